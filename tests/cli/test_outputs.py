import os
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders import Result, load_result
from ucgna.models import InputError, load_case, save_case
from ucgna.results.table_files import table_csv

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs FIFOs and links")


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def files(run):
    """Beside `town.json`: the case as tables, a result, a user's notes, and a user's own `runs.csv`."""
    save_case(town(), "tables")
    load_result(DEMO_RESULT).save("demo.json")
    Path("notes.txt").write_text("mine")
    Path("own").mkdir()
    Path("own/runs.csv").write_text("day,km\n")


@pytest.mark.parametrize(
    "line",
    [
        "solve town.json --json town.json",
        "solve town.json --json notes.txt",
        "solve demo --json town.json",
        "solve demo --hours 1 --start demo.json --json demo.json",
        "solve tables --json tables/units.csv",
        "solve tables --csv tables",
        "solve town.json --csv own",
        "compare town.json --json demo.json",
        "compare town.json --report notes.txt",
        "report demo.json --out town.json",
        "sweep town.json --out s --report notes.txt",
        "sweep tables --out tables",
        "benchmark town.json --out own",
        "benchmark tables --out tables",
    ],
)
def test_an_input_or_another_kind_is_not_replaced(run, files, line):
    before = everything()
    status, said = run(line)
    assert (status, "--force" in said, everything()) == (2, True, before)


@pytest.mark.parametrize(
    "line",
    [
        "compare town.json --json town.json",
        "compare town.json --report town.json",
        "report demo.json --out town.json",
        "sweep town.json --out s --workers 1 --report town.json",
    ],
)
def test_force_lets_a_study_replace_a_case(run, files, line):
    before = Path("town.json").read_bytes()
    assert run(f"{line} --force")[0] == 0
    assert Path("town.json").read_bytes() != before


def test_force_replaces_them(run, files):
    assert run("solve town.json --json town.json --csv own --force")[0] == 0
    assert load_result("town.json").case == town()
    assert Path("own/units.csv").exists() and Path("own/runs.csv").exists()
    assert run("report demo.json --out notes.txt --force")[0] == 0
    assert "<html" in Path("notes.txt").read_text("utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "solve town.json --json r.json --csv r --checkpoint saved",
        "compare town.json --json c.json --csv c --report c.html",
        "benchmark town.json --threads 1 --out b",
    ],
)
def test_a_command_replaces_its_own_earlier_output(run, line):
    assert [run(line)[0], run(line)[0]] == [0, 0]


@posix
def test_a_link_does_not_hide_an_input_and_a_fifo_needs_no_force(run):
    os.symlink("town.json", "soft")
    os.link("town.json", "hard")
    assert all("also another input" in run(f"solve town.json --json {name}")[1] for name in ("soft", "hard"))
    os.mkfifo("fifo")
    assert "no run could resume" in run("solve town.json --checkpoint fifo")[1]
    reader = os.open("fifo", os.O_RDONLY | os.O_NONBLOCK)
    assert run("solve town.json --json fifo")[0] == 0
    assert b'"status": "optimal"' in os.read(reader, 2**16)
    os.close(reader)


def test_two_outputs_never_share_a_file(run):
    assert "also the output of --json" in run("solve town.json --json r --checkpoint ./r --force")[1]


def test_one_output_that_fails_does_not_cost_the_other(run, monkeypatch):
    save = Result.save
    monkeypatch.setattr(Result, "save", lambda self, path, **_: save(self, f"vanished/{path}"))
    status, said = run("solve town.json --json r.json --csv r")
    assert (status, "Wrote r." in said, "vanished" in said) == (2, True, True)


@posix
def test_a_signal_that_comes_while_saving_loses_nothing(run, monkeypatch):
    save, before = Result.save, signal.getsignal(signal.SIGTERM)

    def signalled(self, path, **options):
        assert signal.getsignal(signal.SIGTERM) != before
        signal.raise_signal(signal.SIGTERM)
        save(self, path, **options)

    monkeypatch.setattr(Result, "save", signalled)
    assert run("solve town.json --json r.json")[0] == 0
    assert load_result("r.json").status == "optimal" and signal.getsignal(signal.SIGTERM) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_is_known_in_any_encoding(run, encoding):
    Path("town.json").write_text(Path("town.json").read_text("utf-8").replace("town", "Zürich"), encoding)
    with pytest.raises(InputError, match="holds a case"):
        load_result(DEMO_RESULT).save("town.json")


def test_python_keeps_a_case_and_a_users_tables(run):
    result = load_result(DEMO_RESULT)
    with pytest.raises(InputError, match="holds a case"):
        result.save("town.json")
    assert load_case("town.json") == town()
    result.save("town.json", overwrite=True)
    assert load_result("town.json").objective == result.objective

    result.save_csv("r")
    Path("r/prices.csv").write_text("day,price\n")
    with pytest.raises(InputError, match=r"prices\.csv"):
        result.save_csv("r")
    result.save_csv("r", overwrite=True)
    assert Path("r/prices.csv").read_text() == "day,price\n"


def test_tables_show_no_solver_noise():
    noisy = [449.99999999996464, -7e-8, 4350.0000034, 38 / 7, 123_456_789.12499, np.inf, np.nan]
    text = table_csv(pd.DataFrame({"mw": noisy, "alpha": 0.99999999})).decode("utf-8-sig")
    clean = ["450", "0", "4350", "5.428571", "123456789.12", "inf", ""]
    assert text.split() == ["mw,alpha", *(f"{cell},0.99999999" for cell in clean)]
    tables = load_result(DEMO_RESULT).tables()
    assert tables["units"].loc[("bayside-oil", 4), "output_mw"] == 110
    assert b"objective,239268.32\r" in table_csv(tables["summary"])


def test_what_loading_warns_of_reaches_the_user(run):
    shutil.copy(DEMO_RESULT, "r.json")
    save_case(town(), "tables")
    names = Path("tables/case.csv").read_text("utf-8-sig").replace("town", "Zürich")
    Path("tables/case.csv").write_text(names, "cp1252")
    for line in (
        "solve tables --quiet",
        "compare tables --quiet",
        "check tables r.json",
        "convert tables t.json",
    ):
        assert "warning: " + str(Path("tables/case.csv")) in run(line)[1]
