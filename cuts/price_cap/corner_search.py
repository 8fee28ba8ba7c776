"""Finding, and proving, a corner of the burns that break a price cap.

A pocket is a set of sites behind one bottleneck, so that only their total burn matters. A corner gives
some pockets a total each. It is proven if every way of sharing those totals among the pockets' sites,
with no burn elsewhere, breaks the cap.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Floats
from ...subproblems.gas import GasNetwork
from .certificate import BOUGHT, breaks_cap_throughout

Pocket = tuple[int, ...]

# The proof: a gas solve for each vertex of the corner, and some more where it must subdivide.
_MOST_VERTICES, _SPARE_SOLVES = 64, 25
_SPLITS = 4  # times that the pockets are made finer before the search gives up
_SAME_PRICE = (0.02, 0.2)  # as shares, below the cap and above it, where prices are steep
_SAME_COST = 1e-6  # as a share: the solver's error
_NO_BURN = 1e-7  # in the matrices' scale: what an LP leaves behind

# A burn is *near* the cap if this share of it no longer breaks the cap by a clear margin, in $/mmBtu.
_NEAR_SHARE, _CLEAR_MARGIN = 0.994, 10 * PRICE_TOLERANCE
_LEAST_PROGRESS = 1e-3  # the share by which a corner must lie below a near burn, to be worth its binaries

# The *excess* is how far the price is above the cap, counted up to this share of the cap and these $/mmBtu.
_EXCESS_SHARE, _EXCESS_PRICE = 0.05, 0.01
_LEAST_EXCESS = 3 * PRICE_TOLERANCE  # a proof offers gas at two tolerances above the cap
# Shares of the excess. Each stage keeps some, so that the next stage and the proof have room.
_KEPT_EXCESS, _KEPT_TOGETHER, _KEPT_ALONE = 0.15, 0.03, 0.02
_LIFT = 0.1  # a rise this large with less burn is real
_FLAT = 0.002  # a fall this small over a probe means that the price does not depend on the pocket
_PROBE = 0.02  # the share of a pocket's total that is taken off to see how the price answers
_KEPT_FOR_CAPS = 0.3  # of the distance from the cap to the corner's price: dearer caps are not tried

# Where to try the proof, from the lowest corner (0) back to the burn (1). Only the first is worth a
# second try with the same pockets, once they are seen to be unlike.
_RETREATS, _NEAR_RETREATS = (0.02, 0.2, 0.6, 1.0), (0.3,)
# Bisection steps, each a gas solve: few where only a rough place is needed.
_ROUGH_STEPS, _STEPS, _FINE_STEPS = 4, 5, 6
_SHRINKINGS = 6  # of a step, by four each: a smaller one is lost in the solver's error


@dataclass(frozen=True, eq=False)
class Corner:
    pockets: tuple[Pocket, ...]
    totals: Floats
    cap: float


Accept = Callable[[Corner], bool]


def first_true(test: Callable[[float], bool], steps: int) -> tuple[float, float]:
    """Bisect [0, 1] for a test that is false at 0 and true at 1. Returns the last false and first true."""
    low, high = 0.0, 1.0
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (low, middle) if test(middle) else (middle, high)
    return low, high


def breaks_by_far(gas: GasNetwork, hour: int, zone: int, cap: float, burn: Floats) -> bool:
    """Whether a slightly smaller burn would still break the cap."""
    return bool(gas.price(hour, _NEAR_SHARE * burn).zonal_price[zone] > cap + _CLEAR_MARGIN)


class CornerSearch:
    """From one burn that breaks one zone's cap, to a proven corner below it.

    `most` is each site's largest possible burn.
    """

    def __init__(self, gas: GasNetwork, hour: int, zone: int, cap: float, burn: Floats, most: Floats) -> None:
        self._gas, self._hour, self._zone, self._cap = gas, hour, zone, cap
        self._near = not breaks_by_far(gas, hour, zone, cap, burn)
        # Starting a little lower steps over a jump in price that would hide a deeper corner.
        self._burn, self._most = burn if self._near else _NEAR_SHARE * burn, most
        self._excess = min(self._price(self._burn) - cap, _EXCESS_SHARE * abs(cap) + _EXCESS_PRICE)
        # A proof that ran out of solves will do so at other totals.
        self._too_hard: list[Pocket] | None = None

    def find(self, caps: Floats, accept: Accept) -> Corner | None:
        """A corner for the highest of the zone's `caps` that it can be proven for, if `accept` takes it."""
        if not self._excess > _LEAST_EXCESS:
            return None
        pockets = self._same_price()
        for _ in range(_SPLITS):
            pockets = self._needed(pockets)
            while math.prod(map(len, pockets)) > _MOST_VERTICES:
                pockets = self._needed(_apart(pockets))
            outer = np.array([self._burn[list(pocket)].sum() for pocket in pockets])
            inner = self._lowered(pockets, outer)
            if self._near and (outer - inner <= _LEAST_PROGRESS * outer).any():
                return None
            inner = self._accepted(pockets, inner, outer, accept)
            for retreat in _NEAR_RETREATS if self._near else _RETREATS:
                totals = inner + retreat * (outer - inner)
                finer = self._sorted_out(pockets, totals)
                if finer != pockets and retreat > _RETREATS[0]:
                    break
                corner = self._proven(pockets, totals, caps, accept) if finer == pockets else None
                if corner is not None:
                    return corner
                if pockets == self._too_hard:
                    finer = self._alike(pockets, totals)
                    break
            else:
                finer = _apart(pockets)
            if finer == pockets or self._near:
                break
            pockets = finer
        return None

    def _price(self, burn: Floats) -> float:
        return float(self._gas.price(self._hour, burn).zonal_price[self._zone])

    def _breaks(self, burn: Floats, share: float = 0.0) -> bool:
        return self._price(burn) > self._cap + 2 * PRICE_TOLERANCE + share * self._excess

    def _buys(self, burn: Floats) -> bool:
        """Whether it breaks the cap, told by the solve that a proof needs anyway."""
        point = self._gas.cost_at_cap(self._hour, burn, self._zone, self._cap)
        return point.status == "short" or (point.status == "priced" and point.bought[self._zone] >= BOUGHT)

    def _lifts(self, lower_burn: Floats) -> bool:
        """Whether less burn has a higher price. No corner may reach across a place where prices fall."""
        return self._price(lower_burn) > self._price(self._burn) + _LIFT * self._excess

    def _spread(self, pockets: Sequence[Pocket], totals: Floats | None = None, rest: float = 0.0) -> Floats:
        """The burn with these pockets scaled to their totals, and all other sites by `rest`."""
        burn = rest * self._burn
        for n, pocket in enumerate(pockets):
            own = self._burn[list(pocket)]
            burn[list(pocket)] = own if totals is None else own * totals[n] / own.sum()
        return burn

    def _same_price(self) -> list[Pocket]:
        """Sites that share a price just below the cap, and roughly so just above it."""
        ends = first_true(lambda t: self._breaks(t * self._burn), _ROUGH_STEPS)
        below, above = (self._gas.price(self._hour, t * self._burn).slope for t in ends)
        if not (len(below) and len(above)):
            return [(site,) for site in range(len(self._burn))]
        return _grouped(range(len(below)), np.column_stack([below, above]), _SAME_PRICE)

    def _needed(self, pockets: Sequence[Pocket]) -> list[Pocket]:
        """Without the pockets that the burn breaks the cap well enough without, cheapest gas first."""
        kept = [pocket for pocket in pockets if self._burn[list(pocket)].sum() > _NO_BURN]
        price = self._gas.price(self._hour, self._burn).slope
        for pocket in sorted(kept, key=lambda sites: price[sites[0]]):
            rest = [other for other in kept if other != pocket]
            if self._breaks(self._spread(rest), _KEPT_EXCESS) and not self._lifts(self._spread(rest)):
                kept = rest
        return kept

    def _sorted_out(self, pockets: list[Pocket], totals: Floats) -> list[Pocket]:
        """Each pocket, split into the sites that break the cap with its whole total, and the rest."""
        finer = []
        for pocket, burns in zip(pockets, self._vertices(pockets, totals), strict=True):
            enough = tuple(
                s for s, burn in zip(pocket, burns, strict=True) if len(pocket) == 1 or self._buys(burn)
            )
            finer += [part for part in (enough, tuple(site for site in pocket if site not in enough)) if part]
        return finer

    def _alike(self, pockets: list[Pocket], totals: Floats) -> list[Pocket]:
        """Each pocket, split into the sites at which its whole total costs the same."""
        finer: list[Pocket] = []
        for pocket, burns in zip(pockets, self._vertices(pockets, totals), strict=True):
            points = [self._gas.cost_at_cap(self._hour, burn, self._zone, self._cap) for burn in burns]
            finer += _grouped(pocket, np.array([[point.cost] for point in points]), _SAME_COST)
        return _apart(pockets) if finer == pockets else finer

    def _vertices(self, pockets: Sequence[Pocket], totals: Floats) -> list[Floats]:
        """For each pocket and each of its sites, the burn with the pocket's whole total at that site."""
        sites, others = np.eye(len(self._burn)), 1 - np.eye(len(pockets))
        return [
            self._spread(pockets, totals * others[n]) + sites[list(pocket)] * totals[n]
            for n, pocket in enumerate(pockets)
        ]

    def _lowered(self, pockets: Sequence[Pocket], outer: Floats) -> Floats:
        """Totals below `outer` that still break the cap, with the other sites idle or as they were.

        The pockets on a flat stretch go half-way to the end of it, so that none is left a hair below its
        burn. Those on a slope give way next, each in proportion to what it would have to give alone. That
        halves the gap between two neighbouring corners, where a ray from zero would creep along the
        largest pocket. Then each pocket falls as far as it still can.
        """

        def breaks(totals: Floats, share: float, rests: tuple[float, ...] = (0.0,)) -> bool:
            burns = [self._spread(pockets, totals, rest) for rest in rests]
            return all(self._breaks(burn, share) and not self._lifts(burn) for burn in burns)

        def along(start: Floats, step: Floats, share: float, steps: int) -> Floats:
            """The other sites seldom lower the price, so the first bisection leaves them idle."""

            def lowest(*rests: float) -> Floats:
                kept = first_true(lambda t: breaks(start - (1 - t) * step, share, rests), steps)[1]
                return start - (1 - kept) * step

            totals = lowest(0.0)
            return totals if breaks(totals, share, (1.0,)) else lowest(0.0, 1.0)

        def room(step: Floats) -> Floats:
            """The part of this step that mends the price, within a factor of 4; or all of it."""
            for _ in range(_SHRINKINGS):
                if breaks(outer - step / 4, _KEPT_TOGETHER):
                    break
                step = step / 4
            return step

        if not pockets:
            return outer
        steps, price = np.diag(outer), self._price(self._spread(pockets))
        fall = np.array([price - self._price(self._spread(pockets, outer - _PROBE * step)) for step in steps])
        flat = fall < _FLAT * self._excess
        sloped = steps if flat.all() else steps[~flat]
        if flat.any() and not flat.all():
            outer = (outer + along(outer, outer * flat, _KEPT_EXCESS, _ROUGH_STEPS)) / 2
        inner = along(outer, np.sum([room(step) for step in sloped], axis=0), _KEPT_TOGETHER, _FINE_STEPS)
        for step in np.diag(inner) if len(pockets) > 1 else ():
            if breaks(inner - _PROBE * step, _KEPT_ALONE):
                inner = along(inner, step, _KEPT_ALONE, _STEPS)
        return inner

    def _accepted(self, pockets: Sequence[Pocket], inner: Floats, outer: Floats, accept: Accept) -> Floats:
        """The first totals on the way from `inner` to `outer` that `accept` would take."""

        def taken(t: float) -> bool:
            return accept(Corner(tuple(pockets), inner + t * (outer - inner), self._cap))

        return inner if taken(0.0) else inner + first_true(taken, _STEPS)[1] * (outer - inner)

    def _proven(
        self, pockets: Sequence[Pocket], totals: Floats, caps: Floats, accept: Accept
    ) -> Corner | None:
        price = min(self._price(self._spread(pockets, totals, rest)) for rest in (0.0, 1.0))
        if not self._cap < price < np.inf:
            return None
        highest = caps[caps < price - _KEPT_FOR_CAPS * (price - self._cap)].max(initial=self._cap)
        sites = np.eye(len(self._burn))
        cell = [sites[list(pocket)] * total for pocket, total in zip(pockets, totals, strict=True)] or [
            0 * sites[:1]
        ]
        budget = _SPARE_SOLVES + math.prod(map(len, pockets))
        for cap in dict.fromkeys([float(highest), self._cap]):
            corner = Corner(tuple(pockets), totals, cap)
            if not accept(corner):
                continue
            proven = breaks_cap_throughout(self._gas, self._hour, self._zone, cap, cell, self._most, budget)
            if proven and accept(corner):  # the proof's own solves may have found a counter-example
                return corner
            if proven is None and cap == self._cap:
                self._too_hard = list(pockets)
        return None


def _grouped(sites: Iterable[int], values: Floats, tolerance: float | tuple[float, ...]) -> list[Pocket]:
    """Each site goes with the first one whose row of `values` is the same, within a relative tolerance."""
    first = np.isclose(values, values[:, None], np.array(tolerance)).all(axis=2).argmax(axis=1)
    return [tuple(np.array(list(sites))[first == leader].tolist()) for leader in np.unique(first)]


def _apart(pockets: list[Pocket]) -> list[Pocket]:
    """With the largest pocket broken into single sites."""
    largest = max(pockets, key=len, default=())
    return [
        part for pocket in pockets for part in ([(s,) for s in pocket] if pocket == largest else [pocket])
    ]
