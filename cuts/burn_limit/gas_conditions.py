"""The gas problem's optimality conditions, relaxed to two LPs that hold in a *region* of burns and hours.

One hour is `min c·x` with lower and upper *limits* on its rows and columns, and a cone `loading² <= drop`
for each pipe. A solution x and duals (y, mu) are optimal exactly when

    1. x is feasible;
    2. c = (each limit's normal) · y + mu on the drops - 2 mu loading on the loadings, with y, mu >= 0;
    3. each limit and cone is tight, or its dual is 0.

The balances' duals are the prices. A region settles some of the choices in 3, and keeps each loading in a
range. The *primal* LP is 1, with tangents for the cones and a secant for those that are tight. The *dual*
LP is 2, with any loading of the range. Neither needs a bound on the duals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...solvers.highs import WarmLp
from ...solvers.program import Flags, Floats, Ints, Program, Rows, identity, stacked
from ...solvers.protocols import INFEASIBLE, ConicResult
from ...subproblems.gas import GasNetwork

_TANGENTS = (np.arange(6) + 0.5) / 6  # where they touch a cone, as shares of its loading's range
_OUTSIDE = 1e-4  # of the highest squared pressure: a solution that misses a cone by less gets no tangent
_ON_ANY_DUAL = 1e-7  # a cost that keeps a dual at 0 unless it is needed


@dataclass(eq=False)
class Region:
    """`tight` and `may_bind` run over the lower limits, the upper limits and the cones.

    A limit that may not bind has a dual of 0. `floor` and `ceiling` bound the zones' prices and then the
    junctions', in $/mmBtu.
    """

    hours: Ints  # places in `GasConditions.hours`
    tight: Flags
    may_bind: Flags
    low: Floats  # by cone
    high: Floats
    floor: Floats
    ceiling: Floats

    def copy(self) -> Region:
        return replace(self, **{name: array.copy() for name, array in vars(self).items()})


class GasConditions:
    """For one group of `alike_hours`. The primal LP takes any weighted mean of their demands."""

    def __init__(self, gas: GasNetwork, hours: Ints) -> None:
        self.hours, self.solves = hours, 0
        programs = [gas.at(int(hour), np.zeros(len(gas.sites))) for hour in hours]
        first = programs[0]
        rows, self._size = len(first.row_lower), len(first.cost)
        self._loading, self._drop = first.cones[:, :2].T
        self._cost = np.array([p.cost for p in programs])
        # Rows count from their lower side, so that only the columns' limits differ between the hours.
        sides = np.array([p.row_lower for p in programs])
        room = first.row_upper - first.row_lower
        room[: len(gas.demand)] = 0.0  # no optimum needs to bring more gas than is used
        self._lower = np.array([np.append(np.zeros(rows), p.lower) for p in programs])
        self._upper = np.array([np.append(room, p.upper) for p in programs])
        self._has_dual = np.isfinite(
            [np.append(sides[0], first.lower), np.append(first.row_upper, first.upper)]
        )
        self.limits, self.cones = self._has_dual.size, len(first.cones)

        self.demand: Floats = gas.demand[:, hours].sum(axis=0)
        plants = len(gas.site_of_plant)
        at_plant = identity(rows)[:, gas.sites[gas.site_of_plant]]
        self.burn = self._size + np.arange(plants)
        self._activity = stacked(
            [[first.matrix, -at_plant, sparse.csr_array(-sides.T)], [identity(self._size), None, None]]
        )
        self._primal = self._primal_lp(rows)
        self._dual = self._dual_lp(gas)
        self._loaded = np.full((2, 2, self.cones), np.nan)  # the ranges that each LP's entries now hold

    def _primal_lp(self, rows: int) -> WarmLp:
        """Over (x, burn, each hour's weight). Rows: the program's, the weights' sum, tangents, secants."""
        columns, lines = self.burn[-1] + 1 + len(self.hours), len(_TANGENTS) + 1
        weights = sparse.csr_array(1.0 * (np.arange(columns) > self.burn[-1])[None])
        line = identity(columns)[np.tile(self._drop, lines)]
        matrix = stacked([[self._activity[:rows]], [weights], [line]])
        free = np.full(rows + 1 + lines * self.cones, np.inf)
        return WarmLp(Program(np.zeros(columns), matrix, -free, free, np.zeros(columns), np.zeros(columns)))

    def _dual_lp(self, gas: GasNetwork) -> WarmLp:
        """Over (y, then mu at the low, the high and a middle loading). Rows: line 2, then the prices.

        Where no gas passes, a dual may lie below the junction's price, which is an optimal dual too. So
        the prices obey one more rule: a junction with one feeder and no supply is no cheaper than it.
        That is false after a compressor that burns gas, if the price is negative.
        """
        pricing, hours = gas.matrices.pricing, self.hours
        reached, is_open = pricing.is_reached[:, hours], pricing.is_open[:, hours]
        junctions = identity(self.limits // 2)[: len(reached)] * gas.price_unit
        zones = sparse.csr_array(pricing.member * (pricing.share[:, hours[0]] * reached[:, 0])) @ junctions
        self._zones = zones.toarray()
        cut_off = pricing.member @ (pricing.share * pricing.cut_off_price * ~pricing.is_reached)[:, hours[0]]
        self._cut_off = np.append(cut_off, np.zeros(len(reached)))
        self._is_reached, self.prices = reached[:, 0], len(self._cut_off)

        feeders = np.bincount(pricing.head[is_open.any(axis=1)], minlength=len(reached))
        has_one = (feeders == 1) & np.isposinf(pricing.source_price[:, hours]).all(axis=1)
        sole = is_open.all(axis=1) & has_one[pricing.head] & reached[pricing.tail, 0]
        if "prices_not_negative" not in gas.matrices.traits:
            sole &= ~gas.matrices.arcs.fuel_share.any(axis=1)
        rises = junctions[pricing.head[sole]] - junctions[pricing.tail[sole]]
        normals, prices = self._activity[:, : self._size].T, stacked([[zones], [junctions], [rises]])
        mu = identity(self._size)[:, np.tile(self._drop, 3)]
        matrix = stacked([[normals, -normals, mu], [prices, -prices, None]])
        rows, none = np.zeros(len(matrix.indptr) - 1), np.zeros(self.limits + 3 * self.cones)
        return WarmLp(Program(none, matrix, rows, rows + np.inf, none, none))

    def everything(self, least: Floats) -> Region:
        """The region that settles nothing, but for the `least` prices, by junction and the case's hour.

        The scale of pressures keeps each loading under 1.
        """
        is_equation = np.tile((self._lower == self._upper).all(axis=0), 2)
        cones, ceiling = np.ones(self.cones, dtype=bool), np.full(self.prices, np.inf)
        tight, may_bind = np.append(is_equation, ~cones), np.append(self._has_dual, cones)
        floor = -ceiling
        floor[len(self._zones) :] = np.where(self._is_reached, least[:, self.hours].min(axis=1), -np.inf)
        return Region(np.arange(len(self.hours)), tight, may_bind, 0.0 * cones, 1.0 * cones, floor, ceiling)

    def with_tight(self, region: Region, limit: int) -> Region:
        """The part where it is tight, and so the opposite limit does not bind."""
        part, (side, place) = region.copy(), divmod(limit, self.limits // 2)
        part.tight[limit] = True
        if side < 2 and (self._lower < self._upper)[region.hours, place].all():
            part.may_bind[place + (1 - side) * self.limits // 2] = False
        return part

    def load_primal(self, region: Region, hours: Ints, most_burn: Floats) -> None:
        """Make the primal LP that of these hours of the region."""
        lp, rows = self._primal, self.limits // 2 - self._size
        at_lower, at_upper = region.tight[: self.limits].reshape(2, -1)
        lower, upper = self._lower[hours], self._upper[hours]
        lower, upper = (
            np.where(at_upper, upper, lower).min(axis=0),
            np.where(at_lower, lower, upper).max(axis=0),
        )
        lower[rows + self._loading], upper[rows + self._loading] = region.low, region.high
        self._is_empty = bool((lower > upper).any())
        upper = np.maximum(lower, upper)
        weights = np.zeros(len(self.hours))
        weights[hours] = 1.0
        columns = np.concatenate([upper[rows:], most_burn, weights])
        lp.bound(
            np.arange(len(columns)), np.append(lower[rows:], np.zeros(len(columns) - self._size)), columns
        )

        points = region.low + _TANGENTS[:, None] * (region.high - region.low)
        secant = np.where(region.tight[self.limits :], -region.low * region.high, np.inf)
        lp.bound_rows(
            np.arange(rows + 1 + points.size + self.cones),
            np.concatenate([lower[:rows], [1], -(points**2).ravel(), np.full(self.cones, -np.inf)]),
            np.concatenate([upper[:rows], [1], np.full(points.size, np.inf), secant]),
        )
        moved = self._moved(0, region)
        slopes = np.vstack([2 * points, region.low + region.high])[:, moved]
        lines = rows + 1 + np.arange(len(slopes))[:, None] * self.cones + moved
        lp.set_entries(lines.ravel(), np.tile(self._loading[moved], len(slopes)), -slopes.ravel())

    def _moved(self, lp: int, region: Region) -> Ints:
        moved = np.flatnonzero((self._loaded[lp] != [region.low, region.high]).any(axis=0))
        self._loaded[lp] = region.low, region.high
        return moved

    def least(self, columns: Ints, weights: Floats) -> ConicResult:
        """Minimise over the primal LP that was loaded last."""
        cost = np.zeros(self.burn[-1] + 1)
        cost[columns] = weights
        self._primal.set_cost(np.arange(len(cost)), cost)
        self.solves += 1
        return INFEASIBLE if self._is_empty else self._primal.solve()

    def add_tangents(self, x: Floats) -> bool:
        """To the primal LP of all regions, where this solution is outside a cone. False if it is nowhere."""
        loading = x[self._loading]
        outside = np.flatnonzero(loading**2 > x[self._drop] + _OUTSIDE)
        if len(outside):
            one, slopes = identity(len(x)), sparse.diags_array(2 * loading[outside])
            rows = sparse.csr_array(one[self._drop[outside]] - slopes @ one[self._loading[outside]])
            self._primal.add(Rows(rows, -(loading[outside] ** 2)))
        return bool(len(outside))

    def least_loading(self, cone: int, sign: int) -> ConicResult:
        return self.least(self._loading[[cone]], np.array([sign]))

    def cheapest(self, hour: int, burn: Floats) -> ConicResult:
        """The least gas cost at this burn, over the primal LP that was loaded last."""
        self._primal.bound(self.burn, burn, burn)
        return self.least(np.arange(self._size), self._cost[hour])

    def load_dual(self, region: Region, hours: Ints, ceiling: Floats) -> None:
        """Make the dual LP that of these hours of the region, with the zones' prices at most `ceiling`."""
        lp, cost, moved = self._dual, self._cost[hours], self._moved(1, region)
        may_bind = np.append(region.may_bind, np.tile(region.may_bind[self.limits :], 2))
        may_bind[self.limits + 2 * self.cones :] = False
        lp.bound(np.arange(len(may_bind)), np.zeros(len(may_bind)), np.where(may_bind, np.inf, 0.0))
        lp.bound_rows(
            np.arange(self._size + len(ceiling)),
            np.append(cost.min(axis=0), np.minimum(region.floor, ceiling) - self._cut_off),
            np.append(cost.max(axis=0), ceiling - self._cut_off),
        )
        ends = self.limits + np.append(moved, self.cones + moved)
        lp.set_entries(
            np.tile(self._loading[moved], 2), ends, -2 * np.append(region.low[moved], region.high[moved])
        )

    def least_price(self, zone: int) -> ConicResult:
        """Minimise the zone's price over the dual LP that was loaded last."""
        weight = self._zones[zone]
        result = self._least_dual(np.concatenate([weight, -weight, np.zeros(3 * self.cones)]))
        return replace(result, objective=result.objective + self._cut_off[zone])

    def _least_dual(self, cost: Floats) -> ConicResult:
        self._dual.set_cost(np.arange(len(cost)), cost)
        self.solves += 1
        return self._dual.solve()

    def duality_gaps(self, region: Region, hour: int, x: Floats, ceiling: Floats) -> Floats | None:
        """How far a primal solution is from optimal, with the best duals whose prices are within `ceiling`.

        For each limit that is `dual * slack`. A cone adds `mu * (its loading - the one that mu takes)²`.
        None if the region has no such duals.
        """
        self.load_dual(region, np.array([hour]), ceiling)
        activity, loading = self._activity @ x, x[self._loading]
        slack = np.concatenate([activity - self._lower[hour], self._upper[hour] - activity])
        slack = np.where(self._has_dual.ravel(), np.maximum(slack, 0), 0.0)
        in_cone = np.maximum(x[self._drop] - loading**2, 0)
        apart = (np.array([region.low, region.high, loading]) - loading) ** 2
        middle = self.limits + 2 * self.cones + np.arange(self.cones)
        self._dual.set_entries(self._loading, middle, -2 * loading)
        self._dual.bound(middle, np.zeros(self.cones), np.where(region.may_bind[self.limits :], np.inf, 0.0))
        result = self._least_dual(np.append(slack, in_cone + apart) + _ON_ANY_DUAL)
        if result.status != "optimal":
            return None
        y, mu = result.x[: self.limits], result.x[self.limits :].reshape(3, -1)
        return np.append(y * slack, (mu * (in_cone + apart)).sum(axis=0))

    def loading(self, x: Floats) -> Floats:
        return x[self._loading]


def alike_hours(gas: GasNetwork) -> list[Ints]:
    """Groups of hours whose programs and zones differ only in costs and finite limits, as between outages."""
    pricing, groups = gas.matrices.pricing, {}
    for hour in range(len(gas.blocks)):
        p = gas.at(hour, np.zeros(len(gas.sites)))
        limits = (np.isfinite(p.lower), np.isfinite(p.upper), p.row_upper - p.row_lower)
        reached = pricing.is_reached[:, hour]
        zones = (pricing.share[:, hour], reached, pricing.cut_off_price[:, hour] * ~reached)
        parts = (p.matrix.indptr, p.matrix.indices, p.matrix.data, p.cones, *limits, *zones)
        groups.setdefault(tuple(part.tobytes() for part in parts), []).append(hour)
    return [np.array(hours) for hours in groups.values()]
