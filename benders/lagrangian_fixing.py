"""Lagrangian fixing: guessing which decisions of a huge case are not in doubt.

Prices for energy and reserve are moved until the units' own best schedules meet the load, on one bus and
with gas free. This is Lagrangian relaxation, but with ramps treated roughly, so it gives no bound.
"""

from typing import NamedTuple

import numpy as np

from ..models.assembly.leader import startup_cost_after
from ..models.assembly.tables import profiles
from ..models.matrices import Matrices
from ..solvers.clock import Clock
from ..solvers.compiling import compiled
from ..solvers.program import Flags, Floats, Ints

_ROUNDS = 150  # of the subgradient method, by when its steps have shrunk fifty times
_FIRST_STEP, _STEP_DECAY = 0.2, 0.975  # as a share of the price, and by round
_FULL_STEP_SHORTAGE = 0.05  # the share of the load that must be missing for a whole step
_REMEMBERED = 25  # the last rounds, over which a decision must have held too
_STEEP = 3.0  # times the price of reserve: how far scarcity may lift the price of energy
_LONG_AGO = 1e6  # hours: longer than any minimum time, in place of infinity
_HAIR = 1e-9  # keeps a ramp of 0 from dividing, and a whole quotient from rounding up
_NEVER = 1e30  # the cost of what the rules forbid; finite, so that sums stay numbers


class _Fleet(NamedTuple):
    """By unit; its bids are `first_bid[u]:first_bid[u + 1]`. `start_cost[u, 0 or 1, k]` is for k hours off
    inside the horizon, after a stop or from the initial state. It is `_NEVER` where the rules forbid that.
    """

    minimum: Floats
    span: Floats
    ramp: Floats
    first_reach: Floats
    initial_reach: Floats
    on_cost: Floats
    start_cost: Floats
    min_up: Ints
    hours_held_on: Ints
    was_on: Flags
    first_bid: Ints
    bids: Floats  # floor, width
    bid_price: Floats  # by bid and hour, as `on_cost` is by unit and hour


@compiled()
def _hour(fleet: _Fleet, unit: int, hour: int, reach: float, prices: Floats) -> tuple[float, float, float]:
    """Net cost, output and reserve of a unit that is on, and can go `reach` above its minimum."""
    price, premium = prices[0, hour], prices[1, hour]
    reach, above = min(reach, fleet.span[unit]), 0.0
    cost = fleet.on_cost[unit, hour] - price * fleet.minimum[unit]
    for bid in range(fleet.first_bid[unit], fleet.first_bid[unit + 1]):
        if fleet.bid_price[bid, hour] < price - premium:
            fill = max(min(fleet.bids[bid, 1], reach - fleet.bids[bid, 0]), 0.0)
            cost, above = cost + (fleet.bid_price[bid, hour] - price) * fill, above + fill
    reserve = max(min(reach - above, fleet.ramp[unit]), 0.0)
    return cost - premium * reserve, fleet.minimum[unit] + above, reserve


@compiled()
def _answer(fleet: _Fleet, prices: Floats) -> tuple[Flags, Floats]:
    """Each unit's cheapest commitment at these prices, as a shortest path over its starts and stops.

    `prices` and the totals returned have a row for energy and one for reserve.
    """
    hours = prices.shape[1]
    on, totals = np.zeros((len(fleet.span), hours), dtype=np.bool_), np.zeros(prices.shape)
    for unit in range(len(fleet.span)):
        # The least cost of the hours before t, if the unit stops at t; and the run that ends there.
        stop, begun = np.full(hours + 1, _NEVER), np.zeros(hours + 1, dtype=np.int64)
        stopped = np.full(hours, -1)
        was_on = fleet.was_on[unit]
        if was_on and fleet.hours_held_on[unit] == 0:
            stop[0] = 0.0
        for start in range(hours):
            goes_on = was_on and start == 0
            cost = 0.0 if goes_on else _NEVER if was_on else fleet.start_cost[unit, 1, start]
            for before in range(start):
                if stop[before] + fleet.start_cost[unit, 0, start - before] < cost:
                    cost, stopped[start] = stop[before] + fleet.start_cost[unit, 0, start - before], before
            reach = fleet.initial_reach[unit] if goes_on else fleet.first_reach[unit]
            least = max(fleet.hours_held_on[unit], 0 if goes_on else start + fleet.min_up[unit])
            for t in range(start, hours if cost < _NEVER / 2 else 0):
                cost += _hour(fleet, unit, t, reach + (t - start) * fleet.ramp[unit], prices)[0]
                if t + 1 >= min(least, hours) and cost < stop[t + 1]:
                    stop[t + 1], begun[t + 1] = cost, start
        end = int(np.argmin(stop))
        if not was_on and fleet.hours_held_on[unit] == 0 and stop[end] >= 0:
            continue
        while end > 0:
            start = begun[end]
            reach = fleet.initial_reach[unit] if was_on and start == 0 else fleet.first_reach[unit]
            for t in range(start, end):
                found = _hour(fleet, unit, t, reach + (t - start) * fleet.ramp[unit], prices)
                on[unit, t] = True
                totals[0, t] += found[1]
                totals[1, t] += found[2]
            end = stopped[start]
    return on, totals


def _fleet(m: Matrices) -> _Fleet:
    units, hours, on = m.units, m.case.hours, m.z["on"]
    was_on = units.was_on[:, 0] == 1
    before = np.minimum(units.initial_hours, _LONG_AGO)
    off = np.arange(hours + 1) + np.stack([0 * before, before], axis=1)
    start_cost = np.empty(off.shape)
    for k in (0, 1):
        start_cost[:, k] = startup_cost_after(m.case, off[:, k]) / m.scale.usd
    start_cost[off < units.min_down[:, :, None]] = _NEVER
    winding_down = np.ceil((units.initial - units.shutdown) / np.maximum(units.ramp_down, _HAIR) - _HAIR)
    held = np.maximum(units.min_up - before, winding_down * units.has_initial)[:, 0] * was_on
    held = np.where([unit.must_run for unit in m.case.units], hours, np.clip(held, 0, hours))
    initial_reach = np.where(units.has_initial, units.initial + units.ramp_up, units.span)
    return _Fleet(
        units.minimum[:, 0].copy(),
        units.span[:, 0].copy(),
        units.ramp_up[:, 0].copy(),
        units.startup[:, 0].copy(),
        initial_reach[:, 0].copy(),
        m.c_z[on],
        start_cost,
        units.min_up[:, 0].astype(np.int64),
        held.astype(np.int64),
        was_on,
        np.searchsorted(units.bid_unit, np.arange(len(was_on) + 1)),
        np.hstack([units.bid_floor, units.bid_width]),
        np.broadcast_to(units.bid_price, (len(units.bid_unit), hours)).copy(),
    )


class SelfSchedules:
    def __init__(self, m: Matrices, clock: Clock) -> None:
        self._fleet = _fleet(m)
        self._has_outage = m.units.outages.is_out.any(axis=1, keepdims=True)
        load = m.power_rows.take(m.power_rows.lower, "power_balance").sum(axis=0)
        renewable = m.x_p.take(m.x_p.upper, "renewable").sum(axis=0)
        wanted = np.array([load - renewable, profiles([m.case.reserve_mw], m.case.hours)[0] / m.scale.mw])
        typical = max(float(np.median(m.units.bid_price)), 1.0)
        self._prices, self._recent = np.array([np.full(len(load), typical), np.zeros(len(load))]), []
        for n in range(_ROUNDS):
            clock.check()
            on, totals = _answer(self._fleet, self._prices)
            short = np.clip((wanted - totals) / (_FULL_STEP_SHORTAGE * np.where(load > 0, load, 1.0)), -1, 1)
            step = _FIRST_STEP * _STEP_DECAY**n * (self._prices[0] + _FIRST_STEP * typical)
            self._prices = np.maximum(self._prices + step * short, 0)
            self._recent = [*self._recent[-_REMEMBERED:], on]

    def settled(self, margin: float) -> tuple[Flags, Flags]:
        """By unit and hour: on, and off, at all prices within this share of the last.

        Where reserve has a price, capacity is scarce and prices are steep, so far higher ones are tried too.
        """
        low, high = self._prices / (1 + margin), self._prices * (1 + margin)
        moved = [_answer(self._fleet, prices)[0] for prices in (low, high, high + _STEEP * self._prices[1])]
        answers = np.array([*self._recent, *moved])
        on, off = np.asarray(answers.all(axis=0)), ~np.asarray(answers.any(axis=0))
        return on & ~self._has_outage, off & ~self._has_outage
