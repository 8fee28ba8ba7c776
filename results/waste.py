"""Among the optimal dispatches at a fixed burn, one that sends no power both ways at once.

Where power is worth nothing, or nothing is lost, it costs nothing for a storage to charge and discharge in
one hour, or for a DC line to run both ways. An interior point then does a little of each.
"""

from __future__ import annotations

import time

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.highs import HighsLp
from ..solvers.program import Floats, Program

_NONE = 1e-7  # in the matrices' scale
_SAME_COST = 1e-9  # as a share


def without_waste(m: Matrices, z: Floats, x_p: Floats, deadline: float) -> Floats:
    """The x_p of no more cost that moves least through `m.opposed`, or this one if none is found in time."""
    both = [np.minimum(m.x_p.take(x_p, one), m.x_p.take(x_p, other)) for one, other in m.opposed]
    if max((amount.max(initial=0.0) for amount in both), default=0.0) <= _NONE:
        return x_p
    moved = np.isin(np.arange(len(x_p)), np.concatenate([m.x_p[name] for pair in m.opposed for name in pair]))
    # The limits are widened to hold x_p exactly.
    used, taken, rows = m.A @ x_p, m.B @ z, m.power_rows
    limits = np.minimum(rows.lower - taken, used), np.maximum(rows.upper - taken, used)
    program = Program(moved.astype(float), m.A, *limits, m.x_p.lower, m.x_p.upper)
    held = np.union1d(m.D_p.indices, m.heat_cones[:, :2]).astype(np.int64)
    cost = np.array([m.c_p @ x_p + _SAME_COST * (np.abs(m.c_p) @ np.abs(x_p))])
    program = program.with_fixed(held, x_p[held]).with_rows(sparse.csr_array(-m.c_p[None]), -cost)
    found = HighsLp().solve(program, max(deadline - time.monotonic(), 0.0))
    return np.clip(found.x, m.x_p.lower, m.x_p.upper) if found.status == "optimal" else x_p
