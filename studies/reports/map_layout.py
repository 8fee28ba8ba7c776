"""Where to draw the nodes of a network."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...models.schedule import Floats

# Refining takes time in the square of the nodes, so a larger network keeps its rough layout from few pivots.
_REFINED, _PIVOTS, _ROUNDS = 400, 30, 100
# Parts nodes that start at one place, such as two spurs of a junction. In links.
_JITTER = 0.01
_SHAPE = (1.0, 0.8)  # width and height
_PARTING = 0.006  # of the map's width
# Keeps the pull between two nodes at one place finite.
_LEAST_DISTANCE = 1e-9


def places_of(nodes: Sequence[Any], tails: list[int], heads: list[int]) -> tuple[Floats, bool]:
    """Coordinates if every node has them, or else a layout in which distance follows the number of links."""
    given = np.array([(node.longitude, node.latitude) for node in nodes], dtype=float)
    if np.isfinite(given).all() and np.ptp(given, axis=0).any():
        return _parted(given * [math.cos(math.radians(given[:, 1].mean())), 1]), True
    count = len(nodes)
    ends = np.array([tails, heads], np.int32)
    graph = sparse.csr_array((np.ones(len(tails)), (ends[0], ends[1])), (count, count))
    pivots = np.linspace(0, count - 1, count if count <= _REFINED else _PIVOTS).astype(np.int32)
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Pivot MDS (Brandes and Pich, 2006), then stress majorisation (Gansner, Koren and North, 2004).
    centred = hops**2 - (hops**2).mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    places = np.pad(vectors * np.sqrt(sizes), ((0, 0), (0, 1)))[:, :2]
    if 2 < count <= _REFINED:
        places += np.random.default_rng(0).normal(0, _JITTER, places.shape)
        weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        for _ in range(_ROUNDS):
            apart = places[:, None] - places
            pull = weight * hops / np.maximum(np.linalg.norm(apart, axis=2), _LEAST_DISTANCE)
            places = (weight @ places + (pull[..., None] * apart).sum(axis=1)) / weight.sum(axis=1)[:, None]
    # Stretched to fill the picture, or a long pipeline would be a thin strip with no room for its arrows.
    places = places / np.maximum(np.ptp(places, axis=0), _LEAST_DISTANCE) * _SHAPE
    return _parted(places), False


def _parted(places: Floats) -> Floats:
    """Nodes that share a place stand on a small circle round it, so that zooming in tells them apart."""
    size = np.ptp(places, axis=0).max() or 1.0
    _, spot, counts = np.unique((places / size).round(4), axis=0, return_inverse=True, return_counts=True)
    places = places.copy()
    for shared in np.flatnonzero(counts > 1):
        turns = 2 * np.pi * np.arange(counts[shared]) / counts[shared]
        places[spot.ravel() == shared] += _PARTING * size * np.column_stack([np.sin(turns), np.cos(turns)])
    return places
