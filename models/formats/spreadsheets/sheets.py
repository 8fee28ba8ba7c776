"""Tables as people keep them: CSV files and the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ... import limits
from ...errors import InputError
from ...faults import refusal, shown
from ..text import FilePath, read_bytes, read_text

Rows = Sequence[Sequence[Any]]

HEAD_ROWS = 30
"""How far down a header is looked for."""

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
_DELIMITERS = ",;\t|"
_LARGEST_SHEET = (1_048_576, 16_384)  # Excel's limits on rows and columns
_LONGEST_TEXT = 32_767  # Excel's limit on the characters of a cell
_CELLS = 2 * limits.COMPONENT_HOURS  # room for the ids and hours beside the values
_ROWS = 2 * limits.COMPONENTS  # room for titles, empty rows and several steps
_SNIFFED_CHARACTERS = 4000  # of a line: enough to tell its delimiter
_LEAST_COLUMN_WIDTH = 12  # characters: a narrower column would hide its numbers


@dataclass(frozen=True)
class Uncalculated:
    """A cell whose formula has no saved value."""

    formula: str

    def __repr__(self) -> str:
        return f"the formula {self.formula}, with no saved value"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, each with its number. `delimiter` is empty for a workbook."""

    source: str
    rows: list[tuple[int, list[Any]]]
    delimiter: str = ""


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


def _is_reserved(text: str) -> bool:
    return bool(ERROR.fullmatch(text) or TOTAL.fullmatch(text))


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare != _cleaned(bare) or bare[:1] in tuple("=+-@") or _is_reserved(bare)


def guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula, and keeps it exactly."""
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else _cleaned(cell)


def read_csv(path: FilePath, columns: Iterable[str], encoding: str | None = None) -> Sheet:
    """The delimiter is the one that splits a line near the top into the most of the expected `columns`."""
    source, text = str(path), read_text(path, encoding)
    head = [line[:_SNIFFED_CHARACTERS] for line in text.lstrip().split("\n", HEAD_ROWS)[:HEAD_ROWS]]
    expected = set(columns)

    def score(delimiter: str) -> tuple[int, int]:
        known = max(len(expected.intersection(map(normalised, line.split(delimiter)))) for line in head)
        return known, 0 if known else sum(line.count(delimiter) for line in head)

    delimiter = max(_DELIMITERS, key=score)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if not all(map(is_blank, cells)) and cells != ["```"]:  # the end of a block copied from Markdown
                rows.append((line, cells))
            line = reader.line_num + 1
            if len(rows) > _ROWS:
                raise _too_large(source)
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


def _too_large(source: str) -> InputError:
    problem = f"passes the limit of {_ROWS:,} rows or {_CELLS:,} cells"
    return refusal(source, "", problem, "delete the rows and columns past the table's end")


def read_workbook(path: FilePath) -> dict[str, Sheet]:
    """Each sheet by its name. A formula gives the value that the spreadsheet saved with it."""
    source, content = str(path), read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                problem = f"unpacks to more than the limit of {limits.FILE_BYTES // 10**6} MB"
                raise refusal(source, "", problem, "keep a case of this size as JSON or CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it does not keep
            return _sheets(content, source)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails inside openpyxl in any number of ways
        remedy = "save it as an Excel workbook (.xlsx), without a password"
        raise refusal(source, "", f"is not an xlsx workbook ({shown(str(error))})", remedy) from error


def _sheets(content: bytes, source: str) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    books: list[Any] = [load_workbook(io.BytesIO(content), True, data_only=saved) for saved in (True, False)]
    sheets, cells = {}, 0
    for saved, written in zip(*(book.worksheets for book in books), strict=True):
        saved.reset_dimensions()  # other programs write wrong ones, which would cut the table short
        written.reset_dimensions()
        rows = []
        for number, pair in enumerate(zip(saved.iter_rows(), written.iter_rows(), strict=True), start=1):
            row = [_value(*both) for both in zip(*pair, strict=True)]
            if (cells := cells + len(row)) > _CELLS or number > _ROWS:
                raise _too_large(source)
            if not all(map(is_blank, row)):
                rows.append((number, row))
        sheets[saved.title] = Sheet(f"{source}, sheet {saved.title}", rows)
    return sheets


def _value(saved: Any, written: Any) -> Any:
    # A formula that gave empty text is saved with the type "str".
    if saved.value is None and written.data_type == "f" and saved.data_type != "str":
        return Uncalculated(str(written.value))
    return saved.value


def workbook_bytes(tables: Mapping[str, Rows], target: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: object) -> object:
        if value is None or isinstance(value, int):
            return value
        if isinstance(value, str):
            text = f"'{value}" if value != unguarded(value) or _is_reserved(value) else value
            result = WriteOnlyCell(sheet, text)
            result.data_type, result.number_format = "s", "@"
            return result
        result = WriteOnlyCell(sheet, repr(value))  # given a float, openpyxl drops its 17th digit
        result.data_type = "n"
        return result

    for name, rows in tables.items():
        longest = max(len(value) for row in rows for value in row if isinstance(value, str))
        if len(rows) > _LARGEST_SHEET[0] or len(rows[0]) > _LARGEST_SHEET[1] or longest >= _LONGEST_TEXT:
            raise refusal(target, name, "is more than a sheet can hold", "save the case as JSON or CSV")
    book = Workbook(write_only=True)
    for name, rows in tables.items():
        sheet: Any = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for column, header in enumerate(rows[0], start=1):
            sheet.column_dimensions[get_column_letter(column)].width = max(
                _LEAST_COLUMN_WIDTH, len(header) + 2
            )
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
