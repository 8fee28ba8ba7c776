"""The follower's optimum with every plant on its heat curve.

The convex problem lets a plant burn more than its curve says, which pays only where gas is free or forced in.
The curves are then enforced by branch and bound: between two outputs, a curve lies under its chord.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from ucgna.models.checker.contract import Model
from ucgna.models.checker.plants import PlantChecker
from ucgna.models.checker.solving.program import Program
from ucgna.models.schedule import Floats

from .backends import Solution
from .reduced import SolveError

_ON_CURVE = 1e-6  # of the smallest plant's burn
_SAME_COST = 1e-7  # as a share of the cost's terms
_MOST_SPLITS = 500

Solver = Callable[[Program], Solution | None]


class HeatCurves:
    """`heat` holds the rows `burn - heat_rate * p >= no_load * on + curvature * p²`: equations if linear.

    `chord` holds rows with the same left side, and no limits until `with_chords` sets them.
    """

    def __init__(self, plants: PlantChecker, model: Model) -> None:
        self.sizes, self.power, self.burn, self.heat = plants.sizes, plants.power, plants.burn, plants.heat
        self.rate = plants.column("heat_rate_mmbtu_per_mwh")
        self.chord = model.rows(len(plants.parts), self.sizes.mmbtu_per_h)
        model.add(self.chord, self.burn)
        model.add(self.chord, self.power, -self.rate)

    def relax(self, program: Program) -> None:
        """Let each plant burn more than its curve says. Where the output is fixed, so is the burn."""
        is_fixed = program.upper[self.power] <= program.lower[self.power]
        program.floor[self.heat] += is_fixed * program.weight[self.heat] * program.lower[self.power] ** 2
        program.weight[self.heat] *= ~is_fixed
        program.ceiling[self.heat] = np.where(program.weight[self.heat] > 0, np.inf, program.floor[self.heat])

    def above_curve(self, program: Program, x: Floats) -> Floats:
        """By plant and hour: the mmBtu/h that a solution burns beyond the heat curve."""
        power = x[self.power]
        return (
            x[self.burn] - program.floor[self.heat] - (self.rate + program.weight[self.heat] * power) * power
        )

    def with_chords(self, program: Program, low: Floats, high: Floats) -> Program:
        """With each burn also at most the chord of its curve between these two outputs."""
        curvature = program.weight[self.heat]
        bounded = program.with_entries(
            self.chord.ravel(), self.power.ravel(), -(curvature * (low + high)).ravel()
        )
        bounded.ceiling[self.chord] = program.floor[self.heat] - curvature * low * high
        return bounded

    def with_tangents(self, program: Program, power: Floats) -> Program:
        """With each curve replaced by its tangent at this output, as an equation."""
        straight = self.with_chords(program, power, power)
        straight.floor[self.chord], straight.floor[self.heat] = straight.ceiling[self.chord], -np.inf
        straight.ceiling[self.heat] = np.inf
        return straight


def on_the_curves(
    plants: HeatCurves, program: Program, relaxed: Solution, solve: Solver
) -> tuple[Solution, bool] | None:
    """The optimum, and whether it is one of the convex problem too. `None` if there is none."""
    allowed = _ON_CURVE * plants.sizes.least_burn
    if plants.above_curve(program, relaxed.x).max() <= allowed:
        return relaxed, True
    power = relaxed.x[plants.power]
    fixed = plants.with_tangents(program, power)
    fixed.lower[plants.power] = fixed.upper[plants.power] = power
    same = solve(fixed)
    if same is not None and same.value <= relaxed.value + _SAME_COST * np.abs(program.cost * same.x).sum():
        return replace(relaxed, x=same.x), True

    ranges, waiting = [(program.lower[plants.power], program.upper[plants.power])], []
    for split in range(_MOST_SPLITS):
        for side, (low, high) in enumerate(ranges):
            if (found := solve(plants.with_chords(program, low, high))) is not None:
                heapq.heappush(waiting, (found.value, -split, side, low, high, found))
        if not waiting:
            return None
        *_, low, high, best = heapq.heappop(waiting)
        above = plants.above_curve(program, best.x)
        if above.max() <= allowed:
            return best, False
        worst, power = np.arange(above.size).reshape(above.shape) == above.argmax(), best.x[plants.power]
        ranges = [(low, np.where(worst, power, high)), (np.where(worst, power, low), high)]
    raise SolveError("the burns did not reach the heat curves")
