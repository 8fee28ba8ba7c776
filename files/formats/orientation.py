"""Directions of gas flow, for networks whose files give none.

The model lets gas through each arc one way only. That way is taken from a base flow: the steady flow of
least friction, `min sum(resistance * |flow|³)`, which is the one that obeys the pipes' Weymouth equations
when compressors and valves add no pressure and lose none.
"""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ...models.components import Pipe
from ...models.schedule import Floats, Ints
from .gas_network import Arc

Step = tuple[int, int, int]
"""An arc, the direction in which it leaves a junction, and the junction at its other end."""

_ROUNDS = 60  # of reweighted least squares: only the signs of the flows need settle
_OPEN = 1e-3  # the resistance of a compressor or valve, over the median pipe's
_SHUT = 1e6  # the factor on the resistance of an arc that the flow would take against its stated direction
_STILL = 1e-6  # the share of all demand below which an arc carries nothing
_LEAST_FLOW = 1e-3  # as a share of all demand: keeps an idle arc's conductance finite


def orient(
    junctions: Sequence[str], arcs: Sequence[Arc], supply: Mapping[str, float], demand: Mapping[str, float]
) -> list[int]:
    """For each arc, 1 to keep it as listed and -1 to turn it. A stated direction is always kept.

    In each connected part, the junctions in `supply` share the `demand` in proportion to their values.
    An arc that carries nothing is turned only to let gas reach a junction that it otherwise could not.
    """
    if not arcs:
        return []
    index = {junction: position for position, junction in enumerate(junctions)}
    tail = np.array([index[arc.forward.from_junction] for arc in arcs])
    head = np.array([index[arc.forward.to_junction] for arc in arcs])
    offered, wanted = (np.array([max(0.0, side.get(j, 0.0)) for j in junctions]) for side in (supply, demand))
    stated = _carried_on(tail, head, [arc.direction for arc in arcs], (offered == 0) & (wanted == 0))
    flow = _base_flow(tail, head, _resistances(arcs), stated, offered, wanted)
    directions = np.where(stated != 0, stated, np.sign(flow) * (np.abs(flow) > _STILL)).astype(int).tolist()
    return _reach_the_rest(
        _touching(tail, head), directions, stated, [index[junction] for junction in supply]
    )


def _resistances(arcs: Sequence[Arc]) -> Floats:
    values = np.array(
        [a.forward.resistance_bar2_h2_per_mmbtu2 if isinstance(a.forward, Pipe) else 0.0 for a in arcs]
    )
    typical = np.median(values[values > 0]) if (values > 0).any() else 1.0
    return np.clip(values / typical, _OPEN, 1 / _OPEN**2)


def _base_flow(
    tail: Ints, head: Ints, resistance: Floats, stated: Ints, offered: Floats, wanted: Floats
) -> Floats:
    """Flows as shares of all demand, by solving the linearised network again and again."""
    size, arcs = len(offered), np.arange(len(tail))
    incidence = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(arcs)), (np.r_[arcs, arcs], np.r_[tail, head])), (len(arcs), size)
    )
    _, part = connected_components(sparse.coo_array((np.ones(len(arcs)), (tail, head)), (size, size)), False)
    part_offers, part_wants = np.bincount(part, offered)[part], np.bincount(part, wanted)[part]
    served = part_offers > 0
    injection = np.where(served, offered * part_wants / np.where(served, part_offers, 1) - wanted, 0)
    injection /= wanted[served].sum() or 1.0
    ground = sparse.diags_array(np.isin(np.arange(size), np.unique(part, return_index=True)[1]).astype(float))

    flow, magnitude = np.zeros(len(arcs)), np.ones(len(arcs))
    for _ in range(_ROUNDS):
        conductance = 1 / (
            resistance * np.maximum(magnitude, _LEAST_FLOW) * np.where(stated * flow < 0, _SHUT, 1)
        )
        laplacian = incidence.T @ sparse.diags_array(conductance) @ incidence
        flow = conductance * (
            incidence @ np.asarray(spsolve(sparse.csc_array(laplacian + ground), injection))
        )
        magnitude = (magnitude + np.abs(flow)) / 2
    return flow


def _touching(tail: Ints, head: Ints) -> dict[int, list[Step]]:
    touching: dict[int, list[Step]] = {}
    for arc, (start, end) in enumerate(zip(tail.tolist(), head.tolist(), strict=True)):
        touching.setdefault(start, []).append((arc, 1, end))
        touching.setdefault(end, []).append((arc, -1, start))
    return touching


def _carried_on(tail: Ints, head: Ints, stated: list[int], is_passive: NDArray[np.bool_]) -> Ints:
    """Where just two arcs meet and no gas comes or goes, the direction of one is that of the other."""
    touching = _touching(tail, head)
    pending = list(touching)
    while pending:
        junction = pending.pop()
        if is_passive[junction] and len(touching[junction]) == 2:
            for (known, way, _), (other, its_way, beyond) in permutations(touching[junction]):
                if stated[known] and not stated[other]:
                    stated[other] = -stated[known] * way * its_way
                    pending.append(beyond)
    return np.array(stated)


def _reach_the_rest(
    touching: dict[int, list[Step]], directions: list[int], stated: Ints, sources: list[int]
) -> list[int]:
    """Walk out from the supplies. Turn an arc only when no other way is left, and a still one first."""
    reached: set[int] = set()
    frontier = [(0, (-1, 1, source)) for source in sorted(sources)]
    while frontier:
        _, (arc, way, junction) = heapq.heappop(frontier)
        if junction in reached:
            continue
        reached.add(junction)
        if arc >= 0:
            directions[arc] = way
        for step in touching.get(junction, ()):
            arc, way, _ = step
            if stated[arc] != -way:
                reluctance = 0 if (directions[arc] or 1) == way else 1 + abs(directions[arc])
                heapq.heappush(frontier, (reluctance, step))
    return [direction or 1 for direction in directions]
