"""Gas networks on which an interior-point method loses its digits."""

import gzip
from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from oracle import best_valid, enumerate_schedules
from tiny import tiny_case
from ucgna.benders import load_result, solve
from ucgna.models import build_matrices, check, import_case, load_case

SAMPLES = Path(__file__).parents[2] / "files" / "samples"


def test_the_solver_and_the_checker_agree_on_pipes_beside_a_compressor():
    case = replace(load_case(SAMPLES / "beside_a_compressor.json"), gas_model="relaxed")
    result = solve(case, threads=1)
    assert result.status == "optimal" and check(case, result.schedule) == []
    assert result.objective == pytest.approx(best_valid(case).objective, rel=1e-6)
    assert result.schedule.pipe_mmbtu_per_h.max() == 0 and len(build_matrices(case).pipe_cones) == 0


def test_gaslib_582_sheds_the_little_that_its_supplies_lack(data):
    case = replace(import_case(gas=data / "gasmodels" / "gaslib-582-G.m").case, gas_model="relaxed")
    result = solve(case, threads=1)
    assert result.status == "optimal" and check(case, result.schedule) == []
    assert result.objective == pytest.approx(10_020.90, rel=1e-5)
    demand = sum(sum(junction.demand_mmbtu_per_h) for junction in case.junctions)
    lack = demand - sum(supply.steps[-1].up_to_mmbtu_per_h for supply in case.supplies)
    assert result.schedule.gas_shed_mmbtu_per_h.sum() == pytest.approx(lack, rel=0.05) and lack > 0.05


def test_a_generated_half_day_on_which_clarabel_stalls_gets_its_verdict(tmp_path):
    path = tmp_path / "result.json"
    path.write_bytes(gzip.decompress((SAMPLES / "stalling.result.json.gz").read_bytes()))
    result = load_result(path)
    assert check(result.case, result.schedule, result.alpha) == []


@pytest.mark.parametrize("failing", [{"ipx"}, {"ipx", "simplex"}])
def test_the_verdicts_are_the_same_where_highs_ends_with_no_optimum(failing, monkeypatch):
    case = tiny_case(0, pockets=2, quadratic=True)
    schedules = [outcome.schedule for outcome in list(enumerate_schedules(case))[::3]]
    schedules += [replace(best_valid(case).schedule, gas_price=0.9 * best_valid(case).schedule.gas_price)]
    expected = [{v.rule for v in check(case, schedule)} for schedule in schedules]
    assert set() in expected and "gas_price" in expected[-1]
    run = highspy.Highs.run
    monkeypatch.setattr("highspy.Highs.run", lambda own: own.getOptions().solver in failing or run(own))
    assert [{v.rule for v in check(case, schedule)} for schedule in schedules] == expected


def test_what_no_solver_can_confirm_does_not_pass(stall_clarabel, monkeypatch):
    case = tiny_case(0)
    schedule = best_valid(case).schedule
    stall_clarabel()
    monkeypatch.setattr("highspy.Highs.run", lambda _: None)
    assert [violation.rule for violation in check(case, schedule)] == ["follower_solved"]
