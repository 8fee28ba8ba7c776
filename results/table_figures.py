"""Figures that only the tables show. Each has a row for each component and a column for each hour."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ..models.assembly.arcs import Arcs
from ..models.assembly.tables import column
from ..models.case import Case
from ..models.schedule import PRICE_TOLERANCE, Floats, Schedule
from ..solvers.program import Ints
from .figures import losses, plant_units, plant_zones, rows_of

# A rise in price along a pipe, in $/mmBtu, and a share of its capacity, that are more than solver noise.
_PRICE_RISE, _FLOW = 10 * PRICE_TOLERANCE, 1e-6


def hour_starts(case: Case) -> list[datetime]:
    """When each hour begins, on the clock of `case.start`. Empty without one."""
    if case.start is None:
        return []
    return [datetime.fromisoformat(case.start) + timedelta(hours=hour) for hour in range(case.hours)]


def on_backup(case: Case, schedule: Schedule) -> Any:
    """By plant and hour: whether it runs on its stored fuel."""
    return (schedule.on[plant_units(case)] > 0) & (schedule.marginal_bid == 0)


def plant_earnings(case: Case, schedule: Schedule) -> dict[str, Any]:
    """In dollars: output at its bus's price, less gas at its zone's price or backup fuel at its own."""
    units, backup = plant_units(case), on_backup(case, schedule)
    output = schedule.output_mw[units]
    revenue = output * schedule.power_price[rows_of(case, "buses", [case.units[u].bus for u in units])]
    stored = np.array([plant.backup_usd_per_mwh or 0.0 for plant in case.plants]).reshape(-1, 1)
    gas_bill = schedule.burn_mmbtu_per_h * schedule.zonal_gas_price[plant_zones(case)]
    bill = np.where(backup, output * stored, np.where(schedule.marginal_bid > 0, gas_bill, 0.0))
    return {
        "fuel_in_use": np.where(backup, "backup", np.where(schedule.marginal_bid > 0, "gas", "off")),
        "revenue_usd": revenue,
        "fuel_bill_usd": bill,
        "profit_usd": revenue - bill,
        "loss_usd": losses(case, schedule),
    }


def pipe_loading(case: Case, schedule: Schedule) -> dict[str, Any]:
    """A pipe limits if it is full, or if gas gains in price along it: a wider one would then save money.

    All is taken along the flow. The second finds pipes in series, which share one pressure drop.
    """
    arcs, own = Arcs(case), slice(len(case.pipes))
    tail, head = arcs.tail[own], arcs.head[own]
    flow = np.abs(schedule.pipe_mmbtu_per_h)
    is_used = flow > _FLOW * flow.max(initial=1.0)
    is_back = is_used & (schedule.pipe_mmbtu_per_h < 0)
    capacity = np.where(is_back, _capacity(case, arcs, head, tail), _capacity(case, arcs, tail, head))
    loading = np.divide(flow, capacity, out=np.full(flow.shape, np.nan), where=capacity > 0)
    rise = np.where(is_back, -1, 1) * (schedule.gas_price[head] - schedule.gas_price[tail])
    return {
        "capacity_mmbtu_per_h": capacity,
        "loading": loading,
        "price_rise": rise,
        "limiting": (loading > 1 - _FLOW) | ((is_used | (capacity == 0)) & (rise > _PRICE_RISE)),
    }


def _capacity(case: Case, arcs: Arcs, tail: Ints, head: Ints) -> Floats:
    """The flow from the highest pressure at one end to the lowest at the other, or the pipe's own limit."""
    least = column(junction.pressure_min_bar for junction in case.junctions)
    most = column(junction.pressure_max_bar for junction in case.junctions)
    drop, resistance = np.maximum(most[tail] ** 2 - least[head] ** 2, 0.0), arcs.resistance[: len(tail)]
    squared = np.divide(drop, resistance, out=np.full(drop.shape, np.inf), where=resistance > 0)
    return np.minimum(np.sqrt(squared), arcs.limit[: len(tail)])
