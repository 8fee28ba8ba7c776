"""HiGHS, as a master that is solved again after each round of cuts, and as an LP solver."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .highs_model import HighsModel
from .program import Floats, Ints, Program, Rows
from .protocols import ConicResult, MipRequest, MipResult

# Settings by attempt: the quickest first, then those that cope with worse conditioning.
_LP_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"solver": "ipm"},
    {"presolve": "off", "simplex_scale_strategy": 4},
)
_ABSOLUTE_GAP = 1e-9  # so that only the relative gap ends a search, however small the scaled objective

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


def _lp_result(model: HighsModel) -> ConicResult:
    status = model.run()
    if status == "kOptimal" and (found := model.highs.getSolution()).dual_valid:
        x, duals = np.array(found.col_value), np.array(found.row_dual)
        return ConicResult("optimal", x, duals, model.highs.getObjectiveValue())
    return ConicResult("infeasible" if status == "kInfeasible" else "failed", np.empty(0), np.empty(0))


class HighsLp:
    """A subproblem solver for programs without cones. Its first attempt is by simplex."""

    name = "highs"

    def solve(self, program: Program, time_limit: float = math.inf, attempt: int = 0) -> ConicResult:
        options = {"time_limit": max(time_limit, 0.0), **_LP_ATTEMPTS[attempt % len(_LP_ATTEMPTS)]}
        return _lp_result(HighsModel(program.relaxed(), options))


class WarmLp:
    """One LP, solved again from its last basis after a change of bounds or more rows."""

    def __init__(self, program: Program) -> None:
        # The program is taken to be well scaled already: scaling it again doubles the iterations.
        self._model = HighsModel(program.relaxed(), {"simplex_scale_strategy": 0})

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._model.bound(columns, lower, upper)

    def set_cost(self, columns: Ints, cost: Floats) -> None:
        self._model.set_cost(columns, cost)

    def add_columns(self, lower: Floats, upper: Floats) -> None:
        """They cost nothing, and stand in no row yet."""
        self._model.add_columns(lower, upper)

    def add(self, rows: Rows) -> None:
        self._model.add(rows)

    def admits(self, columns: Ints, weights: Floats, least: float, cutoff: float, time_limit: float) -> bool:
        """False only if no solution below the cutoff has `weights @ x[columns] >= least`."""
        model, size = self._model, self._model.highs.getNumCol()
        model.add(Rows(sparse.csr_array((weights, columns, [0, len(columns)]), (1, size)), np.array([least])))
        model.set("objective_bound", cutoff)
        self._limit_time(time_limit)
        status = model.run()
        too_dear = status == "kOptimal" and model.highs.getObjectiveValue() > cutoff
        model.set("objective_bound", math.inf)
        model.free_last_row()
        return not (too_dear or status in ("kInfeasible", "kObjectiveBound"))

    def solve(self, time_limit: float = math.inf) -> ConicResult:
        self._limit_time(time_limit)
        return _lp_result(self._model)

    def _limit_time(self, time_limit: float) -> None:
        # The limit counts all of this object's runs.
        self._model.set("time_limit", self._model.highs.getRunTime() + max(time_limit, 0.0))


class Highs:
    """HiGHS as a master, with no lazy cuts and no cones. `options` are its own, and override the request."""

    name = "highs"
    lazy_cuts = False
    cones = False

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self._options = dict(options or {})

    def solve(self, program: Program, request: MipRequest) -> MipResult:
        options = {
            "time_limit": max(request.time_limit, 0.0),
            "mip_rel_gap": request.gap,
            "mip_abs_gap": _ABSOLUTE_GAP,
            "objective_bound": request.cutoff,
        }
        open_choices = np.count_nonzero((program.lower < program.upper)[program.integer])
        model = HighsModel(
            program,
            options
            | (_LEAN if open_choices <= _SMALL and not request.seeks_solutions else {})
            | self._options,
        )
        if request.start is not None:
            model.start_from(request.start)

        def on_solution(event: Any) -> None:
            request.on_solution(np.array(event.data_out.mip_solution))

        def on_progress(event: Any) -> None:
            event.interrupt(model.must_stop or request.on_progress(event.data_out.mip_dual_bound))

        def offer(event: Any) -> None:
            if not model.must_stop and (x := request.better()) is not None:
                event.data_in.setSolution(x)  # an offer that is refused costs only time

        highs = model.highs
        model.subscribe(highs.cbMipUserSolution, offer)
        model.subscribe(highs.cbMipImprovingSolution, on_solution)
        model.subscribe(highs.cbMipInterrupt, on_progress)
        status = model.run(self._options.get("threads", request.threads))
        return _mip_result(highs, status, program, request.cutoff)


def _mip_result(highs: Any, status: str, program: Program, cutoff: float) -> MipResult:
    info = highs.getInfo()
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
