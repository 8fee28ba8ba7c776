"""Tables as people keep them: what a sheet is, and CSV files."""

import csv
import io
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ....models import limits
from ....models.errors import InputError
from ....models.faults import refusal
from ..text import FilePath, read_text

Rows = Sequence[Sequence[Any]]

HEAD_ROWS = 30
"""How far down a header is looked for."""

ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_DELIMITERS = ",;\t|"
MOST_CELLS = 2 * limits.COMPONENT_HOURS  # room for the ids and hours beside the values
MOST_ROWS = 2 * limits.COMPONENTS  # room for titles, empty rows and several steps
_SNIFFED_CHARACTERS = 4000  # of a line: enough to tell its delimiter


@dataclass(frozen=True)
class Uncalculated:
    """A cell whose formula has no saved value."""

    formula: str

    def __repr__(self) -> str:
        return f"the formula {self.formula}, with no saved value"


@dataclass(frozen=True)
class Merged:
    """A block of cells that show one value: the numbers of its rows, and the positions of its columns."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is empty for a workbook."""

    source: str
    rows: list[tuple[int, list[Any]]]
    delimiter: str = ""
    merged: tuple[Merged, ...] = ()

    def body(self, first: int, columns: Collection[int]) -> list[tuple[int, list[Any]]]:
        """The rows from position `first` on. In `columns`, a merged value stands in each cell that shows it.

        Blocks that start further up are titles and headers, and are not spread.
        """
        rows = self.rows[first:]
        if not (self.merged and rows):
            return rows
        width = max(columns, default=0) + 1
        rows = [(number, cells + [None] * (width - len(cells))) for number, cells in rows]
        numbers = [number for number, _ in rows]
        for block in self.merged:
            covered = rows[bisect_left(numbers, block.rows.start) : bisect_left(numbers, block.rows.stop)]
            if covered and covered[0][0] == block.rows.start and block.columns.start < width:
                value = covered[0][1][block.columns.start]
                for position in (p for p in block.columns[:width] if p in columns):
                    for _, cells in covered:
                        cells[position] = value
        return [(number, cells) for number, cells in rows if not all(map(is_blank, cells))]


def normalised(header: object) -> str:
    """`Min MW`, `min-mw` and `min (MW)` all name `min_mw`, and `$/MWh` names `usd_per_mwh`."""
    text = "" if header is None else str(header).lower().replace("$", " usd ").replace("/", " per ")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _cleaned(text: str) -> str:
    """Text without the differences that nobody sees, and 7 for the 7.0 that pandas makes of an id."""
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip()
    return text.partition(".")[0] if re.fullmatch(r"[0-9]+\.0", text) else text


def is_reserved(text: str) -> bool:
    return bool(ERROR.fullmatch(text) or TOTAL.fullmatch(text))


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare != _cleaned(bare) or bare[:1] in tuple("=+-@") or is_reserved(bare)


def guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula, and keeps it exactly."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else _cleaned(cell)


def read_csv(path: FilePath, columns: Iterable[str], encoding: str | None = None) -> Sheet:
    """The delimiter is the one that splits a line near the top into the most of the expected `columns`."""
    source, text = str(path), read_text(path, encoding)
    top = text.rfind("\n", 0, len(text) - len(text.lstrip())) + 1  # a leading tab may be an empty first cell
    head = [line[:_SNIFFED_CHARACTERS] for line in text[top:].split("\n", HEAD_ROWS)[:HEAD_ROWS]]
    expected = set(columns)

    def score(delimiter: str) -> tuple[int, int]:
        lines = [
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) or [""] for line in head
        ]
        known, cuts = max((len(expected.intersection(map(normalised, cells))), len(cells)) for cells in lines)
        return known, cuts if known else sum(map(len, lines))

    delimiter = max(_DELIMITERS, key=score)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if not all(map(is_blank, cells)) and cells != ["```"]:  # the end of a block copied from Markdown
                rows.append((line, cells))
            line = reader.line_num + 1
            if len(rows) > MOST_ROWS:
                raise too_large(source)
    except csv.Error as error:
        remedy = "close each quote right before the next delimiter, and double any quote inside text"
        raise refusal(source, f"row {line}", f"is not CSV ({error})", remedy) from error
    return Sheet(source, rows, delimiter)


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel reads a code page."""

    def text(cell: object) -> str:
        if isinstance(cell, bool):
            return str(cell).lower()
        return (
            guarded(cell) if isinstance(cell, str) else "" if cell is None else repr(cell).removesuffix(".0")
        )

    buffer = io.StringIO()
    csv.writer(buffer).writerows([text(cell) for cell in row] for row in rows)
    return buffer.getvalue().encode("utf-8-sig")


def too_large(source: str) -> InputError:
    problem = f"passes the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
    return refusal(source, "", problem, "delete the rows and columns past the table's end")
