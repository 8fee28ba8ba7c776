"""A bound on each hour's cost, from that hour solved alone: decomposition in time.

Over many hours a master cannot hold the follower's optimality conditions, and its LP makes little of the
regimes. One hour can take both.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ..contracts import Candidate, Separator
from ..inequalities import Cut
from ..price_cap.regime_cuts import RegimeSeparator
from ..subproblems.shift_factors import shift_factors
from ..subproblems.subproblems import Subproblems
from .complementarity import has_small_hours, may_be_tight
from .hour_alone import GAP, Branch, HoursAlone

_MOST_HOURS = 168  # each hour is cut out of the whole master, so the work grows with their square
_MARGIN = 1e-6  # the share of a bound that is given up for the solver's tolerances
_MOST_SECONDS = 8.0  # for one solve, which then gives the bound that it has
_SHARE_OF_TIME = 0.2  # of what is left of the run, for one solve
_SPARE_SECONDS = 1.0  # no solve starts this near the time limit, so that the master can still use the cuts


@dataclass(frozen=True)
class HourCostCuts:
    """The cost of hour t, without start-ups, is at least that of the hour alone.

    For several small hours, once `RegimeCuts` has begun. The hours are solved by HiGHS: in one
    round with the regimes, and in the next with the follower's optimality conditions too.
    """

    name: str = "hour_cost"
    valid_when: str = "no gas price is negative; the family is silent on a case where one could be"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        applies = 1 < m.case.hours <= _MOST_HOURS and has_small_hours(m)
        rounds: Iterator[list[Cut]] | None = None

        def separate(candidate: Candidate) -> list[Cut]:
            nonlocal rounds
            if rounds is None and applies and subproblems.shared(RegimeSeparator).has_begun:
                rounds = _rounds(subproblems, candidate)
            return next(rounds or iter(()), [])

        return separate


def _rounds(subproblems: Subproblems, candidate: Candidate) -> Iterator[list[Cut]]:
    """After each, the hours' own best commitments, side by side, are tried as a schedule."""
    grid, clock = subproblems.shared(shift_factors), subproblems.clock
    if grid is None or candidate.relaxation is None:
        return
    alone = HoursAlone(subproblems, grid, candidate.relaxation(), candidate.x)
    hours = range(subproblems.matrices.case.hours)

    def seconds() -> float:
        return min(_MOST_SECONDS, _SHARE_OF_TIME * clock.left)

    def has_time() -> bool:
        return clock.left > _SPARE_SECONDS

    def cuts(bounds: list[float]) -> list[Cut]:
        subproblems.evaluate(subproblems.commitment_of(alone.x))
        finite = [(hour, least) for hour, least in enumerate(bounds) if math.isfinite(least)]
        return [Cut(alone.cost(hour), least - _MARGIN * (1 + abs(least))) for hour, least in finite]

    def without_congestion(hour: int) -> tuple[float, float]:
        """The bound with no conditions, and the lower one of the two branches in which no line counts."""
        floor, least = alone.least_cost(hour, seconds()) if has_time() else -math.inf, math.inf
        for branch in (Branch(held_back=False), Branch(held_back=True)):
            if math.isfinite(floor) and least > _no_gain(floor):
                least = min(least, alone.least_cost(hour, seconds(), branch, least, _no_gain(floor)))
        return floor, least

    def with_congestion(hour: int) -> float:
        floor, least = first[hour]
        if not math.isfinite(floor) or least <= _no_gain(floor) or not has_time():
            return floor
        sides = may_be_tight(subproblems, grid, alone.program(hour), hour, least)
        if sides is None:
            return floor
        return max(
            floor,
            min(least, alone.least_cost(hour, seconds(), Branch(True, True, sides), least, _no_gain(floor))),
        )

    first = subproblems.each(without_congestion, hours)
    yield cuts([floor for floor, _ in first])
    yield cuts(subproblems.each(with_congestion, hours))


def _no_gain(floor: float) -> float:
    """With a solution this cheap, the conditions cannot lift the hour's bound."""
    return floor + 2 * GAP * abs(floor)
