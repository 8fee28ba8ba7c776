"""Whether a master's own burn lifts a gas price past a cap."""

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Floats
from ..subproblems.gas import GasNetwork

SELECTED = 1e-3  # the share of a bid in a fractional solution from which its cap counts


def past_caps(gas: GasNetwork, x: Floats, share: float = SELECTED) -> Floats:
    """By zone and hour: by how many $/mmBtu the price at x's burn breaks the lowest cap, or 0.

    A bid's cap counts if more than this `share` of it is marginal. A burn that cannot be delivered breaks a
    cap by infinity.
    """
    caps = gas.matrices.bids.zone_caps(x, share)
    capped = [block for block, hours in enumerate(gas.blocks) if np.isfinite(caps[:, hours]).any()]
    points = gas.price_blocks(gas.site_burn(x), capped)
    price = np.full(caps.shape, -np.inf)
    for block, point in zip(capped, points, strict=True):
        price[:, gas.blocks[block]] = point.zonal_price
    return np.subtract(price, caps, out=np.zeros(caps.shape), where=price > caps + PRICE_TOLERANCE)
