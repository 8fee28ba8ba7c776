"""Hourly offers and limits, outages, deratings and backup fuel, on paper and against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from agreement import verdicts_on_every_commitment
from engine import one_bus, one_well, unit
from oracle import best_valid, evaluate
from single_unit import BACKUP, random_unit_case, solved
from tiny import tiny_case, with_cold_snap
from ucgna.benders import solve
from ucgna.benders.commitments import completed, stated_by
from ucgna.models import Junction, Pipe, StartupCost, build_matrices, check, load_case
from ucgna.models.commitment import decode
from ucgna.solvers import Clarabel
from ucgna.subproblems.subproblems import Subproblems

AT_FULL = {"initially_on": True, "initial_mw": 100, "min_mw": 20, "ramp_down_mw_per_h": 10}


@pytest.mark.parametrize(
    ("available", "rules", "output"),
    [
        ((100, 40, 500), {}, [100, 40, 100]),
        ((100, 19, 20), {"min_mw": 20, "min_up_hours": 3}, [100, 0, 20]),
        ((100, 0, 100), {"min_mw": 20, "must_run": True}, [100, 0, 100]),
        ((100, 0, 100, 100), {"min_mw": 20, "must_run": True, "min_down_hours": 2}, [100, 0, 0, 100]),
        ((0, 100), {**AT_FULL, "min_up_hours": 5, "initial_hours": 1, "startup_limit_mw": 30}, [0, 30]),
        ((100, 0), {**AT_FULL, "shutdown_limit_mw": 20}, [100, 0]),
        ((100, 100, 75), AT_FULL, [95, 85, 75]),
        ((100, 100, 65), AT_FULL, [100, 100, 65]),
        ((40, 100), {**AT_FULL, "ramp_up_mw_per_h": 15}, [40, 55]),
    ],
)
def test_available_output(available, rules, output):
    case = one_bus([100] * len(output), unit("cheap", 10, available_mw=available, **rules), BACKUP)
    assert solved(case).output_mw[0] == pytest.approx(output, abs=1e-6)


def test_reserve_must_be_available_too():
    units = unit("a", 10, available_mw=(100, 80)), unit("b", 50, no_load_usd_per_h=7)
    assert solved(one_bus([70, 70], *units, reserve_mw=(20, 20))).on[1].tolist() == [0, 1]


@pytest.mark.parametrize(("available", "rule"), [(60, "availability"), (10, "outage")])
def test_the_checker_holds_a_unit_to_what_is_available(available, rule):
    case = one_bus([80], unit("a", 10, min_mw=20), BACKUP)
    limited = replace(case, units=(replace(case.units[0], available_mw=(available,)), BACKUP))
    assert rule in {violation.rule for violation in check(limited, evaluate(case, [1, 1], []).schedule)}


def test_a_cap_and_a_gas_price_follow_their_hour():
    plant = unit("gas", (30, 30, 45), min_mw=10)
    schedule = solved(one_well([40] * 3, plant, BACKUP, steps=((5000.0, (2.0, 4.0, 4.0)),)))
    assert schedule.price_cap[0] == pytest.approx([3, 0, 4.5])
    assert (schedule.costs.energy, schedule.costs.gas) == pytest.approx((40 * (30 + 50 + 45), 400 * (2 + 4)))


def test_supplies_and_pipes_are_limited_by_the_hour():
    case = one_well([0] * 3, BACKUP, steps=(((900.0, 300.0, 900.0), 2.0),))
    town, pipe = Junction("town", 30, 70, (500,) * 3), Pipe("p", "j", "town", 1e-4, (900.0, 900.0, 100.0))
    schedule = solved(replace(case, junctions=(*case.junctions, town), pipes=(pipe,)))
    assert schedule.gas_shed_mmbtu_per_h[1] == pytest.approx([0, 200, 400], abs=1e-4)


def dual_fuel(**plant):
    """Gas is too dear for the bid in hour 2, and there is none in hour 4."""
    rules = {"min_mw": 10, "startup_costs": (StartupCost(1, 70),), "no_load_usd_per_h": 5}
    steps = (((5000.0, 5000.0, 5000.0, 0.0), (2.0, 8.0, 2.0, 2.0)),)
    case = one_well([40] * 4, unit("gas", 30, **rules), BACKUP, steps=steps)
    return replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=42.0, **plant),))


def test_backup_fuel_has_one_price_no_burn_no_cap_and_no_start():
    schedule = solved(dual_fuel(no_load_mmbtu_per_h=9, curvature_mmbtu_per_mw2h=0.01))
    assert (schedule.on[0].tolist(), schedule.marginal_bid[0].tolist()) == ([1] * 4, [1, 0, 1, 0])
    assert schedule.burn_mmbtu_per_h[0] == pytest.approx([425, 0, 425, 0])
    assert schedule.price_cap[0] == pytest.approx([2.5, 0, 2.5, 0])
    costs = schedule.costs
    assert (costs.startup, costs.no_load, costs.energy) == pytest.approx((70, 20, 80 * (30 + 42)))


def test_only_a_dual_fuel_plant_may_run_with_no_bid():
    case = dual_fuel()
    schedule = evaluate(case, [[1] * 4, [0] * 4], [1, 0, 1, 0]).schedule
    gas_only = replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=None),))
    assert [(v.rule, v.hour) for v in check(gas_only, schedule)] == [("marginal_bid", 2), ("marginal_bid", 4)]


def starting_commitment(case, start):
    subproblems = Subproblems(build_matrices(case), 0.99, Clarabel())
    return decode(
        subproblems.matrices, completed(subproblems, stated_by(start, case, exact=False), exact=False)
    )


def test_a_warm_start_keeps_the_fuel_and_gives_way_to_outages():
    case = dual_fuel()
    start = solve(case, threads=1)
    tripped = replace(case, units=(replace(case.units[0], available_mw=(100, 100, 0, 100)), BACKUP))
    on, marginal_bid = starting_commitment(tripped, start)
    assert (on[0].tolist(), marginal_bid.tolist()) == ([1, 1, 0, 1], [[1, 0, 0, 0]])
    gas_only = replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=None),))
    assert starting_commitment(gas_only, start)[1].tolist() == [[1] * 4]


def test_a_case_with_none_of_these_has_no_column_for_them():
    m = build_matrices(load_case("demo"))
    used = [[name for name in axis.blocks if (axis[name] >= 0).any()] for axis in (m.z, m.x_p)]
    assert set(used[0]) <= {"on", "start", "stop", "bid", "warm_start", "first_warm_start"}
    assert "backup_output" not in used[1] and m.units.bid_price.shape[1] == 1


def troubled_unit_case(seed):
    """A unit with random rules, outages and deratings. A gas plant has backup fuel too."""
    rng, case = np.random.default_rng([seed, 1]), random_unit_case(seed)
    case = case.with_hours(3) if case.plants else case
    available = tuple(rng.choice([5.0, 50.0, 70.0, 100.0, 100.0], case.hours).tolist())
    drawn = replace(case.units[0], available_mw=available, must_run=seed % 5 == 1)
    plants = tuple(replace(plant, backup_usd_per_mwh=26.0) for plant in case.plants)
    return replace(case, units=(drawn, *case.units[1:]), plants=plants)


@pytest.mark.parametrize("seed", range(16))
def test_the_rows_allow_each_lawful_commitment_of_a_troubled_unit_and_no_other(seed):
    verdicts_on_every_commitment(troubled_unit_case(seed), check_every=20)


@pytest.mark.parametrize(("seed", "shape"), [(0, {}), (1, {"quadratic": True, "reserve": True})])
def test_the_two_followers_agree_on_a_cold_snap(seed, shape):
    case = with_cold_snap(tiny_case(seed, hours=2, **shape), seed)
    assert verdicts_on_every_commitment(case, check_every=20) == {"valid", "invalid"}


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
@pytest.mark.parametrize("seed", [2])
def test_each_strategy_finds_the_optimum_of_a_cold_snap(seed, strategy):
    case = with_cold_snap(tiny_case(seed, hours=2), seed)
    result = solve(case, strategy=strategy, gap=1e-6, threads=1, time_limit=60)
    assert result.status == ("converged" if result.assumptions else "optimal")
    assert check(case, result.schedule) == []
    assert result.objective == pytest.approx(best_valid(case).objective, rel=1e-5)
