"""Which dual-fuel plants turn to backup fuel under current practice, and what that leaves in their tanks.

A plant keeps its output. It switches for a whole hour, and only if its stock holds enough for that.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...models import Case, Schedule
from ...models.schedule import PRICE_TOLERANCE, Floats
from ...results.figures import ids, plant_units, plant_zones
from ...subproblems.gas import GasPoint
from ..priced_gas import PricedGas

Cell = tuple[int, int]
"""A plant and an hour."""

_EASES = 1e-3  # the least share of a plant's burn that counts as adding to a shortfall
_DRY = 1e-6  # of a stock's fullest level: an overdraft that is only the solver's noise


def backup_bills(case: Case, schedule: Schedule) -> Floats:
    """By plant and hour: the dollars that its output costs on backup fuel. NaN if it has none."""
    price = np.array([[plant.backup_usd_per_mwh] for plant in case.plants], dtype=float)
    return price * np.maximum(schedule.output_mw[plant_units(case)], 0.0)


def unit_draws(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """For each stock of units: the mmBtu that they draw in each hour."""
    output, rows = np.maximum(schedule.output_mw, 0.0), plant_units(case)
    is_dual = np.array([[plant.backup_usd_per_mwh is not None] for plant in case.plants])
    output[rows] *= ~(is_dual & (schedule.marginal_bid > 0))
    draws: dict[str, Floats] = {}
    for unit, mw in zip(case.units, output, strict=True):
        if unit.stock is not None:
            draws[unit.stock] = draws.get(unit.stock, 0.0) + (unit.stock_mmbtu_per_mwh or 0.0) * mw
    return draws


def with_fuel_for(case: Case, schedule: Schedule, cells: Iterable[Cell]) -> list[Cell]:
    """Those of the `cells` that can switch, when the earlier ones are served first."""
    draws, rows = unit_draws(case, schedule), plant_units(case)
    stocks, served = dict(zip(ids(case, "stocks"), case.stocks, strict=True)), []
    for plant, hour in cells:
        unit = case.units[rows[plant]]
        if unit.stock is not None:
            stock, more = stocks[unit.stock], draws[unit.stock].copy()
            more[hour] += (unit.stock_mmbtu_per_mwh or 0.0) * schedule.output_mw[rows[plant], hour]
            levels = stock.levels(-more)
            if min(*levels, levels[-1] - stock.final_mmbtu) < -_DRY * max(*levels, stock.initial_mmbtu):
                continue
            draws[unit.stock] = more
        served.append((plant, hour))
    return served


def switched(schedule: Schedule, cells: Sequence[Cell]) -> Schedule:
    """The same output, on backup fuel in these cells. The costs are left as they were."""
    on_gas = np.ones(schedule.marginal_bid.shape, dtype=bool)
    on_gas[[plant for plant, _ in cells], [hour for _, hour in cells]] = False
    return replace(
        schedule,
        marginal_bid=on_gas * schedule.marginal_bid,
        burn_mmbtu_per_h=on_gas * schedule.burn_mmbtu_per_h,
        price_cap=np.where(on_gas, schedule.price_cap, 0.0),
    )


def after_switching(priced: PricedGas, schedule: Schedule) -> Schedule:
    """Price the gas, and while plants would rather burn backup fuel, switch some and price it again."""
    for block in range(len(priced.gas.blocks)):
        while queue := _queue(priced, schedule, block):
            schedule = switched(schedule, _still_keen(priced, schedule, block, queue))
    return schedule


def _queue(priced: PricedGas, schedule: Schedule, block: int) -> list[Cell]:
    """For each hour of the block, the keenest plant that has the fuel."""
    case, hours = priced.matrices.case, priced.gas.blocks[block].tolist()
    point = priced.point(schedule, block)
    # For linked hours the kindest prices take too many solves to seek at every switch.
    if len(hours) == 1 and np.isfinite(_keenness(priced, schedule, block, point)).any():
        point = priced.kindest_point(schedule, block)
    rank, queue = _keenness(priced, schedule, block, point), []
    for own, hour in zip(rank.T, hours, strict=True):
        keen = [(int(plant), hour) for plant in np.argsort(-own, kind="stable") if np.isfinite(own[plant])]
        if keen:
            queue += with_fuel_for(case, switched(schedule, queue), keen)[:1]
    return queue


def _still_keen(priced: PricedGas, schedule: Schedule, block: int, queue: list[Cell]) -> list[Cell]:
    """The head of the queue, up to a plant that is content once those before it have switched.

    Among linked hours a switch lowers the prices of the others. Bisection spares a solve for each.
    """
    first = int(priced.gas.blocks[block][0])

    def is_content(place: int) -> bool:
        (plant, hour), trial = queue[place], switched(schedule, queue[:place])
        return not np.isfinite(
            _keenness(priced, trial, block, priced.point(trial, block))[plant, hour - first]
        )

    if len(queue) == 1 or not is_content(len(queue) - 1):
        return queue
    return queue[: bisect_left(range(len(queue) - 1), True, lo=1, key=is_content)]


def _keenness(priced: PricedGas, schedule: Schedule, block: int, point: GasPoint) -> Floats:
    """By plant and the block's hours: higher for a plant that switches sooner, minus infinity for never.

    That is what it gains if its bid is invalid. Where gas is short, the cheapest switch goes first.
    """
    case, hours = priced.matrices.case, priced.gas.blocks[block]
    burn, bills = schedule.burn_mmbtu_per_h[:, hours], backup_bills(case, schedule)[:, hours]
    can = (burn > 0) & np.isfinite(bills)
    if point.status != "priced":
        eases = can & (point.slope[priced.gas.site_of_plant] > _EASES)
        return np.divide(-bills, burn, out=np.full(burn.shape, -np.inf), where=eases)
    price = point.zonal_price[plant_zones(case)]
    gain = burn * price - bills
    return np.where(
        can & (price > schedule.price_cap[:, hours] + PRICE_TOLERANCE) & (gain > 0), gain, -np.inf
    )
