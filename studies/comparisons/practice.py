"""Current practice: commit without gas, then price the gas that the schedule burns.

This is procedure (A) of Byeon and Van Hentenryck, IEEE Trans. Power Systems 35(2), 2020. That has no
dual-fuel plants. Here one keeps its output, and turns to its backup fuel once the gas price breaks its cap
and makes gas the dearer fuel, or once its gas cannot be delivered. Line pack, stocks, storages and outages
hold as they do in a gas-aware schedule.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...benders import solve
from ...models import Bid, Case, Schedule
from ...models.checker.commitment import price_caps
from ...models.schedule import Floats
from ...results.figures import WEYMOUTH_TOLERANCE_BAR, ids, plant_units, weymouth_error
from ...results.result import Cause, Status
from ...results.shortfalls import gas_shortfalls
from ...results.table_figures import on_backup
from ...subproblems.follower import own_matrices
from ..explanations.merit_order import bid_of, bid_prices
from ..priced_gas import PricedGas
from ..wording import hours_text
from .switching import after_switching, backup_bills, switched, unit_draws, with_fuel_for

_PRESSURE_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class Practice:
    """`status` and `gap` are those of the commitment without gas. `schedule` has the gas figures too.

    They are NaN in an hour whose burn the pipelines cannot deliver, and `causes` says where and by how
    much. Where there is no schedule, `causes` says why not.
    """

    status: Status
    gap: float | None
    schedule: Schedule | None
    causes: tuple[Cause, ...] = ()
    warnings: tuple[str, ...] = ()


def current_practice(case: Case, alpha: float, **options: Any) -> Practice:
    """`options` are those of `solve`."""
    offered = _without_gas(case)
    blind = solve(offered, alpha, **options)
    practice = Practice(blind.status, blind.gap, blind.schedule, blind.causes, blind.warnings)
    if blind.schedule is None or not case.plants:
        return practice
    priced = PricedGas(own_matrices(case))
    case = priced.matrices.case
    schedule = after_switching(priced, _with_plants(case, blind.schedule))
    schedule = _with_fuel_bills(case, offered, priced.with_gas(schedule, _PRESSURE_SECONDS))
    schedule = _with_tanks(case, offered, blind.schedule, schedule)
    why = "for the fuel that current practice burns"
    short = tuple(gas_shortfalls(priced.gas, priced.site_burn(schedule), why))
    failed = tuple(
        f"the gas solver could not price {hours_text(hours.tolist())}"
        for hours in priced.gas.blocks
        if np.isnan(schedule.gas_price[0, hours[0]]) and not any(c.hour - 1 in hours for c in short)
    )
    warnings = (*practice.warnings, *failed, *_off_the_equation(case, schedule))
    return replace(practice, schedule=schedule, causes=short, warnings=warnings)


def _off_the_equation(case: Case, schedule: Schedule) -> Iterator[str]:
    error = weymouth_error(case, schedule).max(initial=0.0)
    if case.gas_model == "relaxed" and error > WEYMOUTH_TOLERANCE_BAR:
        yield f"under current practice, pressure falls by up to {error:,.2f} bar more than friction explains"


def _without_gas(case: Case) -> Case:
    """The power system alone. A dual-fuel plant offers its backup price where that undercuts all its bids."""
    alone = case.without_gas()
    units = list(alone.units)
    for plant, row in zip(case.plants, plant_units(case), strict=True):
        unit, backup = units[row], plant.backup_usd_per_mwh
        # A unit whose fuel is gas, with no network to burn it from, would draw a warning.
        units[row] = unit = replace(unit, fuel="")
        prices = bid_prices(unit, case.hours)
        if backup is not None and (undercuts := backup < prices[0]).any():
            offers = zip(unit.bids, np.where(undercuts, backup, prices).tolist(), strict=True)
            units[row] = replace(unit, bids=tuple(Bid(bid.up_to_mw, tuple(usd)) for bid, usd in offers))
    return replace(alone, units=tuple(units))


def _with_plants(case: Case, blind: Schedule) -> Schedule:
    """Each plant on the bid that its output lies in, or on backup fuel where that costs less."""
    marginal = np.zeros((len(case.plants), case.hours), np.int64)
    burn = np.zeros(marginal.shape)
    for row, (plant, index) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        unit, on, output = case.units[index], blind.on[index], blind.output_mw[index]
        marginal[row] = on * bid_of(unit, output)
        burn[row] = on * plant.burn(output)
    on_gas = replace(
        blind, marginal_bid=marginal, burn_mmbtu_per_h=burn, price_cap=price_caps(case, marginal)
    )
    cheaper = np.argwhere((backup_bills(case, blind) < _bid_costs(case, case, blind)).T).tolist()
    return switched(on_gas, with_fuel_for(case, on_gas, ((plant, hour) for hour, plant in cheaper)))


def _bid_costs(case: Case, offered: Case, schedule: Schedule) -> Floats:
    """By plant and hour: the dollars that its output costs at its bids in `offered`."""
    costs = np.zeros((len(case.plants), case.hours))
    for plant, row in enumerate(plant_units(case)):
        unit = offered.units[row]
        edges = np.array([[min(unit.min_mw, 0.0)], *([bid.up_to_mw] for bid in unit.bids)])
        filled = np.diff(np.minimum(edges, schedule.output_mw[row]), axis=0)
        costs[plant] = schedule.on[row] * (filled * bid_prices(unit, case.hours)).sum(axis=0)
    return costs


def _with_fuel_bills(case: Case, offered: Case, schedule: Schedule) -> Schedule:
    """The gas plants are paid for the fuel that they burn, in place of what they `offered`."""
    paid = np.where(on_backup(case, schedule), backup_bills(case, schedule), _bid_costs(case, case, schedule))
    extra = float((paid - _bid_costs(case, offered, schedule)).sum())
    return replace(schedule, costs=replace(schedule.costs, energy=schedule.costs.energy + extra))


def _with_tanks(case: Case, offered: Case, blind: Schedule, schedule: Schedule) -> Schedule:
    """The levels of the units' stocks. One that the commitment never saw has no value to it."""
    draws = unit_draws(case, schedule)
    values = dict(zip(ids(offered, "stocks"), blind.stock_value, strict=False))
    level, value = schedule.stock_mmbtu.copy(), schedule.stock_value.copy()
    for row, stock in enumerate(case.stocks):
        if stock.id in draws:
            level[row] = np.maximum(stock.levels(-draws[stock.id]), 0.0)
            value[row] = values.get(stock.id, 0.0)
    return replace(schedule, stock_mmbtu=level, stock_value=value)
