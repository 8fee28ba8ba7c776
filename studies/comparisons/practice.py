"""Current practice: commit without gas, then price the gas that the schedule burns.

This is procedure (A) of Byeon and Van Hentenryck, IEEE Trans. Power Systems 35(2), 2020. That has no
dual-fuel plants. Here one keeps its output, and turns to its backup fuel once the gas price breaks its cap
and makes gas the dearer fuel, or once its gas cannot be delivered.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...benders import solve
from ...benders.results.diagnosis import gas_shortfalls
from ...benders.results.figures import margins, plant_units, plant_zones
from ...benders.results.result import Cause, Status
from ...cuts.subproblems.subproblems import Subproblems
from ...models import Bid, Case, Schedule
from ...models.matrices import build_matrices
from ...models.schedule import PRICE_TOLERANCE, Floats, Ints
from ...solvers import Clarabel
from ...solvers.program import Flags
from ..explanations.merit_order import bid_of, bid_prices
from .practice_gas import PricedGas, site_burn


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
    blind = solve(_without_gas(case), alpha, **options)
    practice = Practice(blind.status, blind.gap, blind.schedule, blind.causes, blind.warnings)
    if blind.schedule is None or not case.plants:
        return practice
    subproblems = Subproblems(build_matrices(case), alpha, Clarabel())
    schedule = _priced(subproblems, _with_plants(case, blind.schedule))
    burn = site_burn(subproblems, schedule)
    short = tuple(gas_shortfalls(subproblems, burn, "for the fuel that current practice burns"))
    unexplained = set(np.flatnonzero(np.isnan(schedule.gas_price[0])) + 1) - {cause.hour for cause in short}
    failed = tuple(f"the gas solver could not price hour {hour}" for hour in sorted(unexplained))
    return replace(practice, schedule=schedule, causes=short, warnings=practice.warnings + failed)


def losses(case: Case, schedule: Schedule) -> Floats:
    """By plant and hour, in dollars: `output * marginal heat rate * (zonal price - cap)` for an invalid bid.

    That is the output times the violation of `heat rate * price <= bid_share * bid`. It is 0 for a valid
    bid, and NaN where gas has no price.
    """
    excess = np.where(schedule.marginal_bid > 0, -margins(case, schedule), 0.0)
    excess[excess <= PRICE_TOLERANCE] = 0.0
    _, rate = _marginal_terms(case, schedule.marginal_bid)
    return schedule.output_mw[plant_units(case)] * rate * excess


def invalid_bids(case: Case, schedule: Schedule) -> Any:
    """By plant and hour: whether its zone's price passes its cap."""
    return margins(case, schedule) < -PRICE_TOLERANCE


def price_caps(case: Case, marginal_bid: Ints) -> Floats:
    """By plant and hour: the cap of this marginal bid (from 1) in $/mmBtu, or 0 when it burns no gas."""
    income, rate = _marginal_terms(case, marginal_bid)
    caps = np.divide(income, rate, out=np.full(rate.shape, np.inf), where=rate > 0)
    return np.where(marginal_bid > 0, caps, 0.0)


def _marginal_terms(case: Case, marginal_bid: Ints) -> tuple[Floats, Floats]:
    """What a plant may spend on gas ($/MWh), and its marginal heat rate at the top of that bid."""
    income, rate = np.zeros(marginal_bid.shape), np.zeros(marginal_bid.shape)
    for row, (plant, unit) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        tops = np.array([bid.up_to_mw for bid in case.units[unit].bids])
        bid = np.clip(marginal_bid[row], 1, len(tops)) - 1
        income[row] = plant.bid_share * bid_prices(case.units[unit], case.hours)[bid, np.arange(case.hours)]
        rate[row] = plant.heat_rate_mmbtu_per_mwh + 2 * plant.curvature_mmbtu_per_mw2h * tops[bid]
    return income, rate


def _without_gas(case: Case) -> Case:
    """The power system alone. A dual-fuel plant offers its backup price where that undercuts all its bids."""
    units = list(case.units)
    for plant, row in zip(case.plants, plant_units(case), strict=True):
        unit, backup = units[row], plant.backup_usd_per_mwh
        # A unit whose fuel is gas, with no network to burn it from, would draw a warning.
        units[row] = unit = replace(unit, fuel="")
        prices = bid_prices(unit, case.hours)
        if backup is not None and (undercuts := backup < prices[0]).any():
            offers = zip(unit.bids, np.where(undercuts, backup, prices).tolist(), strict=True)
            units[row] = replace(unit, bids=tuple(Bid(bid.up_to_mw, tuple(usd)) for bid, usd in offers))
    return replace(case.without_gas(), units=tuple(units))


def _with_plants(case: Case, blind: Schedule) -> Schedule:
    """Each plant on the bid that its output lies in, or on backup fuel where that costs less."""
    marginal = np.zeros((len(case.plants), case.hours), np.int64)
    burn = np.zeros(marginal.shape)
    for row, (plant, index) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        unit, on, output = case.units[index], blind.on[index], blind.output_mw[index]
        marginal[row] = on * bid_of(unit, output)
        curve = [plant.curvature_mmbtu_per_mw2h, plant.heat_rate_mmbtu_per_mwh, plant.no_load_mmbtu_per_h]
        burn[row] = on * np.polyval(curve, output)
    on_gas = replace(
        blind, marginal_bid=marginal, burn_mmbtu_per_h=burn, price_cap=price_caps(case, marginal)
    )
    return _on_backup(case, on_gas, _backup_bills(case, blind) < _bid_costs(case, case, blind))


def _priced(subproblems: Subproblems, schedule: Schedule) -> Schedule:
    """Price the gas. While plants would rather burn backup fuel, switch one in each hour, and price again."""
    case, priced = subproblems.matrices.case, PricedGas(subproblems)
    zones, bills = plant_zones(case), _backup_bills(case, schedule)
    while True:
        schedule = priced.with_gas(schedule)
        gain = schedule.burn_mmbtu_per_h * schedule.zonal_gas_price[zones] - bills
        # The plant with the most to gain goes first, or where gas is short, the one whose switch costs least.
        rank = np.where(invalid_bids(case, schedule) & (gain > 0), gain, -np.inf)
        can_switch = (schedule.marginal_bid > 0) & np.isfinite(bills)
        for plant, hour in np.argwhere(can_switch & np.isnan(gain)).tolist():
            if priced.eases_shortfall(schedule, plant, hour):
                rank[plant, hour] = -bills[plant, hour] / schedule.burn_mmbtu_per_h[plant, hour]
        first = np.isfinite(rank) & (np.arange(len(rank))[:, None] == rank.argmax(axis=0))
        if not first.any():
            return schedule
        schedule = _on_backup(case, schedule, first)


def _backup_bills(case: Case, schedule: Schedule) -> Floats:
    """By plant and hour: the dollars that its output costs on backup fuel. NaN if it has none."""
    price = np.array([[plant.backup_usd_per_mwh] for plant in case.plants], dtype=float)
    return price * np.maximum(schedule.output_mw[plant_units(case)], 0.0)


def _bid_costs(case: Case, offered: Case, schedule: Schedule) -> Floats:
    """By plant and hour: the dollars that its output costs at its bids in `offered`."""
    costs = np.zeros((len(case.plants), case.hours))
    for plant, row in enumerate(plant_units(case)):
        unit = offered.units[row]
        edges = np.array([[min(unit.min_mw, 0.0)], *([bid.up_to_mw] for bid in unit.bids)])
        filled = np.diff(np.minimum(edges, schedule.output_mw[row]), axis=0)
        costs[plant] = schedule.on[row] * (filled * bid_prices(unit, case.hours)).sum(axis=0)
    return costs


def _on_backup(case: Case, schedule: Schedule, switched: Flags) -> Schedule:
    """The same output, on backup fuel in these plants' hours."""
    if not switched.any():
        return schedule
    extra = (_backup_bills(case, schedule) - _bid_costs(case, _without_gas(case), schedule))[switched].sum()
    return replace(
        schedule,
        costs=replace(schedule.costs, energy=schedule.costs.energy + float(extra)),
        marginal_bid=np.where(switched, 0, schedule.marginal_bid),
        burn_mmbtu_per_h=np.where(switched, 0.0, schedule.burn_mmbtu_per_h),
        price_cap=np.where(switched, 0.0, schedule.price_cap),
    )
