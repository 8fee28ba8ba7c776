"""Continuous programs on a large grid, solved with only the limits that their solutions pass.

Each answer is one of the whole program: it has the angles, and a dual for every row.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Ints, Program, Rows
from ..solvers.protocols import ConicResult, ConicSolver
from .lazy_lines import Watch
from .reduction import Reduction

_LAZY_ATTEMPTS = 2  # a solver's later ones get the whole program


def _whole(reduction: Reduction, result: ConicResult) -> ConicResult:
    return replace(result, x=reduction.with_angles(result.x), duals=reduction.whole_duals(result.duals))


class LazyConic:
    """It wraps a solver of continuous programs. Each solve begins with the limits that earlier ones met."""

    def __init__(self, solver: ConicSolver, lines: Watch) -> None:
        self.name, self._solver, self._lines = solver.name, solver, lines

    def solve(self, program: Program, time_limit: float = math.inf, attempt: int = 0) -> ConicResult:
        lines, deadline = self._lines, time.monotonic() + time_limit
        while lines.is_large and attempt < _LAZY_ATTEMPTS and (reduction := lines.reduce(program)):
            result = self._solver.solve(reduction.program, max(deadline - time.monotonic(), 0.0), attempt)
            if result.status != "optimal":
                return result
            if not lines.add_passed(reduction, (result := _whole(reduction, result)).x):
                return result
        return self._solver.solve(program, max(deadline - time.monotonic(), 0.0), attempt)


class LazyLp:
    """In place of a `WarmLp`. A limit that a solution passes joins it, and the basis is kept.

    The angles' own bounds and costs cannot be changed.
    """

    def __init__(self, program: Program, lines: Watch) -> None:
        self._lines = lines
        self._reduction = lines.reduce(program) if lines.is_large else None
        first = self._reduction.program if self._reduction else program
        self._lp, self._rows = WarmLp(first), len(first.row_lower)

    def use_devex(self) -> None:
        self._lp.use_devex()

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._lp.bound(columns, lower, upper)

    def set_cost(self, columns: Ints, cost: Floats) -> None:
        self._lp.set_cost(columns, cost)

    def add_columns(self, lower: Floats, upper: Floats) -> None:
        self._lp.add_columns(lower, upper)

    def add(self, rows: Rows) -> None:
        if self._reduction and len(rows.lower):
            rows = Rows(*self._reduction.further(rows.matrix, rows.lower)[:2])
        self._lp.add(rows)
        self._rows += len(rows.lower)

    def solve(self, time_limit: float = math.inf) -> ConicResult:
        reduction, deadline = self._reduction, time.monotonic() + time_limit
        while True:
            result = self._lp.solve(deadline - time.monotonic())
            if reduction is None or result.status != "optimal":
                return result
            if not self._lines.add_passed(reduction, (result := _whole(reduction, result)).x):
                return result
            matrix, lower, upper = reduction.limits(self._lines.watched)
            self._lp.add(Rows(matrix, lower))
            self._lp.bound_rows(self._rows + np.arange(len(lower)), lower, upper)
            self._rows += len(lower)
