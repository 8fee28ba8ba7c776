"""PyPSA's generators as units and renewables."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....models.components import Bid, Hourly, Renewable, StartupCost, Stock, Unit
from ...formats.gas_network import MMBTU_PER_MWH
from ...formats.pypsa.tables import Floats, Item
from ..options import BIDS
from .ramps import RAMPS, with_ramps

OPEN_MW = 1e6
"""A limit this large stands for none."""


def generator_of(
    item: Item, is_unit: bool, burns_gas: bool, chords: int | None, far_mw: float
) -> list[Unit | Renewable | Stock]:
    """A generator with no cost and no rule over time is a renewable, unless it `is_unit`.

    One that is not committable is always on, unless it `burns_gas`: being off frees it of its price cap.
    A curved cost becomes `chords` bids. `far_mw` is more than any generator will give.
    """
    sign, size = item.number("sign"), item.capacity("p_nom")
    if sign == 0:
        item.fault("sign", "is 0", "give 1, or remove the generator")
        return []
    low, high = _limits(item, size, sign)
    if max(high.max(), -low.min()) >= max(OPEN_MW, far_mw) and not item.curves:
        if math.isinf(far_mw):
            item.fault("p_nom", "is infinite, as is that of another that it can trade with", "give a limit")
            return []
        item.assume(f"a limit that stands for none is {far_mw:,.0f} MW, more than it can trade")
        low, high = np.maximum(low, np.minimum(high, -far_mw)), np.minimum(high, np.maximum(low, far_mw))
    is_committable = item.flag("committable")
    energy = item.number("e_sum_max") if sign > 0 and low.min() >= 0 else math.inf
    costs = [item.hourly(name) for name in ("marginal_cost", "marginal_cost_quadratic")]
    is_free = not (np.any(costs) or "marginal_cost" in item.curves)
    has_rules = math.isfinite(energy) or not all(np.isnan(item.hourly(name)).all() for name in RAMPS)
    follows_profile = (low == high).all() and (low != low[0]).any()
    if not (is_committable or is_unit) and ((is_free and not has_rules) or follows_profile):
        if not is_free:
            item.omit("the cost of the fixed hourly output")
        if has_rules:
            item.omit("the ramp and energy limits on the fixed hourly output")
        least = tuple(low.tolist()) if low.any() else ()
        return [Renewable(item.name, item.bus(), tuple(high.tolist()), least)]

    unit = _with_costs(item, _with_limits(item, low, high), size, sign, chords, is_committable)
    if is_committable:
        unit = _with_commitment(item, unit)
    else:
        unit = replace(unit, initially_on=True, must_run=not burns_gas or unit.min_mw != 0)
    unit = with_ramps(item, unit, size, sign, is_committable)
    if not math.isfinite(energy):
        return [unit]
    item.assume("e_sum_max is a stock with the generator's name")
    stock = Stock(unit.id, energy * sign * MMBTU_PER_MWH)
    return [replace(unit, stock=stock.id, stock_mmbtu_per_mwh=MMBTU_PER_MWH), stock]


def hourly(values: Floats) -> Hourly:
    return float(values[0]) if (values == values[0]).all() else tuple(values.tolist())


def range_mw(item: Item) -> tuple[float, float]:
    low, high = _limits(item, item.capacity("p_nom"), item.number("sign"))
    return float(low.min()), float(high.max())


def times(size: float, shares: Floats) -> Floats:
    """No share of an infinite size is nothing."""
    return np.where(shares == 0, 0.0, size) * shares


def require_within(item: Item, fixed: Floats, low: Floats, high: Floats) -> None:
    slack = 1e-6 * (1 + np.abs(fixed))
    if (outside := (fixed < low - slack) | (fixed > high + slack)).any():
        item.fault("p_set", f"is outside its limits in snapshot {outside.argmax() + 1}", "mend one of them")


def _limits(item: Item, size: float, sign: float) -> tuple[Floats, Floats]:
    """The least and the most MW that it gives its bus in each hour: `sign` times its output."""
    low, high = (times(size, item.hourly(name)) for name in ("p_min_pu", "p_max_pu"))
    fixed, is_committable = item.hourly("p_set"), item.flag("committable")
    if (low > high).any() and (not is_committable or low.max() > max(size, high.max())):
        problem = f"is above p_max_pu in snapshot {(low > high).argmax() + 1}"
        item.fault("p_min_pu", problem, "give both as shares of p_nom, the one no higher than the other")
    if not np.isnan(fixed).all():
        item.assume("p_set fixes the output")
        if is_committable:
            item.omit("the commitment that follows from p_set")
        else:
            require_within(item, fixed, low, high)
        low, high = (np.where(np.isnan(fixed), limit, fixed) for limit in (low, high))
    return (sign * low, sign * high) if sign > 0 else (sign * high + 0.0, sign * low + 0.0)


def _with_limits(item: Item, low: Floats, high: Floats) -> Unit:
    """A unit has one minimum, and can be derated only as far as 0."""
    least = float(low[high != 0].min() if high.any() else low.min())
    if not item.flag("committable"):
        least = float(low.min())
    top = max(least, float(high.max()))
    if (low != least).any():
        item.omit("the hourly least output")
    if (high < min(0.0, top)).any():
        item.omit("the hourly least consumption")
    available = tuple(np.maximum(high, 0.0).tolist()) if (high != top).any() and top >= 0 else ()
    bids = (Bid(top, 0.0),)
    return Unit(item.name, item.bus(), bids, least, fuel=item.text("carrier"), available_mw=available)


def _with_costs(
    item: Item, unit: Unit, size: float, sign: float, chords: int | None, is_committable: bool
) -> Unit:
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
        if chords is None:
            item.omit("the quadratic cost (--bids N takes N steps of it)")
        chords = chords or BIDS
        ends = np.linspace(unit.min_mw, unit.max_mw, chords + 1 if unit.min_mw < unit.max_mw else 2).tolist()
        bids = [Bid(right, hourly(price + curvature * (left + right))) for left, right in pairwise(ends)]
        at_start = at_start + curvature * (start * (ends[0] + ends[1]) - ends[0] * ends[1])
    if is_committable and (at_start != at_start[0]).any():
        item.omit("the hourly cost at the least output")
    return replace(unit, bids=tuple(bids), no_load_usd_per_h=float(at_start.mean()) + 0.0)


def _with_commitment(item: Item, unit: Unit) -> Unit:
    """A generator with time down before the first snapshot starts off, whatever its time up."""
    up = item.whole("up_time_before")
    down = item.whole("down_time_before")
    start = item.number("start_up_cost")
    unit = replace(
        unit,
        no_load_usd_per_h=unit.no_load_usd_per_h + item.number("stand_by_cost"),
        startup_costs=(StartupCost(1, start),) if start else (),
        min_up_hours=max(1, item.whole("min_up_time")),
        min_down_hours=max(1, item.whole("min_down_time")),
        initially_on=up > 0 and down <= 0,
        initial_hours=down if down > 0 else up if up > 0 else None,
    )
    if item.number("shut_down_cost"):
        item.omit("shut_down_cost")
    if 0 < item.number("p_nom_mod") != item.capacity("p_nom"):
        item.omit("p_nom_mod")
    is_out = any(mw < unit.min_mw for mw in unit.available_mw)
    if is_out and (unit.min_up_hours > 1 or not np.isnan([item.number(name) for name in RAMPS]).all()):
        item.omit("the minimum up time and the ramps before an outage")
    return unit
