"""The rules that end a run before its gap is closed. Each reads the history, and changes nothing."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..results.history import Iteration
from ..results.result import Status

_RECENT_SHARE = 1 / 3  # of the time so far: a long run is given longer to gain
_SAVING_THAT_MATTERS = 1e-3  # as a share of the schedule's cost
_NARROWING_THAT_MATTERS = 0.2  # as a share of the gap
_PATIENCE_AT_FIRST = 15  # times the usual, while a schedule or a bound is still missing


class Stop(NamedTuple):
    """Why the run ends, and what its user should be told beside that."""

    status: Status
    remark: str = ""


Rule = Callable[[Sequence[Iteration]], Stop | None]
"""It gets this call's records, the last of which is the present. Their seconds and numbers count from 0."""


@dataclass(frozen=True)
class TimeLimit:
    seconds: float

    def __call__(self, history: Sequence[Iteration]) -> Stop | None:
        return Stop("time_limit") if history[-1].seconds >= self.seconds else None


@dataclass(frozen=True)
class IterationLimit:
    number: int

    def __call__(self, history: Sequence[Iteration]) -> Stop | None:
        return Stop("iteration_limit") if history[-1].number >= self.number else None


@dataclass(frozen=True)
class Stalled:
    """Of late, the schedule has not become 0.1 % cheaper, and the gap has not narrowed by a fifth.

    *Of late* is the longest of `seconds`, a third of the run, and the time that the first gap took.
    """

    seconds: float

    def __call__(self, history: Sequence[Iteration]) -> Stop | None:
        now = history[-1]
        first_gap = next((record.seconds for record in history if record.gap is not None), None)
        least = _PATIENCE_AT_FIRST * self.seconds if first_gap is None else max(self.seconds, first_gap)
        span = max(least, _RECENT_SHARE * now.seconds)
        earlier = bisect_right(history, now.seconds - span, key=lambda record: record.seconds)
        before = history[earlier - 1] if earlier else Iteration(0, 0.0, None, None)
        if now.seconds < span or _has_gained(before, now):
            return None
        if now.best is None or now.bound is None:
            outlook = f"might find a {'schedule' if now.best is None else 'bound'}"
        else:
            outlook = f"can save at most ${now.best - now.bound:,.0f} ({now.gap:.2%})"
        remark = f"the run gained little in its last {span:.0f} s. A longer one, with a time limit, {outlook}"
        return Stop("stalled", remark)


def _has_gained(before: Iteration, now: Iteration) -> bool:
    if (before.best is None, before.bound is None) != (now.best is None, now.bound is None):
        return True
    saved = (before.best or 0.0) - (now.best or 0.0)
    narrowed = (now.gap or 0.0) < (1 - _NARROWING_THAT_MATTERS) * (before.gap or 0.0)
    return narrowed or saved > _SAVING_THAT_MATTERS * abs(now.best or 0.0)
