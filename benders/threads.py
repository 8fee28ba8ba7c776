"""The threads that a run owns."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ..solvers.clock import Clock, Stopped

T = TypeVar("T")

_MOST_THREADS = 256  # each is started only when needed, so no work waits for a free one


class Threads:
    """An exception on any of them stops the clock, and is kept in `errors`. `Stopped` is no error."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._pool = clock, ThreadPoolExecutor(_MOST_THREADS, "ucgna", clock.govern_this_thread)
        self._futures: list[Future[Any]] = []
        self.errors: list[BaseException] = []

    def spawn(self, work: Callable[[], T]) -> Future[T]:
        def guarded() -> T:
            try:
                return work()
            except BaseException as error:
                if not isinstance(error, Stopped):
                    self.errors.append(error)
                    self._clock.stop.set()
                raise

        self._futures.append(future := self._pool.submit(guarded))
        return future

    def join(self, seconds: float) -> bool:
        """Abort the solvers, wait at most this long for all work to end, and say whether it has."""
        self._clock.abort_solvers()
        known = self._futures[:]
        ended = not wait(known, seconds).not_done and len(known) == len(self._futures)
        if ended:
            self._pool.shutdown()
        return ended
