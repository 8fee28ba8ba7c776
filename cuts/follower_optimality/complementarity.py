"""When, and for which hours, the follower's optimality conditions join the master."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...models.assembly.gas import never_in_surplus
from ...solvers.highs import WarmLp
from ...solvers.program import Program
from ..contracts import Candidate, Separator
from ..inequalities import Cut
from ..subproblems.shift_factors import ShiftFactors, shift_factors
from ..subproblems.subproblems import Subproblems
from .hour_conditions import HourConditions, Side
from .limits import PowerLimits

_HELD_BACK = 1e-4  # burn, in the matrices' scale, by which the master must fall short of the follower
_NEAR_LIMIT = 1e-5  # a flow that can come this near its limit may be tight, within an LP's tolerance
_MOST_COLUMNS = 20_000  # of the dispatch: past this the conditions' binaries cost more than they prove


@dataclass(frozen=True)
class ComplementarityCuts:
    """The follower's optimality conditions on the power side, once the master holds a gas plant back.

    They first hold only while no line is tight. The lines' duals follow when the master hides behind one.
    """

    name: str = "complementarity"
    valid_when: str = "no gas price is negative; the family is silent on a case where one could be"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        applies = never_in_surplus(m.case) and len(m.x_p) <= _MOST_COLUMNS
        return _Separator(subproblems) if applies else lambda _: ()


class _Separator:
    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._conditions: dict[int, list[HourConditions]] = {}
        self._with_lines: set[int] = set()

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        subproblems, evaluation = self._subproblems, candidate.evaluation
        if evaluation is None or evaluation.status != "invalid":
            return
        short = subproblems.follower.burn(evaluation.x) - candidate.x[subproblems.columns.burn]
        hours = np.flatnonzero(evaluation.broken_hours & (short.max(axis=0) > _HELD_BACK)).tolist()
        if not hours or (grid := subproblems.shared(shift_factors)) is None:
            return
        x, again = candidate.padded(subproblems.auxiliary.end), set(self._conditions) - self._with_lines
        for hour in hours:
            if hour not in self._conditions:
                yield from self._uncongested(grid, hour)
        hiding = [t for t in hours if t in again and any(x[c.congested] > 0.5 for c in self._conditions[t])]
        if os.environ.get("EAGER"):
            hiding = [t for t in hours if t not in self._with_lines]
        if hiding and candidate.relaxation is not None:
            self._with_lines.update(hiding)
            for hour, sides in _may_be_tight(subproblems, grid, candidate.relaxation(), hiding):
                if os.environ.get("V"):
                    print("sides", hour, sides)
                for conditions in self._conditions[hour]:
                    yield from conditions.with_lines(sides)

    def _uncongested(self, grid: ShiftFactors, hour: int) -> Iterator[Cut]:
        subproblems = self._subproblems
        limits = subproblems.shared(PowerLimits)
        islands = (HourConditions(subproblems, limits, grid, hour, n) for n in np.unique(grid.island))
        own = self._conditions[hour] = [conditions for conditions in islands if conditions.has_gas_plant]
        for conditions in own:
            yield from conditions.uncongested()
        if subproblems.matrices.case.hours == len(own) == 1 and not os.environ.get("NOBR"):
            subproblems.auxiliary.branch_first += [own[0].held_back, own[0].congested]


def _may_be_tight(
    subproblems: Subproblems, grid: ShiftFactors, relaxation: Program, hours: list[int]
) -> Iterator[tuple[int, list[Side]]]:
    """For each hour, the limits that the master's LP can reach at less than the incumbent's cost."""
    lp, clock = WarmLp(relaxation), subproblems.clock
    for hour in hours:
        sides = []
        for limit in range(len(grid.upper)):
            for sign, value in ((1, grid.upper[limit]), (-1, grid.lower[limit])):
                clock.check()
                if np.isfinite(value):
                    columns, weights = grid.limit(limit, hour)
                    least = sign * value - _NEAR_LIMIT
                    if lp.admits(columns, sign * weights, least, subproblems.best_objective, clock.left):
                        sides.append((limit, sign))
        yield hour, sides
