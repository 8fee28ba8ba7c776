"""Solve a `Program`: by Clarabel, and by HiGHS where that stalls or the caller wants a vertex."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from ucgna.models.checker.solving.program import UNDIVIDED, Program
from ucgna.models.schedule import Floats

from .interior import Stalled, interior_point
from .reduced import FEASIBILITY, Found, Reduced
from .simplex import vertex


@dataclass(frozen=True)
class Solution:
    """In natural units. A row's dual is the rise in the optimum for a rise in its limits.

    The duals prove `value` optimal to within `error` dollars. `x` misses no row by more than `residual`
    typical sizes. Both are 0 at a vertex.
    """

    value: float
    x: Floats
    dual: Floats
    error: float
    residual: float


def solve(program: Program, usd: float, *, simplex: bool, near: Floats | None = None) -> Solution | None:
    """The optimum, or `None` if the program is infeasible. `usd` is the objective's typical step.

    `near` is a guess at the optimum, where simplex draws its first tangents to the curves.
    """
    size = program.column_size
    lower, upper = program.lower / size, program.upper / size
    if (lower > upper + FEASIBILITY).any():
        return None
    free = upper > lower
    x = np.where(free, 0.0, lower)
    shift = program.matrix @ x
    weight = program.weight * size[program.squared] ** 2 / program.row_size / np.append(size, 1)[program.over]
    floor = program.floor / program.row_size - shift + weight * x[program.squared] ** 2
    ceiling = program.ceiling / program.row_size - shift
    matrix = program.matrix[:, np.flatnonzero(free)]
    curved = (weight > 0) & free[program.squared] & np.isfinite(floor)
    empty = (np.diff(matrix.indptr) == 0) & ~curved
    if (floor[empty] > FEASIBILITY).any() or (ceiling[empty] < -FEASIBILITY).any():
        return None
    linear = ~empty & ~curved & (np.isfinite(floor) | np.isfinite(ceiling))
    rows = np.concatenate([np.flatnonzero(linear), np.flatnonzero(curved)])
    dual, error, residual = np.zeros(len(floor)), 0.0, 0.0
    if free.any():
        place = np.append(np.cumsum(free) - 1, UNDIVIDED)
        limits = lower[free], upper[free], floor[rows], ceiling[rows]
        curves = place[program.squared[curved]], place[program.over[curved]], np.sqrt(weight[curved])
        reduced = Reduced(matrix[rows], (program.cost * size / usd)[free], *limits, *curves)
        found = _by_either(reduced, simplex, None if near is None else (near / size)[free])
        if found is None:
            return None
        x[free], dual[rows[: linear.sum()]], error, residual = found
    x *= size
    return Solution(float(program.cost @ x), x, dual * usd / program.row_size, error * usd, residual)


def _by_either(program: Reduced, simplex: bool, near: Floats | None) -> Found | None:
    if not simplex:
        try:
            return interior_point(program)
        except Stalled:
            pass
    return vertex(program, near)
