"""The generator's gas network.

A region has a well and a tree of pipes (its field zone). From there a compressor and one long pipe feed
each pocket, a tree of its own; the region's pockets form its market zone. Each junction is given a design
pressure, and each pipe the resistance at which its design flow uses up the drop. So the network carries
any flows within the design, and only the long pipes are designed for less than every plant's full burn.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..models.case import Case
from ..models.components import GasPlant, Junction, Pipe, Station, Supply, SupplyStep, Zone
from ..models.schedule import Floats
from .generator_power import Fleet

_REGION_JUNCTIONS = 120  # so that a network of Northeast's size is one region, with two zones
# At design flow: a well or compressor, a trunk's end, a pocket's inlet, and its end.
_HIGH_BAR, _FIELD_BAR, _GATE_BAR, _LOW_BAR = 70.0, 55.0, 33.0, 30.0
_DESIGN_MARGIN = 1.1  # on the flows of trunks and pockets, so that the pipe between them is the bottleneck
_VALVE_EVERY, _LOOP_EVERY = 12, 6  # junctions: a few of each, in what is mostly a tree of pipes
_REGION_PLANTS = 4  # the fewest for a region, if there are several, and for a second pocket
_TWO_POCKET_JUNCTIONS = 16  # a smaller region has no room for a second pocket


@dataclass
class _Tree:
    """Junctions in one zone, each fed by an earlier one. Flows are mmBtu/h at the peak."""

    ids: list[str]
    zone: str
    parent: list[int]
    demand: Floats
    extra: Floats  # what else may leave at each junction: full burns, and the pockets' feeds
    merit_burn: float = 0.0

    def design_flows(self) -> Floats:
        flows = self.demand + self.extra
        for child in range(len(self.ids) - 1, 0, -1):
            flows[self.parent[child]] += flows[child]
        return flows


@dataclass
class _Network:
    rng: np.random.Generator
    shape: Floats
    junctions: list[Junction] = field(default_factory=list)
    pipes: list[Pipe] = field(default_factory=list)
    compressors: list[Station] = field(default_factory=list)
    valves: list[Station] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)
    named: int = 0

    def tree(self, count: int, zone: str) -> _Tree:
        ids = [f"j{self.named + index + 1}" for index in range(count)]
        self.named += count
        parent = [-1, *(int(self.rng.integers(child // 3, child)) for child in range(1, count))]
        return _Tree(ids, zone, parent, np.zeros(count), np.zeros(count))

    def junction(self, key: str, zone: str, peak: float) -> None:
        demand = tuple(np.round(peak * self.shape, 3).tolist())
        self.junctions.append(Junction(key, _LOW_BAR, _HIGH_BAR, demand, zone=zone))

    def pipe(self, start: str, end: str, drop_bar2: float, flow: float) -> None:
        self.pipes.append(Pipe(f"p{len(self.pipes) + 1}", start, end, float(drop_bar2 / flow**2)))

    def lay(self, tree: _Tree, root_bar: float, leaf_bar: float) -> None:
        """Add a tree whose squared pressure falls evenly with depth, with a few valves and loops."""
        depth = [0]
        for parent in tree.parent[1:]:
            depth.append(depth[parent] + 1)
        step, flows = (root_bar**2 - leaf_bar**2) / max(1, *depth), _DESIGN_MARGIN * tree.design_flows()
        for index, key in enumerate(tree.ids):
            self.junction(key, tree.zone, tree.demand[index])
            if index == 0:
                continue
            feeder, other = tree.parent[index], int(self.rng.integers(index))
            if index % _VALVE_EVERY == 2:
                self.valves.append(Station(f"v{len(self.valves) + 1}", tree.ids[feeder], key, 0.5, 1.0))
            else:
                self.pipe(tree.ids[feeder], key, step, flows[index])
            if index % _LOOP_EVERY == 0 and other != feeder and depth[other] < depth[index]:
                self.pipe(tree.ids[other], key, step * (depth[index] - depth[other]), flows[index] / 2)


def with_gas_network(
    rng: np.random.Generator, power: Case, fleet: Fleet, count: int, shape: Floats, congestion: float
) -> Case:
    """`power` with `count` junctions. `shape` is the share of peak gas demand in each hour."""
    network = _Network(rng, shape)
    # The plants that run the most are dealt out first, so that every pocket gets some.
    burners = sorted(np.flatnonzero(fleet.heat_rate).tolist(), key=lambda unit: -fleet.merit_mw[unit])
    regions = int(np.clip(round(count / _REGION_JUNCTIONS), 1, max(1, len(burners) // _REGION_PLANTS)))
    plants, zones, wells = [], [], []
    for region in range(regions):
        names = f"field-{region + 1}", f"market-{region + 1}"
        size, units = len(range(region, count, regions)), burners[region::regions]
        pocket_count = 2 if size >= _TWO_POCKET_JUNCTIONS and len(units) >= _REGION_PLANTS else 1
        pocket_size = (3 * size // 5) // pocket_count - 1
        trunk = network.tree(size - pocket_count * (pocket_size + 1), names[0])
        pockets = [network.tree(pocket_size, names[1]) for _ in range(pocket_count)]
        homes = [*pockets, *pockets, trunk]
        plants += [_plant(rng, fleet, unit, homes[turn % len(homes)]) for turn, unit in enumerate(units)]
        for pocket in pockets:
            _add_pocket(network, trunk, pocket, congestion)
        _add_trunk(network, trunk)
        zones += [Zone(name) for name in names]
        wells.append(trunk)
    for upstream, downstream in pairwise(wells):
        tie = 0.1 * downstream.design_flows()[0]
        network.pipe(upstream.ids[0], downstream.ids[-1], _HIGH_BAR**2 - _FIELD_BAR**2, tie)
    return replace(
        power,
        junctions=tuple(sorted(network.junctions, key=lambda junction: int(junction.id[1:]))),
        pipes=tuple(network.pipes),
        compressors=tuple(network.compressors),
        valves=tuple(network.valves),
        supplies=tuple(network.supplies),
        zones=tuple(zones),
        plants=tuple(plants),
    )


def _plant(rng: np.random.Generator, fleet: Fleet, index: int, home: _Tree) -> GasPlant:
    unit, rate, place = fleet.units[index], float(fleet.heat_rate[index]), int(rng.integers(len(home.ids)))
    no_load = round(0.04 * rate * unit.max_mw, 1)
    home.extra[place] += no_load + rate * unit.max_mw
    home.merit_burn += no_load * (fleet.merit_mw[index] > 0) + rate * fleet.merit_mw[index]
    return GasPlant(unit.id, home.ids[place], rate, no_load_mmbtu_per_h=no_load)


def _spread(rng: np.random.Generator, total: float, count: int) -> Floats:
    """Demand at every junction: a dead end that takes no gas would have no definite price."""
    weights = rng.uniform(0.3, 1.7, count)
    return total * weights / weights.sum()


def _add_pocket(network: _Network, trunk: _Tree, pocket: _Tree, congestion: float) -> None:
    """A compressor, the long pipe, the pocket's tree, and a small dear store of LNG."""
    rng, full_burn = network.rng, float(pocket.extra.sum())
    pocket.demand = _spread(rng, 500 + 1.2 * pocket.merit_burn, len(pocket.ids))
    for_plants = np.interp(congestion, [0.0, 0.25, 1.0], [full_burn, pocket.merit_burn, 0.0])
    capacity = float(1.01 * pocket.demand.sum() + for_plants)
    inlet, outlet = int(rng.integers(len(trunk.ids))), network.tree(1, trunk.zone).ids[0]
    trunk.extra[inlet] += _DESIGN_MARGIN * capacity
    network.junction(outlet, trunk.zone, 0.0)
    network.compressors.append(
        Station(f"c{len(network.compressors) + 1}", trunk.ids[inlet], outlet, 1.0, 1.5)
    )
    network.pipe(outlet, pocket.ids[0], _HIGH_BAR**2 - _GATE_BAR**2, capacity)
    network.lay(pocket, _GATE_BAR, _LOW_BAR)
    store = SupplyStep(round(10 + 0.08 * pocket.merit_burn, 1), round(rng.uniform(8, 16), 2))
    network.supplies.append(Supply(f"lng-{pocket.ids[0]}", pocket.ids[0], (store,)))


def _add_trunk(network: _Network, trunk: _Tree) -> None:
    """The field zone, and a well whose dearest step is under every bid's cap."""
    trunk.demand = _spread(network.rng, 0.25 * float(trunk.extra.sum()), len(trunk.ids))
    network.lay(trunk, _HIGH_BAR, _FIELD_BAR)
    most, price = float(trunk.design_flows()[0]), network.rng.uniform(2.4, 3.0)
    steps = ((0.5, 1.0), (0.75, 1.08), (1.5, 1.2))
    offers = tuple(SupplyStep(round(share * most, 1), round(markup * price, 2)) for share, markup in steps)
    network.supplies.append(Supply(f"well-{trunk.ids[0]}", trunk.ids[0], offers))
