"""What the calling thread does while a strategy works: the time limit, Ctrl-C and the checkpoint."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import Any

from .checkpoint import Checkpoint
from .run import Run

_POLL_SECONDS = 0.05  # between looks at the clock and the gap: below what a user notices
_GRACE_SECONDS = 1.5  # for which a stopped run waits for a plug-in that ignores the request to stop
_PATIENCE_SECONDS = (
    5.0  # a run that has not returned this long after Ctrl-C is stuck, and the next one raises
)
# A master solver calls back at every node, and waits this long if another thread holds the interpreter.
# Python's own 5 ms would be most of a small master's time.
_SWITCH_SECONDS = 1e-4


def supervise(run: Run, work: Callable[[], None], checkpoint: Checkpoint | None) -> bool:
    """Do the work on another thread, so that no solver can hold this one up. Returns whether time ran out."""
    usual_switch = sys.getswitchinterval()
    try:
        sys.setswitchinterval(min(usual_switch, _SWITCH_SECONDS))
        main = run.spawn(work)
        while wait([main], _POLL_SECONDS).not_done:
            if run.finished or run.stopped_by:
                break
            if checkpoint is not None:
                checkpoint.save_if_due()
    except KeyboardInterrupt:  # from the user's callback
        run.stop("interrupted")
    finally:
        out_of_time = run.clock.spare <= 0
        run.clock.stop.set()
        if usual_switch > _SWITCH_SECONDS:
            sys.setswitchinterval(usual_switch)
        _wait_for_threads(run)
        if checkpoint is not None:
            checkpoint.save()
    for error in run.subproblems.pool.errors:
        if not isinstance(error, KeyboardInterrupt):
            raise error
        run.stop("interrupted")
    return out_of_time


def _wait_for_threads(run: Run) -> None:
    """For as long as the time limit allows, but only briefly once the run has been told to stop."""
    deadline = math.inf
    while not run.subproblems.pool.join(_POLL_SECONDS):
        if run.stopped_by or run.clock.spare <= 0:
            deadline = min(deadline, run.clock.elapsed + _GRACE_SECONDS)
        if run.clock.elapsed > deadline:
            return run.warnings.append("a thread did not stop with the run, and was left to end by itself")


@contextmanager
def stopping_on_interrupts(run: Run) -> Iterator[None]:
    """A signal whose handler raises `KeyboardInterrupt`, as Ctrl-C's does, stops the run in its place.

    So none can come between a schedule and the result that holds it.
    """
    before: dict[int, Any] = {}
    first = math.inf

    def handle(number: int, frame: Any) -> None:
        nonlocal first
        try:
            before[number](number, frame)
        except KeyboardInterrupt:
            first = min(first, run.clock.elapsed)
            if run.clock.elapsed > first + _PATIENCE_SECONDS:
                raise
            run.stopped_by = run.stopped_by or "interrupted"  # `run.stop` takes a lock that may be held here

    try:
        for number in signal.valid_signals():
            if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(number)):
                before[number] = signal.getsignal(number)
                signal.signal(number, handle)
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
