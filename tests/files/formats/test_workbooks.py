"""Merged cells, and workbooks that cannot be written."""

import subprocess
import sys

import openpyxl
import pytest
from ucgna.models import load_case


@pytest.fixture
def merged(folder, workbook):
    """The first try as a workbook with these sheets, and these blocks of them merged."""

    def save(blocks, **sheets):
        tables = folder(
            "analyst-first-try", case=None, gas_demand_mmbtu_per_h=None, load_mw=None, plants=None
        )
        book = openpyxl.load_workbook(path := workbook(tables, **sheets))
        for title, ranges in blocks.items():
            for block in ranges.split():
                book[title].merge_cells(block)
        book.save(path)
        return path

    return save


def test_a_merged_value_holds_for_every_cell_that_shows_it(merged):
    units = [["Our fleet"], ["id", "bus", "min_mw", "max_mw", "usd_per_mwh", "startup_usd"]]
    units += [["a", "city", 80, None, 20, 900], ["b", None, 10, 50, 30]]
    loads = [["date", "hour", "north", "city"], ["2025-01-21", 1, 5], [None, 2]]
    path = merged(
        {"units": "A1:F1 B3:B4 C3:D3 F3:F4", "load_mw": "A2:A3 C2:D3", "case": "B1:B2"},
        units=units,
        load_mw=loads,
        case=[["gas_stress", 2], ["power_stress"]],
    )
    case = load_case(path)
    assert [(u.bus, u.min_mw, u.max_mw, u.startup_costs[0].usd) for u in case.units] == [
        ("city", 80, 80, 900),
        ("city", 10, 50, 900),
    ]
    assert (case.start, case.buses[0].load_mw, case.buses[1].load_mw) == (
        "2025-01-21T00:00",
        (10, 10),
        (10, 10),
    )


def test_a_header_merged_over_two_rows_is_no_data(merged):
    path = merged({"load_mw": "A1:A2 B1:B2"}, load_mw=[["hour", "north"], [], [1, 5]])
    assert load_case(path).buses[0].load_mw == (5,)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_gives_one_line_that_names_the_workbook(tmp_path):
    code = """
import resource, signal
from ucgna.models import InputError, load_case, save_case
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
import openpyxl
for size in (100, 3000, 12_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        save_case(load_case("demo"), "mine.xlsx")
    except InputError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stderr, list(tmp_path.iterdir())) == ("", [])
    assert [line[:28] for line in done.stdout.splitlines()] == ["mine.xlsx: cannot be written"] * 3
