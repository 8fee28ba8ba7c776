"""Directions of gas flow, from a base flow.

That is the steady flow of least friction, `min sum(resistance * |flow|³)`, which is the one that obeys the
pipes' flow equations when compressors and valves add no pressure and lose none.
"""

import heapq
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from .components import Pipe, Station
from .schedule import Floats, Ints

Step = tuple[int, int, int]
"""An arc, the direction in which it leaves a junction, and the junction at its other end."""

_ROUNDS = 60  # of reweighted least squares: only the signs of the flows need settle
_OPEN = 1e-3  # the resistance of a compressor or valve, over the median pipe's
_SHUT = 1e6  # the factor on the resistance of an arc that the flow would take against its stated direction
_STILL = 1e-6  # the share of all demand below which an arc carries nothing
_LEAST_FLOW = 1e-3  # as a share of all demand: keeps an idle arc's conductance finite


def orient(
    arcs: Sequence[Pipe | Station],
    stated: Sequence[int],
    supply: Mapping[str, float],
    demand: Mapping[str, float],
    preferred: Sequence[int] | None = None,
) -> list[int]:
    """For each arc, 1 to keep it as listed and -1 to turn it. `demand` has every junction.

    `stated` and `preferred` hold 1, -1, or 0 where they say nothing. A stated direction is always kept.
    In each connected part, the junctions in `supply` share the `demand` in proportion to their values.
    An arc goes against its flow only to reach a junction that gas otherwise could not, or to open a circle.
    """
    if not arcs:
        return []
    index = {junction: position for position, junction in enumerate(demand)}
    tail = np.array([index[arc.from_junction] for arc in arcs])
    head = np.array([index[arc.to_junction] for arc in arcs])
    offered, wanted = (np.array([max(0.0, side.get(j, 0.0)) for j in demand]) for side in (supply, demand))
    if preferred is None:
        fixed = known = _carried_on(tail, head, list(stated), (offered == 0) & (wanted == 0))
    else:
        fixed = np.array(stated)
        known = np.where(fixed != 0, fixed, preferred)
    flow = _base_flow(tail, head, _resistances(arcs), known, offered, wanted)
    ways = np.where(known != 0, known, np.sign(flow) * (np.abs(flow) > _STILL)).astype(int)
    rank = _reach_the_rest(_touching(tail, head), ways, fixed, [index[junction] for junction in supply])

    # Pressure cannot fall all round a circle, so none of its pipes could carry gas.
    start, end = np.where(ways < 0, head, tail), np.where(ways < 0, tail, head)
    falls = np.array([isinstance(arc, Pipe) or arc.ratio_max <= 1 for arc in arcs])
    graph = sparse.coo_array((np.ones(falls.sum()), (start[falls], end[falls])), (len(index), len(index)))
    _, circle = connected_components(graph, connection="strong")
    order = np.array([rank.get(junction, len(index) + junction) for junction in range(len(index))])
    closes = falls & (fixed == 0) & (circle[start] == circle[end]) & (order[start] > order[end])
    return np.where((ways < 0) != closes, -1, 1).tolist()


def _resistances(arcs: Sequence[Pipe | Station]) -> Floats:
    values = np.array([arc.resistance_bar2_h2_per_mmbtu2 if isinstance(arc, Pipe) else 0.0 for arc in arcs])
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
    touching: dict[int, list[Step]], ways: Ints, fixed: Ints, sources: list[int]
) -> dict[int, int]:
    """Walk out from the supplies, and number the junctions as they are reached.

    It turns an arc in `ways` only when no other way is left, and a still one first.
    """
    rank: dict[int, int] = {}
    frontier = [(0, (-1, 1, source)) for source in sorted(sources)]
    while frontier:
        _, (arc, way, junction) = heapq.heappop(frontier)
        if junction in rank:
            continue
        rank[junction] = len(rank)
        if arc >= 0:
            ways[arc] = way
        for step in touching.get(junction, ()):
            arc, way, _ = step
            if fixed[arc] != -way:
                reluctance = 0 if (ways[arc] or 1) == way else 1 + abs(ways[arc])
                heapq.heappush(frontier, (reluctance, step))
    return rank
