"""Taking an interior point's answer to a vertex, where what is zero is exactly zero.

An interior point stays a little off every bound, by an amount that grows with the whole objective. So it
cannot tell a small quantity from none, nor which side of a kink it is on. Simplex on tangents can.
"""

import math
import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from .highs_model import HighsModel
from .program import Floats, Ints, Program, Rows
from .protocols import FAILED, INFEASIBLE, ConicResult

_ZOOM = 1e4  # the LP's columns are the step from the first answer, times this
EXACT = 1e-6 / _ZOOM
"""What a polished answer may miss a row or a cone by: ten times the LP's tolerance."""

_FIRST_TANGENTS = (0.0, 1e-3, -1e-3, 0.03, -0.03)  # from the first answer: they keep the first step short
_MOST_ROUNDS = 60  # each about halves the distance to the cone
_STALLED_ROUNDS = 3  # in which tangents changed nothing in the cost: the cones still broken have no price
_NO_RISE = 1e-5 * EXACT  # of the cost, in the unit in which the duals must be exact


class Polished:
    """`program` as an LP round the point `near`. Its duals come out exact to 1e-7 times `dual_unit`.

    With t = a / c at some point, `a² <= b c` implies the tangent `b - 2 t a + t² c >= 0`. The LP is a
    relaxation, so its duals are feasible for the conic program, and if it has no solution nor has that.
    `deadline` is on the clock of `time.monotonic`.
    """

    def __init__(self, program: Program, near: Floats, dual_unit: float, deadline: float) -> None:
        self._program, self._near, self._unit = program, near, dual_unit
        self._deadline = deadline
        used = program.matrix @ near
        step = replace(
            program.without_cones(),
            cost=program.cost / dual_unit,
            row_lower=_ZOOM * (program.row_lower - used),
            row_upper=_ZOOM * (program.row_upper - used),
            lower=_ZOOM * (program.lower - near),
            upper=_ZOOM * (program.upper - near),
            offset=0.0,
        )
        self._model = HighsModel(step, {"small_matrix_value": 1e-12})
        slope = _slopes(program.cones, near)
        for each in (0 * slope, *(slope + offset for offset in _FIRST_TANGENTS)):
            self._add_tangents(program.cones, each)

    def converge(self, every_cone: bool = False) -> ConicResult:
        """The optimum, after tangents at the cones that it broke.

        A cone that has no price may stay broken, unless `every_cone` is set.
        """
        cones, value, stalled = self._program.cones, -math.inf, 0
        for _ in range(_MOST_ROUNDS):
            result = self.solve()
            if result.status != "optimal":
                return result
            a, b, c = np.append(result.x, 1.0)[cones.T]
            broken = cones[np.hypot(2 * a, b - c) - (b + c) > EXACT]
            before, value = value, self._model.highs.getObjectiveValue() / _ZOOM
            stalled = stalled + 1 if value <= before + _NO_RISE else 0
            if not len(broken) or (stalled >= _STALLED_ROUNDS and not every_cone):
                return result
            self._add_tangents(broken, _slopes(broken, result.x))
        return FAILED

    def solve(self) -> ConicResult:
        """With the tangents so far, from the last basis."""
        program, highs = self._program, self._model.highs
        self._model.set("time_limit", highs.getRunTime() + max(self._deadline - time.monotonic(), 0.0))
        status = self._model.run()
        if status != "kOptimal" or not (found := highs.getSolution()).dual_valid:
            return INFEASIBLE if status == "kInfeasible" else FAILED
        x = self._near + np.array(found.col_value) / _ZOOM
        duals = np.array(found.row_dual)[: len(program.row_lower)] * self._unit
        return ConicResult("optimal", x, duals, float(program.cost @ x) + program.offset)

    def set_upper(self, columns: Ints, upper: Floats) -> None:
        near = self._near[columns]
        self._model.bound(columns, _ZOOM * (self._program.lower[columns] - near), _ZOOM * (upper - near))

    def _add_tangents(self, cones: Ints, slope: Floats) -> None:
        weights = np.column_stack([-2 * slope, np.ones(len(slope)), slope**2]) / (1 + slope**2)[:, None]
        slack = (weights * np.append(self._near, 1.0)[cones]).sum(axis=1)
        rows, real = np.nonzero(cones >= 0)[0], cones >= 0
        matrix = sparse.csr_array((weights[real], (rows, cones[real])), (len(cones), len(self._near)))
        self._model.add(Rows(matrix, -_ZOOM * slack))


def _slopes(cones: Ints, x: Floats) -> Floats:
    """Of the tangent at the point of each cone's edge that lies nearest to x."""
    a, b, c = np.append(x, 1.0)[cones.T]
    unit = cones[:, 2] < 0
    return np.where(unit, a, np.tan(np.arctan2(2 * a, c - b) / 2).clip(-_ZOOM, _ZOOM))
