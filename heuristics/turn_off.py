"""The paper's heuristic: turn off the plants whose bids the gas price breaks, until none is left."""

from __future__ import annotations

import numpy as np

from ..cuts.follower import Evaluation
from ..cuts.subproblems import Subproblems
from ..models.commitment import decode, encode, obeys_unit_rules
from ..models.matrices import Matrices
from ..solvers.program import Ints


def turn_off_violated(subproblems: Subproblems, evaluation: Evaluation) -> Evaluation:
    """Each step stops the plant with the lowest cap, wherever that cap is broken. No unit is ever started."""
    m, bids = subproblems.matrices, subproblems.matrices.bids
    while evaluation.status == "invalid":
        on, marginal_bid = decode(m, evaluation.z)
        worst = (bids.marginal(evaluation.z) > 0.5) & (bids.cap[:, None] <= evaluation.caps[bids.zone])
        stopped = [
            _stop(m, on, marginal_bid, bids.plant[b], t)
            for b, t in np.argwhere(worst & evaluation.broken[bids.zone])
        ]
        if not any(stopped):
            break
        evaluation = subproblems.evaluate(encode(m, on, marginal_bid))
    return evaluation


def _stop(matrices: Matrices, on: Ints, marginal_bid: Ints, plant: int, hour: int) -> bool:
    """Take the plant off for the shortest stretch around this hour that its rules allow, if there is one."""
    unit = matrices.units.plant_unit[plant]
    if not on[unit, hour]:
        return False
    run = np.cumsum(1 - on[unit])
    first, last = np.flatnonzero((run == run[hour]) & (on[unit] == 1))[[0, -1]]
    for begin, end in sorted(
        [(hour, hour), (first, hour), (hour, last), (first, last)], key=lambda s: s[1] - s[0]
    ):
        new_on, new_bid = on.copy(), marginal_bid.copy()
        new_on[unit, begin : end + 1] = new_bid[plant, begin : end + 1] = 0
        if obeys_unit_rules(matrices, encode(matrices, new_on, new_bid)):
            on[:], marginal_bid[:] = new_on, new_bid
            return True
    return False
