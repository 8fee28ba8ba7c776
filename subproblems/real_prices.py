"""Which gas prices the real network posts, where a range of them is optimal.

Each is the cost of one more mmBtu, so that no dual that is free to fall pulls a zone under a cap. The one
exception is a burn that just fills a pipe or a supply's step: it may pay what its last mmBtu cost.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers.directions import Directions
from ..solvers.highs import WarmLp
from ..solvers.program import Flags, Floats, Ints, identity
from .real_state import State

_ROUNDING = 1e-10  # of a cost
_MORE = 1e-3  # the step of each balance: large beside an LP's error


def posted_duals(
    state: State, balance: Ints, zone_weight: Floats, is_used: Flags, last: Callable[[Floats], Flags]
) -> Floats:
    """Optimal duals of the state's rows. `balance` holds the rows by junction and hour.

    `last(prices)` marks the places that pay for their last mmBtu, given the zones' highest prices in the
    state's unit. So does a place that `is_used`, and that no further gas can reach.
    """
    directions = Directions(state.tangent, state.x, state.duals, 0)
    steps, rows, more = directions.program, balance.ravel(), np.full(balance.size, _MORE)
    # Only the change in the equations' duals is sought, so that a free column costs exactly nothing.
    known = np.where(steps.row_lower == steps.row_upper, directions.duals, 0.0)
    cost = steps.cost - known @ steps.matrix
    steps, back = (
        replace(steps, cost=np.where(np.abs(cost) > _ROUNDING, cost, 0.0)),
        len(cost) + np.arange(len(rows)),
    )
    lp = WarmLp(steps.with_columns(-known[rows], 0.0, 0.0, sparse.csr_array(identity(len(known))[rows].T)))

    def solved(otherwise: Floats) -> Floats:
        """A junction that no gas reaches, and that wants none, leaves its zone's mean as it is."""
        found = lp.solve()
        duals = known + found.duals if found.status == "optimal" else otherwise.copy()
        counts, member = is_used | (duals[balance] < state.far / 2), (zone_weight > 0) * 1.0
        mean = member @ (duals[balance] * counts) / np.maximum(member @ counts, 1)
        duals[balance] = np.where(counts, duals[balance], member.T @ mean)
        return duals

    lp.bound_rows(rows, more, more)
    highest = solved(state.duals)
    less = (last(zone_weight @ highest[balance]) | (highest[balance] > state.far / 2)).ravel()
    if not less.any():
        return highest
    # Gas is given back for nothing, so no price falls under 0. It outweighs all the steps up together.
    lp.bound(back[less], np.zeros(less.sum()), np.full(less.sum(), _MORE * (1 + balance.size)))
    return solved(highest)
