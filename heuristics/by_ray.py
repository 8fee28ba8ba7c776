"""Half-spaces from a search along the ray from no burn. It takes the prices of a dozen gas solves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Flags, Floats
from ..subproblems.gas import GasNetwork
from .half_space import JUMP, NEGLIGIBLE, PRECISION, HalfSpace

_NEAR = 2**-6  # a burn that breaks a cap after earlier half-spaces is seldom further out, so look here first
_NUDGE = 0.005  # as a share of a cap: far more than the solver's error in a price
_MOST_PER_RAY = 4  # the next round's burn says more about the others


@dataclass(frozen=True, eq=False)
class _Prices:
    """At one burn: by site, and by zone. Past what the pipes can deliver, the zones' are infinite."""

    at_sites: Floats
    in_zones: Floats


def along_ray(gas: GasNetwork, block: int, burn: Floats, caps: Floats) -> list[HalfSpace]:
    """A half-space through each point at which a cap first breaks, on the way from no burn to this."""
    at, hours = cache(lambda share: _prices(gas, block, share * burn)), gas.blocks[block]
    planes: list[HalfSpace] = []
    while len(planes) < _MOST_PER_RAY and _breaks(at(1.0), caps).any():
        inside, outside, crossing = _first_crossing(at, caps)
        first = crossing <= crossing.min()
        normal = _normal(gas, block, outside * burn, np.where(first, caps, np.inf))
        with np.errstate(invalid="ignore"):
            rise = at(outside).in_zones - at(inside).in_zones
            jumped = (rise > JUMP * np.abs(at(inside).in_zones)) & (outside - inside <= PRECISION)
        passed = np.minimum(at(outside).in_zones - PRICE_TOLERANCE / 2, np.finfo(float).max)
        served = np.where(jumped, passed, np.where(first, caps, -np.inf))
        limit, slides = crossing.min() * float((normal * burn).sum()), not (jumped & first).any()
        planes.append(HalfSpace(hours, normal, limit, served, hours[first.any(axis=0)], slides))
        caps = np.where(caps <= served, np.inf, caps)
    return planes


def _prices(gas: GasNetwork, block: int, burn: Floats, sale: Floats | None = None) -> _Prices:
    """No zone's price counts as high if the solver failed, or if the network needs more burn."""
    point = gas.price(block, burn, sale)
    slope = np.zeros(burn.shape) if point.status == "failed" else point.slope
    is_known = point.status == "priced" or (slope * burn).sum() > 0
    zonal = point.zonal_price
    return _Prices(slope, zonal if is_known else np.full(zonal.shape, -np.inf))


def _normal(gas: GasNetwork, block: int, burn: Floats, caps: Floats) -> Floats:
    """How the prices that break their caps at this burn rise with each site's burn.

    Second derivatives are symmetric, so that is also how the sites' prices fall when gas is sold to the
    broken zones at a little under their caps. One solve gives it, whether a price slides or jumps.
    """
    prices = _prices(gas, block, burn)
    normal = prices.at_sites
    if np.isfinite(prices.in_zones).all():
        sale, broken = 2 * np.abs(prices.in_zones) + 1, prices.in_zones > caps  # too dear to be bought
        sale[broken] = caps[broken] - _NUDGE * np.abs(caps[broken])
        normal = normal - _prices(gas, block, burn, sale).at_sites
    normal = np.where(normal > NEGLIGIBLE * abs(normal.max()), normal, 0.0)
    if (normal * burn).sum() > NEGLIGIBLE * normal.max() * burn.max():
        return normal / normal.max()
    return np.ones(burn.shape)


def _breaks(prices: _Prices, caps: Floats) -> Flags:
    return prices.in_zones > caps + PRICE_TOLERANCE / 2


def _first_crossing(at: Callable[[float], _Prices], caps: Floats) -> tuple[float, float, Floats]:
    """Shares of a burn on either side of the first break, and by zone and hour the share at which it breaks.

    A price that slides is interpolated. One that jumps is bisected, and counts as breaking from `inside`.
    """
    inside, outside = (0.0, 1 - _NEAR) if _breaks(at(1 - _NEAR), caps).any() else (1 - _NEAR, 1.0)
    while True:
        broken, crossing = _breaks(at(outside), caps), np.full(caps.shape, np.inf)
        low, high, cap = at(inside).in_zones[broken], at(outside).in_zones[broken], caps[broken]
        if (high <= low + JUMP * np.abs(cap)).all() and (low < cap).all():
            crossing[broken] = inside + (outside - inside) * (cap - low) / (high - low)
            return inside, outside, crossing * (1 - PRECISION / 2)
        if outside - inside <= PRECISION:
            return inside, outside, np.where(broken, inside, np.inf)
        middle = round((inside + outside) / 2 / PRECISION) * PRECISION
        inside, outside = (inside, middle) if _breaks(at(middle), caps).any() else (middle, outside)
