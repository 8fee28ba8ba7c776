"""How much more gas could be burnt in a zone before its price passes the lowest cap there."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ..models.case import Case
from ..models.schedule import PRICE_TOLERANCE, Floats, Schedule
from ..solvers.clock import Stopped
from ..subproblems.delivery import RealDelivery, delivery
from ..subproblems.follower import own_matrices
from ..subproblems.gas import GasNetwork, first_break
from .figures import plant_zones
from .waiting import in_steps

# The search ends within this share of the answer, or this many mmBtu/h: finer than any nomination.
_RESOLUTION, _FINEST_MMBTU = 1e-3, 0.01
# Where stored gas links the hours, each trial solves them all. This bounds the columns times the figures.
_MOST_LINKED_WORK = 20_000


class _Unpriced(Exception):
    """The gas solver failed."""


def zone_headroom(case: Case, schedule: Schedule) -> dict[str, Any]:
    """By zone and hour: the lowest cap of a plant that burns gas, whose it is, and the room below it.

    The extra gas is burnt at that plant's junction, while every other burn stays. The room ends where
    the zone's price passes the cap, or where the network cannot deliver. NaN where no plant has a cap,
    on a large network whose hours are linked, and once the time is up.
    """
    shape = len(case.zones), case.hours
    lowest, room = np.full(shape, np.nan), np.full(shape, np.nan)
    unit, junction = np.full(shape, None, object), np.full(shape, None, object)
    caps = np.where(schedule.marginal_bid > 0, schedule.price_cap, np.inf)
    zones, capped = np.array(plant_zones(case)), []
    for zone, hour in np.ndindex(shape):
        if np.isfinite(within := np.where(zones == zone, caps[:, hour], np.inf)).any():
            capped.append((zone, hour, plant := int(within.argmin())))
            lowest[zone, hour] = within[plant]
            unit[zone, hour], junction[zone, hour] = case.plants[plant].unit, case.plants[plant].junction
    with suppress(Stopped):
        if capped:
            gas = delivery(m := own_matrices(case))
            burn = gas.by_site(schedule.burn_mmbtu_per_h / m.scale.mmbtu)
            is_affordable = len(gas.blocks) == case.hours or len(m.x_g) * room.size <= _MOST_LINKED_WORK
            for zone, hour, plant in in_steps(capped * is_affordable, "zones and hours"):
                place = int(gas.site_of_plant[plant]), hour
                room[zone, hour] = _room(gas, burn, place, zone, float(lowest[zone, hour]))
    return {
        "lowest_cap": lowest,
        "lowest_cap_unit": unit,
        "headroom_mmbtu_per_h": room,
        "headroom_junction": junction,
    }


def _room(gas: GasNetwork, burn: Floats, place: tuple[int, int], zone: int, cap: float) -> float:
    """In mmBtu/h. `burn` is by site and hour, and `place` is one of each."""
    block, mmbtu = min(place[1], len(gas.blocks) - 1), gas.matrices.scale.mmbtu
    hours, one = gas.blocks[block], np.zeros(burn.shape)
    one[place] = 1.0
    burn, one, hour = burn[:, hours], one[:, hours], place[1] - hours[0]

    @cache
    def fits(extra: float) -> bool:
        if (point := gas.price(block, burn + extra * one)).status == "failed":
            raise _Unpriced
        return point.status == "priced" and point.zonal_price[zone, hour] <= cap + PRICE_TOLERANCE

    try:
        guess = _bought_at(gas, block, burn, one, cap + PRICE_TOLERANCE)
        return _last_that_fits(fits, guess, _FINEST_MMBTU / mmbtu) * mmbtu
    except _Unpriced:
        return math.nan


def _bought_at(gas: GasNetwork, block: int, burn: Floats, one: Floats, price: float) -> float:
    """The extra burn at which its junction's own price passes `price`. Its zone's often does so with it."""
    draw = np.zeros((len(gas.demand), burn.shape[1]))
    draw[gas.sites] = -one
    cost, entries = np.array([-price / gas.price_unit]), gas.into_balances(draw.reshape(-1, 1), block)
    program = gas.at(block, burn).with_columns(cost, 0, np.inf, entries)
    found = gas.solve_block(block, program) if isinstance(gas, RealDelivery) else gas.solve(program)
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
