"""A table of profiles, with the hours down its rows or across its columns, or with a row for each value."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass
from datetime import datetime
from typing import Any

from ...errors import Fault
from ...faults import MOST_LETTERS
from ...structure import Field
from .cells import Record, SheetReader, text_of
from .sheets import HEAD_ROWS, Sheet, is_blank, normalised
from .times import BadTime, Timeline, hour_number, is_day, readings, time_of_day, timeline

TIME_HEADERS = frozenset(
    {"hour", "hours", "hr", "period", "time", "timestamp", "date", "datetime", "date_time"}
    | {"hour_beginning", "hour_ending"}
)
_REMARKS = re.compile(r"(note|comment|remark)s?([_0-9].*)?")


@dataclass(frozen=True)
class Series:
    """One profile, under the name that the sheet gives it. `starts` is as in `Timeline`."""

    name: str
    place: str
    values: list[float]
    starts: frozenset[datetime]


class ProfileSheet:
    """`owner` is what each profile belongs to, such as "bus". `quantities` are headers for its values."""

    def __init__(self, sheet: Sheet, owner: str, quantities: Collection[str], faults: list[Fault]) -> None:
        self.sheet, self.owner, self.quantities, self.faults = sheet, owner, quantities, faults
        self.columns: dict[str, Field] = {}
        self.labels: dict[str, Any] = {}  # the header of each column of values, as it was written
        self.times: list[str] = []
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
        if TIME_HEADERS.isdisjoint(names) and not {self.owner, "id"} & {*names}:
            if any(_is_time(cell) or normalised(cell).startswith("hour_") for cell in cells[1:]):
                names[0] = self.owner
            elif _is_time(below[0]) or not _counts(cells[1:]):
                names[0] = "hour"
        has_times, has_owner = not TIME_HEADERS.isdisjoint(names), bool({self.owner, "id"} & {*names})
        if not (has_times or has_owner):
            problem = "its numbers could be hours or ids"
            remedy = f"write 'hour' or '{self.owner}' in the first cell, whichever is below it"
            self.faults.append(Fault(self.sheet.source, self.place, problem, remedy))
            names[0] = "hour"
        for position, (name, cell) in enumerate(zip(names, cells, strict=True)):
            if name in TIME_HEADERS:
                self.times.append(name)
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
        elif line := self._timeline(list(self.labels.values()), (), [self.place] * len(keys), False):
            for record in records:
                values = [record.values[keys[position]] for position in line.order]
                yield Series(
                    record.values[self.owner], f"row {record.row}, {self.owner}", values, line.starts
                )

    def _down(self, records: list[Record], names: dict[str, str]) -> Iterator[Series]:
        columns = {name: [record.values[name] for record in records] for name in self.times}
        clocks = [n for n, cells in columns.items() if not any(readings(cells[0]))]
        dated = [n for n in columns if n not in clocks]
        if dated and clocks and all(map(is_day, columns[dated[0]])):
            used, days = [dated[0], clocks[0]], columns[dated[0]]
        else:
            used, days = (dated or clocks)[:1], ()
        self.reader.unread.update(dict.fromkeys(f"column {name}" for name in columns if name not in used))
        places = [f"row {record.row}, {used[-1]}" for record in records]
        if line := self._timeline(columns[used[-1]], days, places, used[-1] == "hour_ending"):
            place = f"row {records[0].row}, {self.owner}" if self.owner in self.columns else self.place
            for key, name in names.items():
                yield Series(
                    name, place, [records[position].values[key] for position in line.order], line.starts
                )

    def _timeline(
        self, labels: list[Any], days: Sequence[Any], places: list[str], is_ending: bool
    ) -> Timeline | None:
        if any(label != label for label in (*labels, *days)):  # an unreadable cell, which has its fault
            return None
        try:
            return timeline(labels, days, is_ending)
        except BadTime as error:
            self.reader.fault(places[error.args[0]], *error.args[1:])
            return None


def _number(name: str, default: object) -> Field:
    return Field(name, "number", False, default)


def _is_time(cell: Any) -> bool:
    return any(readings(cell)) or time_of_day(cell) is not None


def _counts(cells: list[Any]) -> bool:
    numbers = [hour_number(cell) for cell in cells if not is_blank(cell)]
    return numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
