"""The three forms of a case on disk: a JSON file, an xlsx workbook, and a folder of CSV tables."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from ..case import Case
from ..errors import Fault
from ..faults import raise_any, refusal, suggestion
from ..files import require_writable, write_atomically
from ..validation import find_faults
from .case_json import case_to_json, decode_case
from .case_tables import DETAILS, NAMES, case_to_tables, columns_of, tables_to_dict
from .pglib import is_pglib, parse_pglib
from .sheets import Sheet, csv_bytes, normalised, read_csv, read_workbook, workbook_bytes
from .text import read_json


def read_case(path: Path, encoding: str | None = None) -> Case:
    """A validated case. Faults of reading and of content come in one error."""
    source, suffix = str(path), path.suffix.lower()
    sheets: dict[str, Sheet] = {}
    if os.path.isdir(path):
        files = _by_table({file.stem: str(file) for file in _csv_files(path)}.items())
        sheets = {name: read_csv(file, columns_of(name, 2), encoding) for name, file in files.items()}
    elif suffix in (".xlsx", ".xlsm", ".xls", ".ods"):
        book = read_workbook(path)
        by_source = {sheet.source: sheet for sheet in book.values()}
        places = _by_table((title, sheet.source) for title, sheet in book.items())
        sheets = {name: by_source[place] for name, place in places.items()}
    elif suffix == ".m":
        raise refusal(
            source, "", "is not a whole case", f"make one: ucgna import --power {source} --out CASE"
        )
    elif suffix == ".csv":
        raise refusal(source, "", "is one table, not a case", "name the folder that holds all the tables")
    else:
        data = read_json(path, encoding)
        case, faults = (
            (parse_pglib(data, source).case(path.stem), []) if is_pglib(data) else decode_case(data, source)
        )
        raise_any(find_faults(case, source, known=faults))
        return case
    return _from_sheets(sheets, source)


def _from_sheets(sheets: dict[str, Sheet], source: str) -> Case:
    data, faults = tables_to_dict(sheets, source)
    case, undecoded = decode_case(data, source)
    faults = faults or undecoded  # the decoder would report each unreadable cell again, without its row
    sources = {name: sheet.source for name, sheet in sheets.items()}
    sources |= {f"{d.table}.{d.field}": sources[name] for name, d in DETAILS.items() if name in sources}
    sources["reserve_mw"] = sources.get("reserve", source)
    raise_any(find_faults(case, source, sources, known=faults))
    return case


def _csv_files(folder: Path) -> list[Path]:
    try:
        return sorted(f for f in folder.iterdir() if f.suffix.lower() == ".csv" and f.name[0] not in ".~")
    except OSError as error:
        raise refusal(str(folder), "", f"cannot be read ({error.strerror})", "check the path") from error


def _by_table(places: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Where each table is. An unknown one is refused: it may be a misspelt one, which would go unread."""
    found: dict[str, str] = {}
    faults = []
    for title, place in places:
        name = normalised(title)
        if name in found:
            faults.append(Fault(place, "", f"is a second table of {name}", "keep one of them"))
        elif name in NAMES:
            found[name] = place
        elif not name.startswith(("note", "sheet", "readme")):
            remedy = suggestion(name, NAMES) + "; a table whose name starts with 'notes' is ignored"
            faults.append(Fault(place, "", "is not a table of a case", remedy))
    raise_any(faults if "case" in found else [])
    return found


def require_room(path: Path, overwrite: bool) -> None:
    """Refuse an output that could not be written, or that would replace something unasked."""
    source, suffix = str(path), path.suffix.lower()
    if suffix not in (".json", ".xlsx", "") and not os.path.isdir(path):
        remedy = "end the name with .json or .xlsx, or with nothing for a folder of CSV tables"
        raise refusal(source, "", f"a case cannot be saved as {suffix}", remedy)
    is_folder = suffix not in (".json", ".xlsx")
    if is_folder and os.path.lexists(path) and not os.path.isdir(path):
        raise refusal(source, "", "is a file, not a folder", "name a folder, or a .json or .xlsx file")
    require_writable(path / "case.csv" if is_folder and os.path.isdir(path) else path)
    if not overwrite and (_csv_files(path) if os.path.isdir(path) else os.path.lexists(path)):
        remedy = "choose another name, or pass --force (overwrite=True in Python)"
        raise refusal(source, "", "already holds CSV files" if is_folder else "already exists", remedy)


def write_case(case: Case, path: Path) -> None:
    if path.suffix.lower() == ".json":
        write_atomically(path, case_to_json(case))
    elif path.suffix.lower() == ".xlsx":
        write_atomically(path, workbook_bytes(case_to_tables(case), str(path)))
    else:
        _write_folder({f"{name}.csv": csv_bytes(rows) for name, rows in case_to_tables(case).items()}, path)


def _write_folder(files: dict[str, bytes], folder: Path) -> None:
    """Write every table aside first, so that a full disk leaves no part of a case. Other files stay."""
    exists = folder.is_dir()
    draft = (folder if exists else folder.parent) / f".{uuid.uuid4().hex[:8]}.tmp"
    try:
        draft.mkdir()
        for name, content in files.items():
            (draft / name).write_bytes(content)
        if exists:
            _swap_in(files, draft, folder)
        else:
            draft.rename(folder)
    except OSError as error:
        problem = f"cannot be written ({error.strerror})"
        raise refusal(
            str(folder), "", problem, "close its tables, or name a folder you can write to"
        ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _swap_in(names: Iterable[str], draft: Path, folder: Path) -> None:
    """Move all the tables in, or none: on Windows, one that is open in a spreadsheet cannot be moved."""
    done: list[tuple[Path, Path]] = []
    try:
        for name in names:
            aside = [(folder / name, draft / f"{name}.old")] if (folder / name).is_file() else []
            for source, target in (*aside, (draft / name, folder / name)):
                os.replace(source, target)
                done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
