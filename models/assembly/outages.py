"""What `available_mw` and outages take from a unit, and from which of its rules that frees it."""

import numpy as np

from ...solvers.program import Flags
from ..case import Case
from ..components import Unit

_ROUNDING_MW = 1e-9  # a ramp that just reaches the available output is in time


class Outages:
    """By unit and hour. A unit is out, and so off, in an outage or while less than its minimum is available.

    `unbroken` counts the hours since it was last out, this one included; it is infinite if it never was.
    `falls_freely` marks the hours into which no ramp-down limit holds: those out, and the first whose
    available output the unit could not ramp down to from its initial one.
    """

    def __init__(self, case: Case) -> None:
        shape, hour = (len(case.units), case.hours), np.arange(case.hours)
        self.available_mw = np.full(shape, np.inf)
        self.is_out, self.falls_freely = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
        self.must_run = np.zeros(shape, dtype=bool)
        listed = case.is_out("units")
        for row, unit in enumerate(case.units):
            self.must_run[row] = unit.must_run
            if not (unit.available_mw or listed[row].any()):
                continue
            available = self.available_mw[row] = np.where(listed[row], 0.0, unit.available_mw or np.inf)
            out = self.is_out[row] = self.falls_freely[row] = listed[row] | (available < unit.min_mw)
            if unit.initially_on and unit.initial_mw is not None and unit.ramp_down_mw_per_h is not None:
                too_soon = unit.initial_mw - (hour + 1) * unit.ramp_down_mw_per_h > available + _ROUNDING_MW
                self.falls_freely[row, np.flatnonzero(too_soon | out)[:1]] = True
            if unit.must_run:
                self.must_run[row] = _able_to_run(unit, out)
        self.unbroken = hour - np.maximum.accumulate(np.where(self.is_out, hour, -np.inf), axis=1)


def _able_to_run(unit: Unit, out: Flags) -> Flags:
    """The hours of a unit that runs whenever it can: an outage stops it for its minimum down time."""
    able, was_on = ~out, unit.initially_on
    for hour in range(len(out)):
        if was_on and out[hour]:
            able[hour : hour + unit.min_down_hours] = False
        was_on = able[hour]
    return able
