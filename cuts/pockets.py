"""Finding, and proving, a corner of the burns that break a price cap.

A pocket is a set of sites behind one bottleneck, so that only their total burn matters. A corner gives
some pockets a total each. It is proven if every way of sharing those totals among the pockets' sites,
with no burn elsewhere, breaks the cap.

The proof: let l be a cut on the gas cost G, and G_cap the cost with gas on sale at the cap. A burn with
G_cap < l has G_cap < G, so it breaks the cap. G_cap - l is convex, so its vertices prove a polytope.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Floats
from .gas import GasNetwork

Pocket = tuple[int, ...]

_MOST_VERTICES = 64
_SAME_PRICE = 0.02
_KEPT_EXCESS = 0.3
_NO_BURN = 1e-7
_RETREATS = (0.0, 0.04, 0.15, 0.4, 0.8)


@dataclass(frozen=True, eq=False)
class Corner:
    pockets: tuple[Pocket, ...]
    totals: Floats
    cap: float


def first_true(test: Callable[[float], bool], steps: int) -> tuple[float, float]:
    """Bisect [0, 1] for a test that is false at 0 and true at 1. Returns the last false and first true."""
    low, high = 0.0, 1.0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if test(middle) else (middle, high)
    return low, high


class CornerSearch:
    """From one burn that breaks one zone's cap, to a proven corner below it.

    `splits` remembers, between searches, how sites that shared a price fell into pockets.
    """

    def __init__(
        self,
        gas: GasNetwork,
        hour: int,
        zone: int,
        cap: float,
        burn: Floats,
        splits: dict[Pocket, list[Pocket]],
    ) -> None:
        self._gas, self._hour, self._zone, self._cap = gas, hour, zone, cap
        self._burn, self._splits = burn, splits
        self._excess = min(self._price(burn) - cap, 0.05 * abs(cap) + 0.01)

    def find(self, caps: Floats, accept: Callable[[Corner], bool]) -> Corner | None:
        """A corner for the highest of the zone's `caps` that it can be proven for, if `accept` takes it."""
        if not self._excess > 3 * PRICE_TOLERANCE:
            return None
        singles = [(int(site),) for site in np.flatnonzero(self._burn > _NO_BURN)]
        for attempt in ("remembered", "afresh", "singles"):
            pockets = singles if attempt == "singles" else self._pockets(afresh=attempt == "afresh")
            pockets = self._needed(pockets)
            if math.prod(map(len, pockets)) > _MOST_VERTICES:
                continue
            outer = np.array([self._burn[list(pocket)].sum() for pocket in pockets])
            inner = self._lowered(pockets, outer)
            if ((outer - inner) <= 1e-5 * outer).any():
                return None
            for retreat in _RETREATS:
                corner = self._proven(pockets, inner + retreat * (outer - inner), caps)
                if corner is not None and accept(corner):
                    return corner
            if all(len(pocket) == 1 for pocket in pockets):
                break
        return None

    def _price(self, burn: Floats) -> float:
        return float(self._gas.price(self._hour, burn).zonal_price[self._zone])

    def _breaks(self, burn: Floats, share: float = 0.0) -> bool:
        return self._price(burn) > self._cap + 2 * PRICE_TOLERANCE + share * self._excess

    def _spread(self, pockets: Sequence[Pocket], totals: Floats | None = None) -> Floats:
        """The burn in these pockets alone, each scaled to its total."""
        burn = np.zeros(len(self._burn))
        for n, pocket in enumerate(pockets):
            own = self._burn[list(pocket)]
            burn[list(pocket)] = own if totals is None else own * totals[n] / own.sum()
        return burn

    def _needed(self, pockets: Sequence[Pocket]) -> list[Pocket]:
        """Without the pockets that the burn breaks the cap well enough without, smallest first."""
        kept = [pocket for pocket in pockets if self._burn[list(pocket)].sum() > _NO_BURN]
        for pocket in sorted(kept, key=lambda sites: self._burn[list(sites)].sum()):
            rest = [other for other in kept if other != pocket]
            if self._breaks(self._spread(rest), _KEPT_EXCESS):
                kept = rest
        return kept

    def _pockets(self, afresh: bool) -> list[Pocket]:
        """Sites that share a price on both sides of the cap, split until any one can take their whole burn."""
        ends = first_true(lambda t: self._breaks(t * self._burn), 4)
        below, above = (self._gas.price(self._hour, t * self._burn).slope for t in (ends[0], ends[1]))
        if not (len(below) and len(above)):
            return [(site,) for site in range(len(self._burn))]
        classes: list[list[int]] = []
        for site in range(len(self._burn)):
            for members in classes:
                if all(
                    abs(prices[site] - prices[members[0]]) <= tolerance * abs(prices[site])
                    for prices, tolerance in ((below, _SAME_PRICE), (above, 10 * _SAME_PRICE))
                ):
                    members.append(site)
                    break
            else:
                classes.append([site])
        needed = self._needed([tuple(members) for members in classes])
        pockets = []
        for sites in needed:
            if afresh or sites not in self._splits:
                self._splits[sites] = self._split(sites, self._spread([s for s in needed if s != sites]))
            pockets += self._splits[sites]
        return pockets

    def _split(self, sites: Pocket, elsewhere: Floats) -> list[Pocket]:
        total = self._burn[list(sites)].sum()
        if len(sites) == 1 or total <= _NO_BURN:
            return [sites]
        level = self._price(elsewhere + self._spread([sites])) - self._cap
        share = min(level / self._excess, 1.0) * 0.7
        alone = np.eye(len(self._burn)) * total
        alike = tuple(site for site in sites if self._breaks(elsewhere + alone[site], share))
        if alike == sites:
            return [sites]
        rest = tuple(site for site in sites if site not in alike)
        singles = [(site,) for site in rest]
        return self._split(alike, elsewhere + self._spread([rest])) + singles if alike else singles

    def _lowered(self, pockets: Sequence[Pocket], outer: Floats) -> Floats:
        """Totals below `outer` that still break the cap.

        Each pocket gives way in proportion to what it would have to give alone. That halves the gap
        between two neighbouring corners, where a ray from zero would creep along the largest pocket.
        """

        def along(start: Floats, step: Floats, steps: int) -> Floats:
            _, kept = first_true(
                lambda t: self._breaks(self._spread(pockets, start - (1 - t) * step), 0.01), steps
            )
            return start - (1 - kept) * step

        def room(totals: Floats, n: int) -> Floats:
            """A step down in pocket n alone that mends the price, within a factor of 3; or all of its burn."""
            step = np.where(np.arange(len(totals)) == n, totals, 0.0)
            while step[n] > 1e-5 * totals[n] and not self._breaks(
                self._spread(pockets, totals - step / 3), 0.01
            ):
                step = step / 3
            return step

        if not pockets:
            return outer
        inner = along(outer, np.sum([room(outer, n) for n in range(len(pockets))], axis=0), 7)
        for n in range(len(pockets) if len(pockets) > 1 else 0):
            step = np.where(np.arange(len(inner)) == n, inner, 0.0)
            if self._breaks(self._spread(pockets, inner - 0.03 * step), 0.005):  # a pocket on a flat stretch
                _, kept = first_true(
                    lambda t, a=inner, d=step: self._breaks(self._spread(pockets, a - (1 - t) * d), 0.005), 7
                )
                inner = inner - (1 - kept) * step
        return inner

    def _proven(self, pockets: Sequence[Pocket], totals: Floats, caps: Floats) -> Corner | None:
        centre = self._gas.price(self._hour, self._spread(pockets, totals))
        if centre.status != "priced":
            return None
        price = centre.zonal_price[self._zone]
        highest = caps[caps < price - 0.1 * (price - self._cap)].max(initial=self._cap)
        for cap in dict.fromkeys([max(float(highest), self._cap), self._cap]):
            for sites in itertools.product(*pockets):
                vertex = np.zeros(len(self._burn))
                vertex[list(sites)] = totals
                capped = self._gas.cost_at_cap(self._hour, vertex, self._zone, cap)
                cut = centre.intercept[self._hour] + centre.slope @ vertex
                if not (capped.status == "priced" and capped.cost < cut - self._gas.noise(cut)):
                    break
            else:
                return Corner(tuple(pockets), totals, cap)
        return None
