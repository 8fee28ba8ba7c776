"""Rows over z that the dispatch already implies, but from which a MIP solver derives far stronger cuts."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...solvers.program import Rows
from ..matrices import Matrices
from .tables import column, profiles


def capacity_rows(matrices: Matrices) -> Rows:
    """A knapsack for each hour: the units that are on can cover the reserve and the load that must be served.

    A unit counts with its available output, less what a start in this hour or a stop in the next takes.
    """
    m, units = matrices, matrices.units
    hour = np.arange(m.case.hours)
    others = sum(m.x_p.take(m.x_p.upper, name).sum(axis=0) for name in ("power_shed", "renewable"))
    loss = column(link.loss_share for link in m.case.dc_lines)
    least_loss = np.minimum(*(loss * m.x_p.take(side, "dc_flow") for side in (m.x_p.lower, m.x_p.upper)))
    load = m.power_rows.take(m.power_rows.lower, "power_balance").sum(axis=0) + least_loss.sum(axis=0)
    needed = load + profiles([m.case.reserve_mw], m.case.hours)[0] / m.scale.mw - others

    at_start = np.maximum(units.available - units.startup, 0) * (units.has_initial | (hour > 0))
    at_stop = np.maximum(units.available - units.before_stop, 0) * (units.min_up > 1) * (hour < hour[-1])
    columns = np.concatenate([m.z["on"], m.z["start"], np.roll(m.z["stop"], -1, axis=1)])
    weights = np.concatenate(np.broadcast_arrays(units.minimum + units.available, -at_start, -at_stop))
    rows = np.broadcast_to(hour, columns.shape)
    matrix = sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), (len(hour), len(m.z)))
    matrix.eliminate_zeros()
    useful = np.flatnonzero(needed > 0)
    return Rows(matrix[useful], needed[useful])
