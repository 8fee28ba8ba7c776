"""The time limit, the request to stop, and where the time went."""

from __future__ import annotations

import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(Exception):
    """Raised by `Clock.check` to leave a run that is out of time, or was told to stop."""


class Clock:
    """The time limit and the request to stop, and the seconds spent on each kind of work."""

    def __init__(self, time_limit: float = math.inf) -> None:
        self._began, self._limit = time.monotonic(), time_limit
        self._local = threading.local()
        self.stop = threading.Event()
        self.spent: dict[str, float] = defaultdict(float)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else self.spare

    @property
    def spare(self) -> float:
        """The seconds to the time limit, even after a request to stop."""
        return max(self._limit - self.elapsed, 0.0)

    def check(self) -> None:
        if self.left <= 0:
            raise Stopped

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        """Time inside an inner `timing` counts only there, except that a heuristic keeps all of its own."""
        outer = getattr(self._local, "work", None)
        if outer == "heuristics":
            yield
            return
        self._local.work, began = work, time.monotonic()
        try:
            yield
        finally:
            seconds, self._local.work = time.monotonic() - began, outer
            self.spent[work] += seconds
            if outer is not None:
                self.spent[outer] -= seconds
