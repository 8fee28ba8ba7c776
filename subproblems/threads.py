"""The threads that a run owns."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ..solvers.clock import Clock, Stopped

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 256  # each is started only when needed, so no work waits for a free one


class Threads:
    """An exception on any of them stops the clock, and is kept in `errors`. `Stopped` is no error."""

    def __init__(self, clock: Clock, count: int = 1) -> None:
        self.clock, self._pool = clock, ThreadPoolExecutor(_MOST_THREADS, "ucgna", clock.govern_this_thread)
        self._helpers = (
            ThreadPoolExecutor(count - 1, "ucgna", clock.govern_this_thread) if count > 1 else None
        )
        self._futures: list[Future[Any]] = []
        self.errors: list[BaseException] = []

    def spawn(self, work: Callable[[], T]) -> Future[T]:
        def guarded() -> T:
            try:
                return work()
            except BaseException as error:
                if not isinstance(error, Stopped):
                    self.errors.append(error)
                    self.clock.stop.set()
                raise

        self._futures.append(future := self._pool.submit(guarded))
        return future

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """`work` on every item. The caller takes them from the end, while idle helpers take the first."""
        items = list(items)
        if self._helpers is None or len(items) < 2:
            return [work(item) for item in items]
        shared = [(item, self._helpers.submit(work, item)) for item in items]
        try:
            return [work(item) if future.cancel() else future.result() for item, future in shared[::-1]][::-1]
        finally:
            wait([future for _, future in shared if not future.cancel()])

    def join(self, seconds: float) -> bool:
        """Abort the solvers, wait at most this long for all work to end, and say whether it has."""
        self.clock.abort_solvers()
        known = self._futures[:]
        ended = not wait(known, seconds).not_done and len(known) == len(self._futures)
        for pool in filter(None, (self._pool, self._helpers)) if ended else ():
            pool.shutdown()
        return ended
