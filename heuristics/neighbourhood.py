"""Solving a large master roughly, by fixing the decisions that its relaxation leaves in no doubt."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..cuts.subproblems import Subproblems
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import MipRequest, MipSolver

LARGE = 1000
"""A master with more decisions than this is too slow to solve again and again."""


def is_large(subproblems: Subproblems) -> bool:
    return len(subproblems.matrices.decisions) > LARGE


def in_doubt(subproblems: Subproblems, relaxed: Floats, other: Floats | None = None, reach: int = 1) -> Flags:
    """By unit and hour: within `reach` hours of a decision that is fractional, or that `other` takes otherwise."""
    m = subproblems.matrices
    z = relaxed[: len(m.z)]
    differs = np.append(np.abs(z - (np.round(z) if other is None else other[: len(m.z)])) > 1e-5, False)
    doubt = differs[m.z["on"]]
    np.logical_or.at(doubt, m.units.bid_unit, differs[m.z["bid"]])
    for _ in range(min(reach, m.case.hours)):
        padded = np.pad(doubt, ((0, 0), (1, 1)))
        doubt = doubt | padded[:, :-2] | padded[:, 2:]
    return doubt


def fixed_outside(subproblems: Subproblems, program: Program, x: Floats, free: Flags) -> Program:
    """The program with the decisions of x fixed, except for the units and hours marked free."""
    m = subproblems.matrices
    columns = np.concatenate([m.z["on"][~free], m.z["bid"][~free[m.units.bid_unit]]])
    columns = columns[columns >= 0]
    return program.with_fixed(columns, np.round(x[columns]))


def dive(
    subproblems: Subproblems,
    solver: MipSolver,
    program: Program,
    relaxed: Floats,
    gap: float,
    patience: float = math.inf,
    stop: Callable[[], bool] = lambda: False,
) -> Floats | None:
    """A solution near the relaxed one (Berthold 2014). The search ends once it has one and `patience` seconds are up."""
    clock = subproblems.clock
    for reach in (1, subproblems.matrices.case.hours):
        found: list[Floats] = []
        until = clock.elapsed + patience
        request = MipRequest(
            time_limit=clock.left,
            gap=gap,
            on_solution=found.append,
            on_progress=lambda _, f=found, t=until: (
                clock.left <= 0 or stop() or (bool(f) and clock.elapsed > t)
            ),
        )
        free = in_doubt(subproblems, relaxed, reach=reach)
        result = solver.solve(fixed_outside(subproblems, program, relaxed, free), request)
        if result.status != "infeasible":
            return result.x
    return None
