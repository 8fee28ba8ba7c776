"""The most that plants can burn at prices that they can pay, by branch and bound on `GasConditions`.

The regions together hold every *valid* burn: one with an optimal dual at which each plant that burns can
pay its zone's price. So the largest LP value over the regions is a bound, however few splits were made.
A split is made where the LP's own solution is furthest from optimal. All hours and questions share them.
"""

from dataclasses import dataclass

import numpy as np

from ...solvers.program import Flags, Floats, Ints
from ...subproblems.gas import GasNetwork
from ...subproblems.problem import Problem
from ..priced_out import MARGIN
from .gas_conditions import GasConditions, Region

_LP_ERROR = 1e-6  # given up on each floor and range, for the solver's tolerances
_BURN_ERROR = 2e-5  # in the matrices' scale: the follower does not see a burn this far past a step in price
_NO_BURN = 1e-7  # what an LP leaves behind
_NO_GAP = 1e-6  # a duality gap that is the LP's error
_WORTH_NARROWING = 0.05  # the share of a loading's range that an LP must be able to take off


@dataclass(frozen=True, eq=False)
class Question:
    """What is the most of `weights @ burn` in this hour, with the prices within `ceiling`?

    `aims` are a bound that is low enough, and one that is too high to be of use. A bound within `tolerance`
    of a valid burn is not worth lowering.
    """

    hour: int
    weights: Floats
    ceiling: Floats
    aims: tuple[float, float]
    tolerance: float = 0.0


@dataclass(frozen=True, eq=False)
class Reach:
    """No burn of the region has a weighted sum above `value`. `x` is the primal LP's solution, if any."""

    value: float
    region: Region
    x: Floats | None


class ValidBurns:
    """`regions` starts as one that holds everything. Hours are places in `lps.hours`."""

    def __init__(self, problem: Problem, gas: GasNetwork, lps: GasConditions, whole: Region) -> None:
        self._gas, self._bids, self.lps = gas, problem.matrices.bids, lps
        self._caps, self._top = self._bids.caps[:, lps.hours] + MARGIN, problem.burn_at_top()
        self.regions = [whole]
        self._valid: list[list[tuple[Floats, Floats]]] = [[] for _ in lps.hours]  # burns and their prices

    def reaches(self, hour: int, weights: Floats, regions: list[Region] | None = None) -> list[Reach]:
        """For each region that has this hour, the most of `weights @ burn`. Weights are by plant."""
        chosen = self.regions if regions is None else regions
        found = [self._reach(region, hour, weights) for region in chosen if hour in region.hours]
        return [reach for reach in found if reach.value > -np.inf]

    def seen(self, question: Question) -> float:
        """The highest answer among the valid burns met so far. No bound can be lower."""
        found = self._valid[question.hour]
        return max(
            (float(question.weights @ burn) for burn, price in found if (price <= question.ceiling).all()),
            default=-np.inf,
        )

    def refine(self, reaches: list[Reach], question: Question, until: float) -> float:
        """A bound on the answer, which is minus infinity if the prices are never within the ceiling.

        Regions are split, and `reaches` updated, until the bound is enough, or is seen not to be worth
        lowering, or `lps.solves` is `until`.
        """
        while True:
            within = (reach for reach in reaches if (reach.region.floor <= question.ceiling).all())
            top = max(within, key=lambda reach: reach.value, default=None)
            if top is None:
                return -np.inf
            if top.x is None or self.lps.solves >= until or self._is_settled(question, top.value, top.x):
                return top.value
            is_outside = self.lps.add_tangents(top.x)
            parts = [top.region] if is_outside else self._split(top.region, top.x, question)
            if parts is None:
                return top.value
            self.regions.remove(top.region)
            self.regions += parts
            reaches.remove(top)
            reaches += self.reaches(question.hour, question.weights, parts)

    def _is_settled(self, question: Question, bound: float, x: Floats) -> bool:
        """Looks for a valid burn on the way to the LP's, since that shows how far the bound can fall."""
        burn, (enough, useless) = np.maximum(x[self.lps.burn], 0), question.aims
        while (seen := self.seen(question)) < useless:
            aim = max(enough, seen + question.tolerance)
            if bound <= aim:
                return True
            share = min(max(aim, (seen + bound) / 2) / bound, 1.0) if aim > 0 else 0.0
            if not (self._is_valid(share * burn, question) and self.seen(question) > seen):
                return False
        return True

    def _is_valid(self, burn: Floats, question: Question) -> bool:
        gas = self._gas
        point = gas.price(int(self.lps.hours[question.hour]), gas.by_site(burn))
        price = np.append(point.zonal_price, point.junction_price)
        if point.status != "priced" or (price > self._wanted(burn, question)).any():
            return False
        self._valid[question.hour].append((burn, price))
        return True

    def _most_burn(self, region: Region, hours: Ints) -> Floats:
        """By plant: the top of its highest bid whose cap the region's floor leaves."""
        most, bids = np.zeros(len(self.lps.burn)), self._bids
        np.maximum.at(
            most, bids.plant, self._top * (self._caps[:, hours].max(axis=1) >= region.floor[bids.zone])
        )
        return most

    def _reach(self, region: Region, hour: int, weights: Floats) -> Reach:
        most = self._most_burn(region, np.array([hour]))
        self.lps.load_primal(region, np.array([hour]), most)
        result = self.lps.least(self.lps.burn, -weights)
        if result.status == "optimal":
            return Reach(_BURN_ERROR - result.objective, region, result.x)
        if result.status == "infeasible":
            region.hours = region.hours[region.hours != hour]
            return Reach(-np.inf, region, None)
        return Reach(float(weights @ most), region, None)

    def _wanted(self, burn: Floats, question: Question) -> Floats:
        """The ceiling, lowered in each zone to what the plants with this burn can pay."""
        bids, pays, wanted = self._bids, np.full(len(burn), -np.inf), question.ceiling.copy()
        np.maximum.at(
            pays, bids.plant, np.where(self._top >= burn[bids.plant], self._caps[:, question.hour], -np.inf)
        )
        np.minimum.at(wanted, bids.zone, np.where(burn > _NO_BURN, pays, np.inf)[bids.plant])
        return wanted

    def _split(self, region: Region, x: Floats, question: Question) -> list[Region] | None:
        """Parts that hold all the region's valid burns and leave out this solution. None if it is valid."""
        self._gas.clock.check()
        lps, hour, burn = self.lps, question.hour, np.maximum(x[self.lps.burn] - _NO_BURN, 0)
        wanted = self._wanted(burn, question)
        lps.load_primal(region, np.array([hour]), burn)
        if (cheapest := lps.cheapest(hour, burn)).status == "optimal":
            x = cheapest.x
        gaps = lps.duality_gaps(region, hour, x, np.minimum(wanted, region.ceiling))
        if gaps is None:
            return self._kept(_by_price(region, wanted) or _by_hours(region, lps))
        if gaps.max() < _NO_GAP:
            return None
        limit, first, second = int(gaps.argmax()), region.copy(), region.copy()
        if not region.tight[limit]:
            first, second.may_bind[limit] = lps.with_tight(region, limit), False
        elif (cone := limit - lps.limits) >= 0:
            first.high[cone] = second.low[cone] = (
                lps.loading(x)[cone] + region.low[cone] + region.high[cone]
            ) / 3
        else:
            return self._kept(_by_hours(region, lps))
        parts = self._kept([first, second]) or []
        if len(parts) > 1 or limit >= lps.limits:
            used = gaps[lps.limits :] > 0
            parts = [part for part in parts if self._narrow(part, used | part.tight[lps.limits :])]
        return parts

    def _kept(self, parts: list[Region] | None) -> list[Region] | None:
        """Those that are not proven empty."""
        return parts and [part for part in parts if self._raise_floors(part) and self._load(part)]

    def _load(self, region: Region) -> bool:
        self.lps.load_primal(region, region.hours, self._most_burn(region, region.hours))
        return self.lps.least(self.lps.burn, np.zeros(1)).status != "infeasible"

    def _raise_floors(self, region: Region) -> bool:
        """To the least prices of the dual LP. False if that has no solution."""
        bids, caps = self._bids, self._caps[:, region.hours].max(axis=1)
        self.lps.load_dual(region, region.hours, region.ceiling)
        for zone in np.unique(bids.zone[caps >= region.floor[bids.zone]]):
            result = self.lps.least_price(zone)
            if result.status == "infeasible":
                return False
            if result.status == "optimal":
                floor = result.objective - _LP_ERROR * (1 + abs(result.objective))
                region.floor[zone] = max(region.floor[zone], floor)
        return True

    def _narrow(self, region: Region, cones: Flags) -> bool:
        """Shrink these cones' ranges to what the primal LP allows, which lifts the floors. False if empty."""
        lps, most, width = self.lps, self._most_burn(region, region.hours), region.high - region.low
        lps.load_primal(region, region.hours, most)
        for sign, ends in ((1, region.low), (-1, region.high)):
            seen = np.full(len(width), np.inf)
            for cone in np.flatnonzero(cones & region.may_bind[lps.limits :]):
                if seen[cone] > sign * ends[cone] + _WORTH_NARROWING * width[cone]:
                    result = lps.least_loading(int(cone), sign)
                    if result.status == "infeasible":
                        return False
                    if result.status == "optimal":
                        ends[cone] = sign * max(sign * ends[cone], result.objective - _LP_ERROR)
                        seen = np.minimum(seen, sign * lps.loading(result.x))
        return self._raise_floors(region)


def _by_price(region: Region, wanted: Floats) -> list[Region] | None:
    """One price is within what is wanted, or it is above."""
    open_prices = np.flatnonzero((region.floor <= wanted) & (wanted < region.ceiling))
    if not len(open_prices):
        return None
    price = open_prices[np.argmin(wanted[open_prices] - region.floor[open_prices])]
    first, second = region.copy(), region.copy()
    first.ceiling[price], second.floor[price] = wanted[price], np.nextafter(wanted[price], np.inf)
    return [first, second]


def _by_hours(region: Region, lps: GasConditions) -> list[Region] | None:
    """The hours with less demand, and those with more."""
    if len(region.hours) == 1:
        return None
    first, second = region.copy(), region.copy()
    first.hours, second.hours = np.array_split(region.hours[np.argsort(lps.demand[region.hours])], 2)
    return [first, second]
