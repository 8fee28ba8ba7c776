"""The gas subproblem of one hour: its cost G as a function of the plants' burn."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import ONE, Floats, Ints, Program, stacked, width
from ...solvers.protocols import ConicResult, ConicSolver, Preparable
from ...solvers.robust import is_certified, solve_checked

_SHORTFALL = 1e-7  # gas, in the matrices' scale, that a proof of undeliverability must show to be missing
_SAVING = 3e-8  # the share of a gas cost that is not the solver's error
_REMEMBERED_POINTS = 20_000  # about 100 MB on a network of Northeast's size
_SAME_BURN_DIGITS = 9  # burns that agree this far share one solve


@dataclass(frozen=True, eq=False)
class GasPoint:
    """The answer for one burn. For any burn in hour t, `cost >= intercept[t] + slope @ burn`.

    For a `short` burn, which the pipelines cannot deliver, `cost` is the gas missing, and so any
    deliverable burn has `0 >= intercept[t] + slope @ burn`. A `failed` point says nothing.
    """

    status: Literal["priced", "short", "failed"]
    cost: float
    slope: Floats
    intercept: Floats
    junction_price: Floats  # $/mmBtu
    zonal_price: Floats  # $/mmBtu
    bought: Floats  # by zone, of the gas on sale; if short, the gas missing by junction
    x: Floats  # the columns of the hour's program


class GasNetwork:
    """Burns are by site: the junctions that have a plant, in the order of `sites`.

    `around` gives a context for each solve.
    """

    def __init__(
        self, matrices: Matrices, solver: ConicSolver, around: Callable[[], Any] = nullcontext
    ) -> None:
        m, self._solver, self._around = matrices, solver, around
        self.price_unit = m.scale.gas_price
        self.zone_weight = m.bids.zone_weight
        self._pricing = [m.pricing.at(hour) for hour in range(m.case.hours)]
        self._preparable = solver if isinstance(solver, Preparable) else None
        balance = m.gas_rows["gas_balance"]
        draws = sparse.coo_array(m.D_p[balance[:, 0]][:, m.x_p["burn"][:, 0]])
        self.sites, self.site_of_plant = np.unique(draws.row[np.argsort(draws.col)], return_inverse=True)
        self.demand = m.gas_rows.lower[balance]
        # Every hour has the same columns and rows. These give them, and what varies, by position and hour.
        self.columns, by_hour = (_by_hour(axis.hour, m.case.hours) for axis in (m.x_g, m.gas_rows))
        self.cost, self.upper, self.row_lower = (
            m.c_g[self.columns],
            m.x_g.upper[self.columns],
            m.gas_rows.lower[by_hour],
        )
        self._varies = np.flatnonzero(
            ((self.cost != self.cost[:, :1]) | (self.upper != self.upper[:, :1])).any(axis=1)
        )
        # Hours with the same demand, offers and limits are the same subproblem.
        hourly = np.vstack([self.demand, self.cost[self._varies], self.upper[self._varies]])
        _, first, kind = np.unique(hourly.T, axis=0, return_index=True, return_inverse=True)
        self.first_like = first[kind.ravel()]

        rows, columns = m.gas_rows.hour == 0, m.x_g.hour == 0
        renumbered = self._renumbered = np.append(np.cumsum(columns) - 1, ONE)
        self.program = Program(
            cost=m.c_g[columns],
            matrix=m.D_g[rows][:, columns],
            row_lower=m.gas_rows.lower[rows],
            row_upper=m.gas_rows.upper[rows],
            lower=m.x_g.lower[columns],
            upper=m.x_g.upper[columns],
            cones=renumbered[m.pipe_cones[columns[m.pipe_cones[:, 0]]]],
        )
        self.observed: list[tuple[int, Floats, Floats]] = []  # hour (the first like it), burn, zonal price
        self._forms = threading.local()
        self._known: dict[tuple[int, bytes, bytes], GasPoint] = {}

    def columns_of(self, block: Ints) -> Ints:
        """Where a block of x_g stands in the hour's program, by component; -1 where it has no column."""
        return self._renumbered[block[:, 0]]

    def by_site(self, plant_burn: Floats) -> Floats:
        burn = np.zeros((len(self.sites), *plant_burn.shape[1:]))
        np.add.at(burn, self.site_of_plant, np.maximum(plant_burn, 0))
        return burn

    def price(self, hour: int, burn: Floats, sale: Floats | None = None) -> GasPoint:
        """G at this burn. With `sale`, each zone may also buy gas, spread evenly, at that price."""
        sale = np.full(len(self.zone_weight), np.inf) if sale is None else sale
        key = (int(self.first_like[hour]), np.round(burn, _SAME_BURN_DIGITS).tobytes(), sale.tobytes())
        point = self._known.get(key)
        if point is None:
            if len(self._known) > _REMEMBERED_POINTS:
                self._known.clear()
            with self._around():
                point = self._known[key] = self._price(hour, burn, sale)
            if point.status == "priced" and np.isinf(sale).all():
                self.observed.append((key[0], burn.copy(), point.zonal_price))
        return point

    def cost_at_cap(self, hour: int, burn: Floats, zone: int, cap: float) -> GasPoint:
        """G_cap: the cost with gas on sale in one zone just above the cap. Below G only if it is broken."""
        sale = np.where(np.arange(len(self.zone_weight)) == zone, cap + 2 * PRICE_TOLERANCE, np.inf)
        return self.price(hour, burn, sale)

    def breaks_cap(self, hour: int, burn: Floats, zone: int, cap: float) -> bool:
        """Whether it is proven that no optimal dual at this burn keeps the zone's price within the cap."""
        point = self.price(hour, burn)
        if point.status != "priced" or point.zonal_price[zone] <= cap + PRICE_TOLERANCE:
            return point.status == "short"
        capped = self.cost_at_cap(hour, burn, zone, cap)
        return capped.status == "priced" and capped.cost < point.cost - self.noise(point.cost)

    @staticmethod
    def noise(cost: float) -> float:
        """The least difference of two gas costs that is not the solver's error."""
        return _SAVING * (1 + abs(cost))

    def at(self, hour: int, burn: Floats) -> Program:
        """The hour's program at this burn. Its first rows are the junctions' balances."""
        program, junctions = self.program, len(self.demand)
        drawn = self.demand[:, hour].copy()
        drawn[self.sites] += burn
        least, most = program.row_lower.copy(), program.row_upper.copy()
        least[:junctions] = drawn
        most[:junctions] = np.where(np.isfinite(most[:junctions]), drawn, np.inf)
        return replace(
            program, row_lower=least, row_upper=most, cost=self.cost[:, hour], upper=self.upper[:, hour]
        )

    def into_balances(self, entries: Floats | sparse.csr_array) -> sparse.csr_array:
        """Columns given by junction, padded to all of the hour's rows."""
        columns = sparse.csr_array(entries)
        rest = sparse.csr_array((len(self.program.row_lower) - len(self.demand), width(columns)))
        return stacked([[columns], [rest]])

    def solve(self, program: Program) -> ConicResult:
        return solve_checked(self._solver, program)

    def _price(self, hour: int, burn: Floats, sale: Floats) -> GasPoint:
        open_ = np.isfinite(sale)
        program = self.at(hour, burn)
        if open_.any():
            matrix = self._kept(("matrix", open_.tobytes()), lambda: self._with_sale(open_))
            program = replace(program.with_columns(sale[open_] / self.price_unit, 0, np.inf), matrix=matrix)
        result = self._solve_prepared(open_.tobytes(), program)
        if not (result.status == "optimal" and is_certified(program, result)):
            result = self.solve(program)
        if result.status == "optimal":
            bought = np.zeros(len(sale))
            bought[open_] = result.x[len(self.program.cost) :]
            return self._point("priced", hour, burn, program, result, bought)
        return self._shortfall(hour, burn, program)

    def _with_sale(self, zones: Any) -> sparse.csr_array:
        return stacked([[self.program.matrix, self.into_balances(self.zone_weight[zones].T)]])

    def _shortfall(self, hour: int, burn: Floats, program: Program) -> GasPoint:
        """The least gas that must appear or vanish at the junctions for this burn to be delivered."""
        junctions, size = len(self.demand), len(program.cost)
        one = sparse.eye_array(junctions, format="csr")
        slack = self.into_balances(stacked([[one, -one]]))
        elastic = replace(program, cost=np.zeros(size)).with_columns(np.ones(2 * junctions), 0, np.inf, slack)
        result = self.solve(elastic)
        if result.status == "optimal" and result.objective > _SHORTFALL:
            missing = result.x[size : size + junctions] - result.x[size + junctions :]
            return self._point("short", hour, burn, elastic, result, missing)
        nothing = np.empty(0)
        return GasPoint(
            "failed",
            np.nan,
            nothing,
            nothing,
            nothing,
            np.full(len(self.zone_weight), np.nan),
            nothing,
            nothing,
        )

    def _point(
        self, status: Any, hour: int, burn: Floats, program: Program, result: ConicResult, bought: Floats
    ) -> GasPoint:
        """A dual serves every hour, since only demand, and bounded columns' costs and limits, change."""
        dual = result.duals[: len(self.demand)]
        worth = (result.duals @ self.program.matrix)[self._varies, None]
        gain = np.minimum(self.cost[self._varies] * (status == "priced") - worth, 0)
        by_hour = dual @ self.demand + (gain * self.upper[self._varies]).sum(axis=0)
        intercept = result.objective - dual[self.sites] @ burn + by_hour - by_hour[hour]
        price = dual * self.price_unit
        price = self._pricing[hour].prices(price) if status == "priced" else price
        zonal = self.zone_weight @ price if status == "priced" else np.full(len(self.zone_weight), np.inf)
        return GasPoint(status, result.objective, dual[self.sites], intercept, price, zonal, bought, result.x)

    def _kept(self, key: object, make: Callable[[], Any]) -> Any:
        kept = self._forms.__dict__.setdefault("kept", {})
        if key not in kept:
            kept[key] = make()
        return kept[key]

    def solve_unchecked(self, shape: Hashable, program: Program) -> ConicResult:
        """The solver's own word, for a caller whose cut holds whatever the duals are."""
        with self._around():
            result = self._solve_prepared(shape, program)
            return result if result.status == "optimal" else self.solve(program)

    def _solve_prepared(self, shape: Hashable, program: Program) -> ConicResult:
        """Programs of one `shape` differ only in costs and finite bounds, so they share a solver."""
        solver = self._preparable
        if solver is None:
            return ConicResult("failed", np.empty(0), np.empty(0))
        return self._kept(("form", shape), lambda: solver.prepare(program)).solve(program)


def _by_hour(hour: Ints, hours: int) -> Ints:
    return np.argsort(hour, kind="stable").reshape(hours, -1).T
