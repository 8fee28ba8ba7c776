"""A case's fields as arrays, with a row for each component."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..case import Case
from ..components import Profile
from ..schedule import Floats, Ints
from .outages import Flags, is_out


def column(parts: Iterable[Any], field: str, missing: float = np.inf) -> Floats:
    """One field of each part, as a column that broadcasts over hours. `None` becomes `missing`."""
    values = (getattr(part, field) for part in parts)
    return np.array([missing if value is None else value for value in values], dtype=float)[:, None]


def hourly(parts: Sequence[Any], field: str, hours: int) -> Floats:
    """A field that is a number or a profile, by part and hour. `None` becomes infinity."""
    table = np.empty((len(parts), hours))
    for row, part in zip(table, parts, strict=True):
        value = getattr(part, field)
        row[:] = np.inf if value is None else value
    return table


def profiles(rows: Iterable[Profile], hours: int) -> Floats:
    """Profiles as a table. An empty one is zero."""
    return np.array([row or (0.0,) * hours for row in rows], dtype=float).reshape(-1, hours)


def positions(parts: Iterable[Any], field: str, among: Sequence[Any]) -> Ints:
    """For each part, the position in `among` of the id that its field names."""
    position = {target.id: index for index, target in enumerate(among)}
    return np.array([position[getattr(part, field)] for part in parts], dtype=np.int64)


def total_at(places: Ints, values: Floats, count: int) -> Floats:
    """The sum of the rows of `values` at each of `count` places."""
    total = np.zeros((count, values.shape[1]))
    np.add.at(total, places, values)
    return total


@dataclass(frozen=True)
class Steps:
    """The steps of many offer curves, end to end. All but `owner` are by step and hour."""

    owner: Ints
    bottom: Floats
    top: Floats
    price: Floats

    def cost(self, amount: Floats) -> float:
        """The integral of each owner's prices up to its amount, summed over owners and hours."""
        return float((self.price * (np.clip(amount[self.owner], self.bottom, self.top) - self.bottom)).sum())


def _steps(curves: list[Sequence[Any]], start: Floats, top: str, price: str, hours: int) -> Steps:
    owner = np.array([index for index, curve in enumerate(curves) for _ in curve], dtype=np.int64)
    steps = [step for curve in curves for step in curve]
    tops, bottoms = hourly(steps, top, hours), start[owner] * np.ones(hours)
    later = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    bottoms[later] = tops[later - 1]
    return Steps(owner, bottoms, tops, hourly(steps, price, hours))


def bid_steps(case: Case) -> Steps:
    start = np.minimum(column(case.units, "min_mw"), 0.0)
    return _steps([unit.bids for unit in case.units], start, "up_to_mw", "usd_per_mwh", case.hours)


def supply_steps(case: Case) -> Steps:
    """A supply that is out has steps of no size."""
    curves: list[Sequence[Any]] = [supply.steps for supply in case.supplies]
    steps = _steps(curves, np.zeros((len(curves), 1)), "up_to_mmbtu_per_h", "usd_per_mmbtu", case.hours)
    runs = ~is_out(case, "supply", case.supplies)[steps.owner]
    return Steps(steps.owner, runs * steps.bottom, runs * steps.top, steps.price)


def supply_minimums(case: Case) -> Floats:
    return column(case.supplies, "min_mmbtu_per_h") * ~is_out(case, "supply", case.supplies)


def before(values: Floats, first: Floats) -> Floats:
    """Each hour's value in the hour before. `first` is a column."""
    return np.hstack([first, values[:, :-1]])


def power_load(case: Case) -> Floats:
    return profiles((bus.load_mw for bus in case.buses), case.hours)


def gas_demand(case: Case) -> Floats:
    return profiles((junction.demand_mmbtu_per_h for junction in case.junctions), case.hours)


def sheddable(demand: Floats, price: Floats) -> Floats:
    """How much can be shed: the positive demand, where shedding has a finite price."""
    return np.where(np.isfinite(price), np.maximum(demand, 0.0), 0.0)


def reference_buses(case: Case, hour: int = 0) -> Ints:
    """The bus of each island whose angle is zero, among the lines in service in this hour (from 0)."""
    count, out = len(case.buses), is_out(case, "line", case.lines)[:, hour]
    lines = [line for line, is_off in zip(case.lines, out, strict=True) if not is_off]
    ends = positions(lines, "from_bus", case.buses), positions(lines, "to_bus", case.buses)
    _, island = connected_components(coo_array((np.ones(len(lines)), ends), (count, count)), False)
    first: dict[int, int] = {}
    for index in sorted(range(count), key=lambda i: not case.buses[i].is_reference):
        first.setdefault(island[index], index)
    return np.array(list(first.values()), dtype=np.int64)


def alike_hours(marks: Flags) -> list[Ints]:
    """The hours, in groups that have the same column of `marks`."""
    groups: dict[bytes, list[int]] = {}
    for hour, marked in enumerate(marks.T):
        groups.setdefault(marked.tobytes(), []).append(hour)
    return [np.array(hours) for hours in groups.values()]


def zone_members(case: Case) -> tuple[Ints, Ints, Floats]:
    """The junctions that name a zone, their zones, and (a column) their weights in the zone's mean."""
    members = np.array([i for i, j in enumerate(case.junctions) if j.zone is not None], dtype=np.int64)
    zones = positions((case.junctions[i] for i in members), "zone", case.zones)
    return members, zones, 1.0 / np.bincount(zones)[zones, None]


def zonal_mean(case: Case, price: Floats) -> Floats:
    members, zones, weights = zone_members(case)
    return total_at(zones, weights * price[members], len(case.zones))


def plant_zones(case: Case) -> Ints:
    junctions = positions(case.plants, "junction", case.junctions)
    return positions((case.junctions[i] for i in junctions), "zone", case.zones)


def heat_curve(case: Case, on: Ints, output_mw: Floats) -> Floats:
    """Each plant's burn in mmBtu/h if it runs on gas, from every unit's commitment and output."""
    units = positions(case.plants, "unit", case.units)
    return (
        column(case.plants, "no_load_mmbtu_per_h") * on[units]
        + column(case.plants, "heat_rate_mmbtu_per_mwh") * output_mw[units]
        + column(case.plants, "curvature_mmbtu_per_mw2h") * output_mw[units] ** 2
    )


def backup_prices(case: Case) -> Floats:
    """By unit, as a column: the price of output on backup fuel, or NaN without any."""
    price = np.full((len(case.units), 1), np.nan)
    price[positions(case.plants, "unit", case.units)] = column(case.plants, "backup_usd_per_mwh", np.nan)
    return price


def on_backup(case: Case, on: Ints, marginal_bid: Ints) -> Flags:
    """By unit and hour: a dual-fuel plant that is on with no marginal bid."""
    no_bid = np.zeros(on.shape, dtype=bool)
    no_bid[positions(case.plants, "unit", case.units)] = marginal_bid == 0
    return no_bid & (on > 0) & ~np.isnan(backup_prices(case))


@dataclass(frozen=True)
class Sizes:
    """Typical magnitudes of a case. They scale the follower's problem, and the tolerances."""

    mw: float  # the mean of the units' capacities
    mmbtu_per_h: float  # the mean of the plants' full burns and the junctions' peak demands
    bar2: float  # the highest squared pressure
    least_burn: float  # the full burn of the smallest plant


def sizes(case: Case) -> Sizes:
    def typical(values: Floats) -> float:
        values = np.abs(values[values != 0])
        return max(1.0, float(values.mean())) if values.size else 1.0

    capacity = column(case.units, "max_mw")
    burn = heat_curve(case, np.ones(capacity.shape, dtype=np.int64), capacity)
    flows = np.concatenate([burn.ravel(), gas_demand(case).max(axis=1)])
    pressure = column(case.junctions, "pressure_max_bar").max(initial=1.0)
    flow = typical(flows)
    return Sizes(typical(capacity), flow, float(pressure) ** 2, float(burn[burn > 0].min(initial=flow)))
