"""Running a heuristic's steps on a second thread, or between rounds where there is only one."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator

from ..solvers.clock import Clock, Stopped

Steps = Callable[[Callable[[], bool]], Iterator[None]]


class Background:
    """`steps(stop)` does the work; it should end a long solve when `stop()` turns true."""

    def __init__(self, steps: Steps, clock: Clock, threaded: bool) -> None:
        self._clock, self._threaded = clock, threaded
        self._closing = threading.Event()
        self._steps = self._lazily(steps)
        self._thread: threading.Thread | None = None
        self._error: BaseException | None = None
        self._spent = 0.0

    def advance(self) -> None:
        """Start the thread. Without one, work until the heuristic has had half of the time so far."""
        if self._error is not None:
            raise self._error
        if not self._threaded:
            while 2 * self._spent < self._clock.elapsed and self._step():
                pass
        elif self._thread is None:
            self._thread = threading.Thread(target=self._work, name="ucgna-search")
            self._thread.start()

    def close(self) -> None:
        """The thread ends by itself, with the step that it is on."""
        self._closing.set()

    def _lazily(self, steps: Steps) -> Iterator[None]:
        yield from steps(lambda: self._closing.is_set() or self._clock.left <= 0)

    def _step(self) -> bool:
        began = self._clock.elapsed
        with self._clock.timing("heuristics"):
            more = next(self._steps, False) is None
        self._spent += self._clock.elapsed - began
        return more

    def _work(self) -> None:
        try:
            while not self._closing.is_set() and self._step():
                pass
        except Stopped:
            pass
        except BaseException as error:  # handed to the main search at its next round
            self._error = error
