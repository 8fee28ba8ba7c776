"""Current practice: commit without gas, then price the gas that the schedule burns.

This is procedure (A) of Byeon and Van Hentenryck, IEEE Trans. Power Systems 35(2), 2020.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..benders import solve
from ..benders.diagnosis import gas_shortfalls
from ..benders.result import Cause, Status
from ..benders.result_figures import margins, plant_units, plant_zones
from ..cuts.gas import GasNetwork, GasPoint
from ..cuts.subproblems import Subproblems
from ..models import Case, Schedule
from ..models.matrices import build_matrices
from ..models.schedule import PRICE_TOLERANCE, Floats, Ints
from ..solvers import Clarabel

# Output this close to the top of a bid, as a share of the unit's capacity, still lies in that bid.
_AT_THE_TOP = 1e-6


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
    blind = solve(case.without_gas(), alpha, **options)
    practice = Practice(blind.status, blind.gap, blind.schedule, blind.causes, blind.warnings)
    if blind.schedule is None or not case.junctions:
        return practice
    subproblems = Subproblems(build_matrices(case), alpha, Clarabel())
    schedule = _with_gas(subproblems, _with_plants(case, blind.schedule))
    burn = _site_burn(subproblems, schedule)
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
    """By plant and hour: the cap of this marginal bid (from 1) in $/mmBtu, or 0 when off."""
    income, rate = _marginal_terms(case, marginal_bid)
    caps = np.divide(income, rate, out=np.full(rate.shape, np.inf), where=rate > 0)
    return np.where(marginal_bid > 0, caps, 0.0)


def _marginal_terms(case: Case, marginal_bid: Ints) -> tuple[Floats, Floats]:
    """What a plant may spend on gas ($/MWh), and its marginal heat rate at the top of that bid."""
    income, rate = np.zeros(marginal_bid.shape), np.zeros(marginal_bid.shape)
    for row, (plant, unit) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        bids = np.array([(bid.up_to_mw, bid.usd_per_mwh) for bid in case.units[unit].bids])
        top, price = bids[np.clip(marginal_bid[row], 1, len(bids)) - 1].T
        income[row] = plant.bid_share * price
        rate[row] = plant.heat_rate_mmbtu_per_mwh + 2 * plant.curvature_mmbtu_per_mw2h * top
    return income, rate


def _with_plants(case: Case, blind: Schedule) -> Schedule:
    """A plant's marginal bid is the one its output lies in: at the top of a bid, that bid."""
    marginal = np.zeros((len(case.plants), case.hours), np.int64)
    burn = np.zeros(marginal.shape)
    for row, (plant, index) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        unit, on, output = case.units[index], blind.on[index], blind.output_mw[index]
        tops = [bid.up_to_mw + _AT_THE_TOP * unit.max_mw for bid in unit.bids[:-1]]
        marginal[row] = on * (1 + np.searchsorted(tops, output))
        curve = [plant.curvature_mmbtu_per_mw2h, plant.heat_rate_mmbtu_per_mwh, plant.no_load_mmbtu_per_h]
        burn[row] = on * np.polyval(curve, output)
    return replace(blind, marginal_bid=marginal, burn_mmbtu_per_h=burn, price_cap=price_caps(case, marginal))


def _site_burn(subproblems: Subproblems, schedule: Schedule) -> Floats:
    return subproblems.gas.by_site(schedule.burn_mmbtu_per_h / subproblems.matrices.scale.mmbtu)


def _with_gas(subproblems: Subproblems, schedule: Schedule) -> Schedule:
    m, gas, case = subproblems.matrices, subproblems.gas, subproblems.matrices.case
    burn, zones = _site_burn(subproblems, schedule), np.array(plant_zones(case), int)
    x, price = np.full(len(m.x_g), np.nan), np.full((len(case.junctions), case.hours), np.nan)
    for hour in range(case.hours):
        on = schedule.marginal_bid[:, hour] > 0
        caps = sorted(set(zip(schedule.price_cap[on, hour], zones[on], strict=True)))
        point = _kindest_prices(gas, hour, burn[:, hour], caps)
        flows = gas.solve(gas.at(hour, burn[:, hour])) if point.status == "priced" else None
        if flows is not None and flows.status == "optimal":
            x[m.x_g.hour == hour], price[:, hour] = flows.x, point.junction_price
    x = np.clip(x, m.x_g.lower, m.x_g.upper)
    unpriced = 0 * price[0]

    def amount(block: str) -> Floats:
        return m.x_g.take(x, block) * m.scale.mmbtu + unpriced

    def cost(block: str, flow: Floats) -> float:
        usd = (m.x_g.take(m.c_g, block) * flow).sum() * m.scale.usd / m.scale.mmbtu
        return float(usd + unpriced.sum())

    steps, shed = amount("supply_step"), amount("gas_shed")
    shed[shed < 1e-8 * m.scale.mmbtu] = 0.0  # an interior point never quite reaches zero
    supply = np.zeros((len(case.supplies), case.hours))
    np.add.at(supply, [row for row, source in enumerate(case.supplies) for _ in source.steps], steps)
    return replace(
        schedule,
        costs=replace(schedule.costs, gas_supply=cost("supply_step", steps), gas_shed=cost("gas_shed", shed)),
        supply_mmbtu_per_h=supply,
        gas_shed_mmbtu_per_h=shed,
        pressure_bar=np.sqrt(np.maximum(m.x_g.take(x, "pressure"), 0)) * m.scale.bar,
        gas_price=price,
        pipe_mmbtu_per_h=amount("pipe"),
        compressor_mmbtu_per_h=amount("compressor"),
        valve_mmbtu_per_h=amount("valve"),
        zonal_gas_price=gas.zone_weight @ price,
    )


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
