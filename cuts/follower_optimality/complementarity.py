"""When the follower's optimality conditions join the master of a single hour."""

from __future__ import annotations

import math
import sys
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

_MOST_COLUMNS = 1000  # of the dispatch: past this the conditions' binaries cost more than they prove
_HELD_BACK = 1e-4  # burn, in the matrices' scale, by which the master must fall short of the follower
_NEAR_LIMIT = 1e-5  # a flow that can come this near its limit may be tight, within an LP's tolerance
_SMALL_HOUR = 40  # decisions. In a larger hour the lines' duals make the master too slow
_MOST_SIDES = 8  # limits that may be tight in a small hour: with more, direction cuts do better
_WORTH_RETRYING = 5e-3  # the share by which the incumbent must improve before the limits are counted again


@dataclass(frozen=True)
class ComplementarityCuts:
    """The follower's optimality conditions on the power side, once the master holds a gas plant back.

    They are for a single hour in which no limit of the grid can be tight, or a small one in which few can.
    """

    name: str = "complementarity"
    valid_when: str = "no gas price is negative; the family is silent on a case where one could be"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        applies = never_in_surplus(m.case) and m.case.hours == 1 and len(m.x_p) <= _MOST_COLUMNS
        return _Separator(subproblems) if applies else lambda _: ()


class _Separator:
    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems, self._retry_below = subproblems, math.inf  # the incumbent's objective

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        subproblems, answer, best = self._subproblems, candidate.evaluation, self._subproblems.best_objective
        if (
            answer is None
            or answer.status != "invalid"
            or not candidate.relaxation
            or best > self._retry_below
        ):
            return
        short = subproblems.follower.burn(answer.x) - candidate.x[subproblems.columns.burn]
        if short.max() <= _HELD_BACK or (grid := subproblems.shared(shift_factors)) is None:
            return
        sides = may_be_tight(subproblems, grid, candidate.relaxation(), 0, best)
        if sides is None:
            self._retry_below = best - _WORTH_RETRYING * abs(best) if best < math.inf else sys.float_info.max
            return
        self._retry_below, islands = (
            -math.inf,
            conditions_by_island(subproblems, subproblems.auxiliary, grid, 0),
        )
        yield from (cut for conditions in islands for cut in conditions.cuts(sides))
        if len(islands) == 1:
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
