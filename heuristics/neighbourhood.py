"""The sizes, hours and decisions by which the heuristics choose a part of a schedule."""

from __future__ import annotations

import numpy as np

from ..solvers.program import Flags, Floats, Ints
from ..subproblems.subproblems import Subproblems

MARGIN_HOURS = 2  # beside a window, in which the dispatch may move to let its units ramp
ERROR = 1e-5  # ten times the MIP solvers' tolerance, for whole numbers and for rows


def is_large(subproblems: Subproblems) -> bool:
    """Whether the master is too slow to be solved again and again."""
    return len(subproblems.matrices.decisions) > subproblems.settings.large_decisions


def is_huge(subproblems: Subproblems) -> bool:
    """Whether even one LP of the whole master is slow."""
    return subproblems.matrices.z["on"].size > subproblems.settings.huge_unit_hours


def starts_from_root(subproblems: Subproblems) -> bool:
    """Whether schedules are rounded from the master's own LP: another would be too slow, or the same."""
    return is_huge(subproblems) or subproblems.is_plain


def hour_of_columns(subproblems: Subproblems) -> Ints:
    """For each column of the master that holds the dispatch."""
    m = subproblems.matrices
    return np.concatenate([m.z.hour, m.x_p.hour, np.arange(len(subproblems.columns.gas_cost))])


def by_block(subproblems: Subproblems, by_hour: Floats) -> Floats:
    """For each hour, the sum over the hours that share its gas."""
    sums = by_hour.copy()
    for block in subproblems.gas.blocks:
        sums[block] = by_hour[block].sum()
    return sums


def in_doubt(subproblems: Subproblems, x: Floats, other: Floats | None = None) -> Flags:
    """By unit and hour: whether a decision of x is fractional, or differs from `other`'s if that is given."""
    m = subproblems.matrices
    z = x[m.decisions]
    differs = m.decisions[np.abs(z - (np.round(z) if other is None else other[m.decisions])) > ERROR]
    doubt = np.zeros(m.z["on"].shape, dtype=bool)
    doubt[m.z.owner[differs], m.z.hour[differs]] = True
    return doubt


def widened(marked: Flags, hours: int) -> Flags:
    """With this many more hours, along the last axis, on each side of a marked one."""
    marked = marked.copy()
    for _ in range(min(hours, marked.shape[-1])):
        marked[..., 1:] |= marked[..., :-1]
        marked[..., :-1] |= marked[..., 1:]
    return marked
