"""The gas network's answer to a burn that is fixed."""

import time
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ..models import Schedule
from ..models.components import KINDS
from ..models.extraction import schedule_of
from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE, Floats
from ..results.figures import plant_zones
from ..results.weymouth import on_the_equation
from ..subproblems.delivery import RealDelivery, delivery
from ..subproblems.gas import GasPoint

_BOUGHT = 1e-6  # gas, in the matrices' scale, that is more than an interior point leaves behind


class PricedGas:
    """Prices the burn of a schedule, for each block of hours that stored gas links."""

    def __init__(self, matrices: Matrices) -> None:
        self.gas = delivery(matrices)
        self.matrices = self.gas.matrices
        self._zones = np.array(plant_zones(self.matrices.case), int)

    def site_burn(self, schedule: Schedule) -> Floats:
        return self.gas.by_site(schedule.burn_mmbtu_per_h / self.matrices.scale.mmbtu)

    def point(self, schedule: Schedule, block: int) -> GasPoint:
        """The solver's own choice among the optimal prices."""
        return self.gas.price(block, self.site_burn(schedule)[:, self.gas.blocks[block]])

    def kindest_point(self, schedule: Schedule, block: int) -> GasPoint:
        """Where a range of prices is optimal, prices that meet the committed plants' caps, lowest cap first.

        Gas on sale at a cap saves nothing exactly when some optimal dual meets that cap.
        """
        gas, hours = self.gas, self.gas.blocks[block]
        best = first = self.point(schedule, block)
        burn, burns = self.site_burn(schedule)[:, hours], schedule.marginal_bid[:, hours] > 0
        caps = np.where(burns, schedule.price_cap[:, hours], np.inf)
        if first.status != "priced" or (first.zonal_price[self._zones] <= caps + PRICE_TOLERANCE).all():
            return first
        if isinstance(gas, RealDelivery):
            return gas.answer(block, burn, self._lowest_caps(schedule)[:, hours])[0]
        sale = np.full(first.zonal_price.shape, np.inf)
        in_turn = (sorted(set(zip(own.tolist(), self._zones.tolist(), strict=True))) for own in caps.T)
        for turn in zip_longest(*in_turn, fillvalue=(np.inf, 0)):
            trial = sale.copy()
            for hour, (cap, zone) in enumerate(turn):
                trial[zone, hour] = min(sale[zone, hour], cap + PRICE_TOLERANCE / 2)
            # Among linked hours, a cap that no price meets must not spoil the trial of the others.
            for _ in range(2):
                if (trial == sale).all() or (point := gas.price(block, burn, trial)).status != "priced":
                    break
                if point.cost >= first.cost - gas.noise(first.cost):
                    best, sale = point, trial
                trial = np.where(point.bought > _BOUGHT, sale, trial)
        return best

    def with_gas(self, schedule: Schedule, seconds: float = 0.0, kindest: bool = True) -> Schedule:
        """The schedule with the figures of the gas side, which are NaN in the hours that have no price.

        `seconds` is the most to spend on pressures that meet the Weymouth equation. Of the stocks, only
        those of supplies are drawn on.
        """
        m = self.matrices
        (x, y, unpriced), x_p = self._solved(schedule, kindest), np.zeros(len(m.x_p))
        if seconds and not m.two_way and np.isfinite(unpriced).all():
            x_p[m.x_p["burn"]] = schedule.burn_mmbtu_per_h / m.scale.mmbtu
            x = on_the_equation(m, x_p, x, y, time.monotonic() + seconds)
        found = schedule_of(m, np.zeros(len(m.z)), x_p, x, np.zeros(len(m.power_rows)), y)
        names = [
            name
            for kind in KINDS.values()
            if (kind.side == "gas" and kind.table != "plants") or kind.table == "stocks"
            for name in kind.figures.values()
        ]
        figures = {
            name: found.figure(name) + unpriced
            for name in names
            if found.figure(name).shape[1:] == unpriced.shape
        }
        custom = {name: figures.pop(name) for name in names if name in found.custom}
        lost = float(unpriced.sum())
        costs = replace(
            schedule.costs, gas_supply=found.costs.gas_supply + lost, gas_shed=found.costs.gas_shed + lost
        )
        return replace(schedule, costs=costs, custom={**schedule.custom, **custom}, **figures)

    def _lowest_caps(self, schedule: Schedule) -> Floats:
        """By zone and hour."""
        caps = np.full((len(self.matrices.case.zones), self.matrices.case.hours), np.inf)
        np.minimum.at(caps, self._zones, np.where(schedule.marginal_bid > 0, schedule.price_cap, np.inf))
        return caps

    def _solved(self, schedule: Schedule, kindest: bool) -> tuple[Floats, Floats, Floats]:
        """x_g, its duals, and by hour 0, or NaN where there are none."""
        m, gas, burn = self.matrices, self.gas, self.site_burn(schedule)
        x, y, unpriced = np.zeros(len(m.x_g)), np.zeros(len(m.gas_rows)), np.full(m.case.hours, np.nan)
        choose, caps = self.kindest_point if kindest else self.point, self._lowest_caps(schedule)
        for block, hours in enumerate(gas.blocks):
            rows, columns = gas.positions(block)
            if isinstance(gas, RealDelivery):
                point, duals = gas.answer(block, burn[:, hours], caps[:, hours])
                if point.status == "priced":
                    x[columns], y[rows], unpriced[hours] = point.x, duals, 0.0
                continue
            point, found = choose(schedule, block), gas.solve(gas.at(block, burn[:, hours]))
            if point.status == "priced" and found.status == "optimal":
                x[columns], y[rows], unpriced[hours] = found.x, found.duals, 0.0
                y[rows[: point.junction_price.size]] = point.junction_price.ravel() / gas.price_unit
        return np.clip(x, m.x_g.lower, m.x_g.upper), y, unpriced
