"""The gas network's answer, hour by hour, to a burn that was fixed without it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...benders.results.figures import plant_zones
from ...cuts.subproblems.gas import GasNetwork, GasPoint
from ...cuts.subproblems.subproblems import Subproblems
from ...models import Schedule
from ...models.schedule import PRICE_TOLERANCE, Floats

# An interior point never quite reaches zero. This is what it leaves, in the matrices' scale.
_DUST = 1e-8


def site_burn(subproblems: Subproblems, schedule: Schedule) -> Floats:
    return subproblems.gas.by_site(schedule.burn_mmbtu_per_h / subproblems.matrices.scale.mmbtu)


class PricedGas:
    """Solves an hour again only if its burn has changed."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._flows: dict[tuple[int, bytes], Floats | None] = {}

    def eases_shortfall(self, schedule: Schedule, plant: int, hour: int) -> bool:
        """Whether gas is short in this hour, and less so without this plant's burn."""
        gas, burn = self._subproblems.gas, schedule.burn_mmbtu_per_h[:, hour]
        without = np.where(np.arange(len(burn)) == plant, 0.0, burn)
        scale = self._subproblems.matrices.scale.mmbtu
        now, then = (gas.price(hour, gas.by_site(each / scale)) for each in (burn, without))
        is_less = then.status == "short" and then.cost < now.cost - gas.noise(now.cost)
        return now.status == "short" and (then.status == "priced" or is_less)

    def with_gas(self, schedule: Schedule) -> Schedule:
        """The schedule with its gas figures. They are NaN in an hour that has no price."""
        m, gas = self._subproblems.matrices, self._subproblems.gas
        case, burn = m.case, site_burn(self._subproblems, schedule)
        zones = np.array(plant_zones(case), int)
        x, price = np.full(len(m.x_g), np.nan), np.full((len(case.junctions), case.hours), np.nan)
        for hour in range(case.hours):
            on = schedule.marginal_bid[:, hour] > 0
            caps = sorted(set(zip(schedule.price_cap[on, hour], zones[on], strict=True)))
            point = _kindest_prices(gas, hour, burn[:, hour], caps)
            if point.status == "priced" and (flows := self._flows_at(hour, burn[:, hour])) is not None:
                x[m.x_g.hour == hour], price[:, hour] = flows, point.junction_price
        price = m.pricing.prices(np.nan_to_num(price)) + 0 * price
        x = np.clip(x, m.x_g.lower, m.x_g.upper)
        unpriced = 0 * price[0]

        def amount(block: str) -> Floats:
            return m.x_g.take(x, block) * m.scale.mmbtu + unpriced

        def cost(block: str, flow: Floats) -> float:
            usd = (m.x_g.take(m.c_g, block) * flow).sum() * m.scale.usd / m.scale.mmbtu
            return float(usd + unpriced.sum())

        steps, shed = amount("supply_step"), amount("gas_shed")
        shed[shed < _DUST * m.scale.mmbtu] = 0.0
        supply = np.zeros((len(case.supplies), case.hours))
        np.add.at(supply, [row for row, source in enumerate(case.supplies) for _ in source.steps], steps)
        return replace(
            schedule,
            costs=replace(
                schedule.costs, gas_supply=cost("supply_step", steps), gas_shed=cost("gas_shed", shed)
            ),
            supply_mmbtu_per_h=supply,
            gas_shed_mmbtu_per_h=shed,
            pressure_bar=np.sqrt(np.maximum(m.x_g.take(x, "pressure"), 0)) * m.scale.bar,
            gas_price=price,
            pipe_mmbtu_per_h=amount("pipe"),
            compressor_mmbtu_per_h=amount("compressor"),
            valve_mmbtu_per_h=amount("valve"),
            zonal_gas_price=gas.zone_weight @ price,
        )

    def _flows_at(self, hour: int, burn: Floats) -> Floats | None:
        if (key := (hour, burn.tobytes())) not in self._flows:
            found = self._subproblems.gas.solve(self._subproblems.gas.at(hour, burn))
            self._flows[key] = found.x if found.status == "optimal" else None
        return self._flows[key]


def _kindest_prices(gas: GasNetwork, hour: int, burn: Floats, caps: list[tuple[float, int]]) -> GasPoint:
    """Where a range of prices is optimal, prices that meet the committed plants' caps, lowest cap first.

    Gas on sale at a cap saves nothing exactly when some optimal dual meets that cap.
    """
    best = first = gas.price(hour, burn)
    sale = np.full(len(gas.zone_weight), np.inf)
    if first.status != "priced" or all(first.zonal_price[z] <= cap + PRICE_TOLERANCE for cap, z in caps):
        return first
    for cap, zone in caps:
        if np.isinf(sale[zone]):
            trial = np.where(np.arange(len(sale)) == zone, cap + PRICE_TOLERANCE / 2, sale)
            point = gas.price(hour, burn, trial)
            if point.status == "priced" and point.cost >= first.cost - gas.noise(first.cost):
                best, sale = point, trial
    return best
