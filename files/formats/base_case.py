"""What a base flow carries: peak demand, from the cheapest supplies that can reach it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...models.case import Case
from ...models.components import Junction, Pipe, Station, Supply, by_hour
from .gas_network import Arc

_STANDBY = 1e-4  # of all demand: what an idle supply gives, so that a pipe that serves it alone leads away


def peak_demand(case: Case, usual_mw: Mapping[str, float]) -> dict[str, float]:
    """By junction, with every plant at full output: directions matter most when gas is short.

    `usual_mw` stands for the full output of the units that have no limit.
    """
    demand = {junction.id: max(junction.demand_mmbtu_per_h, default=0.0) for junction in case.junctions}
    tops = {unit.id: usual_mw.get(unit.id, unit.max_mw) for unit in case.units}
    for plant in case.plants:
        demand[plant.junction] = demand.get(plant.junction, 0.0) + plant.burn(tops.get(plant.unit, 0.0))
    return demand


def cheapest_first(
    junctions: Sequence[Junction],
    arcs: Sequence[Arc],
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
    tail = [index[arc.forward.from_junction] for arc in arcs]
    head = [index[arc.forward.to_junction] for arc in arcs]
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
        flows = [
            (-most(arc.backward) if arc.direction <= 0 else 0, most(arc.forward) if arc.direction >= 0 else 0)
            for arc in arcs
        ]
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
