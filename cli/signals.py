"""Ctrl-C, SIGTERM and a closed terminal, which all mean: stop, and keep what there is."""

from __future__ import annotations

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_ECHO_SECONDS = 1.0  # `timeout` signals a process and then its group: signals this close are one request
_PATIENCE_SECONDS = 5.0  # work that puts off a request this long is stuck, as on a FIFO with no reader
_RETRY_SECONDS = 0.02
_NEVER = float("-inf")


class _Requests:
    """The handler. It raises `KeyboardInterrupt`, unless that would lose work or be lost itself."""

    def __init__(self) -> None:
        self.last, self.number, self.saving = _NEVER, signal.SIGINT, False
        self._put_off_since = float("inf")

    def __call__(self, number: int, frame: FrameType | None) -> None:
        now, self.number = time.monotonic(), signal.Signals(number)
        # In an import, a compiled library would print the exception, and raise ImportError in its place.
        if self.saving or _is_importing(frame):
            self._put_off_since = min(self._put_off_since, now)
            if now < self._put_off_since + _PATIENCE_SECONDS:
                return None if self.saving else self.retry()
        if now > self.last + _ECHO_SECONDS:
            self.last, self._put_off_since = now, float("inf")
            raise KeyboardInterrupt

    def retry(self) -> None:
        timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, [self.number])
        self.last, timer.daemon = _NEVER, True
        timer.start()


def _is_importing(frame: FrameType | None) -> bool:
    """Within this command, that is: a script may call `main` while it is itself being imported."""
    while frame is not None and frame.f_globals.get("__name__") != f"{__package__}.main":
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


_requests = _Requests()


@contextmanager
def stopping_on_signals(to_the_end: bool) -> Iterator[None]:
    """A signal that is ignored, or has another's handler, stays so.

    With `to_the_end`, signals are ignored afterwards, since the process has only its exit left.
    """
    global _requests
    _requests, before, usual_hook = _Requests(), {}, sys.unraisablehook

    def hook(lost: sys.UnraisableHookArgs) -> None:
        """Python prints and drops an exception that is raised in a finaliser."""
        _requests.retry() if lost.exc_type is KeyboardInterrupt else usual_hook(lost)

    try:
        for number in _SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                before[number] = signal.signal(number, _requests)
        sys.unraisablehook = hook
        yield
    finally:
        _requests.saving, sys.unraisablehook = True, usual_hook
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if to_the_end else handler)


def finish_despite_a_signal() -> None:
    """From here on the command only saves its work."""
    _requests.saving = True


@contextmanager
def open_to_a_signal() -> Iterator[None]:
    """Amid the saving: work that can be done without. A signal ends this block, and nothing more."""
    was_saving, _requests.saving = _requests.saving, False
    try:
        yield
    except KeyboardInterrupt:
        pass
    finally:
        _requests.saving = was_saving


def stop_if_requested() -> None:
    """Between two solves: a request that came as the first ended has stopped nothing yet."""
    if _requests.last > _NEVER:
        raise KeyboardInterrupt
