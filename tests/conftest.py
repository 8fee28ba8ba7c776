import csv
import itertools
import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from ucgna.models import InputError, import_case

SAMPLES = Path(__file__).parent / "files" / "samples"


@pytest.fixture
def sample(tmp_path):
    """A copy of a sample file, with each (old, new) replacement made and `more` appended."""

    def copy(name, *edits, more=""):
        text = (SAMPLES / name).read_text(encoding="utf-8")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text + more, encoding="utf-8")
        return tmp_path / name

    return copy


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture(scope="session")
def joined():
    """The case of all the samples, over two hours."""
    files = (SAMPLES / name for name in ("grid.m", "pipes.m", "link.json", "units.csv"))
    return import_case(*files).case.with_hours(2)


@pytest.fixture
def refused():
    """The message of the InputError that a call must raise."""

    def message(function, *arguments, **keywords):
        with pytest.raises(InputError) as caught:
            function(*arguments, **keywords)
        assert all(fault.problem and fault.remedy for fault in caught.value.faults)
        return str(caught.value)

    return message


@pytest.fixture
def folder(tmp_path):
    """A copy of a sample folder of tables, with the files given by keyword replaced, or with None removed."""
    copies = itertools.count()

    def copy(name, files=(), **tables):
        target = shutil.copytree(SAMPLES / "cases" / name, tmp_path / str(next(copies)) / name)
        for file, text in ({f"{table}.csv": text for table, text in tables.items()} | dict(files)).items():
            if text is None:
                (target / file).unlink()
            else:
                (target / file).write_text(text, encoding="utf-8")
        return target

    return copy


@pytest.fixture
def workbook():
    """A folder's tables as a workbook with numbers in its cells, and further sheets by keyword."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    def save(tables, **sheets):
        book = openpyxl.Workbook()
        book.active.title = "Tabelle1"
        found = {
            file.stem: [list(map(cell, row)) for row in csv.reader(file.read_text("utf-8-sig").splitlines())]
            for file in tables.iterdir()
        }
        for title, rows in (found | sheets).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tables.with_suffix(".xlsx"))
        return tables.with_suffix(".xlsx")

    return save


@pytest.fixture(scope="session")
def data():
    """The folder of public data files, which `load_case("northeast")` then reads too."""
    folder = Path(os.environ.get("UCGNA_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / "northeast").is_dir():
        pytest.skip("the public data files are absent: set UCGNA_DATA to their folder")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UCGNA_DATA", str(folder))
        yield folder


@pytest.fixture
def stall_clarabel(monkeypatch):
    """Once this is called, Clarabel gives up on every program before its first step."""
    import clarabel

    def no_steps(*problem, solver=clarabel.DefaultSolver):
        problem[-1].max_iter = 0
        return solver(*problem)

    return lambda: monkeypatch.setattr(clarabel, "DefaultSolver", no_steps)
