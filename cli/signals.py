"""Ctrl-C and SIGTERM, which both mean: stop, and keep what there is."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# `timeout` signals a process and then its group. Signals closer than this are one request.
_ECHO_SECONDS = 1.0


class _Requests:
    def __init__(self) -> None:
        self.last, self.saving = -math.inf, False

    def __call__(self, *_: object) -> None:
        now, first = time.monotonic(), math.isinf(self.last)
        if now - self.last < _ECHO_SECONDS:
            return
        self.last = now
        if not (first and self.saving):
            raise KeyboardInterrupt


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Either signal raises `KeyboardInterrupt`. One that is ignored, or has another's handler, stays so."""
    requests, before = _Requests(), {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                before[number] = signal.signal(number, requests)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def finish_despite_a_signal() -> None:
    """From here on the command only saves its work, so it takes a second request to stop it."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if isinstance(requests := signal.getsignal(number), _Requests):
            requests.saving = True
