"""The three forms of a case on disk: a JSON file, an xlsx workbook, and a folder of CSV tables."""

import logging
import os
from pathlib import Path

from ....models.case import Case
from ....models.errors import Fault
from ....models.faults import Notes, listed, raise_any, refusal
from ....models.files import (
    is_stream,
    require_writable,
    require_writable_folder,
    write_atomically,
    write_folder,
)
from ....models.outputs import FORCE
from ....models.validation.plausibility import already_included, doubts
from ....models.validation.validating import find_faults
from ..pglib import is_pglib, parse_pglib
from ..recognition import CASE, PGLIB, expecting
from ..spreadsheets.sheets import csv_bytes
from ..spreadsheets.workbooks import WORKBOOKS, workbook_bytes
from ..text import read_json
from .contents import folder_sheets, table_files, workbook_sheets
from .from_sheets import case_from_sheets
from .json_form import case_to_json, decode_case
from .layout import layout
from .to_tables import case_to_tables

log = logging.getLogger(__name__)


def read_case(path: Path, encoding: str | None = None) -> Case:
    """A validated case. Faults of reading and of content come in one error.

    What was assumed, what was left out and what looks wrong are logged as warnings.
    """
    notes = Notes()
    with expecting(path, CASE, PGLIB):
        case = _read(path, encoding, notes)
    lines = [
        *(f"assumed: {note}" for note in notes.assumed),
        *(f"left out: {note}" for note in notes.left_out),
    ]
    for line in (*lines, *notes.warnings, *doubts(case)):
        log.warning("%s: %s", path, line)
    return case


def _read(path: Path, encoding: str | None, notes: Notes) -> Case:
    source, suffix = str(path), path.suffix.lower()
    faults: list[Fault] = []
    if os.path.isdir(path):
        sheets = folder_sheets(path, encoding, faults, notes)
        return case_from_sheets(sheets, source, path.resolve().name, faults, notes)
    if suffix in WORKBOOKS:
        return case_from_sheets(workbook_sheets(path, faults, notes), source, path.stem, faults, notes)
    if suffix == ".m":
        remedy = f"make one: ucgna import --power {source} --out CASE"
        raise refusal(source, "", "is not a whole case", remedy)
    if suffix in (".csv", ".tsv"):
        raise refusal(source, "", "is one table, not a case", "name the folder that holds all the tables")
    data = read_json(path, encoding)
    if is_pglib(data):
        case = parse_pglib(data, source, notes).case(path.stem)
    else:
        case, faults = decode_case(data, source)
    raise_any(find_faults(case, source, known=faults))
    notes.warnings += already_included(case.adjustments)
    return case


def require_room(path: Path, overwrite: bool) -> None:
    """Refuse an output that could not be written, or that would replace something unasked."""
    source, suffix = str(path), path.suffix.lower()
    if suffix in (".json", ".xlsx"):
        require_writable(path)
        if not overwrite and os.path.exists(path) and not is_stream(path):
            raise refusal(source, "", "already exists", FORCE)
        return
    if suffix and not os.path.isdir(path):
        remedy = "end the name with .json or .xlsx, or with nothing for a folder of CSV tables"
        raise refusal(source, "", f"a case cannot be saved as {suffix}", remedy)
    if os.path.exists(path) and not os.path.isdir(path):
        raise refusal(source, "", "is a file, not a folder", "name a folder, or a .json or .xlsx file")
    require_writable_folder(path)
    if not os.path.isdir(path):
        return
    if not overwrite and (table_files(path) or any(path.glob("[!.~]*.[cC][sS][vV]"))):
        raise refusal(source, "", "already holds CSV files", FORCE)
    if rivals := [file.name for file in table_files(path) if file.name not in _file_names()]:
        problem = f"holds {listed(rivals)}, which would be read with the tables that are written"
        raise refusal(source, "", problem, "choose another folder, or move that away")


def write_case(case: Case, path: Path) -> None:
    if path.suffix.lower() == ".json":
        write_atomically(path, case_to_json(case))
    elif path.suffix.lower() == ".xlsx":
        write_atomically(path, workbook_bytes(case_to_tables(case), str(path)))
    else:
        files = {f"{name}.csv": csv_bytes(rows) for name, rows in case_to_tables(case).items()}
        write_folder(path, files, obsolete=_file_names())


def _file_names() -> list[str]:
    return [f"{name}.csv" for name in layout().names]
