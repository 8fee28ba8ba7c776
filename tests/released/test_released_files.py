"""The files that a release wrote open whole. `record.py` wrote them, with that release's code."""

import json
import shutil
from dataclasses import asdict

import pandas as pd
import pytest
from surface import losses
from ucgna.benders import Default, Paper, load_result, solve
from ucgna.models import check, load_case
from ucgna.studies import load_comparison, report, sweep


def stored(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def lost_on_saving_again(release, opened, name, folder):
    opened.save(folder / "again.json")
    places = losses(stored(release, name), json.loads((folder / "again.json").read_text(encoding="utf-8")))
    return [place for place in places if not place.endswith((".format_version", ".verdict"))]


def test_losses_are_found_and_additions_are_not():
    before = {"a": [1.0, 2.0], "b": {"c": "x", "d": None}, "e": [1]}
    now = {"a": (1, 2.001), "b": {"c": "x", "new": 1}, "e": [1, 2]}
    assert list(losses(before, now)) == [".a[1]", ".b.d", ".e"]


@pytest.mark.parametrize("name", ["case.json", "case.xlsx", "case"])
def test_a_case_has_every_field(release, name):
    assert list(losses(stored(release, "case-fields.json"), asdict(load_case(release / name)))) == []


def test_a_case_has_the_same_optimum_but_for_the_losses_of_a_reversed_dc_line(release):
    """The releases let a DC line gain power when it ran backwards, as this case's does, by 0.1 MW an end."""
    result, before = solve(load_case(release / "case.json"), threads=1), stored(release, "result.json")
    assert result.status == "optimal"
    assert before["objective"] <= result.objective <= 1.005 * before["objective"]


@pytest.mark.parametrize("name", ["result.json", "infeasible.json"])
def test_a_result_has_every_figure(release, name, tmp_path):
    assert lost_on_saving_again(release, load_result(release / name), name, tmp_path) == []


def test_a_comparison_has_every_figure(release, tmp_path):
    """One release stored a false warning, that the gas plants burn no gas. Only that is dropped."""
    opened = load_comparison(release / "comparison.json")
    lost = lost_on_saving_again(release, opened, "comparison.json", tmp_path)
    warnings = stored(release, "comparison.json")["current_practice"]["warnings"]
    assert set(lost) <= {".current_practice.warnings"}
    assert list(opened.current_practice.warnings) == [w for w in warnings if "none is burnt" not in w]


@pytest.mark.parametrize("name", ["result.json", "comparison.json"])
def test_the_checker_finds_only_those_losses_amiss_in_a_schedule(release, name):
    opened = (
        load_result(release / name) if name == "result.json" else load_comparison(release / name).gas_aware
    )
    found = check(load_case(release / "case.json"), opened.schedule, opened.alpha)
    assert {(one.rule, round(one.size, 3)) for one in found} == {("power_balance", 0.1)}


@pytest.mark.parametrize("name", ["result.json", "infeasible.json", "comparison.json", "sweep"])
def test_a_report_is_made(release, name, tmp_path):
    report(release / name, tmp_path / "report.html")
    assert "</html>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_sweep_solves_no_point_again(release, tmp_path):
    shutil.copytree(release / "sweep", tmp_path / "sweep")
    case, solved = load_case(release / "sweep-case.json"), []
    table = sweep(case, tmp_path / "sweep", gas_stress=[1, 1.1], callback=lambda *seen: solved.append(seen))
    before = pd.read_csv(release / "sweep" / "sweep.csv").dropna(axis="columns")
    assert solved == [] and len(before) == 2
    pd.testing.assert_frame_equal(table[before.columns], before, check_dtype=False, atol=1e-6)


@pytest.mark.parametrize("strategy", [Default(), Paper()], ids=lambda strategy: strategy.name)
def test_a_checkpoint_resumes_with_its_cuts_bound_and_schedule(release, strategy, tmp_path):
    path = shutil.copy(release / f"{strategy.name}.npz", tmp_path)
    case, before = (
        load_case(release / f"{strategy.name}-case.json"),
        stored(release, "checkpoints.json")[strategy.name],
    )
    at_start = {}

    class Watched:
        name = strategy.name

        def solve(self, run):
            at_start["objective"] = run.in_dollars(run.subproblems.best_objective)
            at_start["bound"] = run.in_dollars(run.bound)
            strategy.solve(run)

    result = solve(case, strategy=Watched(), checkpoint=path, threads=1, time_limit=120)
    assert at_start == pytest.approx({name: before[name] for name in ("objective", "bound")}, rel=1e-6)
    fewer = {family for family, count in before["cuts"].items() if result.cuts.get(family, 0) < count}
    assert fewer <= {"regime"}  # cuts on auxiliary columns are not stored, but made anew
    assert result.status == "optimal" and not check(case, result.schedule)
    assert result.objective == pytest.approx(before["optimum"], rel=2e-4)
