"""Making a master small by fixing most of its decisions."""

from __future__ import annotations

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Floats, Program

_LARGE = 1000  # decisions, past which HiGHS takes tens of seconds for a master
MARGIN_HOURS = 2  # beside a window, in which the dispatch may move to let its units ramp
_INTEGER = 1e-5  # ten times the MIP solvers' integrality tolerance


def is_integer(values: Floats) -> Flags:
    return np.abs(values - np.round(values)) <= _INTEGER


def is_large(subproblems: Subproblems) -> bool:
    """Whether the master is too slow to be solved again and again."""
    return len(subproblems.matrices.decisions) > _LARGE


def in_doubt(subproblems: Subproblems, x: Floats, other: Floats | None = None, reach: int = 1) -> Flags:
    """By unit and hour: within `reach` hours of a decision that is fractional, or not `other`'s."""
    m = subproblems.matrices
    z = x[: len(m.z)]
    differs = np.append(np.abs(z - (np.round(z) if other is None else other[: len(m.z)])) > _INTEGER, False)
    doubt = differs[m.z["on"]]
    if not is_large(subproblems):
        np.logical_or.at(doubt, m.units.bid_unit, differs[m.z["bid"]])
    return widened(doubt, reach)


def widened(marked: Flags, hours: int) -> Flags:
    """With this many more hours, along the last axis, on each side of a marked one."""
    marked = marked.copy()
    for _ in range(min(hours, marked.shape[-1])):
        marked[..., 1:] |= marked[..., :-1]
        marked[..., :-1] |= marked[..., 1:]
    return marked


def fixed_outside(subproblems: Subproblems, program: Program, x: Floats, free: Flags) -> Program:
    """The program with the integer decisions of x fixed, except for the units and hours marked free."""
    m = subproblems.matrices
    columns = np.intersect1d(
        np.concatenate([m.z["on"][~free], m.z["bid"][~free[m.units.bid_unit]]]), program.integer
    )
    return program.with_fixed(columns, np.round(x[columns]))


def fixed_but_for_hours(subproblems: Subproblems, program: Program, x: Floats, hours: Flags) -> Program:
    """With the integer decisions of x fixed in all other hours, and its dispatch in those far from these."""
    m = subproblems.matrices
    program = fixed_outside(subproblems, program, x, np.broadcast_to(hours, m.z["on"].shape))
    far = ~widened(hours, MARGIN_HOURS)
    columns = np.concatenate([m.x_p[name][:, far].ravel() for name in ("fill", "renewable")])
    columns = subproblems.columns.x_p + columns[columns >= 0]
    return program.with_fixed(columns, np.clip(x[columns], program.lower[columns], program.upper[columns]))
