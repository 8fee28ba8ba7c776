"""PyPSA's generators as units and renewables."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....models.components import Bid, Hourly, Renewable, StartupCost, Stock, Unit
from ...formats.gas_network import MMBTU_PER_MWH
from ...formats.pypsa.tables import Floats, Item

_OPEN_MW = 1e6  # a capacity this large stands for none
_RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")


def generator_of(
    item: Item, is_unit: bool, burns_gas: bool, chords: int, far_mw: float
) -> list[Unit | Renewable | Stock]:
    """A generator with no cost and no rule over time is a renewable, unless it `is_unit`.

    One that is not committable is always on, unless it `burns_gas`: being off frees it of its price cap.
    A curved cost becomes `chords` bids. `far_mw` is more than any generator will give.
    """
    sign, size = item.number("sign"), item.capacity("p_nom")
    if sign == 0:
        item.fault("sign", "is 0", "give 1, or remove the generator")
        return []
    if size * abs(sign) >= max(_OPEN_MW, far_mw) and not item.curves:
        item.assume(f"a capacity that stands for no limit is {far_mw:,.0f} MW, far above the load")
        size = far_mw / abs(sign)
    low, high = _limits(item, size, sign)
    is_committable, energy = item.flag("committable"), item.number("e_sum_max") if sign > 0 else math.inf
    costs = [item.hourly(name) for name in ("marginal_cost", "marginal_cost_quadratic")]
    is_free = not (np.any(costs) or "marginal_cost" in item.curves)
    has_rules = math.isfinite(energy) or not all(np.isnan(item.hourly(name)).all() for name in _RAMPS[:2])
    follows_profile = (low == high).all() and (low != low[0]).any()
    if not (is_committable or is_unit) and ((is_free and not has_rules) or follows_profile):
        if not is_free:
            item.approximate("an output that is fixed hour by hour costs nothing")
        least = tuple(low.tolist()) if low.any() else ()
        return [Renewable(item.name, item.bus(), tuple(high.tolist()), least)]

    unit = _with_costs(item, _with_limits(item, low, high), size, sign, chords, is_committable)
    if is_committable:
        unit = _with_commitment(item, unit)
    else:
        unit = replace(unit, initially_on=True, must_run=not burns_gas or unit.min_mw != 0)
    unit = _with_ramps(item, unit, size, sign, is_committable)
    if not math.isfinite(energy):
        return [unit]
    item.assume("e_sum_max is a stock with the generator's name")
    stock = Stock(unit.id, energy * sign * MMBTU_PER_MWH)
    return [replace(unit, stock=stock.id, stock_mmbtu_per_mwh=MMBTU_PER_MWH), stock]


def hourly(values: Floats) -> Hourly:
    return float(values[0]) if (values == values[0]).all() else tuple(values.tolist())


def _limits(item: Item, size: float, sign: float) -> tuple[Floats, Floats]:
    """The least and the most MW that it gives its bus in each hour: `sign` times its output."""
    low, high, fixed = size * item.hourly("p_min_pu"), size * item.hourly("p_max_pu"), item.hourly("p_set")
    if not item.flag("committable") and (low > high).any():
        problem = f"is above p_max_pu in snapshot {(low > high).argmax() + 1}"
        item.fault("p_min_pu", problem, "lower the one or raise the other")
    if not np.isnan(fixed).all():
        item.assume("p_set fixes the output")
        if item.flag("committable"):
            item.approximate("a committable generator may be off in spite of its p_set")
        low, high = (np.where(np.isnan(fixed), limit, fixed) for limit in (low, high))
    return (sign * low, sign * high) if sign > 0 else (sign * high + 0.0, sign * low + 0.0)


def _with_limits(item: Item, low: Floats, high: Floats) -> Unit:
    """A unit has one minimum, and can be derated only as far as 0."""
    least = float(low[high != 0].min() if high.any() else low.min())
    if not item.flag("committable"):
        least = float(low.min())
    top = max(least, float(high.max()))
    if (low != least).any():
        item.approximate("the least output varies by the hour, and its lowest value is taken")
    if (high < min(0.0, top)).any():
        item.approximate("a most output that is below 0 and varies by the hour is raised")
    available = tuple(np.maximum(high, 0.0).tolist()) if (high != top).any() and top >= 0 else ()
    bids = (Bid(top, 0.0),)
    return Unit(item.name, item.bus(), bids, least, fuel=item.text("carrier"), available_mw=available)


def _with_costs(item: Item, unit: Unit, size: float, sign: float, chords: int, is_committable: bool) -> Unit:
    """Bids count from the least output where that is negative, so the no-load cost holds the cost there."""
    start, price = min(0.0, unit.min_mw), item.hourly("marginal_cost") / sign
    curvature = item.hourly("marginal_cost_quadratic") / sign**2
    bids = [Bid(unit.max_mw, hourly(price))]
    at_start = price * start
    if start == 0 and sign > 0 and (curve := item.curve("marginal_cost")) is not None and len(curve) > 1:
        # Each breakpoint's value is the price of the segment that ends there.
        steps = [(share * size * sign, usd / sign) for share, usd in curve[1:].tolist()]
        below = [Bid(mw, usd) for mw, usd in steps[:-1] if mw < unit.max_mw]
        bids = [*below, Bid(min(unit.max_mw, steps[-1][0]), steps[len(below)][1])]
        item.asked -= {"marginal_cost_quadratic"}
    elif curvature.any():
        item.approximate(f"a quadratic cost becomes {chords} bids of equal width (--bids)")
        ends = np.linspace(unit.min_mw, unit.max_mw, chords + 1 if unit.min_mw < unit.max_mw else 2).tolist()
        bids = [Bid(right, hourly(price + curvature * (left + right))) for left, right in pairwise(ends)]
        at_start = at_start + curvature * (start * (ends[0] + ends[1]) - ends[0] * ends[1])
    if is_committable and (at_start != at_start[0]).any():
        item.approximate("the cost at the least output varies by the hour, and its mean is taken")
    return replace(unit, bids=tuple(bids), no_load_usd_per_h=float(at_start.mean()) + 0.0)


def _with_commitment(item: Item, unit: Unit) -> Unit:
    """A generator with time down before the first snapshot starts off, whatever its time up."""
    up, down, start = (
        item.whole("up_time_before"),
        item.whole("down_time_before"),
        item.number("start_up_cost"),
    )
    unit = replace(
        unit,
        no_load_usd_per_h=unit.no_load_usd_per_h + item.number("stand_by_cost"),
        startup_costs=(StartupCost(1, start),) if start else (),
        min_up_hours=max(1, item.whole("min_up_time")),
        min_down_hours=max(1, item.whole("min_down_time")),
        initially_on=up > 0 and down <= 0,
        initial_hours=down if down > 0 else up if up > 0 else None,
    )
    is_out = any(mw < unit.min_mw for mw in unit.available_mw)
    if is_out and (unit.min_up_hours > 1 or not np.isnan([item.number(name) for name in _RAMPS]).all()):
        item.approximate("an outage ends the minimum up time, and needs no ramp down")
    return unit


def _with_ramps(item: Item, unit: Unit, size: float, sign: float, is_committable: bool) -> Unit:
    """Where PyPSA is given one limit of a pair, up and start-up or down and shut-down, the other is p_nom."""
    up, down, start, stop = (item.number(name) * size * abs(sign) for name in _RAMPS)
    if sign < 0:
        up, down = down, up
    if not is_committable:
        # Off is then the same as on at no output, since only a unit whose minimum is 0 may be turned off.
        start, stop = (math.nan, math.nan) if unit.must_run else (up, down)
    if np.isnan([up, down, start, stop]).all():
        return unit
    if is_committable:
        # PyPSA's ramp rows hold at a start and at a stop too, with the limits of the opposite change.
        pairs = np.nan_to_num([(start, up), (stop, down)], nan=size * abs(sign))
        if (pairs[:, 0] - pairs[:, 1]).max() > max(0.0, unit.min_mw) + 1e-9 * size:
            item.approximate(
                "PyPSA also keeps output beside a start or stop above the start-up or shut-down limit "
                "less the ramp limit, and that rule is left out"
            )
        if start < unit.min_mw or stop < unit.min_mw:
            item.approximate("a start-up or shut-down limit below the least output is raised to it")
    before = item.number("p_init") * sign if unit.initially_on else 0.0
    if before > unit.max_mw:
        hours, last = item.tables.hours, replace(unit.bids[-1], up_to_mw=before)
        available = unit.available_mw or (unit.max_mw,) * hours
        unit = replace(unit, bids=(*unit.bids[:-1], last), available_mw=available)
    if math.isnan(stop) and not math.isnan(down):
        stop = unit.max_mw
    return replace(
        unit,
        ramp_up_mw_per_h=_given(up),
        ramp_down_mw_per_h=_given(down),
        startup_limit_mw=_given(max(start, unit.min_mw)),
        shutdown_limit_mw=_given(max(stop, unit.min_mw)),
        initial_mw=_given(before),
    )


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value
