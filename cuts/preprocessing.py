"""Price preprocessing: bids that lose money even when no gas plant burns anything."""

from collections.abc import Iterator

import numpy as np

from ..subproblems.gas import GasNetwork
from ..subproblems.inequalities import PRICES_NEVER_FALL, Disjunction
from ..subproblems.problem import Problem
from .priced_out import MARGIN

PREPROCESSING = "preprocessing"
"""The name that results and checkpoints give these cuts."""


def invalid_bids(problem: Problem, gas: GasNetwork, assuming: bool) -> Iterator[Disjunction]:
    """Cuts that keep such a bid from being marginal. It may still lie under a dearer one.

    That is proven for a cap below the zone's least price at any burn. With `assuming`, it is taken to hold
    for every cap that breaks at no burn, as it does if prices never fall as plants burn more.
    """
    m = problem.matrices
    if "convex_market" not in m.traits:
        return
    bids, idle, least = m.bids, np.zeros(len(gas.sites)), problem.least_prices
    for zone, hour in ((int(z), t) for z in np.unique(bids.zone) for t in range(m.case.hours)):
        caps, share = np.unique(bids.caps[bids.zone == zone, hour])[::-1], m.pricing.share[:, hour]
        counted = m.pricing.member[zone] * share > 0
        is_proven = caps + MARGIN < share[counted] @ least[counted, hour]
        for cap, proven in zip(caps.tolist(), is_proven, strict=True):
            if proven or (assuming and gas.breaks_cap(hour, idle, zone, cap)):
                when = problem.marginal_within(zone, cap, hour)
                yield Disjunction((), when, "" if proven else PRICES_NEVER_FALL)
            if proven:
                break
