import json
import math
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from fixtures.result_cases import town
from ucgna.studies import compare, load_comparison, report


@cache
def proven(**changes):
    return compare(town(**changes), time_limit=20, threads=1)


def stopped(comparison, gap=0.0, practice_gap=0.0, status="time_limit"):
    aware = comparison.gas_aware
    bound = None if gap is None else aware.objective * (1 - gap)
    return replace(
        comparison,
        gas_aware=replace(aware, status=status, bound=bound),
        current_practice=replace(comparison.current_practice, gap=practice_gap),
    )


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [({}, "saves"), ({"store": 3.5}, "costs"), ({"pipe": 2000}, "no change"), ({"store": None}, "no total")],
)
def test_proven_runs_give_the_sign_of_the_saving(changes, outcome):
    comparison = proven(**changes)
    assert comparison.outcome == outcome
    assert comparison.saving_range == (None if outcome == "no total" else (comparison.saving,) * 2)


@pytest.mark.parametrize("status", ["time_limit", "optimal"])
def test_a_wide_gap_leaves_an_extra_cost_open_whatever_the_status(status, tmp_path):
    # Power costs 10,050 and gas 200, against a total of 6,300.
    comparison = stopped(proven(store=3.5), 0.55, status=status)
    power = 0.55 * (0.99 * 10_050 + 0.01 * 200) / 0.99
    assert comparison.saving_range == pytest.approx((-3950 - 110, -3950 + 110 + power), rel=1e-5)
    assert comparison.outcome == "inconclusive"
    words = "inconclusive: the gaps leave the answer between an extra cost of $4,060 and a saving of $1,689."
    assert words in comparison.verdict and "more than it saves" not in comparison.verdict
    report(comparison, tmp_path / "page.html")
    assert f"{words}</h1>" in (tmp_path / "page.html").read_text("utf-8")


def test_a_narrow_gap_keeps_the_verdict_and_adds_the_range():
    comparison = stopped(proven(store=3.5), 0.01)
    assert comparison.outcome == "costs"
    assert comparison.verdict.startswith("Gas awareness costs between $3,847 and $3,952 more than it saves.")


def test_the_gap_of_current_practice_counts_too():
    assert stopped(proven(), practice_gap=0.5).outcome == "saves"
    assert stopped(proven(), practice_gap=0.7).outcome == "inconclusive"
    assert stopped(proven(pipe=2000), practice_gap=0.01).outcome == "inconclusive"


def test_no_bound_carries_no_verdict_and_survives_a_file(tmp_path):
    stopped(proven(), None).save(tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text("utf-8"))["outcome"] == "inconclusive"
    again = load_comparison(tmp_path / "c.json")
    assert again.saving_range == (-math.inf, math.inf)
    assert "inconclusive" in again.verdict and "no bound" in again.verdict


def test_a_released_sweep_counts_its_inconclusive_points(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "released" / "5e5821d" / "sweep", tmp_path / "s")
    point = folder / "points" / "power1.0_gas1.1_alpha0.99.json"
    data = json.loads(point.read_text("utf-8"))
    data["current_practice"] |= {"status": "time_limit", "gap": 0.9}
    point.write_text(json.dumps(data), "utf-8")
    report(folder, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "and is inconclusive at 1 point.</h1>" in page
    assert "least conclusive point is gas stress 1.1: the gaps leave it between an extra cost of $" in page
