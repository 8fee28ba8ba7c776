"""The rows of a sheet as typed values, found under their header wherever it is."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ....models.errors import Fault
from ....models.faults import closest, listed, shown, suggestion
from ....models.structure import EXPECTED, Field
from .sheets import ERROR, HEAD_ROWS, TOTAL, Sheet, Uncalculated, is_blank, normalised, unguarded

NONE = "none"
"""A cell that asks for no value where an empty one would give a default."""

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False),
}
_SPACES = " \xa0\u202f\u2009'’"
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+)(?:[{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_LONGEST_NUMBER = 400  # characters: past the digits of any float, and keeps the patterns quick
_LEAST_DATA_CELLS = 3  # a row above the header with fewer is taken for a title


@dataclass(frozen=True)
class Record:
    """A row's values by column, without its empty cells. `owner` names its component in messages."""

    source: str
    row: int
    values: dict[str, Any]
    owner: str = ""

    def fault(self, column: str, problem: str, remedy: str) -> Fault:
        return Fault(
            self.source, ", ".join(filter(None, (f"row {self.row}", self.owner, column))), problem, remedy
        )


class Unreadable(Exception):
    """The problem and the remedy for one cell."""


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that fits it."""
    text = text.strip().replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if len(text) < _LONGEST_NUMBER and pattern.fullmatch(text)
    }


def text_of(cell: object) -> str:
    return unguarded(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")


class SheetReader:
    """Finds a sheet's header, and then its records. `columns` are the fields that it may have.

    An unknown column is a fault. One that resembles no known column goes to `foreign`, if that is given.
    `aliases` are other names for columns. A caller that has found the `header` gives its position among the
    rows, and its names. `unread` lists the titles and the columns of remarks that were passed over.
    """

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[str, Field],
        faults: list[Fault],
        foreign: list[str] | None = None,
        aliases: Mapping[str, str] | None = None,
        header: tuple[int, list[str]] | None = None,
    ) -> None:
        self.sheet, self.columns, self.faults, self.foreign = sheet, columns, faults, foreign
        self.header: list[str] = []
        self.rows: list[tuple[int, list[Any]]] = []
        self.is_whole = True
        self.unread: dict[str, None] = {}
        if sheet.rows:
            self.take_header(*(header or self.find_header(aliases or {})))

    def fault(self, place: str, problem: str, remedy: str) -> None:
        self.faults.append(Fault(self.sheet.source, place, problem, remedy))

    def find_header(self, aliases: Mapping[str, str]) -> tuple[int, list[str]]:
        """The header is the row near the top with the most known names. Those above it are a title."""
        head = [
            [aliases.get(n, n) for n in map(normalised, cells)] for _, cells in self.sheet.rows[:HEAD_ROWS]
        ]
        at = max(range(len(head)), key=lambda row: len(self.columns.keys() & set(head[row])))
        return at, head[at]

    def take_header(self, at: int, header: list[str]) -> None:
        number, cells = self.sheet.rows[at]
        place = f"row {number}"
        required = [name for name, field in self.columns.items() if field.is_required]
        if not self.columns.keys() & set(header):
            self.fault(
                "",
                "has no header",
                f"put the column names above the rows: {listed(required or self.columns)}",
            )
            self.is_whole = False
            return
        for above, title in self.sheet.rows[:at]:
            if sum(not is_blank(cell) for cell in title) >= max(
                _LEAST_DATA_CELLS, sum(map(bool, header)) // 2
            ):
                self.fault(f"row {above}", "looks like data, but is above the header", "move it below")
            elif not str(title[0]).startswith(("sep=", "```")):
                self.unread[f"row {above} (above the header)"] = None
        for position, (name, cell) in enumerate(zip(header, cells, strict=True)):
            if name in self.columns and name in header[:position]:
                self.fault(place, f"the column {name} appears twice", "keep one of them")
            elif name not in self.columns and name.startswith(("note", "comment", "remark")):
                self.unread[f"column {text_of(cell)}"] = None
            elif name and name not in self.columns:
                if self.foreign is not None and closest(name, self.columns) is None:
                    self.foreign.append(str(cell).strip())
                    continue
                remedy = suggestion(name, self.columns) + "; a column named 'notes' is left out"
                self.fault(place, f"the column {shown(cell)} is unknown", remedy)
        if missing := [name for name in required if name not in header]:
            self.fault(place, f"there is no column {', '.join(missing)}", "add it")
            self.is_whole = False
            return
        self.header = header
        self.rows = self.sheet.body(at + 1, {position for position, name in enumerate(header) if name})
        if (
            not header[0]
            and self.rows
            and all(text_of(row[0]) == str(n) for n, (_, row) in enumerate(self.rows))
        ):
            self.header = ["(index)", *header[1:]]  # as pandas writes one
            self.unread["the column of row numbers"] = None

    def marks(self) -> set[str]:
        """The decimal marks for which some number here is proof."""
        numeric = [i for i, name in enumerate(self.header) if self.kind(name) in ("number", "whole")]
        texts = {cells[i] for _, cells in self.rows for i in numeric if i < len(cells)}
        found = (readings(text) for text in texts if isinstance(text, str) and ("," in text or "." in text))
        return {next(iter(fits)) for fits in found if len(fits) == 1}

    def kind(self, name: str) -> str:
        return self.columns[name].kind if name in self.columns else ""

    def records(self, others: Iterable[SheetReader] = ()) -> list[Record]:
        """A number such as 1,234 follows the proof in this sheet, or else that in `others` of its kind."""
        marks = self.marks()
        if not marks and self.sheet.delimiter != ",":
            marks = {
                m for other in others if other.sheet.delimiter == self.sheet.delimiter for m in other.marks()
            }
        for number, cells in self.rows[-1:]:
            if TOTAL.fullmatch(first := str(next(c for c in cells if not is_blank(c))).strip()):
                self.fault(
                    f"row {number}", "looks like a row of totals", f"remove it, or write '{first} for an id"
                )
                return [self.record(number, cells, marks) for number, cells in self.rows[:-1]]
        return [self.record(number, cells, marks) for number, cells in self.rows]

    def record(self, number: int, cells: list[Any], marks: set[str]) -> Record:
        record = Record(self.sheet.source, number, {})
        for position, cell in enumerate(cells):
            name = self.header[position] if position < len(self.header) else ""
            if is_blank(cell):
                continue
            if not name:
                remedy = "name its column or remove it; among commas, write 1.5 and quote text with a comma"
                self.faults.append(record.fault("", f"{shown(cell)} is under no header", remedy))
            elif name in self.columns:
                try:
                    record.values[name] = self.value(self.columns[name], cell, marks)
                except Unreadable as error:
                    self.faults.append(record.fault(name, *error.args))
                    record.values[name] = math.nan
        for name, field in self.columns.items():
            if field.is_required and name not in record.values:
                self.faults.append(record.fault(name, "is empty", f"give {EXPECTED[field.kind]}"))
                record.values[name] = math.nan
        return record

    def value(self, field: Field, cell: Any, marks: set[str]) -> Any:
        if isinstance(cell, Uncalculated):
            raise Unreadable(
                f"is {cell!r}", "open the workbook in a spreadsheet and save it, or type the value"
            )
        if field.kind == "time":
            return unguarded(cell) if isinstance(cell, str) else cell
        if not isinstance(cell, str | int | float):
            raise Unreadable(
                f"is the date or time {cell}", "format the cell as text, and type the value again"
            )
        word = str(cell).strip().lower()
        if field.kind == "text":
            if ERROR.fullmatch(str(cell)):
                raise Unreadable(f"is the error {cell}", "mend the formula, or empty the cell")
            return text_of(cell)
        if field.kind == "flag" and word in _FLAGS:
            return _FLAGS[word]
        if field.is_nullable and word in (NONE, "null"):
            return None
        if field.kind != "flag" and not isinstance(cell, bool):
            number = self.number(cell, marks) if isinstance(cell, str) else float(word)
            if field.kind == "number" and math.isfinite(number):
                return number
            if number.is_integer():
                return int(number)
        raise Unreadable(
            f"is {shown(cell)}", f"give {EXPECTED[field.kind]}" + ", or none" * field.is_nullable
        )

    def number(self, text: str, marks: set[str]) -> float:
        fits = readings(text)
        if len(set(fits.values())) < 2:
            return next(iter(fits.values()), math.nan)
        if self.sheet.delimiter == "," and "." in text and marks != {","}:
            return fits["."]
        if len(marks) == 1:
            return fits[next(iter(marks))]
        small, large = sorted(fits.values(), key=abs)
        remedy = f"write {text.strip()}0 for the first, or {large:.0f} for the second"
        raise Unreadable(f"{shown(text)} could be {small:g} or {large:.0f}", remedy)
