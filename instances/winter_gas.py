"""The gas network of the generator's winter family.

Long trunks run from cheap wells, through compressors, to one hub, where LNG is the dear supply of last
resort. Branches hang off the trunks, and ties close loops. Each junction is given a design pressure, and
each pipe the resistance at which its design flow uses up the drop. So the network carries any flows within
the design, which covers all firm demand except, in a severe case, some of the hub's. LNG covers that.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..models.case import Case
from ..models.components import GasPlant, Junction, Pipe, Station, Supply, SupplyStep, Zone
from ..models.schedule import Floats
from .winter_power import Market

_WELL_BAR, _HIGH_BAR, _LOW_BAR, _RATIO = 60.0, 72.0, 30.0, 1.5
_TRUNK_JUNCTIONS = 5, 15  # the fewest for each of several trunks, and about the most
_CITY = "city"


@dataclass(eq=False)
class _Node:
    """A junction of the design. Flows are mmBtu/h at the peak."""

    id: str
    bar: float
    zone: str | None = None
    compressed: bool = False  # fed by a compressor, not by pipes
    feeders: list[tuple[_Node, float]] = field(default_factory=list)  # each with a weight in its inflow
    firm: float = 0.0
    full_burn: float = 0.0


def with_trunks(
    rng: np.random.Generator,
    power: Case,
    market: Market,
    heat_rate: Floats,
    count: int,
    shape: Floats,
    congestion: float,
) -> Case:
    """`power` with `count` junctions. `shape` is the share of peak gas demand in each hour."""
    nodes = _layout(rng, count)
    hub, stops = nodes[-1], [node for node in nodes if node.zone]
    # Plants and customers gather towards the far end.
    pull = np.array([3.0 if node is hub else 1.5 if node.zone == _CITY else 1.0 for node in stops])
    plants = []
    for unit, rate in zip(power.units, heat_rate.tolist(), strict=True):
        if rate:
            home = stops[rng.choice(len(stops), p=pull / pull.sum())]
            home.full_burn += rate * unit.max_mw
            backup = round(rate * market.oil + 5, 2) if rng.random() < market.dual_fuel_share else None
            plants.append(GasPlant(unit.id, home.id, rate, backup_usd_per_mwh=backup))
    weights = pull * rng.uniform(0.6, 1.4, len(stops))
    firm = rng.uniform(1.5, 2.8) * sum(node.full_burn for node in stops) * weights / weights.sum()
    for node, peak in zip(stops, firm.tolist(), strict=True):
        node.firm = peak

    burn_share = float(np.interp(congestion, [0, 0.75], [1, 0]))
    hub_share = float(np.interp(congestion, [0.75, 1], [1, 0.5]))
    takes = {node: node.firm + burn_share * node.full_burn for node in nodes}
    takes[hub] -= (1 - hub_share) * hub.firm
    design = _throughput(nodes, takes)
    pipes, compressors = _arcs(nodes, design)
    night = _throughput(nodes, {node: shape.min() * node.firm * (node is not hub) for node in nodes})
    wells = [_well(rng, market, node, design[node], night[node]) for node in nodes if not node.feeders]
    lng = round(hub.firm * rng.uniform(1.0, 1.3))
    pipes.append(Pipe("terminal-hub", "terminal", hub.id, (_WELL_BAR**2 - 45.0**2) / lng**2))
    supplies = [*wells, Supply("lng", "terminal", (SupplyStep(float(lng), market.lng),))]
    if rng.random() < 0.6:
        step = SupplyStep(round(rng.uniform(0.03, 0.08) * firm.sum(), 0), round(2.1 * market.well, 2))
        supplies.append(Supply("import", stops[rng.integers(len(stops) // 2, len(stops))].id, (step,)))
    return replace(
        power,
        junctions=(*(_junction(node, shape) for node in nodes), Junction("terminal", _LOW_BAR, _HIGH_BAR)),
        pipes=tuple(pipes),
        compressors=tuple(compressors),
        supplies=tuple(supplies),
        zones=tuple(Zone(name) for name in dict.fromkeys(str(node.zone) for node in stops)),
        plants=tuple(plants),
    )


def _layout(rng: np.random.Generator, count: int) -> list[_Node]:
    """All junctions but the LNG terminal. Each comes after those that feed it, and the hub is last."""
    fewest, most = _TRUNK_JUNCTIONS
    room = count - 2
    wanted = max(int(rng.choice([1, 2, 2, 3])), round(room / most))
    number = max(1, min(wanted, room // fewest))
    branches = max(0, min(round(rng.uniform(0.05, 0.3) * room), room - fewest * number))
    trunks = [_trunk(rng, f"t{k + 1}", len(range(k, room - branches, number))) for k in range(number)]
    nodes = [node for trunk in trunks for node in trunk]
    for index in range(branches):
        stops = [node for node in nodes if node.zone]
        root = stops[rng.integers(len(stops))]
        bar = root.bar - rng.uniform(0.3, 0.8) * (root.bar - _LOW_BAR)
        nodes.append(_Node(f"branch{index + 1}", bar, root.zone, feeders=[(root, 1.0)]))
    nodes.append(_Node("hub", _LOW_BAR, _CITY, feeders=[(t[-1], rng.uniform(0.6, 1.4)) for t in trunks]))
    # A tie runs from an earlier junction to a later one, so gas cannot circle through a compressor.
    ties = [
        (start, end)
        for place, end in enumerate(nodes)
        for start in nodes[max(0, place - most) : place]
        if start.zone and end.zone and start.bar > end.bar + 3 and start not in dict(end.feeders)
    ]
    for choice in rng.permutation(len(ties))[: rng.integers(1 + count // 6)]:
        start, end = ties[choice]
        end.feeders.append((start, rng.uniform(0.1, 0.4)))
    return nodes


def _trunk(rng: np.random.Generator, name: str, count: int) -> list[_Node]:
    """A well, then stretches of a compressor and the stops after it. The last stop is in the city zone."""
    stretches = max(1, round((count - 1) / rng.uniform(2.5, 4)))
    stretches = min(stretches, (count - 1) // 2)
    nodes = [_Node(f"{name}-well", _WELL_BAR)]
    for stretch in range(stretches):
        stops = len(range(stretch, count - 1, stretches)) - 1
        end_bar = rng.uniform(38, 48) if stretch == stretches - 1 else rng.uniform(49, 55)
        drops = np.cumsum(rng.uniform(0.5, 1.5, stops))
        squares = _HIGH_BAR**2 - (_HIGH_BAR**2 - end_bar**2) * drops / drops[-1]
        nodes.append(_Node(f"{name}-station{stretch + 1}", _HIGH_BAR, compressed=True))
        zone = f"{name}-zone{stretch // 2 + 1}"
        nodes += [
            _Node(f"{name}-{stretch + 1}{'abcdef'[k]}", bar**0.5, zone) for k, bar in enumerate(squares)
        ]
    nodes[-1].zone = _CITY
    for start, end in pairwise(nodes):
        end.feeders.append((start, 1.0))
    return nodes


def _inflows(node: _Node, total: float) -> list[tuple[_Node, float]]:
    weights = sum(weight for _, weight in node.feeders)
    return [(feeder, total * weight / weights) for feeder, weight in node.feeders]


def _throughput(nodes: list[_Node], takes: dict[_Node, float]) -> dict[_Node, float]:
    """What enters each junction: its own take, and what it passes on."""
    through = dict(takes)
    for node in reversed(nodes):
        for feeder, flow in _inflows(node, through[node]):
            through[feeder] += flow
    return through


def _arcs(nodes: list[_Node], design: dict[_Node, float]) -> tuple[list[Pipe], list[Station]]:
    pipes, compressors = [], []
    for node in nodes:
        for feeder, flow in _inflows(node, 1.01 * design[node]):  # so that the design is not on the limit
            if node.compressed:
                compressors.append(Station(f"{node.id}-compressor", feeder.id, node.id, 1.0, _RATIO))
            else:
                resistance = float((feeder.bar**2 - node.bar**2) / flow**2)
                pipes.append(Pipe(f"{feeder.id}-{node.id}", feeder.id, node.id, resistance))
    return pipes, compressors


def _junction(node: _Node, shape: Floats) -> Junction:
    if not node.feeders:
        return Junction(node.id, _WELL_BAR - 10, _WELL_BAR)
    demand = tuple(np.round(node.firm * shape).tolist()) if node.firm else ()
    return Junction(node.id, _LOW_BAR, _HIGH_BAR, demand, zone=node.zone)


def _well(rng: np.random.Generator, market: Market, node: _Node, design: float, night: float) -> Supply:
    """One to three steps, and perhaps a minimum that the night's firm demand takes up."""
    most, price, count = (
        design * rng.uniform(1.1, 1.4),
        market.well * rng.uniform(0.92, 1.08),
        rng.integers(3),
    )
    tops = np.linspace(1.0, 0.6, count + 1)[::-1].tolist()
    steps = (SupplyStep(round(top * most, 0), round(price * 1.12**k, 2)) for k, top in enumerate(tops))
    least = round(rng.uniform(0.4, 0.9) * float(night), 0) if market.has_supply_minimums else 0.0
    return Supply(node.id, node.id, tuple(steps), least)
