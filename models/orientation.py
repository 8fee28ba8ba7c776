"""One direction for each two-way arc, as the relaxed gas model needs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .base_flow import orient
from .case import Case
from .components import Junction, Pipe, Station, Supply, by_hour

_Arc = TypeVar("_Arc", bound=Pipe | Station)
_NO_FLOW = 1e-6  # of the largest flow
_STANDBY = 1e-4  # of all demand: what an idle supply gives, so that a pipe that serves it alone leads away


def is_two_way(arc: Pipe | Station) -> bool:
    return arc.direction == "both" if isinstance(arc, Pipe) else arc.reversible


def directed(arc: _Arc, way: int) -> _Arc:
    """The arc for gas that flows only as it is listed (1), only the other way (-1), or either way (0)."""
    if way < 0:
        arc = replace(arc, from_junction=arc.to_junction, to_junction=arc.from_junction)
    if isinstance(arc, Pipe):
        return replace(arc, direction="forward" if way else "both")
    return replace(arc, reversible=not way)


def one_way(case: Case, flows: Sequence[float] | np.ndarray | None = None) -> Case:
    """The case with one direction for each two-way pipe and reversible station, and its arcs in order.

    They follow the signs of `flows`, one for each of `case.arcs`. Where there are none, they follow a base
    flow of peak demand, from the cheapest supplies first. Gas still reaches every junction that it could.
    """
    if not any(map(is_two_way, case.arcs)):
        return case
    arcs, groups = list(case.arcs), _side_by_side(case.arcs)
    free = list(arcs)
    for first, *others in groups:  # the first stands for its group
        if any(is_two_way(arcs[i]) or arcs[i].from_junction != arcs[first].from_junction for i in others):
            free[first] = directed(arcs[first], 0)
    kept = sorted(set(range(len(arcs))) - {position for group in groups for position in group[1:]})
    free = [free[position] for position in kept]
    demand = peak_demand(case)
    supply = dict.fromkeys(case.custom_junctions, 0.0)
    supply |= cheapest_first(case.junctions, free, case.supplies, demand)
    signs = None
    if flows is not None:
        net = np.array(flows, dtype=float)
        for first, *others in groups:
            inlet = arcs[first].from_junction
            net[first] += sum(net[i] if arcs[i].from_junction == inlet else -net[i] for i in others)
        signs = (np.sign(net) * (np.abs(net) > _NO_FLOW * np.abs(net).max())).astype(int)[kept].tolist()
    ways = orient(free, [int(not is_two_way(arc)) for arc in free], supply, demand, signs)
    inlets = {i: directed(arcs[i], way).from_junction for i, way in zip(kept, ways, strict=True)}
    for group in (*groups, *([i] for i in set(kept) - {group[0] for group in groups})):
        for position, arc in zip(group, _from(inlets[group[0]], [arcs[i] for i in group]), strict=True):
            arcs[position] = arc
    pipes, compressors = len(case.pipes), len(case.pipes) + len(case.compressors)
    return replace(case, pipes=arcs[:pipes], compressors=arcs[pipes:compressors], valves=arcs[compressors:])


def _side_by_side(arcs: Sequence[Pipe | Station]) -> list[list[int]]:
    """The positions of stations that join the same junctions."""
    between: dict[frozenset[str], list[int]] = {}
    for position, arc in enumerate(arcs):
        if isinstance(arc, Station) and arc.max_mmbtu_per_h != 0:
            between.setdefault(frozenset((arc.from_junction, arc.to_junction)), []).append(position)
    return [group for group in between.values() if len(group) > 1]


def _from(inlet: str, group: Sequence[Pipe | Station]) -> Iterator[Pipe | Station]:
    """Arcs side by side, for gas that enters at `inlet`. Those that would only tie pressures are shut.

    They are the stations that face the other way, and the bypass of one that can change the pressure.
    """
    group = [directed(arc, -1 if is_two_way(arc) and arc.from_junction != inlet else 1) for arc in group]
    is_tie = [isinstance(arc, Station) and arc.ratio_min == arc.ratio_max == 1 for arc in group]
    works = any(arc.from_junction == inlet and not tie for arc, tie in zip(group, is_tie, strict=True))
    for arc, tie in zip(group, is_tie, strict=True):
        yield replace(arc, max_mmbtu_per_h=0.0) if arc.from_junction != inlet or (tie and works) else arc


def peak_demand(case: Case) -> dict[str, float]:
    """By junction, with every plant at full output: directions matter most when gas is short."""
    demand = {junction.id: max(junction.demand_mmbtu_per_h, default=0.0) for junction in case.junctions}
    tops = {unit.id: unit.max_mw for unit in case.units}
    for plant in case.plants:
        demand[plant.junction] += plant.burn(tops[plant.unit])
    return demand


def cheapest_first(
    junctions: Sequence[Junction],
    arcs: Sequence[Pipe | Station],
    supplies: Sequence[Supply],
    demand: Mapping[str, float],
) -> dict[str, float]:
    """The mmBtu/h that each junction with a supply gives.

    A flow of least cost, within the arcs' stated directions and capacities, says how much is bought at each
    price. In each connected part, the offers at one price then share that by their sizes.
    """
    index = {junction.id: position for position, junction in enumerate(junctions)}
    offers = [(index[supply.junction], *offer) for supply in supplies for offer in _offers(supply)]
    if not offers:
        return {}
    where, size, price = (np.array(column) for column in zip(*offers, strict=True))
    wanted = np.array([max(0.0, demand.get(junction.id, 0.0)) for junction in junctions])
    tail = [index[arc.from_junction] for arc in arcs]
    head = [index[arc.to_junction] for arc in arcs]
    given = size
    if wanted.any() and len(set(price[size > 0])) > 1:
        from scipy.optimize import linprog

        def entering(places: Sequence[int] | np.ndarray) -> sparse.csr_array:
            entries = np.ones(len(places)), (places, range(len(places)))
            return sparse.csr_array(entries, (len(index), len(places)))

        def most(arc: Pipe | Station) -> float:
            return _capacity(arc, junctions[index[arc.from_junction]], junctions[index[arc.to_junction]])

        # The columns are purchases, flows and unmet demand. Only the order of the prices matters.
        rank = np.unique(price, return_inverse=True)[1]
        flows = [(-most(directed(arc, -1)) if is_two_way(arc) else 0, most(arc)) for arc in arcs]
        bought = linprog(
            np.r_[rank, np.zeros(len(arcs)), np.full(len(index), rank.max() + 1)],
            A_eq=sparse.hstack(
                [entering(where), entering(head) - entering(tail), sparse.eye_array(len(index))]
            ),
            b_eq=wanted / wanted.sum(),
            bounds=np.array([*((0, s) for s in size), *flows, *((0, w) for w in wanted)]) / wanted.sum(),
        ).x[: len(offers)]
        _, part = connected_components(entering(tail) @ entering(head).T, directed=False)
        group = np.unique(part[where] * len(offers) + rank, return_inverse=True)[1]
        share = size / np.maximum(np.bincount(group, size)[group], np.finfo(float).tiny)
        given = wanted.sum() * share * np.maximum(np.bincount(group, bought)[group], _STANDBY)
    total = np.bincount(where, given)
    return {supply.junction: float(total[index[supply.junction]]) for supply in supplies}


def _offers(supply: Supply) -> list[tuple[float, float]]:
    """The size and mean price of each step. What must be taken comes before all else."""
    offers, below = [(supply.min_mmbtu_per_h, -math.inf)], supply.min_mmbtu_per_h
    for step in supply.steps:
        top = max(below, *by_hour(step.up_to_mmbtu_per_h, 1))
        offers.append((top - below, fmean(by_hour(step.usd_per_mmbtu, 1))))
        below = top
    return offers


def _capacity(arc: Pipe | Station, inlet: Junction, outlet: Junction) -> float:
    """Its limit, and for a pipe no more than the widest fall of pressure drives through it."""
    limit = math.inf if arc.max_mmbtu_per_h is None else max(by_hour(arc.max_mmbtu_per_h, 1))
    if isinstance(arc, Pipe) and arc.resistance_bar2_h2_per_mmbtu2 > 0:
        fall = max(0.0, inlet.pressure_max_bar**2 - outlet.pressure_min_bar**2)
        return min(limit, math.sqrt(fall / arc.resistance_bar2_h2_per_mmbtu2))
    return max(0.0, limit)
