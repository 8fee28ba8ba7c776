"""The hour of a case that a cell names: by its number, by a timestamp, or by a time of day."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

from ....models.faults import shown
from .cells import Unreadable
from .time_headers import side_of
from .times import HOUR, hour_number, iso, readings, time_of_day

_DAY = timedelta(days=1)
_HAS_CLOCK = re.compile(r"[0-9][:T][0-9]|^[0-9.,]+$")


@dataclass(frozen=True)
class Horizon:
    """`start` is when hour 1 begins, in ISO 8601, if the case says."""

    hours: int
    start: str | None

    def hour(self, cell: Any, role: Literal["first", "last", "end"] = "first", cut: bool = False) -> int:
        """Counted from 1. A number is that hour, and a time is the hour that it falls in.

        With the role `end`, a time is the moment that something stops, so 09:00 is the hour before it.
        With `cut`, a first hour before the case is its first, and a last one after it is its last.
        Raises Unreadable with the problem and the remedy.
        """
        number, side = hour_number(cell), side_of(cell)
        if number is not None and not side:
            if cut and role != "first" and number > self.hours:
                return self.hours
            if not 1 <= number <= self.hours:
                raise Unreadable(f"{number} is not an hour of the case", f"give 1 to {self.hours}")
            return number
        if number is not None:  # such as HE07, which names a whole hour on the clock
            cell, role = (number - (side == "ending")) * HOUR, "first"
        spans = self._spans(cell, role != "first")
        hours = {math.ceil(span / HOUR) if role == "end" else span // HOUR + 1 for span in spans}
        inside = sorted(hour for hour in hours if 1 <= hour <= self.hours)
        if len(inside) > 1:
            problem = f"{_text(cell)} could be hour {inside[0]} or {inside[1]}"
            raise Unreadable(problem, "give the date and the time, as in 2014-01-07 06:00")
        if not inside and cut and time_of_day(cell) is None:
            nearest = min(hours, key=abs)  # of the two ways to read a date
            if (nearest < 1) == (role == "first"):
                return min(max(nearest, 1), self.hours)
        if not inside:
            first = datetime.fromisoformat(self.start or "")
            remedy = f"give a time from {iso(first)} to {iso(first + (self.hours - (role != 'end')) * HOUR)}"
            raise Unreadable(f"{_text(cell)} is outside the case's hours", remedy)
        return inside[0]

    def _spans(self, cell: Any, needs_clock: bool) -> list[timedelta]:
        """How long after the start the cell may be."""
        clock, moments = time_of_day(cell), [moment for moment in readings(cell) if moment]
        if clock is None and not moments:
            remedy = f"give an hour from 1 to {self.hours}, or a time such as 2014-01-07 06:00"
            raise Unreadable(f"is {_text(cell)}", remedy)
        if self.start is None:
            remedy = f"give an hour from 1 to {self.hours}, or give start in the table case"
            raise Unreadable(f"{_text(cell)} is a time, and the case does not say when it starts", remedy)
        first = datetime.fromisoformat(self.start)
        if clock is not None:
            lag = (clock - timedelta(hours=first.hour, minutes=first.minute)) % _DAY
            return [lag + day * _DAY for day in range(self.hours // 24 + 1)]
        if needs_clock and isinstance(cell, str) and not _HAS_CLOCK.search(cell.strip()):
            raise Unreadable(
                f"{_text(cell)} could be the start or the end of that day", "add the time of day"
            )
        if first.tzinfo is None and moments[0].tzinfo is not None:
            problem = f"{_text(cell)} has a time zone, and the case's start has none"
            raise Unreadable(problem, "give both with one, or neither")
        return [moment.replace(tzinfo=moment.tzinfo or first.tzinfo) - first for moment in moments]


def _text(cell: Any) -> str:
    return shown(cell if isinstance(cell, str | int | float) else str(cell))
