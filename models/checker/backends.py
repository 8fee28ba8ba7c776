"""Solve a `Program`: by HiGHS if it is linear and the caller wants a vertex, else by Clarabel.

Where Clarabel stalls, HiGHS takes over with tangents in place of the curves. That needs no interior.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..schedule import Floats
from .program import Program

FEASIBILITY = 1e-9
"""How far, in typical sizes, a limit may be passed before a program counts as infeasible."""

_ON_CURVE = 1e-8  # in typical sizes: as much as Clarabel is allowed
_TANGENT_ROUNDS = 200  # a round quarters a curve's error, so this is ample
# Gas weighs little in the objective, yet its duals matter, so Clarabel aims far below its defaults.
_CONIC_GAP, _CONIC_FEASIBILITY = 1e-12, 1e-10
_CONIC_REDUCED_TOLERANCE = 1e-8  # what it may settle for if it stalls on the way


class SolveError(RuntimeError):
    """The solver found neither an optimum nor a proof that there is none."""


class _Stalled(Exception):
    """Clarabel found neither."""


@dataclass(frozen=True)
class Solution:
    """In natural units. A row's dual is the rise in the optimum for a rise in its limits."""

    value: float
    x: Floats
    dual: Floats


@dataclass(frozen=True)
class _Reduced:
    """A scaled program with no fixed column and no idle row.

    Its first rows are linear. Each of the last `len(root)` is at least its floor plus `(root * x[squared])²`.
    """

    matrix: sparse.csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    floor: Floats
    ceiling: Floats
    squared: np.ndarray
    root: Floats


def solve(program: Program, usd: float, *, simplex: bool) -> Solution | None:
    """The optimum, or `None` if the program is infeasible. `usd` is the objective's typical step."""
    size = program.column_size
    lower, upper = program.lower / size, program.upper / size
    if (lower > upper + FEASIBILITY).any():
        return None
    free = upper - lower > FEASIBILITY
    x = np.where(free, 0.0, lower)
    shift = program.matrix @ x
    weight = program.weight * size[program.squared] ** 2 / program.row_size
    floor = program.floor / program.row_size - shift + weight * x[program.squared] ** 2
    ceiling = program.ceiling / program.row_size - shift
    matrix = program.matrix[:, np.flatnonzero(free)]
    curved = (weight > 0) & free[program.squared]
    empty = (np.diff(matrix.indptr) == 0) & ~curved
    if (floor[empty] > FEASIBILITY).any() or (ceiling[empty] < -FEASIBILITY).any():
        return None
    linear = ~empty & ~curved & (np.isfinite(floor) | np.isfinite(ceiling))
    rows = np.concatenate([np.flatnonzero(linear), np.flatnonzero(curved)])
    dual = np.zeros(len(floor))
    if free.any():
        squared = (np.cumsum(free) - 1)[program.squared[curved]]
        limits = lower[free], upper[free], floor[rows], ceiling[rows]
        cost = (program.cost * size / usd)[free]
        reduced = _Reduced(matrix[rows], cost, *limits, squared, np.sqrt(weight[curved]))
        try:
            found = _highs(reduced) if simplex and not curved.any() else _clarabel(reduced)
        except _Stalled:
            found = _highs(reduced)
        if found is None:
            return None
        x[free], dual[rows[: linear.sum()]] = found
    return Solution(float(program.cost @ (x * size)), x * size, dual * usd / program.row_size)


def _highs(lp: _Reduced) -> tuple[Floats, Floats] | None:
    """Kelley's cutting planes: each curved row starts as its tangent at zero, and gains one while broken."""
    import highspy

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = len(lp.floor), len(lp.cost)
    model.col_cost_, model.col_lower_, model.col_upper_ = lp.cost, lp.lower, lp.upper
    model.row_lower_, model.row_upper_ = lp.floor, lp.ceiling
    entries: Any = model.a_matrix_
    entries.format_ = highspy.MatrixFormat.kRowwise
    entries.start_, entries.index_, entries.value_ = lp.matrix.indptr, lp.matrix.indices, lp.matrix.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(model)
    linear = len(lp.floor) - len(lp.root)
    if len(lp.root):
        highs.setOptionValue("primal_feasibility_tolerance", FEASIBILITY)
    for _ in range(_TANGENT_ROUNDS):
        highs.run()
        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        # Every column with a cost is bounded, so the program is never unbounded.
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return None
        if status != statuses.kOptimal:
            raise SolveError(f"HiGHS stopped with {status.name}")
        solution = highs.getSolution()
        x = np.array(solution.col_value)
        rows, floor = _tangents(lp, x)
        if not len(floor):
            return x, np.array(solution.row_dual)[:linear]
        ceiling = np.full(len(floor), np.inf)
        highs.addRows(len(floor), floor, ceiling, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    raise SolveError("the tangents did not reach the curves")


def _tangents(lp: _Reduced, x: Floats) -> tuple[Any, Floats]:
    """The rows and floors of the tangents to the curves that `x` breaks."""
    linear, at = len(lp.floor) - len(lp.root), lp.root * x[lp.squared]
    broken = np.flatnonzero(lp.floor[linear:] + at**2 - (lp.matrix @ x)[linear:] > _ON_CURVE)
    places = np.arange(len(broken)), lp.squared[broken]
    slopes = sparse.csr_array(((2 * lp.root * at)[broken], places), (len(broken), len(x)))
    return lp.matrix[linear + broken] - slopes, (lp.floor[linear:] - at**2)[broken]


def _clarabel(program: _Reduced) -> tuple[Floats, Floats] | None:
    import clarabel

    api: Any = clarabel
    columns, curved = len(program.cost), len(program.root)
    linear = len(program.floor) - curved
    rows: Any = sparse.vstack([program.matrix, sparse.eye_array(columns, format="csr")], format="csr")
    floor = np.concatenate([program.floor, program.lower])
    ceiling = np.concatenate([program.ceiling, program.upper])
    conic = linear + np.arange(curved)
    plain = np.ones(len(floor), dtype=bool)
    plain[conic] = False
    equal = np.flatnonzero(plain & (floor == ceiling))
    below = np.flatnonzero(plain & (floor != ceiling) & np.isfinite(ceiling))
    above = np.flatnonzero(plain & (floor != ceiling) & np.isfinite(floor))
    # d >= w² is the cone |(d - 1, 2w)| <= d + 1. Clarabel takes `b - A x` to lie in each cone.
    triples = np.column_stack([conic, conic, len(program.floor) + program.squared]).ravel()
    picked = np.concatenate([equal, below, above, triples])
    signs = np.repeat([1.0, -1.0], [len(equal) + len(below), len(above)])
    factors = np.concatenate([signs, -np.column_stack([np.ones((curved, 2)), 2 * program.root]).ravel()])
    tips = np.column_stack([1 - floor[conic], -1 - floor[conic], np.zeros(curved)]).ravel()
    b = np.concatenate([ceiling[equal], ceiling[below], -floor[above], tips])
    a: Any = rows[picked]
    a.data *= np.repeat(factors, np.diff(a.indptr))
    cones = [api.ZeroConeT(len(equal)), api.NonnegativeConeT(len(below) + len(above))]
    cones += [api.SecondOrderConeT(3)] * curved
    result = _run_clarabel(api, sparse.csc_array((columns, columns)), program.cost, a.tocsc(), b, cones)
    if result is None:
        return None
    dual = np.bincount(picked[: len(signs)], -signs * np.array(result.z)[: len(signs)], len(floor))
    return np.array(result.x), dual[:linear].astype(float)


def _run_clarabel(api: Any, *problem: Any) -> Any:
    settings = api.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # the default turns to faer on long cases, and is slower
    settings.tol_gap_abs = settings.tol_gap_rel = _CONIC_GAP
    settings.tol_feas = _CONIC_FEASIBILITY
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = _CONIC_REDUCED_TOLERANCE
    settings.reduced_tol_feas = _CONIC_REDUCED_TOLERANCE
    result = api.DefaultSolver(*problem, settings).solve()
    if str(result.status) == "PrimalInfeasible":
        return None
    if str(result.status) not in ("Solved", "AlmostSolved"):
        raise _Stalled
    return result
