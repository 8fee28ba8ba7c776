"""Which arcs can carry gas, and what gas costs at a junction that none passes."""

from __future__ import annotations

import heapq
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..case import Case
from ..schedule import Floats, Ints
from . import backends, tables
from .program import Builder
from .tables import column, hourly, positions

Flags = NDArray[np.bool_]

NO_JUNCTION = -1  # in place of a feeder, where there is none
_AMPLE_DROP = 1e-3  # of the highest squared pressure: small, so that most pipes can have it at once
_NO_DROP = 1e-9  # of the same: a simplex method's rounding


def add_pressure_rules(model: Builder, case: Case, size: float) -> Ints:
    """Squared pressures within their limits and the stations' ratios. Returns their columns."""
    junctions, stations = case.junctions, case.compressors + case.valves
    low, high = column(junctions, "pressure_min_bar"), column(junctions, "pressure_max_bar")
    bar2 = model.columns(len(junctions), size, low**2, high**2)
    inlet, outlet = (bar2[positions(stations, end, junctions)] for end in ("from_junction", "to_junction"))
    for ratio, sign in (("ratio_min", 1.0), ("ratio_max", -1.0)):
        rows = model.rows(len(stations), size, 0.0)
        model.add(rows, outlet, sign)
        model.add(rows, inlet, -sign * column(stations, ratio) ** 2)
    return bar2


def level_pipes(case: Case, size: float) -> Flags:
    """The pipes with friction along which no lawful pressures fall, so that no gas can pass them."""
    model = Builder(1)
    bar2 = add_pressure_rules(model, case, size)
    drop = model.columns(len(case.pipes), size, 0.0, _AMPLE_DROP * size)
    rows = model.rows(len(case.pipes), size, 0.0)
    model.add(rows, drop, -1.0)
    for end, sign in (("from_junction", 1.0), ("to_junction", -1.0)):
        model.add(rows, bar2[positions(case.pipes, end, case.junctions)], sign)
    program, level = model.finish(), column(case.pipes, "resistance_bar2_h2_per_mmbtu2") > 0
    while level.any():
        program.cost[drop] = -1.0 * level
        found = backends.solve(program, size, simplex=True)
        if found is None:
            return np.zeros(len(level), dtype=bool)
        falls = level & (found.x[drop] > _NO_DROP * size)
        if not falls.any():
            break
        level &= ~falls
    return level[:, 0]


class Network:
    """Arcs are the pipes, then the compressors, then the valves. Tables have a column for each hour."""

    def __init__(self, case: Case, bar2: float) -> None:
        self._case, arcs = case, case.pipes + case.compressors + case.valves
        self.starts = positions(arcs, "from_junction", case.junctions)
        self.ends = positions(arcs, "to_junction", case.junctions)
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in case.junctions]
        for arc, (start, end) in enumerate(zip(self.starts.tolist(), self.ends.tolist(), strict=True)):
            self._leaving[start].append((arc, end))

        steps = tables.supply_steps(case)
        self._step_places = positions(case.supplies, "junction", case.junctions)[steps.owner]
        forced = column(case.supplies, "min_mmbtu_per_h")[steps.owner] > 0
        self.offer = np.full((len(case.junctions), case.hours), np.inf)  # a junction's own cheapest gas
        offers = np.where(steps.top > steps.bottom, np.where(forced, -np.inf, steps.price), np.inf)
        np.minimum.at(self.offer, self._step_places, offers)

        self.capacity = hourly(arcs, "max_mmbtu_per_h", case.hours)
        self.capacity[np.flatnonzero(level_pipes(case, bar2))] = 0.0
        self.reached = self._spread(self.offer < np.inf, self.capacity > 0)
        self.capacity[~self.reached[self.starts]] = 0.0
        self._has_demand = tables.gas_demand(case) > 0
        self._shed_price = self._has_demand * column(case.junctions, "shed_usd_per_mmbtu", 0.0)

    def _spread(self, marked: Flags, arcs: Flags) -> Flags:
        marked = marked.copy()
        while (new := arcs & marked[self.starts] & ~marked[self.ends]).any():
            arc, hour = np.nonzero(new)
            marked[self.ends[arc], hour] = True
        return marked

    def passing(self, fill: Floats, flow: Floats, least: float) -> Flags:
        """The junctions that gas from a supply passes, from the steps' fills and the arcs' flows."""
        used = tables.total_at(self._step_places, fill, len(self.offer)) > least
        return self._spread(used | np.isneginf(self.offer), flow > least)

    def prices(self, dual: Floats) -> Floats:
        """Each junction's price: its dual, or what the cheapest route from a supply asks if that is more.

        Where no gas can come it is the cost of shedding, or without demand the mean of the rest of the zone.
        """
        price, _ = self.cheapest(dual, np.zeros(dual.shape, dtype=bool))
        members, zones, shares = self.zone_shares()
        means = tables.total_at(zones, shares * price[members], len(self._case.zones))
        price[members] = np.where(shares > 0, price[members], means[zones])
        return price

    def zone_shares(self) -> tuple[Ints, Ints, Floats]:
        """The zones' junctions, their zones, and their weights by hour: 0 with no price of their own."""
        members, zones, _ = tables.zone_members(self._case)
        counted = (self.reached | self._has_demand)[members].astype(float)
        sizes = tables.total_at(zones, counted, len(self._case.zones))
        return members, zones, counted / np.maximum(sizes[zones], 1)

    def cheapest(self, dual: Floats, passing: Flags) -> tuple[Floats, Ints]:
        """What gas costs at each junction, and the `passing` junction that it comes from, if it does."""
        price, feeder = self._shed_price.copy(), np.full(dual.shape, NO_JUNCTION)
        for hour in range(dual.shape[1]):
            for usd, place, source in self._search(hour, dual[:, hour].tolist(), passing[:, hour].tolist()):
                price[place, hour], feeder[place, hour] = usd, source
        return price, feeder

    def _search(self, hour: int, dual: list[float], passing: list[bool]) -> Iterable[tuple[float, int, int]]:
        """Dijkstra's method, where a route costs the most that is asked anywhere along it."""
        queue = [
            (dual[place], place, place) if passing[place] else (max(usd, dual[place]), place, NO_JUNCTION)
            for place, usd in enumerate(self.offer[:, hour].tolist())
            if passing[place] or usd < np.inf
        ]
        heapq.heapify(queue)
        is_open, settled = (self.capacity[:, hour] > 0).tolist(), {}
        while queue:
            usd, place, source = entry = heapq.heappop(queue)
            if place not in settled:
                settled[place] = entry
                for arc, end in self._leaving[place]:
                    if is_open[arc] and not passing[end]:
                        heapq.heappush(queue, (max(usd, dual[end]), end, source))
        return settled.values()
