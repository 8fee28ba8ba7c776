"""Every strategy and master against enumerating all commitments, and Northeast against its known values."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from engine import evaluated, needs_gurobi, one_well, relaxed, solved_tiny, subproblems_of, unit
from oracle import best_valid
from tiny import tiny_case
from ucgna.benders import Monolithic, solve
from ucgna.models import check
from ucgna.models.validation.plausibility import doubts
from ucgna.solvers import SolverUnavailable

CASES = {
    "free": (0, 0.99, {"congested": False}),
    "congested": (1, 0.999, {}),
    "even weights": (2, 0.5, {"reserve": True}),
    "quadratic": (5, 0.9, {"quadratic": True}),
    "two pockets": (4, 0.99, {"pockets": 2}),
    "kink": (6, 0.99, {"rival": True}),
    "no lost load": (7, 0.8, {"lost_load": False}),
    "two hours": (1, 0.99, {"hours": 2}),
    "three hours": (4, 0.9, {"hours": 3}),
}


def assert_solves(name, **options):
    seed, alpha, shape = CASES[name]
    case, best = solved_tiny(seed, alpha, **shape)
    result = solve(case, alpha, gap=1e-5, **{"threads": 1 + seed % 2} | options)
    assert result.status == ("converged" if result.assumptions else "optimal")
    assert result.warnings == tuple(doubts(case))
    assert options.get("strategy", "default") != "default" or result.assumptions == ()
    assert result.objective == pytest.approx(best.objective, rel=1.1e-5)
    assert result.bound <= best.objective * (1 + 1e-6)
    assert check(case, result.schedule, alpha) == []
    return result


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
def test_each_strategy_finds_the_enumerated_optimum(strategy, name):
    assert_solves(name, strategy=strategy)


@pytest.mark.parametrize("name", ["quadratic", "two pockets", "kink", "two hours"])
@pytest.mark.parametrize("master", ["scip", pytest.param("gurobi", marks=needs_gurobi)])
@pytest.mark.parametrize("strategy", ["default", "paper"])
def test_it_is_found_with_lazy_cuts_in_one_tree(strategy, master, name):
    assert_solves(name, strategy=strategy, master=master)


@needs_gurobi
def test_gurobi_finds_it_in_the_undecomposed_model():
    case = one_well([80], unit("gas", 30), unit("oil", 50))
    result = solve(case, strategy=Monolithic(repair_rounds=0), master="gurobi")
    assert result.status == "converged" and result.objective == pytest.approx(best_valid(case).objective)


@pytest.mark.parametrize("name", ["even weights", "two pockets", "kink", "three hours"])
def test_it_is_found_on_two_threads(name):
    assert_solves(name, threads=2)


@needs_gurobi
@pytest.mark.parametrize("name", ["congested", "quadratic"])
def test_it_is_found_with_gurobi_on_the_subproblems(name):
    assert_solves(name, subproblem_solver="gurobi")


def test_the_undecomposed_model_is_refused_by_a_master_without_cones():
    with pytest.raises(SolverUnavailable, match="use scip or gurobi"):
        solve(tiny_case(0), strategy="monolithic", master="highs")


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
def test_a_case_with_no_gas_costs_alpha_times_its_power(strategy):
    case = tiny_case(3, hours=2).without_gas()
    result = solve(case, 0.7, strategy=strategy, gap=1e-6, threads=1)
    assert result.objective == pytest.approx(0.7 * result.schedule.costs.power)
    assert result.objective == pytest.approx(0.7 / 0.99 * solve(case, gap=1e-6).objective, rel=2e-6)
    assert result.assumptions == ()


def test_the_demo_on_two_threads():
    result = solve(relaxed("demo"), threads=2)
    assert result.status == "optimal" and result.objective == pytest.approx(239_268.32, rel=1e-4)
    assert check(result.case, result.schedule) == []


@pytest.mark.parametrize("name", ["congested", "even weights", "quadratic", "kink"])
def test_each_price_lies_between_the_costs_of_a_little_less_and_a_little_more_demand(name):
    seed, alpha, shape = CASES[name]
    case = tiny_case(seed, **shape)
    schedule = solve(case, alpha, threads=1).schedule

    def cost(kind, field, index, step):
        parts = list(getattr(case, kind))
        parts[index] = replace(parts[index], **{field: (getattr(parts[index], field)[0] + step,)})
        subproblems = subproblems_of(replace(case, **{kind: tuple(parts)}), alpha)
        found = evaluated(subproblems, schedule.on, schedule.marginal_bid)
        return found.objective * subproblems.matrices.scale.usd

    for kind, field, prices, weight, step in (
        ("buses", "load_mw", schedule.power_price, alpha, 0.01),
        ("junctions", "demand_mmbtu_per_h", schedule.gas_price, 1 - alpha, 0.2),
    ):
        for index, part in enumerate(getattr(case, kind)):
            if getattr(part, field):
                less, more = np.diff([cost(kind, field, index, s) for s in (-step, 0, step)]) / step / weight
                # More demand also lets more be shed, so it never costs more than shedding does.
                price = min(prices[index, 0], 1000 if kind == "buses" else 130)
                assert less - 0.01 <= price <= more + 0.01, (kind, part.id)


def known(data, name):
    if not (data.parent / name).is_file():
        pytest.skip(f"{name} is not beside the data folder")
    return (data.parent / name).read_text()


@pytest.mark.parametrize("index", range(3))
def test_a_known_northeast_schedule_evaluates_to_its_objective(data, index):
    entry = json.loads(known(data, "northeast-commitments.json"))[index]
    case = relaxed("northeast").stressed(entry["power"], entry["gas"]).with_bid_share(entry["bid_share"])
    level, subproblems = entry["commitment"], subproblems_of(case)
    on = [unit.id in level or unit.must_run for unit in case.units]
    found = evaluated(subproblems, on, [level.get(plant.unit, 0) for plant in case.plants])
    assert found.status == "valid"
    assert found.objective * subproblems.matrices.scale.usd == pytest.approx(entry["objective"], rel=1e-6)


@pytest.mark.parametrize("stress", [(1.0, 1.0), (1.3, 2.0), (1.6, 1.2)])
def test_an_easy_northeast_hour_reaches_its_best_known_objective(data, stress):
    rows = csv.DictReader(known(data, "northeast-best-known.csv").splitlines())
    best = {(float(r["power_stress"]), float(r["gas_stress"])): float(r["objective"]) for r in rows}[stress]
    result = solve(relaxed("northeast").stressed(*stress), threads=1)
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=2e-4)
    assert result.bound <= best + 1 and check(result.case, result.schedule) == []
    assert result.schedule.gas_price.max() < 200
