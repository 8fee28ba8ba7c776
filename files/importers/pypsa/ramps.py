"""The ramp limits of a PyPSA generator. With `on` its status, PyPSA's two rows are

    p[t] - p[t-1] <= up * on[t-1] + start_up * (on[t] - on[t-1])
    p[t-1] - p[t] <= down * on[t] + shut_down * (on[t-1] - on[t])

A row exists if either of its limits is given, and the other is then p_nom. Each also holds at the opposite
change: output before a stop is at least `start_up - up`, and at a start at least `shut_down - down`.
"""

import math
from dataclasses import replace

import numpy as np

from ....models.components import Unit
from ...formats.pypsa.tables import Item

RAMPS = ("ramp_limit_up", "ramp_limit_start_up", "ramp_limit_down", "ramp_limit_shut_down")
_ROUNDING_MW = 1e-6


def with_ramps(item: Item, unit: Unit, size: float, sign: float, is_committable: bool) -> Unit:
    shares = np.reshape([item.number(name) for name in RAMPS], (2, 2))
    if np.isnan(shares).all() or math.isinf(size):
        return unit
    has_row = ~np.isnan(shares).all(axis=1, keepdims=True)
    (up, start), (down, stop) = np.where(
        has_row, np.nan_to_num(shares, nan=1.0) * size * abs(sign), np.nan
    ).tolist()
    before = item.number("p_init") * sign if unit.initially_on else 0.0
    if is_committable:
        least, most = (unit.min_mw, unit.max_mw) if sign > 0 else (-unit.max_mw, -unit.min_mw)
        initial = before * math.copysign(1, sign) if unit.initially_on else math.nan
        if start - up > np.fmin(least, initial) + _ROUNDING_MW or stop - down > least + _ROUNDING_MW:
            item.omit("the least output at a start or a stop (its limit there, less the opposite ramp limit)")
        if np.fmin(start, stop) < (least if sign > 0 else np.fmax(most, initial)) - _ROUNDING_MW:
            item.omit(
                "the start-up or shut-down limit "
                + ("below the least output" if sign > 0 else "on consumption")
            )
    if sign < 0:
        up, down, start, stop = down, up, math.nan, math.nan
    elif not is_committable:
        # Off is then the same as on at no output, since only a unit whose minimum is 0 may be turned off.
        start, stop = (math.nan, math.nan) if unit.must_run else (up, down)
    available = np.array(unit.available_mw or (unit.max_mw,) * item.tables.hours)
    if (before - down * np.arange(1, len(available) + 1) > available + _ROUNDING_MW).any():
        item.omit("the ramp limit from p_init down to p_max_pu")
    if unit.initially_on and before > unit.max_mw < 0:
        item.omit("the p_init below the least consumption")
        before = unit.max_mw
    elif unit.initially_on and before > unit.max_mw:
        last = replace(unit.bids[-1], up_to_mw=before)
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
