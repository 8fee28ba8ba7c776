"""Half-spaces that keep the burn within the caps. They can remove the optimum: never use one in a bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Flags, Floats, Ints

_PRECISION = 2**-10  # as a share of the burn: how closely a bisection finds the cap
_NEAR = 2**-6  # a burn that breaks a cap after earlier half-spaces is seldom further out, so look here first
_JUMP = 0.02  # a price that rises by this share within that precision has jumped, and is not sliding
_NUDGE = 0.01  # as a share of the burn: enough to move a sliding price by more than the solver's error
_NEGLIGIBLE = 0.005  # as a share of the largest weight: smaller ones are the solver's error
_MOST_PER_RAY = 4  # the next round's burn says more about the others


@dataclass(frozen=True, eq=False)
class HalfSpace:
    """`sum(weights * burn[:, hours]) <= limit`, with the burn by site.

    It applies while some zone, in one of these hours, has a marginal bid whose cap is `caps` or less.
    """

    hours: Ints
    weights: Floats
    limit: float
    caps: Floats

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
        m = self._subproblems.matrices
        prices = np.full((len(m.bids.zone_weight), m.case.hours), -np.inf)
        for hours in self._blocks:
            found = self._prices(hours, np.zeros((len(self._subproblems.gas.sites), len(hours)))).in_zones
            prices[:, hours] = np.where(np.isfinite(found), found - PRICE_TOLERANCE, -np.inf)
        return prices

    def learn(self, burn: Floats, caps: Floats, hours: Flags) -> Flags:
        """Cut off this burn (by site) where it breaks `caps` in these hours. Returns the hours to change."""
        broken = np.zeros(len(hours), dtype=bool)
        for block in self._blocks:
            if hours[block].any() and np.isfinite(caps[:, block]).any():
                for plane in self._along_ray(block, burn[:, block], caps[:, block]):
                    self.known.append(plane)
                    broken[block] |= plane.weights.any(axis=0) | np.isfinite(plane.caps).any(axis=0)
        return broken

    def admit(self, burn: Floats, caps: Floats) -> None:
        """Move outwards each half-space that cuts off this valid schedule."""
        self.known = [
            replace(plane, limit=side)
            if plane.applies(caps) and (side := plane.side(burn)) > plane.limit
            else plane
            for plane in self.known
        ]

    def _prices(self, hours: Ints, burn: Floats) -> _Prices:
        """No zone's price counts as high if the solver failed, or if the network needs more burn."""
        point = self._subproblems.gas.price(self._block_of[int(hours[0])], burn)
        slope = np.zeros(burn.shape) if point.status == "failed" else point.slope
        is_known = point.status == "priced" or (slope * burn).sum() > 0
        zonal = point.zonal_price
        return _Prices(slope, zonal if is_known else np.full(zonal.shape, -np.inf))

    def _along_ray(self, hours: Ints, burn: Floats, caps: Floats) -> list[HalfSpace]:
        """A half-space through each point at which a cap first breaks, on the way from no burn to this."""
        seen: dict[float, _Prices] = {}

        def breaks(share: float) -> bool:
            if share not in seen:
                seen[share] = self._prices(hours, share * burn)
            return bool((seen[share].in_zones > caps + PRICE_TOLERANCE / 2).any())

        planes: list[HalfSpace] = []
        while len(planes) < _MOST_PER_RAY and breaks(1.0):
            inside, outside = (0.0, 1 - _NEAR) if breaks(1 - _NEAR) else (1 - _NEAR, 1.0)
            while outside - inside > _PRECISION:
                middle = round((inside + outside) / 2 / _PRECISION) * _PRECISION
                inside, outside = (inside, middle) if breaks(middle) else (middle, outside)
            breaks(inside)
            broken = seen[outside].in_zones > caps + PRICE_TOLERANCE / 2
            planes.append(self._through(hours, inside * burn, seen[inside], seen[outside], broken))
            caps = np.where(caps <= planes[-1].caps, np.inf, caps)
        return planes

    def _through(
        self, hours: Ints, burn: Floats, inside: _Prices, outside: _Prices, broken: Flags
    ) -> HalfSpace:
        """Its normal is how the broken price rises with each site's burn.

        Second derivatives are symmetric, so that is also how the sites' prices rise with the zone's burn.
        After a jump, the half-space serves every cap that any zone's price jumped over.
        """
        with np.errstate(invalid="ignore"):
            jumped = outside.in_zones - inside.in_zones > _JUMP * np.abs(inside.in_zones)
        normal = outside.at_sites - inside.at_sites * np.isfinite(outside.in_zones).all()
        if not (jumped & broken).any():
            own = burn * broken[self._zone_of_site]
            if own.sum() > 0:
                less = burn - own * min(_NUDGE * burn.sum() / own.sum(), 1.0)
                normal = inside.at_sites - self._prices(hours, less).at_sites
        if not normal.max() > 0:
            normal = np.ones(burn.shape)
        normal = np.where(normal > _NEGLIGIBLE * normal.max(), normal / normal.max(), 0.0)
        caps = np.where(broken | jumped, outside.in_zones - PRICE_TOLERANCE / 2, -np.inf)
        return HalfSpace(hours, normal, float((normal * burn).sum()), np.minimum(caps, np.finfo(float).max))

    @cached_property
    def _zone_of_site(self) -> Ints:
        bids, gas = self._subproblems.matrices.bids, self._subproblems.gas
        zone = np.zeros(len(gas.sites), dtype=np.int64)
        zone[gas.site_of_plant[bids.plant]] = bids.zone
        return zone
