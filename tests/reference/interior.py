"""Clarabel, an interior-point method. It takes the curves as they are, but never quite reaches a limit."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from ucgna.models.checker.solving.program import UNDIVIDED

from .reduced import Found, Reduced

# Gas weighs little in the objective, yet its duals matter, so Clarabel aims far below its defaults.
_GAP, _FEASIBILITY = 1e-12, 1e-10
_REDUCED_TOLERANCE = 1e-8  # what it may settle for if it stalls on the way


class Stalled(Exception):
    """Clarabel found neither an optimum nor a proof that there is none."""


def interior_point(program: Reduced) -> Found | None:
    import clarabel

    api: Any = clarabel
    columns, curved, linear = len(program.cost), len(program.root), program.linear
    # The rows, then a row for each column's bounds.
    rows: Any = sparse.vstack([program.matrix, sparse.eye_array(columns, format="csr")], format="csr")
    floor = np.concatenate([program.floor, program.lower])
    ceiling = np.concatenate([program.ceiling, program.upper])
    conic = linear + np.arange(curved)
    plain = np.ones(len(floor), dtype=bool)
    plain[conic] = False
    equal = np.flatnonzero(plain & (floor == ceiling))
    below = np.flatnonzero(plain & (floor != ceiling) & np.isfinite(ceiling))
    above = np.flatnonzero(plain & (floor != ceiling) & np.isfinite(floor))
    # d s >= w² is the cone |(d - s, 2w)| <= d + s. Clarabel takes `b - A x` to lie in each cone.
    triples = np.column_stack([conic, conic, len(program.floor) + program.squared]).ravel()
    picked = np.concatenate([equal, below, above, triples])
    signs = np.repeat([1.0, -1.0], [len(equal) + len(below), len(above)])
    factors = np.concatenate([signs, -np.column_stack([np.ones((curved, 2)), 2 * program.root]).ravel()])
    one = 1.0 * (program.over == UNDIVIDED)
    tips = np.column_stack([one - floor[conic], -one - floor[conic], np.zeros(curved)]).ravel()
    b = np.concatenate([ceiling[equal], ceiling[below], -floor[above], tips])
    a: Any = rows[picked]
    a.data *= np.repeat(factors, np.diff(a.indptr))
    if len(divided := np.flatnonzero(program.over != UNDIVIDED)):
        first = len(signs) + 3 * divided
        places = np.append(first, first + 1), np.tile(program.over[divided], 2)
        a = a + sparse.csr_array((np.repeat([-1.0, 1.0], len(divided)), places), a.shape)
    cones = [api.ZeroConeT(len(equal)), api.NonnegativeConeT(len(below) + len(above))]
    cones += [api.SecondOrderConeT(3)] * curved
    result = _run_clarabel(api, sparse.csc_array((columns, columns)), program.cost, a.tocsc(), b, cones)
    if result is None:
        return None
    x, z, slack = np.array(result.x), np.array(result.z), np.array(result.s)
    dual = np.bincount(picked[: len(signs)], -signs * z[: len(signs)], len(floor))
    missed, unpriced = np.abs(a @ x + slack - b), np.abs(z @ a + program.cost)
    error = abs(slack @ z) + missed @ np.abs(z) + unpriced @ np.abs(x)
    return Found(x, dual[:linear].astype(float), float(error), float(missed.max(initial=0.0)))


def _run_clarabel(api: Any, *problem: Any) -> Any:
    settings = api.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"  # the default turns to faer on long cases, and is slower
    settings.tol_gap_abs = settings.tol_gap_rel = _GAP
    settings.tol_feas = _FEASIBILITY
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = _REDUCED_TOLERANCE
    settings.reduced_tol_feas = _REDUCED_TOLERANCE
    result = api.DefaultSolver(*problem, settings).solve()
    if str(result.status) == "PrimalInfeasible":
        return None
    if str(result.status) not in ("Solved", "AlmostSolved"):
        raise Stalled
    return result
