"""HiGHS, with tangents in place of the curves. It ends at a vertex, where what is zero is exactly zero."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from ucgna.models.checker.solving.linear import in_highs
from ucgna.models.checker.solving.program import UNDIVIDED
from ucgna.models.schedule import Floats, Ints

from .reduced import FEASIBILITY, Found, Reduced, SolveError

_ON_CURVE = 10 * FEASIBILITY  # in typical sizes
_TANGENT_ROUNDS = 200  # a round quarters a curve's error, so this is ample
_IDLE_ROUNDS = 3  # in which only curves with no price were broken
_NO_PRICE = 1e-7  # HiGHS's tolerance on duals
_LEAST_DIVISOR = 1e-6  # keeps a tangent finite at the tip of a cone


def vertex(program: Reduced, near: Floats | None) -> Found | None:
    """Kelley's cutting planes: each curved row starts as its tangent at zero, and gains one while broken.

    Given a point `near` the optimum, only the optimal cost and duals are sought: a curve with no price may
    then stay broken.
    """
    highs, linear = in_highs(program), program.linear
    highs.setOptionValue("primal_feasibility_tolerance", FEASIBILITY)
    curves = np.arange(len(program.root))  # of each row after the linear ones
    if near is not None:
        curves = np.append(curves, _add_tangents(highs, program, near, curves))
    idle_rounds = 0
    for _ in range(_TANGENT_ROUNDS):
        if not _is_solved(highs):
            return None
        solution = highs.getSolution()
        x, dual = np.array(solution.col_value), np.array(solution.row_dual)
        top, divisor = _sides(program, x)
        excess = program.floor[linear:] + top**2 / divisor - (program.matrix @ x)[linear:]
        broken = np.flatnonzero(excess > _ON_CURVE)
        has_price = np.isin(broken, curves[np.abs(dual[linear:]) > _NO_PRICE]).any()
        idle_rounds = 0 if has_price or near is None else idle_rounds + 1
        if not len(broken) or idle_rounds >= _IDLE_ROUNDS:
            return Found(x, dual[:linear])
        curves = np.append(curves, _add_tangents(highs, program, x, broken))
    raise SolveError("the tangents did not reach the curves")


def _is_solved(highs: Any) -> bool:
    """False if the program is infeasible. Every column with a cost is bounded, so none is unbounded."""
    status = ""
    for presolve in ("choose", "off"):
        highs.setOptionValue("presolve", presolve)
        highs.run()
        if (status := highs.getModelStatus().name) == "kOptimal":
            return True
        highs.clearSolver()
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):
        return False
    raise SolveError(f"HiGHS stopped with {status}")


def _sides(program: Reduced, x: Floats) -> tuple[Floats, Floats]:
    return program.root * x[program.squared], np.maximum(np.append(x, 1.0)[program.over], _LEAST_DIVISOR)


def _add_tangents(highs: Any, program: Reduced, x: Floats, curves: Ints) -> Ints:
    """With `t = w / s` at x, `w² / s >= 2 t w - t² s` everywhere. Returns `curves`."""
    top, divisor = _sides(program, x)
    t, over, count = (top / divisor)[curves], program.over[curves], len(curves)
    divided = np.flatnonzero(over != UNDIVIDED)
    places = np.append(np.arange(count), divided), np.append(program.squared[curves], over[divided])
    slopes = np.append(-2 * t * program.root[curves], t[divided] ** 2)
    rows: Any = program.matrix[program.linear + curves] + sparse.csr_array((slopes, places), (count, len(x)))
    floor = program.floor[program.linear + curves] - t**2 * (over == UNDIVIDED)
    highs.addRows(count, floor, np.full(count, np.inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    return curves
