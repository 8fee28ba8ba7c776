"""Rows over z that the dispatch already implies, but from which a MIP solver derives far stronger cuts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ...solvers.program import Rows

if TYPE_CHECKING:
    from ..matrices import Matrices


def capacity_rows(matrices: Matrices) -> Rows:
    """A knapsack for each hour: the units that are on can cover the reserve and the load that must be served.

    It is the sum of the hour's balances and its reserve row, in which the lines' flows cancel. A unit counts
    with its available output, less what a start in this hour or a stop in the next takes. Any other column
    counts with the most that it can give.
    """
    m, units, rows = matrices, matrices.units, matrices.power_rows
    hour = np.arange(m.case.hours)
    summed = np.flatnonzero(rows.has_role("balance", "reserve"))
    total = sparse.csr_array((np.ones(len(summed)), (rows.hour[summed], summed)), (len(hour), len(rows)))

    # A unit's output and reserve count once each. Whatever else the rows hold of them is bounded below.
    own = np.flatnonzero(m.x_p.has_role("output", "reserve") & (m.x_p.owner >= 0))
    once = sparse.csr_array((np.ones(len(own)), (m.x_p.hour[own], own)), (len(hour), len(m.x_p)))
    rest = sparse.coo_array(total @ m.A - once)
    gives = (rest.data != 0) & ~m.x_p.has_role("angle")[rest.col]
    weight, column = rest.data[gives], rest.col[gives]
    most = weight * np.where(weight > 0, m.x_p.most[column], m.x_p.least[column])
    needed = total @ rows.lower - np.bincount(rest.row[gives], most, len(hour))

    at_start = np.maximum(units.available - units.startup, 0)
    at_stop = np.maximum(units.available - units.before_stop, 0) * (units.min_up > 1) * (hour < hour[-1])
    columns = np.concatenate([m.z["on"], m.z["start"], np.roll(m.z["stop"], -1, axis=1)])
    weights = np.concatenate(np.broadcast_arrays(units.available, -at_start, -at_stop))
    places = np.broadcast_to(hour, columns.shape).ravel(), columns.ravel()
    matrix = sparse.csr_array(
        total @ m.B + sparse.csr_array((weights.ravel(), places), (len(hour), len(m.z)))
    )
    matrix.eliminate_zeros()
    useful = np.flatnonzero(needed > 0)
    return Rows(matrix[useful], needed[useful].astype(float))
