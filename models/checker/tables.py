"""A case's fields as arrays, with a row for each component."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..case import Case
from ..components import Profile
from ..schedule import Floats, Ints


def column(parts: Iterable[Any], field: str, missing: float = np.inf) -> Floats:
    """One field of each part, as a column that broadcasts over hours. `None` becomes `missing`."""
    values = (getattr(part, field) for part in parts)
    return np.array([missing if value is None else value for value in values], dtype=float)[:, None]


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
    """The steps of many offer curves, end to end. All but `owner` and `rank` are columns."""

    owner: Ints
    rank: Ints  # from 1
    bottom: Floats
    top: Floats
    price: Floats

    def cost(self, amount: Floats) -> float:
        """The integral of each owner's prices up to its amount, summed over owners and hours."""
        return float((self.price * (np.clip(amount[self.owner], self.bottom, self.top) - self.bottom)).sum())


def _steps(curves: Iterable[tuple[float, list[tuple[float, float]]]]) -> Steps:
    rows = [
        (owner, rank + 1, curve[rank - 1][0] if rank else start, top, price)
        for owner, (start, curve) in enumerate(curves)
        for rank, (top, price) in enumerate(curve)
    ]
    table = np.array(rows, dtype=float).reshape(-1, 5)
    owner, rank = table[:, :2].astype(np.int64).T
    return Steps(owner, rank, table[:, 2:3], table[:, 3:4], table[:, 4:5])


def bid_steps(case: Case) -> Steps:
    return _steps((min(0.0, u.min_mw), [(b.up_to_mw, b.usd_per_mwh) for b in u.bids]) for u in case.units)


def supply_steps(case: Case) -> Steps:
    return _steps((0.0, [(s.up_to_mmbtu_per_h, s.usd_per_mmbtu) for s in x.steps]) for x in case.supplies)


def power_load(case: Case) -> Floats:
    return profiles((bus.load_mw for bus in case.buses), case.hours)


def gas_demand(case: Case) -> Floats:
    return profiles((junction.demand_mmbtu_per_h for junction in case.junctions), case.hours)


def sheddable(demand: Floats, price: Floats) -> Floats:
    """How much can be shed: the positive demand, where shedding has a finite price."""
    return np.where(np.isfinite(price), np.maximum(demand, 0.0), 0.0)


def reference_buses(case: Case) -> Ints:
    """The bus of each island whose angle is zero."""
    count = len(case.buses)
    ends = positions(case.lines, "from_bus", case.buses), positions(case.lines, "to_bus", case.buses)
    _, island = connected_components(coo_array((np.ones(len(case.lines)), ends), (count, count)), False)
    first: dict[int, int] = {}
    for index in sorted(range(count), key=lambda i: not case.buses[i].is_reference):
        first.setdefault(island[index], index)
    return np.array(list(first.values()), dtype=np.int64)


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
    """Each plant's burn in mmBtu/h, from every unit's commitment and output."""
    units = positions(case.plants, "unit", case.units)
    return (
        column(case.plants, "no_load_mmbtu_per_h") * on[units]
        + column(case.plants, "heat_rate_mmbtu_per_mwh") * output_mw[units]
        + column(case.plants, "curvature_mmbtu_per_mw2h") * output_mw[units] ** 2
    )


@dataclass(frozen=True)
class Sizes:
    """Typical magnitudes of a case. They scale the follower's problem, and the tolerances."""

    mw: float  # the mean of the units' capacities
    mmbtu_per_h: float  # the mean of the plants' full burns and the junctions' peak demands
    bar2: float  # the highest squared pressure


def sizes(case: Case) -> Sizes:
    def typical(values: Floats) -> float:
        values = np.abs(values[values != 0])
        return max(1.0, float(values.mean())) if values.size else 1.0

    capacity = column(case.units, "max_mw")
    burn = heat_curve(case, np.ones(capacity.shape, dtype=np.int64), capacity)
    flows = np.concatenate([burn.ravel(), gas_demand(case).max(axis=1)])
    pressure = column(case.junctions, "pressure_max_bar").max(initial=1.0)
    return Sizes(typical(capacity), typical(flows), float(pressure) ** 2)


def surplus_never_pays(case: Case) -> bool:
    """Whether every source of gas, shedding included, costs money, and none is forced on the network."""
    prices = [step.usd_per_mmbtu for supply in case.supplies for step in supply.steps]
    prices += [j.shed_usd_per_mmbtu for j in case.junctions if j.shed_usd_per_mmbtu is not None]
    forced = any(supply.min_mmbtu_per_h > 0 for supply in case.supplies) or (gas_demand(case) < 0).any()
    return not forced and min(prices, default=1.0) > 0
