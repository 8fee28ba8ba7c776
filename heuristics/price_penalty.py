"""A linear measure of how far a master's dispatch is from the follower's, at fixed prices.

For fixed duals, the follower's duality gap is linear in (z, x_p), and a dispatch with no gap is the
follower's own. Alternating between prices and a master that pays for that gap finds commitments under
which the follower chooses the low burn by itself (after Kleinert and Schmidt 2021).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Floats
from ..solvers.robust import solve_checked

_ZERO_PRICE = 1e-3
_HELD_BACK = 1e-4


def prices_if_held_back(subproblems: Subproblems, evaluation: Evaluation, x: Floats, plants: Flags) -> Floats:
    """The follower's duals when the bids of these plants (by hour) that x holds back have no top.

    At those prices the held-back bids set the price themselves, so stopping part-way costs no gap.
    """
    m, bids = subproblems.matrices, subproblems.matrices.bids
    wanted, given = (
        m.x_p.take(values, "fill")[bids.row] for values in (evaluation.x, x[subproblems.columns.x_p :])
    )
    held = (wanted > given + _HELD_BACK) & plants[bids.plant]
    program = subproblems.follower.at(evaluation.z)
    lower = program.row_lower.copy()
    lower[m.power_rows["bid_width"][bids.row][held]] = -np.inf
    result = solve_checked(
        subproblems.follower.solver, replace(program, row_lower=lower), subproblems.clock.left
    )
    return result.duals if result.status == "optimal" else evaluation.duals


def duality_gap(subproblems: Subproblems, duals: Floats, hours: Flags) -> tuple[Floats, float]:
    """Weights on (z, x_p) and a constant: each limit's slack in these hours, times its price.

    The bids' own duals are set afresh from the other prices, so that the measure suits any commitment.
    """
    m, follower = subproblems.matrices, subproblems.follower.program
    rows, fill = m.power_rows, m.x_p["fill"]
    y = np.append(duals, 0.0)
    y[rows["bid_width"]] = y[rows["bid_filled"]] = 0.0
    reduced = np.append((follower.cost - y[:-1] @ follower.matrix)[: len(m.x_p)], 0.0)
    y = np.append(y[: len(rows)], 0.0)
    y[rows["bid_width"]], y[rows["bid_filled"]] = np.maximum(-reduced[fill], 0), np.maximum(reduced[fill], 0)
    reduced[fill] = np.where(rows["bid_filled"] >= 0, 0.0, np.maximum(reduced[fill], 0))

    constant, prices = 0.0, []
    for price, axis in ((y[:-1], rows), (reduced[:-1], m.x_p)):
        side = np.where(price > 0, axis.lower, axis.upper)
        counts = (
            (np.abs(price) > _ZERO_PRICE) & np.isfinite(side) & (axis.lower < axis.upper) & hours[axis.hour]
        )
        prices.append(np.where(counts, price, 0.0))
        constant -= float(price[counts] @ side[counts])
    return np.concatenate([prices[0] @ m.B, prices[0] @ m.A + prices[1]]), constant
