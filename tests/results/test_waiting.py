"""Work that a user waits for keeps to its time limit, and stops on Ctrl-C."""

import _thread
import threading

import pytest
from ucgna.benders import solve
from ucgna.cli.main import main
from ucgna.models import InputError, load_case
from ucgna.results import marginal, waiting
from ucgna.results.waiting import in_steps, waited
from ucgna.solvers.clock import Stopped, current_clock
from ucgna.studies import evaluate, explain, report, screen


@pytest.fixture(scope="module")
def result():
    return solve(load_case("demo", hours=4), threads=1)


def until_interrupted(*_):
    _thread.interrupt_main()
    current_clock().stop.wait(30)
    current_clock().check()


def test_ctrl_c_reaches_the_caller_and_ends_the_work():
    ended = threading.Event()

    def work():
        with pytest.raises(Stopped):
            until_interrupted()
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        waited(work, "work")
    assert ended.wait(10)


def test_a_terminal_sees_the_steps(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_DELAY_SECONDS", 0.0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    seen = []

    def work():
        for _ in in_steps(range(600), "things"):
            threading.Event().wait(0.05)
            seen.append(capsys.readouterr().err)
            if "/600 things" in seen[-1]:
                return True

    assert waited(work, "counting") and "counting" in seen[-1]


def test_with_no_time_the_tables_lack_only_what_takes_a_solve(result, caplog):
    whole, short = result.tables(), result.tables(time_limit=0)
    assert set(whole) - set(short) == {"marginal_values"} and "time ran out" in caplog.text
    room = "headroom_mmbtu_per_h"
    assert whole["zones"][room].notna().any() and short["zones"][room].isna().all()
    assert all(short[name].equals(whole[name]) for name in short if name != "zones")
    assert short["zones"].drop(columns=room).equals(whole["zones"].drop(columns=room))


def test_with_no_time_an_explanation_says_so_and_a_report_is_written(result, tmp_path):
    whole, short = explain(result), explain(result, time_limit=0)
    late = [each for each in short if each not in whole]
    assert len(short) == len(whole) and late and all("time ran out" in each.text for each in late)
    report(result, tmp_path / "page.html", time_limit=0)
    assert "</html>" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_work_with_no_partial_answer_gives_up(result, tmp_path, capsys):
    with pytest.raises(TimeoutError, match="give more time"):
        evaluate(result.case, result, time_limit=0)
    with pytest.raises(TimeoutError, match="after 1 of"):
        screen(result.case, result, workers=1, time_limit=0)
    with pytest.raises(InputError, match="time limit"):
        evaluate(result.case, result, time_limit=float("nan"))
    result.save(tmp_path / "result.json")
    assert main(["check", "demo", str(tmp_path / "result.json"), "--time-limit", "0"]) == 1
    assert "time limit of 0 s ran out" in capsys.readouterr().err


def test_ctrl_c_among_the_tables_solves_still_writes_the_tables(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(marginal, "_table", lambda *_: current_clock().check() or until_interrupted())
    assert main(["solve", "demo", "--hours", "1", "--csv", str(tmp_path)]) == 0
    assert (tmp_path / "units.csv").exists() and not (tmp_path / "marginal_values.csv").exists()
    assert "Ctrl-C leaves them out" in capsys.readouterr().out
