"""Pressures and prices where the follower leaves them open."""

from dataclasses import replace

import pytest
from engine import one_well, unit
from ucgna.benders import solve
from ucgna.models import Junction, Pipe, check


def solved(junctions, pipes):
    case = one_well([20], unit("gas", 30))
    case = replace(case, junctions=(*case.junctions, *junctions), pipes=pipes)
    schedule = solve(case, threads=1).schedule
    assert check(case, schedule) == []
    return schedule


def test_pressures_meet_the_weymouth_equation_where_they_can():
    towns = Junction("near", 30, 70, (100,)), Junction("far", 30, 70, (50,))
    schedule = solved(towns, (Pipe("1", "j", "near", 0.02), Pipe("2", "near", "far", 0.1)))
    well, near, far = schedule.pressure_bar[:, 0] ** 2
    assert (well - near, near - far) == pytest.approx((0.02 * 150**2, 0.1 * 50**2), rel=1e-5)


def test_the_least_slack_stays_where_no_pressures_fit():
    schedule = solved((Junction("town", 10, 20, (100,)),), (Pipe("1", "j", "town", 0.02),))
    assert schedule.pressure_bar[:, 0] == pytest.approx([30, 20])


def test_a_junction_that_no_gas_can_reach_is_priced_by_its_dearest_use():
    pipes = Pipe("1", "up", "spur", 0.02), Pipe("2", "spur", "j", 0.02)
    schedule = solved([Junction(name, 30, 70) for name in ("spur", "up", "idle")], pipes)
    assert schedule.gas_price[:, 0] == pytest.approx([2, 2, 2, 0], abs=1e-4)
