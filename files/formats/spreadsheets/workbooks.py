"""Reading and writing xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ....models import limits
from ....models.errors import InputError
from ....models.faults import refusal, shown
from ..text import FilePath, read_bytes
from .sheets import (
    MOST_CELLS,
    MOST_ROWS,
    Merged,
    Rows,
    Sheet,
    Uncalculated,
    is_blank,
    is_reserved,
    too_large,
    unguarded,
)

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
LONGEST_TITLE = 31
"""Excel's limit on the characters of a sheet's name."""

_LEAST_COLUMN_WIDTH = 12  # characters: a narrower column would hide its numbers
_LARGEST_SHEET = (1_048_576, 16_384)  # Excel's limits on rows and columns
_LONGEST_TEXT = 32_767  # Excel's limit on the characters of a cell
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


def read_workbook(path: FilePath) -> dict[str, Sheet]:
    """Each sheet by its name. A formula gives the value that the spreadsheet saved with it."""
    source, content = str(path), read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                problem = f"unpacks to more than the limit of {limits.FILE_BYTES // 10**6} MB"
                raise refusal(source, "", problem, "keep a case of this size as JSON or CSV")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops
                return _sheets(content, archive, source)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails inside openpyxl in any number of ways
        remedy = "save it as an Excel workbook (.xlsx), without a password"
        raise refusal(source, "", f"is not an xlsx workbook ({shown(str(error))})", remedy) from error


def _sheets(content: bytes, archive: zipfile.ZipFile, source: str) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    books: list[Any] = [load_workbook(io.BytesIO(content), True, data_only=saved) for saved in (True, False)]
    sheets, cells = {}, 0
    for saved, written in zip(*(book.worksheets for book in books), strict=True):
        saved.reset_dimensions()  # other programs write wrong ones, which would cut the table short
        written.reset_dimensions()
        rows = []
        for number, pair in enumerate(zip(saved.iter_rows(), written.iter_rows(), strict=True), start=1):
            row = [_value(*both) for both in zip(*pair, strict=True)]
            if (cells := cells + len(row)) > MOST_CELLS or number > MOST_ROWS:
                raise too_large(source)
            if not all(map(is_blank, row)):
                rows.append((number, row))
        merged = _merged(archive.read(saved._worksheet_path))
        width = max((len(row) for _, row in rows), default=0)
        if sum(min(len(m.rows), len(rows)) * min(len(m.columns), width) for m in merged) > MOST_CELLS:
            raise too_large(source)
        sheets[saved.title] = Sheet(f"{source}, sheet {saved.title}", rows, merged=merged)
    return sheets


def _merged(xml: bytes) -> tuple[Merged, ...]:
    """openpyxl does not tell of merged cells when it reads a sheet row by row."""
    from openpyxl.utils import range_boundaries

    corners: list[Any] = [range_boundaries(block.decode()) for block in _MERGED.findall(xml)]
    return tuple(
        Merged(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners
    )


def _value(saved: Any, written: Any) -> Any:
    # A formula that gave empty text is saved with the type "str".
    if saved.value is None and written.data_type == "f" and saved.data_type != "str":
        return Uncalculated(str(written.value))
    return saved.value


def workbook_bytes(tables: Mapping[str, Rows], target: str) -> bytes:
    """`target` names the file in messages."""
    from openpyxl import Workbook

    for name, rows in tables.items():
        texts = [value for row in rows for value in row if isinstance(value, str)]
        is_large = len(rows) > _LARGEST_SHEET[0] or len(rows[0]) > _LARGEST_SHEET[1]
        if is_large or max(map(len, texts)) >= _LONGEST_TEXT:
            raise refusal(target, name, "is more than a sheet can hold", "save the case as JSON or CSV")
    book, buffer = Workbook(write_only=True), io.BytesIO()
    try:
        for name, rows in tables.items():
            _fill(book.create_sheet(name[:LONGEST_TITLE]), rows)
        book.save(buffer)
    except OSError as error:
        problem = f"cannot be written, since its draft in the temporary folder failed ({error.strerror})"
        remedy = "make room there, name another folder in TMPDIR, or save the case as JSON or CSV"
        raise refusal(target, "", problem, remedy) from error
    return buffer.getvalue()


def _fill(sheet: Any, rows: Rows) -> None:
    """openpyxl keeps a temporary file open for the sheet, and prints a traceback later if it is left so."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(value: object) -> object:
        if value is None or isinstance(value, int):
            return value
        if isinstance(value, str):
            text = f"'{value}" if value != unguarded(value) or is_reserved(value) else value
            result = WriteOnlyCell(sheet, text)
            result.data_type, result.number_format = "s", "@"
            return result
        result = WriteOnlyCell(sheet, repr(value))  # given a float, openpyxl drops its 17th digit
        result.data_type = "n"
        return result

    sheet.freeze_panes = "B2"
    for column, header in enumerate(rows[0], start=1):
        sheet.column_dimensions[get_column_letter(column)].width = max(_LEAST_COLUMN_WIDTH, len(header) + 2)
    try:
        for row in rows:
            sheet.append([cell(value) for value in row])
        sheet.close()
    except BaseException:
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()
        raise
