"""The leader's columns z, and the rows L z >= l that hold only them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solvers.program import Flags, Floats, Ints
from ..case import Case
from .blocks import ABSENT, AxisBuilder, Ref, terms
from .tables import Scale, UnitTable, column

_HAIR = 1e-9


@dataclass(frozen=True)
class Leader:
    """`selected` is by bid: the unit's commitment, or for a gas plant's later bids their own binary.

    `next_selected` is the binary of a gas plant's bid above, and absent for any other bid.
    `warm_starts` gives the unit and the hours off of each row of the block `warm_start`.
    """

    on: Ref
    start: Ref
    stop: Ref
    selected: Ref
    next_selected: Ref
    warm_starts: Ints


def add_leader(
    z: AxisBuilder, rows: AxisBuilder, case: Case, units: UnitTable, has_gas: Flags, scale: Scale
) -> Leader:
    """`has_gas` is by plant and hour: no bid covers the price of gas that cannot reach the plant at all."""
    hour = np.arange(case.hours)
    held_on = (units.was_on == 1) & (hour < units.min_up - units.initial_hours)
    held_off = (units.was_on == 0) & (hour < units.min_down - units.initial_hours)
    tied = units.has_initial | (hour > 0)
    can_start = ~(tied & (units.startup < -_HAIR))
    too_high = (hour == 0) & (units.initial > units.shutdown + _HAIR)
    can_stop = ~(tied & ((units.shutdown < -_HAIR) | too_high))

    no_load = column(u.no_load_usd_per_h for u in case.units) / scale.usd
    can_run = np.ones((len(units.ids), case.hours), dtype=bool)
    can_run[units.plant_unit] = has_gas
    on = z.add("on", units.ids, 0, can_run, no_load + units.cost_at_minimum)
    start = z.add("start", units.ids, 0, can_start, startup_cost_after(case, np.inf) / scale.usd)
    stop = z.add("stop", units.ids, 0, can_stop)
    selected, next_selected = _add_bid_selection(z, rows, units, on)
    leader = Leader(
        on, start, stop, selected, next_selected, _add_warm_starts(z, rows, case, units, start, stop, scale)
    )

    must_run = column(u.must_run for u in case.units) == 1
    for name, where in (("must_run", must_run), ("initial_up_time", held_on)):
        terms(rows.add(name, units.ids, 1, where=where), (1, on))
    terms(rows.add("initial_down_time", units.ids, 0, where=held_off), (-1, on))
    _add_state_changes(rows, units, leader)
    return leader


def _add_state_changes(rows: AxisBuilder, units: UnitTable, leader: Leader) -> None:
    """on[t] - on[t-1] = start[t] - stop[t], and minimum times after Rajan and Takriti (2005).

    The starts of the last `min_up` hours sum to at most on[t], and the stops likewise to 1 - on[t].
    """
    before = units.was_on * (np.arange(rows.hours) == 0)
    change = rows.add("state_change", units.ids, before, before)
    terms(change, (1, leader.on), (-1, leader.on.earlier(1)), (-1, leader.start), (1, leader.stop))
    for name, sign, bound, event, hours in (
        ("min_up", 1, 0, leader.start, units.min_up),
        ("min_down", -1, -1, leader.stop, units.min_down),
    ):
        block = rows.add(name, units.ids, bound)
        terms(block, (sign, leader.on))
        for lag in range(int(min(hours.max(initial=0), rows.hours))):
            long = hours[:, 0] > lag
            terms(block[long], (-1, event[long].earlier(lag)))


def _add_bid_selection(z: AxisBuilder, rows: AxisBuilder, units: UnitTable, on: Ref) -> tuple[Ref, Ref]:
    """selected[b] <= selected[b-1], with equality if bid b-1 ends below the minimum output."""
    later: Flags = (units.is_plant[units.bid_unit] & (units.bid_rank > 0))[:, None]
    own = z.add("bid", units.bid_ids, 0, 1, where=later)
    selected = Ref(z, np.where(later, own.index, on.index[units.bid_unit]))
    below = Ref(z, np.roll(selected.index, 1, axis=0))
    forced = np.roll(units.bid_top, 1) < units.minimum[units.bid_unit] - _HAIR
    order = rows.add("bid_order", units.bid_ids, 0, np.where(forced, 0, np.inf), where=later)
    terms(order, (1, below), (-1, selected))
    return selected, Ref(z, np.where(np.roll(later, -1), np.roll(own.index, -1, axis=0), ABSENT))


def startup_cost_after(case: Case, hours_off: Floats | Ints | float) -> Floats:
    """Each unit's start-up cost in dollars after the given hours off (a row for each unit)."""
    costs = [unit.startup_costs for unit in case.units]
    result = column(steps[0].usd if steps else 0.0 for steps in costs)
    for n in range(1, max(map(len, costs), default=0)):
        lag = column(steps[n].hours_off if n < len(steps) else np.nan for steps in costs)
        result = np.where(hours_off >= lag, column(s[n].usd if n < len(s) else 0.0 for s in costs), result)
    return result


def _add_warm_starts(
    z: AxisBuilder, rows: AxisBuilder, case: Case, units: UnitTable, start: Ref, stop: Ref, scale: Scale
) -> Ints:
    """A start pays the coldest cost, less a rebate if it is matched to a recent stop.

    Each start and each stop is in at most one match (Knueven, Ostrowski and Watson 2020).
    """
    hour = np.arange(case.hours)
    cold = startup_cost_after(case, np.inf)
    off_for = np.broadcast_to(hour, (len(units.ids), case.hours))
    rebate = np.where(off_for >= units.min_down, cold - startup_cost_after(case, off_for), 0) / scale.usd
    unit, lag = np.nonzero(rebate > 0)
    ids = [f"{units.ids[u]}/{n}h" for u, n in zip(unit, lag, strict=True)]
    warm = z.add("warm_start", ids, 0, 1, -rebate[unit, lag][:, None], where=hour >= lag[:, None])

    first_rebate = (
        (cold - startup_cost_after(case, units.initial_hours + hour)) * (units.was_on == 0) / scale.usd
    )
    first = z.add("first_warm_start", units.ids, 0, 1, -first_rebate, where=first_rebate > 0)

    has_warm = np.isin(np.arange(len(units.ids)), unit)[:, None]
    starts = rows.add("start_matched_once", units.ids, where=has_warm | (first_rebate > 0))
    terms(starts, (1, start), (-1, first))
    terms(starts[unit], (-1, warm))
    stops = rows.add("stop_matched_once", units.ids, where=has_warm)
    terms(stops, (1, stop))
    stopped = np.take_along_axis(stops.index[unit], np.maximum(hour - lag[:, None], 0), axis=1)
    terms(Ref(rows, stopped), (-1, warm))
    once = rows.add("first_start_once", units.ids, -1, where=(hour == 0) & (first_rebate > 0))
    terms(Ref(rows, once.index[:, :1]), (-1, first))
    return np.column_stack([unit, lag])
