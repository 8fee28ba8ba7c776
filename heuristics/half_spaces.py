"""What the search has learnt of the valid burns."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Flags, Floats
from ..subproblems.subproblems import Subproblems
from .by_ray import along_ray
from .by_sale import by_sale
from .half_space import JUMP, HalfSpace


class HalfSpaces:
    """What the search has learnt of the burns that keep prices within the caps.

    It asks the gas network for prices only, so it needs no knowledge of the network's shape.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._blocks = list(subproblems.gas.blocks) * subproblems.has_gas
        self.known: list[HalfSpace] = []

    @cached_property
    def idle_prices(self) -> Floats:
        """By zone and hour: the price at no burn. A bid with a lower cap is not worth trying."""
        return self.prices_at(
            np.zeros((len(self._subproblems.gas.sites), self._subproblems.matrices.case.hours))
        )

    def prices_at(self, burn: Floats) -> Floats:
        """By zone and hour, less the tolerance on a cap. Minus infinity where there is no price."""
        m, gas = self._subproblems.matrices, self._subproblems.markets[-1]
        prices = np.full((len(m.bids.zone_weight), m.case.hours), -np.inf)
        for block, hours in enumerate(self._blocks):
            found = gas.price(block, burn[:, hours]).zonal_price
            prices[:, hours] = np.where(np.isfinite(found), found - PRICE_TOLERANCE, -np.inf)
        return prices

    def rationed(self, burn: Floats, most: float) -> Floats:
        """What is left of the burn if the plants go without the gas that costs more than `most`."""
        gas, left = self._subproblems.markets[-1], burn.copy()
        for block, hours in enumerate(self._blocks):
            if edge := gas.rationed(block, burn[:, hours], np.full((len(burn), len(hours)), most)):
                left[:, hours] = np.maximum(edge.burn, 0.0)
        return left

    def learn(self, burn: Floats, caps: Floats, hours: Flags, again: bool = False) -> Flags:
        """Cut off this burn (by site) where it breaks `caps` in these hours. Returns the hours to change."""
        broken = np.zeros(len(hours), dtype=bool)
        for block, own in enumerate(self._blocks):
            if hours[own].any() and np.isfinite(caps[:, own]).any():
                for plane in self._cutting_off(block, burn[:, own], caps[:, own], again):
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
        room = prices + JUMP * np.abs(np.where(np.isfinite(prices), prices, 0))
        wrong = [
            p for p in binding if p.slides and not (room[:, p.hours] >= p.caps)[np.isfinite(p.caps)].any()
        ]
        self.known = [plane for plane in self.known if plane not in wrong]
        return bool(wrong)

    def _cutting_off(self, block: int, burn: Floats, caps: Floats, again: bool) -> list[HalfSpace]:
        """From the first market whose prices break a cap. A ray is too slow where the hours are linked."""
        method = partial(by_sale, again=again) if burn.shape[1] > 1 else along_ray
        return next(filter(None, (method(gas, block, burn, caps) for gas in self._subproblems.markets)), [])
