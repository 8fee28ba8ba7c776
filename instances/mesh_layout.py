"""The map of the generator's mesh family: where junctions lie, what joins them, and design pressures."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import distance_matrix

from ..models.schedule import Floats, Ints
from .gas_design import Node

_ENTRY_BAR, _FAR_BAR = 72.0, 43.0  # at design flow: an entry, and the junction that is worst off
_RECOVERED = 0.6  # of the fall in squared pressure since the entries, by a compressor
_FEWEST_RINGED = 4


@dataclass(eq=False)
class Place(Node):
    """A junction on the map. `role` is entry, grid, outlet, gate or lateral. A regulator feeds a gate."""

    role: str = "grid"
    km: complex = 0j  # east and north


def draw_layout(rng: np.random.Generator, count: int) -> list[Place]:
    """`count` junctions, from 5. Each comes after those that feed it."""
    shares = rng.uniform([0.04, 0.08, 0.02], [0.16, 0.2, 0.08])
    spare = count - _FEWEST_RINGED
    entries = min(int(rng.integers(2, 5)) + count // 40, max(2, spare // 3))
    compressors, laterals, gates = (min(math.ceil(s * count), max(0, spare - entries) // 3) for s in shares)
    gates = min(gates, laterals)
    spots = _spots(rng, count - entries - compressors - laterals - gates)
    places = _grid(rng, spots, _links(rng, spots), entries, compressors)
    roots = [place for place in places if place.role == "grid"]
    for index in range(laterals):
        root = roots[rng.integers(len(roots))]
        feeder, km = root, root.km + _offset(rng, 25, 90)
        if index < gates:
            feeder = Place(f"gate{index + 1}", 36.0, feeders=[(root, 1.0)], role="gate", km=root.km)
            places.append(feeder)
        bar = feeder.bar - rng.uniform(4, 8)
        places.append(
            Place(f"spur{index + 1}", bar, root.zone, False, [(feeder, 1.0)], role="lateral", km=km)
        )
    return places


def _offset(rng: np.random.Generator, least_km: float, most_km: float) -> complex:
    return complex(rng.uniform(least_km, most_km) * np.exp(2j * np.pi * rng.random()))


def _spots(rng: np.random.Generator, count: int) -> Floats:
    """Points in km, scattered over a country that is square, or up to four times as long as wide."""
    width = max(2, round(math.sqrt(count / rng.uniform(1, 4))))
    cells = rng.permutation(math.ceil(rng.uniform(1, 1.5) * count))[:count]
    corners = np.column_stack(np.divmod(cells, width))[:, ::-1]
    return rng.uniform(55, 100) * (corners + rng.uniform(-0.35, 0.35, (count, 2)))


def _links(rng: np.random.Generator, spots: Floats) -> Floats:
    """The km between junctions that a pipe joins, else 0: the shortest tree, and links that close rings."""
    km = distance_matrix(spots, spots)
    links = minimum_spanning_tree(km).toarray()
    links += links.T
    for _ in range(math.ceil(rng.uniform(0.15, 0.5) * len(spots))):
        # A short link that saves a long way round.
        worth = dijkstra(links) / (km + 1) ** 1.5 * rng.uniform(0.5, 1, km.shape) * (links == 0)
        if worth.any():
            a, b = np.unravel_index(worth.argmax(), km.shape)
            links[a, b] = links[b, a] = km[a, b]
    return links


def _far_apart(rng: np.random.Generator, spots: Floats, count: int) -> Ints:
    """Some of the points, each likelier the further it is from those before."""
    chosen = [int(rng.integers(len(spots)))]
    while len(chosen) < count:
        odds = distance_matrix(spots, spots[chosen]).min(axis=1) ** 3
        chosen.append(int(rng.choice(len(spots), p=odds / odds.sum())))
    return np.array(chosen)


def _grid(
    rng: np.random.Generator, spots: Floats, links: Floats, entries: int, compressors: int
) -> list[Place]:
    """In the design, gas flows away from the entries, and squared pressure falls with the km travelled."""
    centres = _far_apart(rng, spots, min(int(rng.integers(2, 5)) + len(spots) // 30, len(spots) // 2))
    zone = distance_matrix(spots, spots[centres]).argmin(axis=1)
    landings = _far_apart(rng, spots, entries).tolist()
    reach = (dijkstra(links, indices=landings) + rng.uniform(0, 150, (entries, 1))).min(axis=0)
    passes_on = ((links > 0) & (reach > reach[:, None])).any(axis=1)
    boosted = np.argsort(rng.random(len(spots)) - passes_on)[:compressors]

    places: list[Place] = []
    fall: dict[Node, float] = {}  # of squared pressure, in km of pipe
    outlets: dict[int, Place] = {}
    for index in np.argsort(reach).tolist():
        km = complex(*spots[index])
        feeders = [outlets[other] for other in np.flatnonzero(links[index]).tolist() if other in outlets]
        if index in landings:
            entry = Place(f"entry{landings.index(index) + 1}", 0, role="entry", km=km + _offset(rng, 40, 120))
            fall[entry] = 0.0
            places.append(entry)
            feeders.append(entry)
        weights = rng.uniform(0.4, 1.6, len(feeders)).tolist()
        place = Place(f"j{len(outlets) + 1}", 0, f"zone{zone[index] + 1}", km=km)
        place.feeders = list(zip(feeders, weights, strict=True))
        fall[place] = max(fall[feeder] + abs(feeder.km - km) * rng.uniform(0.7, 1.3) for feeder in feeders)
        places.append(place)
        if index in boosted:
            places.append(Place(f"{place.id}-out", 0, None, True, [(place, 1.0)], role="outlet", km=km))
            fall[places[-1]] = (1 - _RECOVERED) * fall[place]
        outlets[index] = places[-1]
    gradient = (_ENTRY_BAR**2 - _FAR_BAR**2) / max(fall.values())
    for place in places:
        place.bar = math.sqrt(_ENTRY_BAR**2 - gradient * fall[place])
    return places
