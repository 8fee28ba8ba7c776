"""A table of profiles, with the hours down its rows or across its columns, or with a row for each value."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass
from itertools import zip_longest
from typing import Any

from ....models.errors import Fault
from ....models.faults import MOST_LETTERS
from ....models.structure import Field
from .cells import Record, SheetReader, text_of
from .cells import readings as number_readings
from .sheets import HEAD_ROWS, Sheet, is_blank, normalised
from .time_headers import TIME_HEADERS, Side, may_head_times, side_of, zone_of
from .times import BadTime, Timeline, hour_number, is_day, readings, telling_columns, time_of_day, timeline

_REMARKS = re.compile(r"(note|comment|remark)s?([_0-9].*)?")
_HOUR_ENDING = re.compile(r"hour[\W_]*ending", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """One profile, under the name that the sheet gives it. `zone` is the time zone that its header names."""

    name: str
    place: str
    values: list[float]
    timeline: Timeline
    zone: str


class ProfileSheet:
    """`owner` is what each profile belongs to, such as "bus". `quantities` are headers for its values."""

    def __init__(self, sheet: Sheet, owner: str, quantities: Collection[str], faults: list[Fault]) -> None:
        self.sheet, self.owner, self.quantities, self.faults = sheet, owner, quantities, faults
        self.columns: dict[str, Field] = {}
        self.labels: dict[str, Any] = {}  # the header of each column of values, as it was written
        self.times: dict[str, Any] = {}  # likewise, of each column of hours
        self.corner: Any = ""
        self.titled_side: Side | None = None
        self.place = ""
        at = self._header_row()
        header = None if at is None else (at, self._header(at))
        self.reader = SheetReader(
            sheet if header else Sheet(sheet.source, []), self.columns, faults, header=header
        )
        if sheet.rows and not header:
            remedy = f"put a row above the values with 'hour' and then the id of each {owner}"
            self.reader.fault("", "has no header", remedy)
            self.reader.is_whole = False

    def _header_row(self) -> int | None:
        head = [cells for _, cells in self.sheet.rows[:HEAD_ROWS]]

        def score(row: int) -> tuple[int, int, int]:
            names = [normalised(cell) for cell in head[row]]
            known = sum(n in TIME_HEADERS or n in (self.owner, "id") or n.startswith("hour_") for n in names)
            known = known or any(map(_is_wordy_time_header, head[row]))
            return known, sum(map(bool, names)), row

        if head and score(best := max(range(len(head)), key=score))[0]:
            return best
        for row, cells in enumerate(head[:-1]):
            if _is_time(cells[0]):
                break
            if (
                len(cells) > 1
                and (is_blank(cells[0]) or _is_time(head[row + 1][0]))
                and not is_blank(cells[1])
            ):
                return row
        return None

    def _header(self, at: int) -> list[str]:
        """Name and type each column."""
        number, cells = self.sheet.rows[at]
        self.place, names = f"row {number}", [normalised(cell) for cell in cells]
        below = self.sheet.rows[at + 1][1] if at + 1 < len(self.sheet.rows) else [None]
        self.corner = cells[0]
        if any(_HOUR_ENDING.search(str(cell)) for _, title in self.sheet.rows[:at] for cell in title):
            self.titled_side = "ending"
        has_owner = bool({self.owner, "id"} & {*names})
        if not has_owner and TIME_HEADERS.isdisjoint(names) and any(map(_labels_an_hour, cells[1:])):
            names[0], has_owner, timed = self.owner, True, set()
        else:
            timed = self._time_columns(names, cells, below)
        if not (timed or has_owner) and (_is_time(below[0]) or not _counts(cells[1:])):
            names[0], timed = "hour", {0}
        has_times = bool(timed)
        if not (has_times or has_owner):
            problem = "its numbers could be hours or ids"
            remedy = f"write 'hour' or '{self.owner}' in the first cell, whichever is below it"
            self.faults.append(Fault(self.sheet.source, self.place, problem, remedy))
            names[0], timed = "hour", {0}
        for position, (name, cell) in enumerate(zip(names, cells, strict=True)):
            if position in timed:
                self.times[name] = cell
                self.columns[name] = Field(name, "time", False, MISSING)
            elif name in (self.owner, "id"):
                names[position] = self.owner
                self.columns[self.owner] = Field(self.owner, "text", False, MISSING)
            elif not is_blank(cell) and not _REMARKS.fullmatch(name):
                if not has_owner and has_times:
                    name = f"{self.owner} {text_of(cell)[:MOST_LETTERS]!r}"
                elif has_times and name not in self.quantities:
                    self.columns.setdefault(wanted := next(iter(self.quantities)), _number(wanted, None))
                    continue
                names[position], self.labels[name], self.columns[name] = name, cell, _number(name, MISSING)
        return names

    def _time_columns(self, names: list[str], cells: list[Any], below: list[Any]) -> set[int]:
        """A header such as `HE` or `End` may be a component's name, so its place or its values must agree."""
        timed: set[int] = set()
        lacks_hours = True
        for position, (name, cell, value) in enumerate(zip_longest(names, cells, below[: len(cells)])):
            is_written_as_time = _is_time(value) and not number_readings(str(value))
            if name in TIME_HEADERS or (may_head_times(cell) and (lacks_hours or is_written_as_time)):
                timed.add(position)
                lacks_hours = lacks_hours and is_day(value) and ("date" in name or "day" in name)
            elif name and name not in (self.owner, "id"):
                lacks_hours = False
        return timed

    def series(self, others: Iterable[SheetReader]) -> list[Series]:
        if self.owner in self.columns and self.times and len(self.labels) != 1:
            remedy = f"beside {self.owner} and the hour, give one column, {next(iter(self.quantities))}"
            self.reader.fault(self.place, "has no single column of values", remedy)
            return []
        if self.times and not self.labels and self.reader.rows:
            self.reader.fault(self.place, "has no column of values", f"add one for each {self.owner}")
        records = self.reader.records(others)
        if not records:
            return []
        if self.owner not in self.columns:
            return list(self._down(records, {key: text_of(cell) for key, cell in self.labels.items()}))
        records = [record for record in records if isinstance(record.values[self.owner], str)]
        if not self.times:
            return list(self._across(records))
        groups: dict[str, list[Record]] = {}
        for record in records:
            groups.setdefault(record.values[self.owner], []).append(record)
        return [
            s for name, rows in groups.items() for s in self._down(rows, dict.fromkeys(self.labels, name))
        ]

    def _across(self, records: list[Record]) -> Iterator[Series]:
        keys = list(self.labels)
        if not keys:
            self.reader.fault(self.place, "has no hours", "add the columns hour_1, hour_2 and so on")
        elif line := self._timeline(list(self.labels.values()), (), [self.place] * len(keys), self.corner):
            for record in records:
                values = [record.values[keys[position]] for position in line.order]
                place = f"row {record.row}, {self.owner}"
                yield Series(record.values[self.owner], place, values, line, zone_of(self.corner))

    def _down(self, records: list[Record], names: dict[str, str]) -> Iterator[Series]:
        columns = {name: [record.values[name] for record in records] for name in self.times}
        used = [name for name in telling_columns(columns, self.times) if name]
        days = columns[used[0]] if len(used) > 1 else ()
        self.reader.unread.update(dict.fromkeys(f"column {name}" for name in columns if name not in used))
        places = [f"row {record.row}, {used[-1]}" for record in records]
        if line := self._timeline(columns[used[-1]], days, places, self.times[used[-1]]):
            place = f"row {records[0].row}, {self.owner}" if self.owner in self.columns else self.place
            for key, name in names.items():
                values = [records[position].values[key] for position in line.order]
                yield Series(name, place, values, line, zone_of(" ".join(str(self.times[n]) for n in used)))

    def _timeline(
        self, labels: list[Any], days: Sequence[Any], places: list[str], header: Any
    ) -> Timeline | None:
        if any(label != label for label in (*labels, *days)):  # an unreadable cell, which has its fault
            return None
        try:
            return timeline(labels, days, side_of(header) or self.titled_side)
        except BadTime as error:
            self.reader.fault(places[error.args[0]], *error.args[1:])
            return None


def _number(name: str, default: object) -> Field:
    return Field(name, "number", False, default)


def _is_time(cell: Any) -> bool:
    return any(readings(cell)) or time_of_day(cell) is not None


def _is_wordy_time_header(cell: Any) -> bool:
    return isinstance(cell, str) and may_head_times(cell)


def _labels_an_hour(cell: Any) -> bool:
    """A bare number could be an id as well."""
    is_numbered = hour_number(cell) is not None and (side_of(cell) or normalised(cell).startswith("hour_"))
    return _is_time(cell) or bool(is_numbered)


def _counts(cells: list[Any]) -> bool:
    numbers = [hour_number(cell) for cell in cells if not is_blank(cell)]
    return numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
