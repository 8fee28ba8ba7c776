"""Clarabel, an interior-point solver for conic programs."""

import math
import time
from typing import Any, cast

import numpy as np
from scipy import sparse

from .clock import current_clock
from .killable import Remote, killable, needs_process
from .polish import Polished
from .presolve import Presolved
from .program import ONE, Floats, Program, identity, stacked
from .protocols import FAILED, INFEASIBLE, ConicResult, PreparedSolver
from .substitution import Substitution

# Settings by attempt: the quickest first, then those that cope with worse conditioning. The attempt
# after them is simplex on tangents.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-11, "tol_feas": 1e-10, "iterative_refinement_enable": False},
    {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-11, "tol_feas": 1e-10},
    {"max_step_fraction": 0.9, "equilibrate_enable": False, "max_iter": 400},
    {"max_step_fraction": 0.8, "static_regularization_constant": 1e-7, "equilibrate_max_iter": 50},
)
# What Clarabel must still reach when it stalls short of the tolerances above.
_AT_LEAST = {"reduced_tol_gap_abs": 1e-8, "reduced_tol_gap_rel": 1e-8, "reduced_tol_feas": 1e-8}
_SLOW = 20_000  # entries of the matrix, from which a solve is worth asking whether the run has stopped


class Clarabel:
    """The default subproblem solver, which needs no licence. It is `Preparable`, and `PrefersSimplex`."""

    name = "clarabel"
    prefers_simplex = True

    def solve(self, program: Program, time_limit: float = math.inf, attempt: int = 0) -> ConicResult:
        return _solve(program, time_limit, attempt)

    def prepare(self, program: Program) -> PreparedSolver:
        """A solver for programs that differ from this one only in costs and in finite bounds."""
        return cast(_Form, Remote(_Form, program, 0)) if needs_process(program) else _Form(program, 0)


@killable
def _solve(program: Program, time_limit: float, attempt: int) -> ConicResult:
    small = Presolved(program)
    if small.infeasible:
        return INFEASIBLE
    if len(small.program.cost) == 0:
        found = ConicResult("optimal", np.empty(0), np.zeros(len(small.program.row_lower)))
    elif attempt == len(_ATTEMPTS):  # a network with next to no interior stalls every setting
        origin, deadline = np.zeros(len(small.program.cost)), time.monotonic() + time_limit
        found = Polished(small.program, origin, 1.0, deadline).converge(every_cone=True)
    else:
        found = _Form(small.program, attempt).solve(small.program, time_limit)
    if found.status != "optimal":
        return found
    x, duals = small.restore(found.x, found.duals)
    return ConicResult("optimal", x, duals, float(program.cost @ x) + program.offset)


class _Form:
    """A program as `A x + s = b` with s in a product of cones, kept factorised between solves."""

    def __init__(self, program: Program, attempt: int) -> None:
        import clarabel

        api: Any = clarabel
        rows, size = len(program.row_lower), len(program.cost)
        both = sparse.csr_array(sparse.vstack([program.matrix, identity(size)], format="csr"))
        least, most = self._bounds(program)
        equal = (least == most) & (np.arange(len(least)) < rows)
        self._equal = np.flatnonzero(equal)
        self._from_below = np.flatnonzero(np.isfinite(least) & ~equal)
        self._from_above = np.flatnonzero(np.isfinite(most) & ~equal)

        # a² <= b c reads |(2a, b - c)| <= b + c. Column `size` of `pick` is the constant.
        pick = identity(size + 1)
        a, b, c = (pick[np.where(part == ONE, size, part)] for part in program.cones.T)
        count = len(program.cones)
        cones = sparse.csr_array(sparse.vstack([b + c, 2 * a, b - c], format="csr"))[
            np.arange(3 * count).reshape(3, -1).T.ravel()
        ]
        self._cone_constant = cones[:, [size]].toarray().ravel()

        parts = [-both[self._equal], -both[self._from_below], both[self._from_above], -cones[:, :size]]
        in_cones = np.unique(program.cones[program.cones != ONE])
        free = in_cones[np.isinf(program.lower[in_cones]) & np.isinf(program.upper[in_cones])]
        small = self._small = Substitution(stacked([[part] for part in parts]), len(self._equal), free)
        kinds = [api.ZeroConeT(small.equations)]
        kinds += [api.NonnegativeConeT(len(self._from_below) + len(self._from_above))]
        kinds += [api.SecondOrderConeT(3)] * count
        self._settings = api.DefaultSettings()
        fixed = {"verbose": False, "presolve_enable": False, "max_threads": 1, "direct_solve_method": "qdldl"}
        for name, value in (fixed | _AT_LEAST | _ATTEMPTS[attempt % len(_ATTEMPTS)]).items():
            setattr(self._settings, name, value)
        cost, side = small.cost(program.cost), small.side(self._side(program))
        quadratic = sparse.csc_matrix((len(cost), len(cost)))
        self._solver = api.DefaultSolver(quadratic, cost, small.matrix, side, kinds, self._settings)
        self._loaded = program
        if program.matrix.nnz > _SLOW and (clock := current_clock()) is not None:
            self._solver.set_termination_callback(lambda _: clock.left <= 0)

    @staticmethod
    def _bounds(program: Program) -> tuple[Floats, Floats]:
        return np.concatenate([program.row_lower, program.lower]), np.concatenate(
            [program.row_upper, program.upper]
        )

    def _side(self, program: Program) -> Floats:
        least, most = self._bounds(program)
        return np.concatenate(
            [-least[self._equal], -least[self._from_below], most[self._from_above], self._cone_constant]
        )

    def solve(self, program: Program, time_limit: float = math.inf) -> ConicResult:
        small, side = self._small, self._side(program)
        if program is not self._loaded:
            self._solver.update(q=small.cost(program.cost).tolist(), b=small.side(side).tolist())
            self._loaded = program
        self._settings.time_limit = time_limit
        self._solver.update(settings=self._settings)
        found = self._solver.solve()
        status = str(found.status)
        if status not in ("Solved", "AlmostSolved"):
            return INFEASIBLE if status == "PrimalInfeasible" else FAILED
        x, z = small.restore(np.array(found.x), np.array(found.z), program.cost, side)
        duals = np.zeros(len(program.row_lower) + len(x))
        first = 0
        for sign, rows in ((1, self._equal), (1, self._from_below), (-1, self._from_above)):
            duals[rows] += sign * z[first : first + len(rows)]
            first += len(rows)
        return ConicResult(
            "optimal", x, duals[: len(program.row_lower)], float(program.cost @ x) + program.offset
        )
