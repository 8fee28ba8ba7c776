"""Price preprocessing: bids that lose money even when no gas plant burns anything."""

from __future__ import annotations

import numpy as np

from ...subproblems.subproblems import Subproblems
from .corner_cuts import CornerCut, corner_cut
from .corner_search import Corner

PREPROCESSING = "preprocessing"
"""The name that results and checkpoints give these cuts."""


def invalid_bids(subproblems: Subproblems) -> list[CornerCut]:
    """Cuts that keep such a bid from being marginal. It may still lie under a dearer one.

    They assume that prices never fall as plants burn more, and there are none if the run may not.
    """
    gas, bids = subproblems.gas, subproblems.matrices.bids
    if not (subproblems.assume_monotone_prices and len(bids.caps) and len(gas.blocks[0]) == 1):
        return []
    idle, cuts = np.zeros(len(gas.sites)), []
    for hour in range(subproblems.matrices.case.hours):
        point = gas.price(hour, idle)
        for zone, price in enumerate(point.zonal_price if point.status == "priced" else ()):
            below = np.unique(bids.caps[(bids.zone == zone) & (bids.caps[:, hour] < price), hour])[::-1]
            cap = next((float(cap) for cap in below if gas.breaks_cap(hour, idle, zone, cap)), None)
            if cap is not None:
                cuts.append(corner_cut(subproblems, hour, zone, Corner((), np.empty(0), cap)))
    return cuts
