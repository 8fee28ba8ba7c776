"""The gas network of the generator's winter family.

Long trunks run from cheap wells, through compressors, to one hub, where LNG is the dear supply of last
resort. Branches hang off the trunks, and ties close loops. The design covers all firm demand except, in a
severe case, some of the hub's. LNG covers that.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..models.case import Case
from ..models.components import Junction, Pipe, Station, Supply, SupplyStep, Zone
from ..models.schedule import Floats
from .gas_design import Node, place_users, throughput
from .winter_power import Market

_WELL_BAR, _HIGH_BAR, _LOW_BAR, _RATIO = 60.0, 72.0, 30.0, 1.5
_TRUNK_JUNCTIONS = 5, 15  # the fewest for each of several trunks, and about the most
_CITY = "city"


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
    plants = place_users(rng, power, market, heat_rate, stops, pull)

    burn_share = float(np.interp(congestion, [0, 0.75], [1, 0]))
    hub_share = float(np.interp(congestion, [0.75, 1], [1, 0.5]))
    takes = {node: node.firm + burn_share * node.full_burn for node in nodes}
    takes[hub] -= (1 - hub_share) * hub.firm
    design = throughput(nodes, takes)
    pipes, compressors = _arcs(nodes, design)
    night = throughput(nodes, {node: shape.min() * node.firm * (node is not hub) for node in nodes})
    wells = [_well(rng, market, node, design[node], night[node]) for node in nodes if not node.feeders]
    lng = round(hub.firm * rng.uniform(1.0, 1.3))
    pipes.append(Pipe("terminal-hub", "terminal", hub.id, (_WELL_BAR**2 - 45.0**2) / lng**2))
    supplies = [*wells, Supply("lng", "terminal", (SupplyStep(float(lng), market.lng),))]
    if rng.random() < 0.6:
        step = SupplyStep(
            round(rng.uniform(0.03, 0.08) * sum(node.firm for node in stops), 0), round(2.1 * market.well, 2)
        )
        supplies.append(Supply("import", stops[rng.integers(len(stops) // 2, len(stops))].id, (step,)))
    return replace(
        power,
        junctions=(*(_junction(node, shape) for node in nodes), Junction("terminal", _LOW_BAR, _HIGH_BAR)),
        pipes=tuple(pipes),
        compressors=tuple(compressors),
        supplies=tuple(supplies),
        zones=tuple(Zone(name) for name in dict.fromkeys(str(node.zone) for node in stops)),
        plants=plants,
    )


def _layout(rng: np.random.Generator, count: int) -> list[Node]:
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
        nodes.append(Node(f"branch{index + 1}", bar, root.zone, feeders=[(root, 1.0)]))
    nodes.append(Node("hub", _LOW_BAR, _CITY, feeders=[(t[-1], rng.uniform(0.6, 1.4)) for t in trunks]))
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


def _trunk(rng: np.random.Generator, name: str, count: int) -> list[Node]:
    """A well, then stretches of a compressor and the stops after it. The last stop is in the city zone."""
    stretches = max(1, round((count - 1) / rng.uniform(2.5, 4)))
    stretches = min(stretches, (count - 1) // 2)
    nodes = [Node(f"{name}-well", _WELL_BAR)]
    for stretch in range(stretches):
        stops = len(range(stretch, count - 1, stretches)) - 1
        end_bar = rng.uniform(38, 48) if stretch == stretches - 1 else rng.uniform(49, 55)
        drops = np.cumsum(rng.uniform(0.5, 1.5, stops))
        squares = _HIGH_BAR**2 - (_HIGH_BAR**2 - end_bar**2) * drops / drops[-1]
        nodes.append(Node(f"{name}-station{stretch + 1}", _HIGH_BAR, compressed=True))
        zone = f"{name}-zone{stretch // 2 + 1}"
        nodes += [Node(f"{name}-{stretch + 1}{'abcdef'[k]}", bar**0.5, zone) for k, bar in enumerate(squares)]
    nodes[-1].zone = _CITY
    for start, end in pairwise(nodes):
        end.feeders.append((start, 1.0))
    return nodes


def _arcs(nodes: list[Node], design: dict[Node, float]) -> tuple[list[Pipe], list[Station]]:
    pipes = [pipe for node in nodes if not node.compressed for pipe in node.pipes(design[node])]
    return pipes, [
        Station(f"{node.id}-compressor", node.feeders[0][0].id, node.id, 1.0, _RATIO)
        for node in nodes
        if node.compressed
    ]


def _junction(node: Node, shape: Floats) -> Junction:
    least, most = (_LOW_BAR, _HIGH_BAR) if node.feeders else (_WELL_BAR - 10, _WELL_BAR)
    return node.junction(least, most, shape)


def _well(rng: np.random.Generator, market: Market, node: Node, design: float, night: float) -> Supply:
    """One to three steps, and perhaps a minimum that the night's firm demand takes up."""
    most = design * rng.uniform(1.1, 1.4)
    price = market.well * rng.uniform(0.92, 1.08)
    count = rng.integers(3)
    tops = np.linspace(1.0, 0.6, count + 1)[::-1].tolist()
    steps = (SupplyStep(round(top * most, 0), round(price * 1.12**k, 2)) for k, top in enumerate(tops))
    least = round(rng.uniform(0.4, 0.9) * float(night), 0) if market.has_supply_minimums else 0.0
    return Supply(node.id, node.id, tuple(steps), least)
