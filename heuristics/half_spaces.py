"""Half-spaces that keep the burn within the caps. They can remove the optimum: never use one in a bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Flags, Floats, Ints
from ..subproblems.subproblems import Subproblems
from .neighbourhood import MARGIN_HOURS, widened

_PRECISION = 2**-10  # as a share of the burn: how closely a bisection finds the cap
_NEAR = 2**-6  # a burn that breaks a cap after earlier half-spaces is seldom further out, so look here first
_JUMP = 0.02  # a price that rises by this share within that precision has jumped, and is not sliding
_NUDGE = 0.005  # as a share of a cap: far more than the solver's error in a price
_NEGLIGIBLE = 0.005  # as a share of the largest weight: smaller ones are the solver's error
_HOURS_PER_MORE = 4  # a block of linked hours may have one more for each this many
_APART = 60  # on one ray, half-spaces are at least the block's length over this apart
_MOST_PER_RAY = 4  # the next round's burn says more about the others


@dataclass(eq=False)
class HalfSpace:
    """`sum(weights * burn[:, hours]) <= limit`, with the burn by site.

    It applies while some zone, in one of these hours, has a marginal bid whose cap is `caps` or less.
    A cap first broke in its `main_hours`, and the price there either `slides` or jumps.
    """

    hours: Ints
    weights: Floats
    limit: float
    caps: Floats
    main_hours: Ints
    slides: bool

    def applies(self, caps: Floats) -> bool:
        """Under these lowest caps, by zone and hour."""
        return bool((caps[:, self.hours] <= self.caps).any())

    def side(self, burn: Floats) -> float:
        return float((self.weights * burn[:, self.hours]).sum())


@dataclass(frozen=True, eq=False)
class _Prices:
    """At one burn: by site, and by zone. Past what the pipes can deliver, the zones' are infinite."""

    at_sites: Floats
    in_zones: Floats


class HalfSpaces:
    """What the search has learnt of the burns that keep prices within the caps.

    It asks the gas network for prices only, so it needs no knowledge of the network's shape.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._blocks = list(subproblems.gas.blocks) * subproblems.has_gas
        self._block_of = {int(hours[0]): block for block, hours in enumerate(self._blocks)}
        self.known: list[HalfSpace] = []

    @cached_property
    def idle_prices(self) -> Floats:
        """By zone and hour: the price at no burn. A bid with a lower cap is not worth trying."""
        return self.prices_at(
            np.zeros((len(self._subproblems.gas.sites), self._subproblems.matrices.case.hours))
        )

    def prices_at(self, burn: Floats) -> Floats:
        """By zone and hour, less the tolerance on a cap. Minus infinity where there is no price."""
        m = self._subproblems.matrices
        prices = np.full((len(m.bids.zone_weight), m.case.hours), -np.inf)
        for hours in self._blocks:
            found = self._prices(hours, burn[:, hours]).in_zones
            prices[:, hours] = np.where(np.isfinite(found), found - PRICE_TOLERANCE, -np.inf)
        return prices

    def learn(self, burn: Floats, caps: Floats, hours: Flags) -> Flags:
        """Cut off this burn (by site) where it breaks `caps` in these hours. Returns the hours to change."""
        broken = np.zeros(len(hours), dtype=bool)
        for block in self._blocks:
            if hours[block].any() and np.isfinite(caps[:, block]).any():
                for plane in self._along_ray(block, burn[:, block], caps[:, block]):
                    self.known.append(plane)
                    broken[plane.main_hours] = True
        return broken

    def admit(self, burn: Floats, caps: Floats) -> None:
        """Move outwards each half-space that cuts off this valid schedule."""
        for plane in self.known:
            if plane.applies(caps):
                plane.limit = max(plane.limit, plane.side(burn))

    def forget_too_strict(self, binding: list[HalfSpace], prices: Floats) -> bool:
        """Of half-spaces that a burn touches, drop those whose sliding price is there well under its cap.

        The valid burns need not be convex, so a tangent from far away can cut off some. False if none did.
        """
        room = prices + _JUMP * np.abs(np.where(np.isfinite(prices), prices, 0))
        wrong = [
            p for p in binding if p.slides and not (room[:, p.hours] >= p.caps)[np.isfinite(p.caps)].any()
        ]
        self.known = [plane for plane in self.known if plane not in wrong]
        return bool(wrong)

    def _prices(self, hours: Ints, burn: Floats, sale: Floats | None = None) -> _Prices:
        """No zone's price counts as high if the solver failed, or if the network needs more burn."""
        point = self._subproblems.markets[-1].price(self._block_of[int(hours[0])], burn, sale)
        slope = np.zeros(burn.shape) if point.status == "failed" else point.slope
        is_known = point.status == "priced" or (slope * burn).sum() > 0
        zonal = point.zonal_price
        return _Prices(slope, zonal if is_known else np.full(zonal.shape, -np.inf))

    def _along_ray(self, hours: Ints, burn: Floats, caps: Floats) -> list[HalfSpace]:
        """A half-space through each point at which a cap first breaks, on the way from no burn to this."""
        at = cache(lambda share: self._prices(hours, share * burn))
        planes: list[HalfSpace] = []
        while len(planes) < _MOST_PER_RAY + len(hours) // _HOURS_PER_MORE and _breaks(at(1.0), caps).any():
            inside, outside, crossing = _first_crossing(at, caps)
            first = crossing <= crossing.min()
            normal = self._normal(hours, outside * burn, at(outside), np.where(first, caps, np.inf))
            with np.errstate(invalid="ignore"):
                rise = at(outside).in_zones - at(inside).in_zones
                jumped = (rise > _JUMP * np.abs(at(inside).in_zones)) & (outside - inside <= _PRECISION)
            passed = np.minimum(at(outside).in_zones - PRICE_TOLERANCE / 2, np.finfo(float).max)
            served = np.where(jumped, passed, np.where(first, caps, -np.inf))
            limit, slides = crossing.min() * float((normal * burn).sum()), not (jumped & first).any()
            planes.append(HalfSpace(hours, normal, limit, served, hours[first.any(axis=0)], slides))
            caps = np.where(
                widened(caps <= served, 1 + len(hours) // _APART), np.inf, caps
            )  # the next hour's would be much alike
        return planes

    def _normal(self, hours: Ints, burn: Floats, prices: _Prices, caps: Floats) -> Floats:
        """How the prices that break their caps at this burn rise with each site's burn.

        Second derivatives are symmetric, so that is also how the sites' prices fall when gas is sold to the
        broken zones at a little under their caps. One solve gives it, whether a price slides or jumps.
        """
        normal = prices.at_sites
        if np.isfinite(prices.in_zones).all():
            sale, broken = 2 * np.abs(prices.in_zones) + 1, prices.in_zones > caps  # too dear to be bought
            sale[broken] = caps[broken] - _NUDGE * np.abs(caps[broken])
            normal = normal - self._prices(hours, burn, sale).at_sites
        normal = np.where(normal > _NEGLIGIBLE * abs(normal.max()), normal, 0.0)
        if (normal * burn).sum() > _NEGLIGIBLE * normal.max() * burn.max():
            return normal / normal.max()
        near = widened(np.asarray(np.isfinite(caps).any(axis=0)), MARGIN_HOURS)
        return np.ones(burn.shape) * (near if burn[:, near].any() else 1.0)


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
        if (high <= low + _JUMP * np.abs(cap)).all() and (low < cap).all():
            crossing[broken] = inside + (outside - inside) * (cap - low) / (high - low)
            return inside, outside, crossing * (1 - _PRECISION / 2)
        if outside - inside <= _PRECISION:
            return inside, outside, np.where(broken, inside, np.inf)
        middle = round((inside + outside) / 2 / _PRECISION) * _PRECISION
        inside, outside = (inside, middle) if _breaks(at(middle), caps).any() else (middle, outside)
