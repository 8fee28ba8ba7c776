"""Maps of the power network and the gas network in one hour, with congestion and invalid plants."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..benders.result_figures import plant_units, rows_of
from ..models import Case, Schedule
from ..models.schedule import Floats
from .practice import invalid_bids, losses
from .schedule_charts import BLUE, GREEN, ORANGE
from .svg import GREY, RED, picture, shortened, tag, text

MOST_NODES = 3000
_WIDTH, _HEIGHT, _MARGIN = 520, 340, 38
_LABELLED, _REFINED, _PIVOTS = 16, 400, 30
_AT_LIMIT = 0.999
_PRICE_RISE = 0.05

Edge = tuple[int, int, bool, str]  # the ends, whether it is congested, and what to say of it


def hour_to_map(case: Case, schedules: Iterable[Schedule]) -> int:
    """An hour with undelivered gas, else that of the largest loss, else of the highest gas price or load."""
    first = next(iter(schedules))
    prices = first.gas_price.max(axis=0, initial=0.0)
    keys = (first.output_mw.sum(axis=0), prices.round(2), losses(case, first).sum(axis=0), np.isnan(prices))
    return int(np.lexsort(np.nan_to_num(keys))[-1])


def power_map(title: str, case: Case, schedule: Schedule, hour: int) -> str:
    links = [*case.lines, *case.dc_lines]
    flows = [*schedule.flow_mw[:, hour], *schedule.dc_flow_mw[:, hour]]
    limits = [line.limit_mw for line in case.lines] + [max(d.max_mw, -d.min_mw) for d in case.dc_lines]
    tails, heads = (
        rows_of(case, "buses", [getattr(x, end) for x in links]) for end in ("from_bus", "to_bus")
    )
    edges = [
        (tail, head, bool(limit and abs(flow) >= _AT_LIMIT * limit), f"line {link.id}: {flow:,.0f} MW")
        for link, tail, head, flow, limit in zip(links, tails, heads, flows, limits, strict=True)
    ]
    tips = [
        f"bus {bus.name or bus.id}: {price:,.2f} $/MWh" + f", {shed:,.1f} MW shed" * bool(shed)
        for bus, price, shed in zip(
            case.buses, schedule.power_price[:, hour], schedule.shed_mw[:, hour], strict=True
        )
    ]
    sites = rows_of(case, "buses", [case.units[unit].bus for unit in plant_units(case)])
    plants = _plants(case, schedule, hour, sites)
    return _draw(title, case.buses, tips, schedule.shed_mw[:, hour] > 0, edges, plants)


def gas_map(title: str, case: Case, schedule: Schedule, hour: int) -> str:
    """A pipe or station counts as congested if the gas that it carries gains over 5 % in price along it."""
    price, shed = schedule.gas_price[:, hour], schedule.gas_shed_mmbtu_per_h[:, hour]
    arcs = [*case.pipes, *case.compressors, *case.valves]
    by_kind = (schedule.pipe_mmbtu_per_h, schedule.compressor_mmbtu_per_h, schedule.valve_mmbtu_per_h)
    flows = np.concatenate(by_kind)[:, hour]
    ends = (
        rows_of(case, "junctions", [getattr(a, end) for a in arcs])
        for end in ("from_junction", "to_junction")
    )
    edges = []
    for arc, flow, tail, head in zip(arcs, flows, *ends, strict=True):
        rises = price[head] - price[tail] > _PRICE_RISE * max(abs(price[tail]), 1.0)
        tip = f"{arc.id}: {flow:,.0f} mmBtu/h" if math.isfinite(flow) else arc.id
        edges.append((tail, head, bool(rises and flow > 1e-4 * flows.max()), tip))
    tips = [
        f"junction {junction.name or junction.id}"
        + f": {price[row]:,.2f} $/mmBtu" * math.isfinite(price[row])
        + f", {shed[row]:,.1f} mmBtu/h shed" * bool(shed[row] > 0)
        for row, junction in enumerate(case.junctions)
    ]
    sites = rows_of(case, "junctions", [plant.junction for plant in case.plants])
    return _draw(title, case.junctions, tips, shed > 0, edges, _plants(case, schedule, hour, sites))


def _plants(case: Case, schedule: Schedule, hour: int, sites: list[int]) -> dict[int, list[tuple[str, bool]]]:
    """By node: its committed gas plants, and whether each one's bid is invalid."""
    invalid, found = invalid_bids(case, schedule)[:, hour], {}
    for row in np.flatnonzero(schedule.marginal_bid[:, hour]):
        found.setdefault(sites[row], []).append((case.plants[row].unit, bool(invalid[row])))
    return found


def _draw(
    title: str, nodes: Sequence[Any], tips: list[str], sheds: Any, edges: list[Edge], plants: Any
) -> str:
    places, geographic = _places(nodes, edges)
    xy, few = _fitted(places).tolist(), len(nodes) <= _LABELLED
    parts = [text(0, 16, title + " (schematic)" * (not geographic), class_="head")]
    for tail, head, congested, tip in sorted(edges, key=lambda edge: edge[2]):
        (x1, y1), (x2, y2) = xy[tail], xy[head]
        style = {"stroke": ORANGE, "stroke_width": 3.5} if congested else {"stroke": GREY, "opacity": 0.6}
        parts.append(tag("line", "", tip, x1=x1, y1=y1, x2=x2, y2=y2, stroke_linecap="round", **style))
    for (x, y), tip, shed in zip(xy, tips, sheds, strict=True):
        radius = 4.5 if shed else 3.5 if few else 2.0
        parts.append(tag("circle", "", tip, cx=x, cy=y, r=radius, fill=BLUE if shed else GREY))
    for node, own in sorted(plants.items(), key=lambda item: any(bad for _, bad in item[1])):
        tip = "; ".join([tips[node], *(f"plant {name}" + ": invalid bid" * bad for name, bad in own)])
        ring = RED if any(bad for _, bad in own) else GREEN
        style = {"fill": ring, "fill_opacity": 0.25, "stroke": ring, "stroke_width": 2}
        parts.append(tag("circle", "", tip, cx=xy[node][0], cy=xy[node][1], r=8, **style))
    for node, (x, y) in zip(nodes if few else (), xy, strict=False):
        crowded = any(abs(x - u) < 80 and 0 < y - v < 26 for u, v in xy)
        parts.append(text(x, y + (22 if crowded else -13), shortened(node.name or node.id, 14), "middle"))
    return picture(_WIDTH, _HEIGHT, parts, title)


def _places(nodes: Sequence[Any], edges: list[Edge]) -> tuple[Floats, bool]:
    """Coordinates if every node has them, or else a layout in which distance follows the number of links."""
    given = np.array([(node.longitude, node.latitude) for node in nodes], dtype=float)
    if np.isfinite(given).all() and np.ptp(given, axis=0).any():
        return given * [math.cos(math.radians(given[:, 1].mean())), -1], True
    count = len(nodes)
    ends = np.array([edge[:2] for edge in edges], int).reshape(-1, 2).T.astype(np.int32)
    graph = sparse.csr_array((np.ones(len(edges)), (ends[0], ends[1])), (count, count))
    pivots = np.linspace(0, count - 1, count if count <= _REFINED else _PIVOTS).astype(np.int32)
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    # Pivot MDS (Brandes and Pich, 2006), then stress majorisation (Gansner, Koren and North, 2004).
    centred = hops**2 - (hops**2).mean(axis=0)
    vectors, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    places = np.pad(vectors * np.sqrt(sizes), ((0, 0), (0, 1)))[:, :2]
    if 2 < count <= _REFINED:
        places += np.random.default_rng(0).normal(0, 0.01, places.shape)
        weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
        for _ in range(100):
            apart = places[:, None] - places
            pull = weight * hops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
            places = (weight @ places + (pull[..., None] * apart).sum(axis=1)) / weight.sum(axis=1)[:, None]
    return places, False


def _fitted(places: Floats) -> Floats:
    room = np.array([_WIDTH - 2 * _MARGIN - 20, _HEIGHT - 2 * _MARGIN - 10])
    factor = (room / np.maximum(np.ptp(places, axis=0), 1e-9)).min()
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return (places - middle) * factor + [_WIDTH / 2, _HEIGHT / 2 + 10]
