"""Which sheet or file is which table. Everything else is listed as left out, or refused by name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....models.errors import Fault
from ....models.faults import Notes, closest, counted, listed, refusal
from ..spreadsheets.cells import readings
from ..spreadsheets.sheets import HEAD_ROWS, Sheet, is_blank, normalised, read_csv
from ..spreadsheets.time_headers import TIME_HEADERS
from ..spreadsheets.workbooks import WORKBOOKS, read_workbook
from ..text import files_in
from .columns import aliases_of, readable_columns, table_named
from .layout import layout

_DELIMITED = (".csv", ".tsv", ".tab")
_READABLE = (*_DELIMITED, ".txt", *WORKBOOKS)
_REMARKS = ("note", "readme", "read_me")
_SIGNS_OF_A_TABLE = 2  # known headers in one row, or rows with numbers: prose may well have one of either


@dataclass(frozen=True)
class _Entry:
    """A sheet or a file. `read` is `None` for what is read only under a table's name."""

    title: str
    shown_as: str
    source: str
    read: Callable[[], Sheet] | None


def workbook_sheets(path: Path, faults: list[Fault], notes: Notes) -> dict[str, Sheet]:
    book = read_workbook(path)
    entries = [
        _Entry(title, f"sheet {title}", sheet.source, partial(book.__getitem__, title))
        for title, sheet in book.items()
        if sheet.rows or table_named(title)
    ]
    return _by_table(str(path), entries, [], faults, notes)


def folder_sheets(folder: Path, encoding: str | None, faults: list[Fault], notes: Notes) -> dict[str, Sheet]:
    files = files_in(folder)
    tables = table_files(folder)
    entries, others = [], []
    for file in files:
        read = partial(_read, file, encoding)
        if file in tables or (_is_delimited(file) and not table_named(file.stem)):
            entries.append(_Entry(_title(file), file.name, str(file), read))
        else:
            others.append(_Entry(_title(file), file.name, str(file), None))
    return _by_table(str(folder), entries, others, faults, notes)


def table_files(folder: Path) -> list[Path]:
    """The files that bear a table's name. Beside a CSV file, one of another type is a copy or a source."""
    files = files_in(folder)
    delimited = {table_named(file.stem) for file in files if _is_delimited(file)}
    return [
        file
        for file in files
        if (name := table_named(_title(file)))
        and (_is_delimited(file) or (name not in delimited and not _is_whole_case(file)))
    ]


def _is_delimited(file: Path) -> bool:
    return file.suffix.lower() in _DELIMITED


def _is_whole_case(file: Path) -> bool:
    return normalised(file.stem) == "case" and file.suffix.lower() in (".json", ".xlsx", ".m", "")


def _title(file: Path) -> str:
    """`units.csv.gz` is meant for the table units, and `units.old.csv` is not."""
    return file.stem if _is_delimited(file) else file.name.partition(".")[0]


def _read(file: Path, encoding: str | None) -> Sheet:
    suffix = file.suffix.lower()
    if suffix not in _READABLE or file.is_dir():
        problem = "is named as a table of the case, but is not of a type that is read"
        raise refusal(str(file), "", problem, f"save it as {_title(file)}.csv, or move it away")
    if suffix not in WORKBOOKS:
        name = table_named(_title(file))
        headers = [header for table in ([name] if name else layout().names) for header in _headers(table)]
        return read_csv(file, [*headers, "hour_1", *TIME_HEADERS], encoding)
    sheets = [sheet for sheet in read_workbook(file).values() if sheet.rows]
    if len(sheets) != 1:
        problem = f"has {counted(len(sheets), 'sheet')} with rows, and stands for one table"
        raise refusal(str(file), "", problem, "save each table as a file of its own")
    return sheets[0]


def _headers(table: str) -> set[str]:
    return {*readable_columns(table), *aliases_of(table)}


def _by_table(
    source: str, entries: list[_Entry], others: list[_Entry], faults: list[Fault], notes: Notes
) -> dict[str, Sheet]:
    present = {table_named(entry.title) for entry in entries}
    if present.isdisjoint(("case", "buses", "units")):
        holds = listed(entry.shown_as for entry in (*entries, *others)) or "nothing"
        problem = f"has no table named case, buses or units, so it is not a case (it holds {holds})"
        raise refusal(source, "", problem, "start from the tables that `ucgna convert demo OUT` writes")
    absent = [name for name in layout().names if name not in present]
    sheets: dict[str, Sheet] = {}
    left_out = []
    for entry in (*entries, *others):
        name = table_named(entry.title)
        if name and entry.read and name in sheets:
            faults.append(Fault(entry.source, "", f"is a second table of {name}", "keep one of them"))
        elif name and entry.read:
            sheets[name] = entry.read()
        elif remedy := _if_meant_as_a_table(entry, absent):
            remedy += "; to have it left out, start its name with 'notes'"
            faults.append(Fault(entry.source, "", "is not a table of a case", remedy))
        else:
            left_out.append(entry.shown_as)
    if left_out:
        notes.left_out.append(f"what is no table of a case: {listed(left_out, len(left_out))}")
    return sheets


def _if_meant_as_a_table(entry: _Entry, absent: list[str]) -> str | None:
    """The remedy for what has a table's name misspelt, a table's header, or rows of numbers."""
    title = normalised(entry.title)
    if title.startswith(_REMARKS) or table_named(title):
        return None
    if entry.read is None:
        close = closest(title, absent) if entry.source.lower().endswith(_READABLE) else None
        return close and f"rename it to {close!r} if it is that table"
    rows, names = [cells for _, cells in entry.read().rows], layout().names
    head = [set(map(normalised, cells)) for cells in rows[:HEAD_ROWS]]
    headers = {name: _headers(name) for name in (*absent, *names)}
    fit = {name: max((len(known & row) for row in head), default=0) for name, known in headers.items()}
    best = max(fit, key=fit.__getitem__)
    has_header = fit[best] >= _SIGNS_OF_A_TABLE
    if not (has_header or sum(map(_holds_numbers, rows)) >= _SIGNS_OF_A_TABLE or closest(title, absent)):
        return None
    if close := best if has_header else closest(title, names):
        return f"rename it to {close!r} if it is that table, in those units"
    return f"rename it to one of {listed(names, len(names))}"


def _holds_numbers(cells: Iterable[object]) -> bool:
    """Prose may number its lines, so the first cell does not count."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return any(readings(str(cell)) for cell in filled[1:] or filled)
