"""When, and for which hours, the follower's optimality conditions join the master."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...models.assembly.gas import never_in_surplus
from ...models.matrices import Matrices
from ...solvers.highs import WarmLp
from ...solvers.program import Program
from ..contracts import Candidate, Separator
from ..inequalities import Cut
from ..subproblems.shift_factors import ShiftFactors, shift_factors
from ..subproblems.subproblems import Subproblems
from .hour_conditions import Side, conditions_by_island

MOST_COLUMNS = 1000  # of the dispatch: past this the conditions' binaries cost more than they prove
_HELD_BACK = 1e-4  # burn, in the matrices' scale, by which the master must fall short of the follower
_NEAR_LIMIT = 1e-5  # a flow that can come this near its limit may be tight, within an LP's tolerance
_SMALL_HOUR = 40  # decisions. In a larger hour the lines' duals make the master too slow
_MOST_SIDES = 8  # limits that may be tight in a small hour: with more, direction cuts do better
_WORTH_RETRYING = 5e-3  # the share by which the incumbent must improve before the limits are counted again


@dataclass(frozen=True)
class ComplementarityCuts:
    """The follower's optimality conditions on the power side, once the master holds a gas plant back.

    They are for a small case, and an hour in which no limit of the grid can be tight, or few in a small hour.
    """

    name: str = "complementarity"
    valid_when: str = "no gas price is negative; the family is silent on a case where one could be"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        applies = never_in_surplus(m.case) and len(m.x_p) <= MOST_COLUMNS
        return _Separator(subproblems) if applies else lambda _: ()


class _Separator:
    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._retry_below = np.full(subproblems.matrices.case.hours, np.inf)  # the incumbent's objective

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        subproblems, evaluation, best = (
            self._subproblems,
            candidate.evaluation,
            self._subproblems.best_objective,
        )
        if evaluation is None or evaluation.status != "invalid" or candidate.relaxation is None:
            return
        short = subproblems.follower.burn(evaluation.x) - candidate.x[subproblems.columns.burn]
        is_due = evaluation.broken_hours & (short.max(axis=0) > _HELD_BACK) & (best <= self._retry_below)
        if not is_due.any() or (grid := subproblems.shared(shift_factors)) is None:
            return
        relaxation = candidate.relaxation()
        for hour in np.flatnonzero(is_due).tolist():
            sides = may_be_tight(subproblems, grid, relaxation, hour, best)
            retry_below = min(best, np.finfo(float).max)
            self._retry_below[hour] = (
                retry_below - _WORTH_RETRYING * abs(retry_below) if sides is None else -np.inf
            )
            if sides is not None:
                islands = conditions_by_island(subproblems, subproblems.auxiliary, grid, hour)
                yield from (cut for conditions in islands for cut in conditions.cuts(sides))
                if subproblems.matrices.case.hours == len(islands) == 1:
                    subproblems.auxiliary.branch_first += [islands[0].held_back, islands[0].congested]


def has_small_hours(matrices: Matrices) -> bool:
    return len(matrices.decisions) <= _SMALL_HOUR * matrices.case.hours


def may_be_tight(
    subproblems: Subproblems, grid: ShiftFactors, master: Program, hour: int, cutoff: float
) -> list[Side] | None:
    """The limits that the master's LP can reach at less than the cutoff, or None if there are many."""
    lp, clock, sides = WarmLp(master), subproblems.clock, []
    for limit in range(len(grid.upper)):
        for sign, value in ((1, grid.upper[limit]), (-1, grid.lower[limit])):
            clock.check()
            if np.isfinite(value):
                columns, weights = grid.limit(limit, hour)
                if lp.admits(columns, sign * weights, sign * value - _NEAR_LIMIT, cutoff, clock.left):
                    sides.append((limit, sign))
            if len(sides) > _MOST_SIDES * has_small_hours(subproblems.matrices):
                return None
    return sides
