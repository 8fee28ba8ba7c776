"""A change of variables that lets a MIP solver see each unit's limits as bounds on one column."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers.program import Floats, Program, identity
from ..solvers.protocols import MipRequest, MipResult, MipSolver
from .problem import Problem


class AvailablePower:
    """It wraps a solver of dispatch masters, which gets output + reserve in the place of a unit's reserve.

    Each hour's reserve row also has its balances added, so that it asks the available power to cover both.
    The LP is the same, but a solver's cuts are far stronger (Knueven, Ostrowski and Watson 2020).
    A solver that takes lazy cuts gets the program as it is, and so does any on a case that is not plain.
    """

    def __init__(self, solver: MipSolver, problem: Problem) -> None:
        m, self._solver = problem.matrices, solver
        self.name, self.lazy_cuts, self.cones = solver.name, solver.lazy_cuts, solver.cones
        self._is_suited = problem.is_plain and not solver.lazy_cuts
        held = m.x_p["reserve"] >= 0
        self._reserve, self._output = (len(m.z) + m.x_p[name][held] for name in ("reserve", "above_minimum"))
        self._angles = len(m.z) + np.flatnonzero(m.x_p.has_role("angle"))
        balance, reserve = np.broadcast_arrays(m.power_rows["power_balance"], m.power_rows["reserve"])
        self._added = tuple(len(m.leader_rows) + rows[reserve >= 0] for rows in (reserve, balance))

    def solve(self, program: Program, request: MipRequest) -> MipResult:
        is_free = program.lower[self._reserve] < program.upper[self._reserve]
        if not (self._is_suited and is_free.any()):
            return self._solver.solve(program, request)
        reserve, size = self._reserve[is_free], len(program.cost)
        output = sparse.csr_array((np.ones(len(reserve)), (reserve, self._output[is_free])), (size, size))

        def forth(x: Floats | None) -> Floats | None:
            return None if x is None else x + output @ x

        inner = replace(
            request,
            start=forth(request.start),
            better=lambda: forth(request.better()),
            on_solution=lambda x: request.on_solution(x - output @ x),
        )
        summed = self._with_balances(program).with_rows(
            identity(size)[reserve], program.lower[reserve], program.upper[reserve]
        )
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[reserve], upper[reserve] = -np.inf, np.inf
        matrix, cost = summed.matrix - summed.matrix @ output, program.cost - program.cost @ output
        result = self._solver.solve(
            replace(summed, cost=cost, matrix=matrix, lower=lower, upper=upper), inner
        )
        return result if result.x is None else replace(result, x=result.x - output @ result.x)

    def _with_balances(self, program: Program) -> Program:
        """The lines' flows cancel in the sum."""
        size = len(program.row_lower)
        added = sparse.csr_array((np.ones(len(self._added[0])), self._added), (size, size))
        others = sparse.diags_array(1.0 * ~np.isin(np.arange(len(program.cost)), self._angles))
        matrix = sparse.csr_array(program.matrix + added @ program.matrix @ others)
        return replace(program, matrix=matrix, row_lower=program.row_lower + added @ program.row_lower)
