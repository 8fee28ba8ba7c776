"""HiGHS, as a master that is solved again after each round of cuts, and as an LP solver."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .program import Floats, Ints, Program, Rows
from .protocols import ConicResult, MipRequest, MipResult, SolverUnavailable

_LP_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"solver": "ipm"},
    {"presolve": "off", "simplex_scale_strategy": 4},
)


# On a small master, sub-MIP heuristics, restarts and strong branching cost more than the search they save.
_SMALL = 1500
_LEAN = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
}


def load(program: Program, options: Mapping[str, Any]) -> Any:
    """A silent `highspy.Highs` that holds the program."""
    import highspy

    if len(program.cones):
        raise SolverUnavailable(
            "HiGHS takes no cones: choose scip as the master, or clarabel for subproblems"
        )
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    matrix, size = program.matrix, len(program.cost)
    integer = np.zeros(size, dtype=np.int32)
    integer[program.integer] = 1
    by_row, minimise = 2, 1
    highs.passModel(
        *(size, len(program.row_lower), matrix.nnz, by_row, minimise, program.offset),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integer),
    )
    return highs


def lp_result(highs: Any) -> ConicResult:
    status = highs.getModelStatus().name
    if status != "kOptimal":
        return ConicResult("infeasible" if status == "kInfeasible" else "failed", np.empty(0), np.empty(0))
    found = highs.getSolution()
    return ConicResult(
        "optimal", np.array(found.col_value), np.array(found.row_dual), highs.getObjectiveValue()
    )


class HighsLp:
    name = "highs"

    def solve(self, program: Program, time_limit: float = math.inf, attempt: int = 0) -> ConicResult:
        options = {"time_limit": max(time_limit, 0.0), **_LP_ATTEMPTS[attempt % len(_LP_ATTEMPTS)]}
        highs = load(program.relaxed(), options)
        highs.run()
        return lp_result(highs)


class WarmLp:
    """One LP, solved again from its last basis after a change of bounds or more rows."""

    def __init__(self, program: Program) -> None:
        # The program is taken to be well scaled already: scaling it again doubles the iterations.
        self._highs = load(program.relaxed(), {"simplex_scale_strategy": 0})

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add(self, rows: Rows) -> None:
        matrix, count = rows.matrix, len(rows.lower)
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addRows(
            count, rows.lower, np.full(count, np.inf), matrix.nnz, starts, columns, matrix.data
        )

    def solve(self, time_limit: float = math.inf) -> ConicResult:
        # The limit counts all of this object's runs.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(time_limit, 0.0))
        self._highs.run()
        return lp_result(self._highs)


class Highs:
    name = "highs"
    lazy_cuts = False
    cones = False

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self._options = dict(options or {})

    def solve(self, program: Program, request: MipRequest) -> MipResult:
        options = {
            "time_limit": max(request.time_limit, 0.0),
            "mip_rel_gap": request.gap,
            "mip_abs_gap": 1e-9,
            "objective_bound": request.cutoff,
        }
        open_choices = np.count_nonzero((program.lower < program.upper)[program.integer])
        highs = load(program, options | (_LEAN if open_choices <= _SMALL else {}) | self._options)
        if request.start is not None:
            highs.setSolution(
                len(request.start), np.arange(len(request.start), dtype=np.int32), request.start
            )
        errors: list[BaseException] = []

        def on_solution(event: Any) -> None:
            try:
                request.on_solution(np.array(event.data_out.mip_solution))
            except BaseException as error:  # it cannot cross the C++ search
                errors.append(error)

        def on_progress(event: Any) -> None:
            try:
                event.interrupt(bool(errors) or request.on_progress(event.data_out.mip_dual_bound))
            except BaseException as error:
                errors.append(error)

        def offer(event: Any) -> None:
            if not errors and (x := request.better()) is not None:
                event.data_in.setSolution(x)

        highs.cbMipUserSolution.subscribe(offer)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_progress)
        highs.run()
        if errors:
            raise errors[0]
        return _mip_result(highs, program, request.cutoff)


def _mip_result(highs: Any, program: Program, cutoff: float) -> MipResult:
    status, info = highs.getModelStatus().name, highs.getInfo()
    feasible = 2
    x = np.array(highs.getSolution().col_value) if info.primal_solution_status == feasible else None
    if status in ("kInfeasible", "kObjectiveBound"):
        return MipResult("infeasible", None, cutoff)
    bound = info.mip_dual_bound if len(program.integer) else -math.inf
    if status == "kOptimal":
        bound = bound if len(program.integer) else info.objective_function_value
        if bound >= cutoff:  # HiGHS keeps what its heuristics met above the cutoff
            return MipResult("infeasible", None, cutoff)
        return MipResult("optimal", x, bound)
    if status in ("kTimeLimit", "kInterrupt"):
        return MipResult("stopped", x, min(bound, cutoff))
    return MipResult("failed", x)
