"""Minimum up and down times, after Rajan and Takriti (2005)."""

from __future__ import annotations

import numpy as np

from ...solvers.program import Floats
from .blocks import ABSENT, AxisBuilder, Ref, terms
from .tables import UnitTable

# Written out, the sums grow with the hours times the minimum time. Past this many entries (about 1.5 GB)
# the long ones get columns of their own. Checkpoints are written over the columns, so it must not change.
_MOST_ENTRIES = 20_000_000
_SHORT_HOURS = 5  # a running sum has this many entries, so it saves nothing on a shorter one


def windows(units: UnitTable, hours: int) -> dict[str, Floats]:
    """By unit and hour: how many hours' starts keep it on, and how many hours' stops keep it off.

    An outage ends the minimum up time.
    """
    so_far = np.arange(hours) + 1
    return {
        "start": np.minimum(np.minimum(units.min_up, units.outages.unbroken), so_far),
        "stop": np.minimum(units.min_down, so_far),
    }


def add_minimum_times(
    z: AxisBuilder, rows: AxisBuilder, units: UnitTable, on: Ref, start: Ref, stop: Ref
) -> None:
    """The starts of the last `min_up` hours sum to at most on[t], and the stops likewise to 1 - on[t]."""
    window = windows(units, rows.hours)
    is_large = sum(hours.sum() for hours in window.values()) > _MOST_ENTRIES
    for name, sign, bound, kind, event in (
        ("min_up", 1, 0, "start", start),
        ("min_down", -1, -1, "stop", stop),
    ):
        hours = window[kind]
        summed = is_large & (hours.max(axis=1, keepdims=True) > _SHORT_HOURS)
        block = rows.add(name, units.ids, bound, role="unit")
        terms(block, (sign, on))
        longest = np.where(summed[:, 0], 0, hours.max(axis=1))
        for lag in range(int(longest.max(initial=0))):
            long = longest > lag
            terms(block[long], (-1.0 * (hours[long] > lag), event[long].earlier(lag)))
        recent = z.add(f"recent_{kind}s", units.ids, 0, 1, where=summed, role="unit")
        terms(block, (-1, recent))
        _add_running_sum(
            rows.add(f"recent_{kind}s", units.ids, 0, 0, where=summed, role="unit"), recent, event, hours
        )


def _add_running_sum(row: Ref, total: Ref, event: Ref, hours: Floats) -> None:
    """total[t] = total[t-1] + event[t] - the event that leaves the window, or 0 if the window is empty."""
    filled = hours > 0
    full = filled & (np.diff(hours, axis=1, prepend=0) == 0)
    oldest = np.maximum(np.arange(hours.shape[1]) - hours, 0).astype(np.int64)
    leaving = Ref(event.axis, np.where(full, np.take_along_axis(event.index, oldest * full, axis=1), ABSENT))
    terms(row, (-1, total), (filled, total.earlier(1)), (filled, event), (-1, leaving))
