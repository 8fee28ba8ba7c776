"""A master solver that sees the grid through shift factors, and only the limits that solutions approach."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import MipRequest, MipResult, MipSolver
from .problem import Problem
from .shift_factors import ShiftFactors

_WATCHED_LOADING = 0.9  # a limit used this far in one solution is likely to be passed in the next
_PASSED = 1e-6  # the MIP solvers' feasibility tolerance
_NEAR_BOUND = 0.05  # as a share: a dearer solution says little of the limits that the optimum will meet


class LazyLines:
    """It wraps a solver of dispatch masters, and solves again whenever a solution passes a hidden limit.

    Each solve is of a relaxation, so its bounds hold. Only solutions within every limit are passed on.
    The solver gets the program as it is if it takes lazy cuts, or if the grid has no one set of factors.
    """

    def __init__(self, solver: MipSolver, problem: Problem) -> None:
        m, self._solver = problem.matrices, solver
        self.name, self.lazy_cuts, self.cones = solver.name, solver.lazy_cuts, solver.cones
        is_suited = m.case.lines and "grid_hours_alike" in m.traits and not solver.lazy_cuts
        grid = self._grid = problem.grid if is_suited else None
        self._most_growth = problem.settings.shift_factor_growth
        self._watched: Flags = np.zeros(len(grid.upper) if grid else 0, dtype=bool)

    def watch(self, x: Floats) -> None:
        """From now on the master holds each limit that x is near, in every hour: the next is often alike."""
        if (grid := self._grid) is None:
            return
        flows = grid.flows(x)
        for sign, limit in ((1, grid.upper[:, None]), (-1, grid.lower[:, None])):
            margin = (1 - _WATCHED_LOADING) * np.abs(np.where(np.isfinite(limit), limit, 0))
            self._watched |= (sign * (flows - limit) >= -margin).any(axis=1)

    def solve(self, program: Program, request: MipRequest) -> MipResult:
        grid, deadline, bound = self._grid, time.monotonic() + request.time_limit, -math.inf
        while True:
            request, watched = replace(request, time_limit=deadline - time.monotonic()), self._watched.copy()
            if grid is None or grid.entries_of(program, watched) > self._most_growth * program.matrix.nnz:
                return self._solver.solve(program, request)
            result, again = self._solve_reduced(grid, program, request, watched)
            bound = max(bound, result.bound)
            if not again:
                return replace(result, bound=bound)
            if time.monotonic() >= deadline or request.on_progress(bound):
                return MipResult("stopped", result.x, bound)

    def _solve_reduced(
        self, grid: ShiftFactors, program: Program, request: MipRequest, watched: Flags
    ) -> tuple[MipResult, bool]:
        """The result with a solution of `program`, or none; and whether a hidden limit spoiled it."""
        passed = []
        kept: list[Floats | None] = [None]
        proven = -math.inf

        def within_limits(reduced: Floats, bound: float = math.inf) -> Floats | None:
            x = grid.with_angles(program, reduced)
            if (grid.excess(x)[~watched] <= _PASSED).all():
                return x
            cost = program.cost @ x + program.offset
            if cost - bound <= _NEAR_BOUND * abs(cost):
                self.watch(x)
                passed.append(True)
            return None

        def on_solution(reduced: Floats) -> None:
            if (x := within_limits(reduced, proven)) is not None:
                kept.append(x)
                request.on_solution(x)

        def on_progress(bound: float) -> bool:
            nonlocal proven
            proven = bound
            return request.on_progress(bound) or bool(passed)

        def without_angles(x: Floats | None) -> Floats | None:
            return None if x is None else grid.without_angles(x)

        inner = replace(
            request,
            start=without_angles(request.start),
            better=lambda: without_angles(request.better()),
            on_solution=on_solution,
            on_progress=on_progress,
        )
        result = self._solver.solve(grid.reduced(program, watched), inner)
        x = None if result.x is None else within_limits(result.x)
        done = result.status in ("infeasible", "failed") or (result.status == "optimal" and x is not None)
        return replace(result, x=kept[-1] if x is None else x), bool(passed) and not done
