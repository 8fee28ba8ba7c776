"""Proving that every burn in a polytope breaks a price cap, with no assumption on prices.

Let l be any cut on the gas cost G, and G_cap the cost with gas on sale at the cap. A burn with
G_cap < l has G_cap < G, so no optimal dual there keeps the zone's price within the cap. G_cap - l is
convex, so it is enough to look at a polytope's vertices. Where one cut does not serve a whole polytope,
the polytope is halved.
"""

from __future__ import annotations

import itertools

import numpy as np

from ...solvers.program import Floats
from ...subproblems.gas import GasNetwork, GasPoint

BOUGHT = 1e-6  # the least gas bought at the cap that is not the solver's error
_STRAIGHT = 1e-6  # an edge that bends less has no kink to find, and is halved
_LENGTH_WEIGHT = 1e-5  # among straight edges, the longest is split
_LEAST_PART = 0.02  # of an edge, so that a split always makes progress
_NOT_ZERO = 1e-12  # keeps a straight edge from dividing by zero

Cell = list[Floats]
"""A sum of simplices, each given by its vertices as rows of burns by site."""


def breaks_cap_throughout(
    gas: GasNetwork, hour: int, zone: int, cap: float, cell: Cell, most: Floats, budget: int
) -> bool | None:
    """Whether that is proven for the cell's burns up to `most`; None if about `budget` solves do not tell."""
    cuts: list[GasPoint] = []
    priced: set[bytes] = set()
    cells = [cell]
    while cells:
        cell = cells.pop()
        picks = list(itertools.product(*(range(len(simplex)) for simplex in cell)))
        vertices = np.array(
            [sum(simplex[k] for simplex, k in zip(cell, pick, strict=True)) for pick in picks]
        )
        if (vertices.min(axis=0) > most).any():
            continue
        priced |= {vertex.tobytes() for vertex in vertices}
        if len(priced) + len(cuts) > budget:
            return None
        capped = []
        for vertex in vertices:
            point = gas.cost_at_cap(hour, vertex, zone, cap)
            # A burn that buys nothing at the cap does not break it, and no halving mends that.
            if point.status != "priced" or (point.bought[zone] < BOUGHT and (vertex <= most).all()):
                return False
            capped.append(point)
        if not _one_cut_serves(gas, hour, cuts, vertices, capped):
            cuts.append(gas.price(hour, vertices.mean(axis=0)))
            if not _one_cut_serves(gas, hour, cuts, vertices, capped):
                if len(picks) == 1:
                    return False
                cells += _halves(cell, np.array(picks), vertices, capped)
    return True


def _one_cut_serves(
    gas: GasNetwork, hour: int, cuts: list[GasPoint], vertices: Floats, capped: list[GasPoint]
) -> bool:
    needed = np.array([point.cost + gas.noise(point.cost) for point in capped])
    return any(
        (cut.intercept[hour] + vertices @ cut.slope > needed).all() for cut in cuts if cut.status == "priced"
    )


def _halves(cell: Cell, picks: np.ndarray, vertices: Floats, capped: list[GasPoint]) -> list[Cell]:
    """Split the edge along which G_cap bends most, where the tangents at its ends meet: at a kink, if one."""
    slopes, costs = np.array([point.slope for point in capped]), np.array([point.cost for point in capped])
    one, other = np.nonzero(np.triu((picks[:, None] != picks[None]).sum(axis=2) == 1))
    edges = vertices[other] - vertices[one]
    at_start, at_end, rise = (
        (slopes[one] * edges).sum(axis=1),
        (slopes[other] * edges).sum(axis=1),
        costs[other] - costs[one],
    )
    bend = np.maximum(at_end - at_start, _NOT_ZERO)
    meet = np.clip((at_end - rise) / bend, 0, 1)
    edge = int(np.argmax(bend * meet * (1 - meet) + _LENGTH_WEIGHT * np.abs(edges).sum(axis=1)))
    share = float(np.clip(meet[edge], _LEAST_PART, 1 - _LEAST_PART)) if bend[edge] > _STRAIGHT else 1 / 2
    ends = picks[[one[edge], other[edge]]]
    part = int(np.argmax(ends[0] != ends[1]))
    halves = []
    for end in ends[:, part]:
        simplex = cell[part].copy()
        simplex[end] = np.array([1 - share, share]) @ cell[part][ends[:, part]]
        halves.append([*cell[:part], simplex, *cell[part + 1 :]])
    return halves
