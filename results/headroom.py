"""How much more gas could be burnt in a zone before its price passes the lowest cap there."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from ..models.case import Case
from ..models.matrices import build_matrices
from ..models.schedule import PRICE_TOLERANCE, Floats, Schedule
from ..solvers import Clarabel
from ..subproblems.gas import GasNetwork, first_break
from .figures import plant_zones

# The search ends within this share of the answer, or this many mmBtu/h: finer than any nomination.
_RESOLUTION, _FINEST_MMBTU = 1e-3, 0.01


class _Unpriced(Exception):
    """The gas solver failed."""


def zone_headroom(case: Case, schedule: Schedule) -> dict[str, Any]:
    """By zone and hour: the lowest cap of a plant that burns gas, whose it is, and the room below it.

    The extra gas is burnt at that plant's junction, while every other burn stays. The room ends where
    the zone's price passes the cap, or where the network cannot deliver. NaN where no plant has a cap.
    The room is also NaN where the gas network links the hours: each trial would solve them all.
    """
    shape = len(case.zones), case.hours
    lowest, room = np.full(shape, np.nan), np.full(shape, np.nan)
    unit, junction = np.full(shape, None, object), np.full(shape, None, object)
    caps = np.where(schedule.marginal_bid > 0, schedule.price_cap, np.inf)
    if np.isfinite(caps).any():
        m = build_matrices(case)
        gas, zones = GasNetwork(m, Clarabel()), np.array(plant_zones(case))
        burn = gas.by_site(schedule.burn_mmbtu_per_h / m.scale.mmbtu)
        for zone, hour in np.ndindex(shape):
            within = np.where(zones == zone, caps[:, hour], np.inf)
            plant = int(within.argmin())
            if math.isfinite(cap := float(within[plant])):
                lowest[zone, hour] = cap
                unit[zone, hour], junction[zone, hour] = case.plants[plant].unit, case.plants[plant].junction
                if len(gas.blocks) < case.hours:
                    continue
                site, finest = int(gas.site_of_plant[plant]), _FINEST_MMBTU / m.scale.mmbtu
                room[zone, hour] = _room(gas, hour, burn[:, hour], site, zone, cap, finest) * m.scale.mmbtu
    return {
        "lowest_cap": lowest,
        "lowest_cap_unit": unit,
        "headroom_mmbtu_per_h": room,
        "headroom_junction": junction,
    }


def _room(gas: GasNetwork, hour: int, burn: Floats, site: int, zone: int, cap: float, finest: float) -> float:
    @cache
    def fits(extra: float) -> bool:
        more = burn + extra * (np.arange(len(burn)) == site)
        if gas.price(hour, more).status == "failed":
            raise _Unpriced
        return not gas.breaks_cap(hour, more, zone, cap)

    try:
        return _last_that_fits(fits, _bought_at(gas, hour, burn, site, cap + PRICE_TOLERANCE), finest)
    except _Unpriced:
        return math.nan


def _bought_at(gas: GasNetwork, hour: int, burn: Floats, site: int, price: float) -> float:
    """The extra burn at which the site's own price passes `price`. Its zone's often does so with it."""
    draw = sparse.csr_array(([-1.0], ([gas.sites[site]], [0])), (len(gas.demand), 1))
    cost = np.array([-price / gas.price_unit])
    found = gas.solve(gas.at(hour, burn).with_columns(cost, 0, np.inf, gas.into_balances(draw, hour)))
    return max(float(found.x[-1]), 0.0) if found.status == "optimal" else 0.0


def _last_that_fits(fits: Callable[[float], bool], guess: float, finest: float) -> float:
    """The `guess` if the edge is there, and otherwise by doubling and bisection. Supply is finite."""
    step = max(_RESOLUTION * guess, finest)
    low, high = max(guess - step, 0.0), guess + step
    if low > 0 and not fits(low):
        low, high = 0.0, low
    elif not fits(high):
        return guess if low > 0 else 0.0
    else:
        low, high = high, max(2 * high, finest / _RESOLUTION)
        while fits(high):
            low, high = high, 2 * high
    return first_break(lambda extra: not fits(extra), low, high, finest, _RESOLUTION)[0]
