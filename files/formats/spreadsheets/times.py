"""The hours of a profile as people label them: by number, by time of day, or by timestamp."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from ....models import limits
from ....models.faults import shown
from .time_headers import Side, side_of

HOUR, _DAY = timedelta(hours=1), timedelta(days=1)

_NUMBERED = re.compile(
    r"(?:(?:hour(?:[\W_]*(?:ending|beginning))?|hr|he|hb|h|t)[\W_]*)?([0-9]{1,4})", re.IGNORECASE
)
_CLOCK = re.compile(r"([0-9]{1,2})(?::([0-5][0-9])(?::([0-5][0-9]))?|(?= ?[ap]m)) ?([ap]m)?$", re.IGNORECASE)
_PLAIN_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%d-%b-%Y", "%d-%b-%y")
_WORDED_DATES = ("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_DAY_FIRST = (*_PLAIN_DATES, *_WORDED_DATES, "%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y")
_MONTH_FIRST = (*_PLAIN_DATES, *_WORDED_DATES, "%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
_YEARS = range(1901, datetime.max.year)  # a spreadsheet dates a bare time of day to 1899 or 1900
_DRIFT = timedelta(seconds=30)  # a spreadsheet that adds 1/24 again and again ends just short of the hour
# A date that has lost its format is a count of days. These bounds, 1954 and 2119, keep it apart from an hour.
_SERIAL_ZERO, _SERIAL_DAYS = datetime(1899, 12, 30), (20_000, 80_000)

Readings = tuple[datetime | None, datetime | None]
"""A timestamp with its day taken to come first, and with its month first. Most can be read only one way."""


class BadTime(Exception):
    """The position of the label, the problem and the remedy."""


@dataclass(frozen=True)
class Timeline:
    """The labels' positions from hour 1 on, and each time at which they may say that hour 1 begins.

    Labels without a date give only the `clock`: the time of day at which it begins.
    Bare numbers give only `counts_from`: the number of hour 1, which is 0 or 1.
    """

    order: list[int]
    starts: frozenset[datetime] = frozenset()
    clock: time | None = None
    counts_from: int | None = None


def hour_number(cell: Any) -> int | None:
    if match := _NUMBERED.fullmatch(str(cell).strip()):
        return int(match[1])
    number = _number(cell)
    return int(number) if number.is_integer() and 0 <= number <= limits.HOURS else None


def _number(cell: Any) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return math.nan


def time_of_day(cell: Any) -> timedelta | None:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time) or (isinstance(cell, datetime) and cell.year < _YEARS.start):
        return timedelta(hours=cell.hour, minutes=cell.minute + round(cell.second / 60))
    if not (match := _CLOCK.match(str(cell).strip())):
        return None
    hour, minute, second, half = match.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    return timedelta(hours=hours, minutes=int(minute or 0), seconds=int(second or 0))


def readings(cell: Any) -> Readings:
    if _SERIAL_DAYS[0] <= (days := _number(cell)) <= _SERIAL_DAYS[1]:
        cell = _SERIAL_ZERO + timedelta(days)
    if isinstance(cell, date):
        cell = cell.isoformat()
    if not isinstance(cell, str):
        return None, None
    text = re.sub(r" ?(UTC|GMT)$", "Z", cell.strip())
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if moment.year not in _YEARS:
            return None, None
        moment = (moment + _DRIFT).replace(second=0, microsecond=0)
        return moment, moment
    clock = _CLOCK.search(text)
    day = text[: clock.start() if clock else None].rstrip(" ,T")
    return _later(_days(day), (clock and time_of_day(clock[0])) or timedelta())


@lru_cache(maxsize=limits.HOURS)
def _days(text: str) -> Readings:
    def parsed(formats: tuple[str, ...]) -> datetime | None:
        for form in formats:
            with suppress(ValueError):
                day = datetime.strptime(text, form)
                return day if day.year in _YEARS else None
        return None

    return parsed(_DAY_FIRST), parsed(_MONTH_FIRST)


def _later(moments: Readings, span: timedelta) -> Readings:
    return moments[0] and moments[0] + span, moments[1] and moments[1] + span


def is_day(cell: Any) -> bool:
    return any(moment and moment.time() == time() for moment in readings(cell))


def telling_columns(columns: Mapping[str, Sequence[Any]], headers: Mapping[str, Any]) -> tuple[str, str]:
    """Of a table's columns of hours, the one of dates that is needed, if any, and the one that says most.

    A timestamp says more than a time of day, and that more than a number that only counts.
    """
    dated = sorted(
        (n for n in columns if any(readings(columns[n][0]))), key=lambda n: side_of(headers[n]) == "ending"
    )
    clocks = [name for name in columns if name not in dated]
    clocks.sort(
        key=lambda n: (
            time_of_day(columns[n][0]) is None and not side_of(headers[n]),
            counts_days(headers[n]),
        )
    )
    stamps = [name for name in dated if not all(map(is_day, columns[name]))]
    if stamps or not clocks:
        return "", (stamps or dated)[0]
    return (dated or [""])[0], clocks[0]


def counts_days(header: object) -> bool:
    return "day" in str(header).lower() and "hour" not in str(header).lower()


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


def timeline(labels: Sequence[Any], days: Sequence[Any] = (), side: Side | None = None) -> Timeline:
    """Labels must name consecutive hours. `days` are their dates, where those have a column of their own.

    A time is the beginning of its hour, unless the `side` is its end. With a side, which a label such as
    `HE 7` gives too, a number is an hour on the clock. Without, it counts from 1, or from 0 if there is a 0.
    """
    if hour_number(labels[0]) is not None:
        counted = _all_of([hour_number(label) for label in labels], labels, "an hour's number")
        side = side_of(labels[0]) or side
        first = 0 if side or 0 in counted else 1
        spans = [(number - first) * HOUR for number in counted]
        if not days:
            return _clocked(spans, labels, side) if side else _numbered(counted, first)
    elif time_of_day(labels[0]) is not None:
        spans = _all_of([time_of_day(label) for label in labels], labels, "a time of day")
        if not days:
            return _clocked(spans, labels, side)
    else:
        days, spans = labels, [timedelta()] * len(labels)
    both = [readings(day) for day in days]
    _all_of([first or second for first, second in both], days, "an hour or a timestamp")
    if late := [position for position, span in enumerate(spans) if not timedelta() <= span <= _DAY]:
        raise BadTime(
            late[0], f"{labels[late[0]]} is not an hour of a day", "count the hours of each date anew"
        )
    return _dated([_later(*pair) for pair in zip(both, spans, strict=True)], _lead(side))


def _lead(side: Side | None) -> timedelta:
    return HOUR * (side == "ending")


def _clocked(spans: list[timedelta], labels: Sequence[Any], side: Side | None) -> Timeline:
    """Times of day follow one another as they are listed, past midnight too, or else once they are sorted."""

    def breaks(order: list[int]) -> list[int]:
        return [b for a, b in pairwise(order) if (spans[b] - spans[a] - HOUR) % _DAY]

    order = list(range(len(spans)))
    if listed := breaks(order):
        order.sort(key=spans.__getitem__)
        # A whole day of them could start at any hour.
        if breaks(order) or (len(spans) * HOUR == _DAY and hour_number(labels[0]) is None):
            problem = f"{labels[listed[0]]} is not one hour after {labels[listed[0] - 1]}"
            raise BadTime(listed[0], problem, "list each hour once, in order")
    return Timeline(order, clock=(datetime.min + (spans[order[0]] - _lead(side)) % _DAY).time())


def _all_of(values: list[Any], labels: Sequence[Any], wanted: str) -> list[Any]:
    if None in values:
        remedy = "label the hours all alike: 1, 2, 3, or as in 2014-01-07 06:00"
        raise BadTime(at := values.index(None), f"{shown(labels[at])} is not {wanted}", remedy)
    return values


def _numbered(numbers: list[int], first: int) -> Timeline:
    order = sorted(range(len(numbers)), key=numbers.__getitem__)
    for expected, position in enumerate(order, start=first):
        if (number := numbers[position]) != expected:
            problem = f"hour {number} is repeated" if number < expected else f"hour {expected} is missing"
            raise BadTime(position, problem, "list each hour once, from 1")
    return Timeline(order, counts_from=first)


def _dated(both: list[Readings], lead: timedelta) -> Timeline:
    """Of the two ways to read the dates, those under which the hours follow one another."""
    lines, error = [], BadTime(0, "the timestamps are of several forms", "write all as in 2014-01-07 06:00")
    for way in zip(*both, strict=True):
        moments = [moment for moment in way if moment is not None]
        if len(moments) < len(way) or len({moment.tzinfo is None for moment in moments}) > 1:
            continue
        order = sorted(range(len(moments)), key=moments.__getitem__)
        gaps = ((b, moments[a], moments[b]) for a, b in pairwise(order))
        if gap := next((gap for gap in gaps if gap[2] - gap[1] != HOUR), None):
            remedy = (
                "give one value for each hour; across a change of clocks, add the offset, as in 06:00-05:00"
            )
            error = BadTime(gap[0], f"{iso(gap[2])} is not one hour after {iso(gap[1])}", remedy)
        else:
            lines.append((order, moments[order[0]] - lead))
    if not lines:
        raise error
    return Timeline(lines[0][0], frozenset(start for _, start in lines))
