"""Work that a user waits for: it shows its progress, keeps to a time limit and stops on Ctrl-C."""

from __future__ import annotations

import logging
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from numbers import Real
from typing import Any, TypeVar

from ..models.faults import refusal, shown
from ..solvers.clock import Clock, current_clock

T = TypeVar("T")

_log = logging.getLogger(__name__)

_POLL_SECONDS = 0.05
_DELAY_SECONDS = 3.0  # shorter work shows nothing
_GRACE_SECONDS = 1.5  # for which Ctrl-C waits for a solver that does not look at its clock


class _Wait(Clock):
    step = ""


def in_steps(items: Sequence[T], noun: str) -> Iterator[T]:
    """The items, while the bar of the work that this thread does says how many are done."""
    clock = current_clock()
    for done, item in enumerate(items):
        if isinstance(clock, _Wait):
            clock.step = f"{done:,}/{len(items):,} {noun}"
        yield item


def check_time_limit(title: str, time_limit: object) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise refusal(title, "time limit", f"{shown(time_limit)} is not usable", "give 0 or more seconds")


def within(seconds: float) -> Clock:
    """A clock for a part of this thread's work. It ends after these seconds, or when the whole is stopped."""
    outer = current_clock() or Clock()
    clock = Clock(min(seconds, outer.spare))
    clock.stop, clock.aborts = outer.stop, outer.aborts
    return clock


def waited(
    work: Callable[[], T], title: str, time_limit: float | None = None, progress: bool = True, lost: str = ""
) -> T:
    """The work's answer. It runs on another thread, whose solvers raise `Stopped` once the time is up.

    Work that catches that, and answers in part, says in `lost` what is then missing. Any other ends in
    `TimeoutError`. Inside other such work, or a run, the outer one's limit and bar serve.
    """
    check_time_limit(title, time_limit)
    if current_clock() is not None and time_limit is None:
        return work()
    from tqdm import tqdm

    clock = _Wait(math.inf if time_limit is None else time_limit)
    pool = ThreadPoolExecutor(1, "ucgna", clock.govern_this_thread)
    hidden = True if not progress else False if "ipykernel" in sys.modules else None  # None: if no terminal
    style: dict[str, Any] = {"bar_format": "{desc}, {elapsed_s:.0f} s{postfix}", "miniters": 0}
    futures: list[Future[T]] = []
    try:
        futures.append(pool.submit(work))
        with tqdm(desc=title, disable=hidden, delay=_DELAY_SECONDS, leave=False, **style) as bar:
            while wait(futures, _POLL_SECONDS).not_done and (lost or clock.left > 0):
                if clock.left <= 0:
                    clock.abort_solvers()
                bar.set_postfix_str(clock.step, refresh=False)
                bar.update(0)
        if clock.left <= 0:
            if not lost:
                raise TimeoutError(f"{title}: the time limit of {time_limit:g} s ran out: give more time")
            _log.warning("the time ran out, so %s", lost)
        return futures[0].result()
    finally:
        clock.stop.set()
        clock.abort_solvers()
        pool.shutdown(wait=bool(wait(futures, _GRACE_SECONDS).done))
