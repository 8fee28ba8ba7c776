"""Which arcs can carry gas, and what gas costs at a junction that none passes."""

from __future__ import annotations

import copy
import heapq
from collections.abc import Iterable

import numpy as np

from ..case import Case
from ..schedule import Floats, Ints
from . import tables
from .arcs import ENDS, flow_limits, is_two_way, ratios
from .contract import Model
from .outages import Flags
from .solving.linear import solve
from .solving.program import Builder
from .tables import Sizes, column, positions

OWN_SUPPLY = -1  # in place of a feeder, for a junction whose gas comes from no other
_AMPLE_DROP = 1e-3  # of the highest squared pressure: small, so that most pipes can have it at once
_NO_DROP = 1e-8  # of the same: a simplex method's rounding
_IDLE = 1e-5  # of the typical flow
_FLOWS = ("pipe_mmbtu_per_h", "compressor_forth", "valve_forth")


def level_pipes(case: Case, size: float, hour: int = 0) -> Flags:
    """The pipes with friction along which no lawful pressures fall in this hour, so that no gas can pass."""
    model, junctions = Builder(1), case.junctions
    low, high = column(junctions, "pressure_min_bar"), column(junctions, "pressure_max_bar")
    bar2 = model.columns(len(junctions), size, low**2, high**2)

    def rule(noun: str, arcs: tuple, inlet: Floats | float, outlet: float) -> Ints:
        rows = model.rows(
            len(arcs), size, np.where(flow_limits(case, noun, arcs)[:, [hour]] > 0, 0.0, -np.inf)
        )
        for end, weight in zip(ENDS, (inlet, outlet), strict=True):
            model.add(rows, bar2[positions(arcs, end, junctions)], weight)
        return rows

    for noun, stations in (("compressor", case.compressors), ("valve", case.valves)):
        least, most = ratios(case, noun, stations)
        rule(noun, stations, -(least[:, [hour]] ** 2), 1.0)
        rule(noun, stations, most[:, [hour]] ** 2, -1.0)
    drop = model.columns(len(case.pipes), size, 0.0, _AMPLE_DROP * size)
    model.add(rule("pipe", case.pipes, 1.0, -1.0), drop, -1.0)
    program, level = model.finish(), column(case.pipes, "resistance_bar2_h2_per_mmbtu2") > 0
    while level.any():
        program.cost[drop] = -1.0 * level
        found = solve(program, size)
        if found is None:
            return np.zeros(len(level), dtype=bool)
        falls = level & (found.x[drop] > _NO_DROP * size)
        if not falls.any():
            break
        level &= ~falls
    return level[:, 0]


class Network:
    """Arcs are the pipes, the compressors and the valves, and then each of them backward.

    Tables have a column for each hour. `offer` is the price of a junction's own cheapest gas: infinite with
    none, and minus that where the junction is priced at its dual alone. That is so where gas is forced in,
    or a registered kind may give it.
    """

    def __init__(self, case: Case, sizes: Sizes) -> None:
        self._case, self._sizes, arcs = case, sizes, case.pipes + case.compressors + case.valves
        starts, ends = (positions(arcs, end, case.junctions) for end in ENDS)
        self.starts, self.ends = np.append(starts, ends), np.append(ends, starts)
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in case.junctions]
        for arc, (start, end) in enumerate(zip(self.starts.tolist(), self.ends.tolist(), strict=True)):
            self._leaving[start].append((arc, end))

        steps, demand = tables.supply_steps(case), tables.gas_demand(case)
        prices = np.where(tables.supply_minimums(case)[steps.owner] > 0, -np.inf, steps.price)
        self.offer = np.where(demand < 0, -np.inf, np.inf)
        places = positions(case.supplies, "junction", case.junctions)[steps.owner]
        np.minimum.at(self.offer, places, np.where(steps.top > steps.bottom, prices, np.inf))
        self.offer[[junction.id in case.custom_junctions for junction in case.junctions]] = -np.inf

        self.is_open = self._open_arcs()
        packed = column(case.pipes, "line_pack_mmbtu_per_bar") > 0
        packed = packed & (flow_limits(case, "pipe", case.pipes) > 0)
        is_given = np.isfinite(column(case.junctions, "initial_pressure_bar")[starts[: len(packed)]])
        self._packed, count = packed & is_given & (case.gas_model == "real"), len(packed)
        while True:  # a pipe has gas to give if it may end emptier than it began, or if gas can enter it
            self.reached = self._spread((self.offer < np.inf) | self._ends_of(self._packed))
            enters = packed & self.reached[self.starts[:count]] & self.reached[self.ends[:count]]
            before, self._packed = self._packed, packed & enters.any(axis=1, keepdims=True)
            if (before == self._packed).all():
                break
        self.offer[self.reached & ~self._spread(self.offer < np.inf)] = -np.inf  # fed by line pack alone
        self.is_open &= self.reached[self.starts]
        self._has_demand = demand > 0
        self.cut_off_price = self._has_demand * column(case.junctions, "shed_usd_per_mmbtu", 0.0)

    def _open_arcs(self) -> Flags:
        case = self._case
        kinds = ("pipe", case.pipes), ("compressor", case.compressors), ("valve", case.valves)
        is_open = np.vstack([flow_limits(case, *kind) for kind in kinds]) > 0
        if case.gas_model == "real":
            return np.vstack([is_open, is_open & np.vstack([is_two_way(case, *kind) for kind in kinds])])
        bypassed = tables.is_out(case, "compressor", case.compressors)
        for hours in tables.alike_hours(np.vstack([is_open, bypassed])):
            is_open[np.ix_(np.flatnonzero(level_pipes(case, self._sizes.bar2, hours[0])), hours)] = False
        return np.vstack([is_open, np.zeros_like(is_open)])

    def blocked(self, model: Model) -> Ints:
        """The columns of the one-way flows that no gas can take."""
        flows = [model.named[name] for name in _FLOWS if name in model.named]
        if self._case.gas_model == "real" or not flows:
            return np.empty(0, dtype=np.int64)
        return np.vstack(flows)[~np.split(self.is_open, 2)[0]]

    def _ends_of(self, pipes: Flags) -> Flags:
        """By junction and hour: whether a pipe that is marked in that hour starts or ends there."""
        count = len(pipes)
        ends = np.concatenate([self.starts[:count], self.ends[:count]])
        return tables.total_at(ends, np.tile(pipes, (2, 1)).astype(float), len(self.offer)) > 0

    def _spread(self, marked: Flags) -> Flags:
        while (new := self.is_open & marked[self.starts] & ~marked[self.ends]).any():
            arc, hour = np.nonzero(new)
            marked[self.ends[arc], hour] = True
        return marked

    def given(self, flow: Floats, gain: Floats) -> Network:
        """With the ends of each pipe whose line pack moves in some hour priced at their duals."""
        moves = np.maximum(flow, np.abs(gain)).max(axis=1, keepdims=True) > _IDLE * self._sizes.mmbtu_per_h
        network = copy.copy(self)
        network.offer = np.where(self._ends_of(self._packed & moves), -np.inf, self.offer)
        return network

    def without(self, dry: Flags) -> Network:
        """With these junctions counted among those that no gas can reach."""
        network = copy.copy(self)
        network.reached = self.reached & ~dry
        return network

    def with_cut_off(self, price: Floats) -> Floats:
        """Where no gas can come, the price is that of shedding, or without demand the rest of the zone's."""
        price = np.where(self.reached, price, self.cut_off_price)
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

    def cheapest(self, dual: Floats) -> tuple[Floats, Ints]:
        """The dual, or what the cheapest route from a supply asks if that is more; and its last feeder."""
        price, feeder = np.where(self.reached, dual, self.cut_off_price), np.full(dual.shape, OWN_SUPPLY)
        for hour in range(dual.shape[1]):
            for usd, place, source in self._search(hour, dual[:, hour].tolist()):
                price[place, hour], feeder[place, hour] = usd, source
        return price, feeder

    def _search(self, hour: int, dual: list[float]) -> Iterable[tuple[float, int, int]]:
        """Dijkstra's method, where a route costs the most that is asked anywhere along it."""
        offers = enumerate(self.offer[:, hour].tolist())
        queue = [(max(usd, dual[place]), usd, place, OWN_SUPPLY) for place, usd in offers if usd < np.inf]
        heapq.heapify(queue)
        is_open, settled = self.is_open[:, hour].tolist(), {}
        while queue:
            usd, _, place, source = heapq.heappop(queue)
            if place not in settled:
                settled[place] = usd, place, source
                for arc, end in self._leaving[place]:
                    if is_open[arc]:
                        heapq.heappush(queue, (max(usd, dual[end]), usd, end, place))
        return settled.values()
