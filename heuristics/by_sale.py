"""Half-spaces for many hours at once, from a few gas solves.

Let each plant go without the gas that is dearer than an offer, and set the offers so that the zones' prices
meet their caps. What is left is a burn on the boundary of the valid ones, in all zones and hours. There the
slope of each price gives a tangent.
"""

from __future__ import annotations

import numpy as np

from ..models.schedule import PRICE_TOLERANCE
from ..solvers.program import Flags, Floats, Ints
from ..subproblems.gas import GasNetwork, Rationed
from .half_space import JUMP, NEGLIGIBLE, PRECISION, HalfSpace

_UNDER = 3e-3  # as a share of a cap: by this a tangent stays clear of a sliding price, which curves
_INSIDE = 3e-3  # as a share of the burn: and by this of a jump, which has many corners
_GAIN = 2.0  # a zone's price follows its plants' offers only in part
_WITHHELD = 1e-4  # of a zone's burn: less is the error of a rough solve
_COVERS = 0.2  # the least weight at which a plane holds back a site
_STANDS_OUT = 3.0  # times the median of the sites
_ALIKE = 0.95  # the cosine between two normals of which one will do


def by_sale(gas: GasNetwork, block: int, burn: Floats, caps: Floats, again: bool) -> list[HalfSpace]:
    """The burn is by site and the block's hours, and the caps by zone and likewise.

    `again` says that earlier planes have not been enough, so that stricter ones are worth their cost.
    """
    hours, point = gas.blocks[block], gas.price(block, burn)
    broken = point.zonal_price > caps + PRICE_TOLERANCE / 2
    if not broken.any():
        return []
    finite = np.where(np.isfinite(caps), caps, 0.0)
    target, in_zone = finite - _UNDER * np.abs(finite), gas.zone_weight[:, gas.sites] > 0
    zone_of = in_zone.argmax(axis=0)

    def pressing(edge: Rationed) -> Flags:
        is_short = in_zone @ (burn - edge.burn) > _WITHHELD * (in_zone @ burn)
        return np.isfinite(caps) & (is_short | (edge.zonal_price > caps))

    if (edge := gas.rationed(block, burn, caps[zone_of])) is None:
        return []
    offers = caps + _GAIN * (target - edge.zonal_price) * pressing(edge)
    # A zone that burns nothing can be helped only by the others, and prices are much alike in linked hours.
    is_stuck = (edge.zonal_price > caps + PRICE_TOLERANCE) & (in_zone @ edge.burn <= _WITHHELD * burn.max())
    offers = np.minimum(offers, target[is_stuck].min(initial=np.inf))
    edge = gas.rationed(block, burn, offers[zone_of]) or edge
    is_pressing = pressing(edge) | is_stuck
    is_pressing |= not is_pressing[broken].any()  # other zones have gone without, for these
    # A higher cap than the one that set the edge may allow far more gas, so the planes are not for it.
    served = np.minimum(caps, np.where(is_pressing, caps[is_stuck].min(initial=np.inf), edge.zonal_price))
    places, planes = np.argwhere(broken)[np.argsort(-(in_zone @ (burn - edge.burn))[broken])], []
    for (zone, hour), slope in zip(places, np.maximum(edge.slopes(places), 0.0), strict=True):
        if (side := (slope * burn).sum()) <= 0:
            continue
        room, at_edge = target[zone, hour] - edge.zonal_price[zone, hour], (slope * edge.burn).sum()
        share = max(at_edge + min(room, room / 2, (side - at_edge) / 2), 0.0) * (1 - _INSIDE) / side
        weights = np.where(slope > NEGLIGIBLE * slope.max(), slope / slope.max(), 0.0)
        plane = next((other for other in planes if _cosine(other.weights, weights) > _ALIKE), None)
        if plane is None:
            if not is_pressing[zone, hour]:
                continue
            slides, nowhere = side * PRECISION < JUMP * abs(caps[zone, hour]), np.full(caps.shape, -np.inf)
            plane = HalfSpace(
                hours, weights, share * float((weights * burn).sum()), nowhere, hours[:0], slides
            )
            planes.append(plane)
        plane.caps[zone, hour] = served[zone, hour]
        plane.main_hours = np.union1d(plane.main_hours, hours[hour])
    if not again:
        return planes
    return planes + _rations(
        hours, burn, edge, point.junction_price[gas.sites], np.where(broken, caps, -np.inf), planes
    )


def _rations(
    hours: Ints, burn: Floats, edge: Rationed, price: Floats, caps: Floats, planes: list[HalfSpace]
) -> list[HalfSpace]:
    """Where several limits meet, the slopes can miss a thin pipe whose site stands out in the prices.

    Such a site is held to its burn at the edge, hour by hour.
    """
    fall = np.maximum(price - edge.site_price, 0.0)
    is_missed = (
        _stands_out(fall) & (burn - edge.burn > _WITHHELD * burn.max()) & (fall > np.abs(edge.site_price))
    )
    for plane in planes:
        is_missed &= ~(_stands_out(plane.weights) & (plane.weights > _COVERS))
    found = []
    for hour in np.flatnonzero(is_missed.any(axis=0)):
        weights = fall * is_missed * (np.arange(len(hours)) == hour)
        weights /= weights.max()
        limit = (1 - _INSIDE) * max(float((weights * edge.burn).sum()), 0.0)
        found.append(HalfSpace(hours, weights, limit, caps, hours[hour : hour + 1], False))
    return found


def _stands_out(by_site: Floats) -> Flags:
    return by_site > _STANDS_OUT * np.median(by_site, axis=0)


def _cosine(one: Floats, other: Floats) -> float:
    return float((one * other).sum() / np.linalg.norm(one) / np.linalg.norm(other))
