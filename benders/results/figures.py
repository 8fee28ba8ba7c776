"""A schedule's figures by component, under the names that the result file and the tables share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ...models.case import Case
from ...models.components import Pipe, Station, by_hour
from ...models.schedule import PRICE_TOLERANCE, Floats, Schedule
from ...solvers.program import Flags

WEYMOUTH_TOLERANCE_BAR = 0.01
"""Pressures this near the Weymouth equation meet it: no gauge on a pipeline reads finer."""

_EMPTY = 1e-6  # of the most that a stock holds: less is what an interior point leaves behind


class Group(NamedTuple):
    """One kind of component: what one is called, and the schedule's field behind each of its figures."""

    noun: str
    fields: dict[str, str]


GROUPS = {
    "units": Group("unit", {"on": "on", "output_mw": "output_mw", "reserve_mw": "reserve_mw"}),
    "plants": Group(
        "unit",
        {"marginal_bid": "marginal_bid", "burn_mmbtu_per_h": "burn_mmbtu_per_h", "price_cap": "price_cap"},
    ),
    "renewables": Group("renewable", {"output_mw": "renewable_mw"}),
    "buses": Group("bus", {"power_price": "power_price", "shed_mw": "shed_mw", "angle_deg": "angle_deg"}),
    "lines": Group("line", {"flow_mw": "flow_mw"}),
    "dc_lines": Group("dc_line", {"flow_mw": "dc_flow_mw"}),
    "zones": Group("zone", {"gas_price": "zonal_gas_price"}),
    "junctions": Group(
        "junction",
        {
            "gas_price": "gas_price",
            "shed_mmbtu_per_h": "gas_shed_mmbtu_per_h",
            "pressure_bar": "pressure_bar",
        },
    ),
    "supplies": Group("supply", {"flow_mmbtu_per_h": "supply_mmbtu_per_h"}),
    "pipes": Group("pipe", {"flow_mmbtu_per_h": "pipe_mmbtu_per_h"}),
    "compressors": Group("compressor", {"flow_mmbtu_per_h": "compressor_mmbtu_per_h"}),
    "valves": Group("valve", {"flow_mmbtu_per_h": "valve_mmbtu_per_h"}),
}


def ids(case: Case, group: str) -> list[str]:
    return [part.unit if group == "plants" else part.id for part in getattr(case, group)]


def rows_of(case: Case, group: str, wanted: list[Any]) -> list[int]:
    position = {key: row for row, key in enumerate(ids(case, group))}
    return [position[key] for key in wanted]


def plant_units(case: Case) -> list[int]:
    """Each gas plant's row among the units."""
    return rows_of(case, "units", ids(case, "plants"))


def plant_zones(case: Case) -> list[int]:
    """Each gas plant's row among the zones."""
    zone = {junction.id: junction.zone for junction in case.junctions}
    return rows_of(case, "zones", [zone[plant.junction] for plant in case.plants])


def margins(case: Case, schedule: Schedule) -> Floats:
    """By plant and hour: its cap less its zone's price, in $/mmBtu. NaN when it is off."""
    margin = schedule.price_cap - schedule.zonal_gas_price[plant_zones(case)]
    return np.where(schedule.marginal_bid > 0, margin, np.nan)


def broken_caps(case: Case, schedule: Schedule) -> Flags:
    """By plant and hour: whether its zone's price passes its cap, so that its bid is invalid."""
    return margins(case, schedule) < -PRICE_TOLERANCE


def losses(case: Case, schedule: Schedule) -> Floats:
    """By plant and hour, in dollars: `output * marginal heat rate * (zonal price - cap)` for an invalid bid.

    It is 0 for a valid bid, and NaN where gas has no price.
    """
    excess = np.where(schedule.marginal_bid > 0, -margins(case, schedule), 0.0)
    excess[excess <= PRICE_TOLERANCE] = 0.0
    for row, (plant, unit) in enumerate(zip(case.plants, plant_units(case), strict=True)):
        top = np.array([0.0, *(bid.up_to_mw for bid in case.units[unit].bids)])[schedule.marginal_bid[row]]
        rate = plant.heat_rate_mmbtu_per_mwh + 2 * plant.curvature_mmbtu_per_mw2h * top
        excess[row] *= rate * schedule.output_mw[unit]
    return excess


def runs_dry(case: Case, schedule: Schedule) -> dict[str, int]:
    """For each stock that is drawn empty: the first hour, from 1, at whose end it is."""
    found = {}
    for stock, level in zip(case.stocks, schedule.stock_mmbtu, strict=False):
        held = np.append(stock.initial_mmbtu, level[:-1]) + by_hour(stock.delivery_mmbtu or 0.0, case.hours)
        room = np.array(by_hour(np.inf if stock.max_mmbtu is None else stock.max_mmbtu, case.hours))
        dust = _EMPTY * held.max()
        if (dry := (level <= dust) & (held > dust) & (room > 0)).any():
            found[stock.id] = int(dry.argmax()) + 1
    return found


def is_open(case: Case, arcs: Sequence[Pipe | Station]) -> Flags:
    """By arc and hour: its limit is not 0. A shut arc separates its ends."""
    limits = (np.inf if arc.max_mmbtu_per_h is None else arc.max_mmbtu_per_h for arc in arcs)
    return np.array([by_hour(limit, case.hours) for limit in limits]).reshape(-1, case.hours) > 0


def _inlet_pressures(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """By pipe and hour: the pressure at its inlet, and the one that its flow needs. Equal if it is shut."""
    inlet = schedule.pressure_bar[rows_of(case, "junctions", [pipe.from_junction for pipe in case.pipes])]
    outlet = schedule.pressure_bar[rows_of(case, "junctions", [pipe.to_junction for pipe in case.pipes])]
    resistance = np.array([pipe.resistance_bar2_h2_per_mmbtu2 for pipe in case.pipes]).reshape(-1, 1)
    needed = np.sqrt(outlet**2 + resistance * schedule.pipe_mmbtu_per_h**2)
    return inlet, np.where(is_open(case, case.pipes), needed, inlet)


def weymouth_slack(case: Case, schedule: Schedule) -> Floats:
    """By pipe and hour: `pressure_from² - pressure_to² - resistance * flow²`, in bar². 0 if it is shut."""
    inlet, needed = _inlet_pressures(case, schedule)
    return inlet**2 - needed**2


def weymouth_error(case: Case, schedule: Schedule) -> Floats:
    """The same in bar: `pressure_from - sqrt(pressure_to² + resistance * flow²)`."""
    inlet, needed = _inlet_pressures(case, schedule)
    return inlet - needed


def figures(case: Case, schedule: Schedule) -> dict[str, dict[str, Any]]:
    """By group and name: an array with a row for each component and a column for each hour."""
    found = {
        group: {name: getattr(schedule, field) for name, field in fields.items()}
        for group, (_, fields) in GROUPS.items()
    }
    found["plants"]["margin"] = margins(case, schedule)
    found["pipes"]["weymouth_slack_bar2"] = weymouth_slack(case, schedule)
    return found


def costs_by_kind(schedule: Schedule) -> dict[str, float]:
    return {"power": schedule.costs.power, "gas": schedule.costs.gas} | asdict(schedule.costs)


def shed_totals(schedule: Schedule) -> dict[str, float]:
    return {
        "power_mwh": float(schedule.shed_mw.sum()),
        "gas_mmbtu": float(schedule.gas_shed_mmbtu_per_h.sum()),
    }


def conditions(case: Case) -> str:
    """The case and how it was varied, as a heading."""
    adjusted = case.adjustments
    parts = [case.name, f"{case.hours} h"]
    parts += [f"power stress {adjusted.power_stress:g}"] * (adjusted.power_stress != 1)
    parts += [f"gas stress {adjusted.gas_stress:g}"] * (adjusted.gas_stress != 1)
    if adjusted.bid_share is not None:
        parts.append(f"bid share {adjusted.bid_share:g}")
    return ", ".join(parts)
