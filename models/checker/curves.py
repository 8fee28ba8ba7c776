"""The follower's optimum with every plant on its heat curve.

The convex problem lets a plant burn more than its curve says, which pays only where gas is free or forced in.
The curves are then enforced by branch and bound: between two outputs, a curve lies under its chord.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .plants import PlantChecker
from .solving.backends import Solution
from .solving.program import Program
from .solving.reduced import SolveError

_ON_CURVE = 1e-6  # of the smallest plant's burn
_SAME_COST = 1e-7  # as a share of the cost's terms
_MOST_SPLITS = 500

Solver = Callable[[Program], Solution | None]


def on_the_curves(
    plants: PlantChecker, program: Program, relaxed: Solution, solve: Solver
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
