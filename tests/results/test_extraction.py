"""Pressures and prices where the follower leaves them open."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from ucgna.benders import solve
from ucgna.models import Junction, Pipe, Renewable, Storage, SupplyStep, check
from ucgna.results.figures import weymouth_error
from ucgna.results.verdict import evaluate_commitment

GAS = ("junctions", "pipes", "supplies", "zones")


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


@pytest.mark.parametrize("scale", [1e-3, 1, 100])
def test_parallel_pipes_share_their_flow_as_the_equation_says(scale):
    pipes = Pipe("big", "j", "town", scale * 1e-4), Pipe("small", "j", "town", scale * 9e-4)
    schedule = solved((Junction("town", 30, 70, (280,)),), pipes)
    # At the least scale the drop is under 0.0001 bar, which is near the solver's accuracy.
    assert schedule.pipe_mmbtu_per_h[:, 0] == pytest.approx([210, 70], rel=1e-3 if scale >= 1 else 1e-2)


def test_flows_around_a_loop_are_recovered_and_a_frictionless_pipe_is_level():
    towns = Junction("mid", 30, 70), Junction("town", 30, 70, (250,)), Junction("end", 30, 70, (10,))
    ends = ("j", "mid", 0.01), ("mid", "town", 0.03), ("j", "town", 0.09), ("town", "end", 0)
    schedule = solved(towns, [Pipe(str(n), *pipe) for n, pipe in enumerate(ends)])
    assert schedule.pipe_mmbtu_per_h[:, 0] == pytest.approx([156, 156, 104, 10], rel=1e-4)
    assert schedule.pressure_bar[2] == pytest.approx(schedule.pressure_bar[3], abs=1e-4)


def test_the_least_slack_stays_where_no_pressures_fit():
    schedule = solved((Junction("town", 10, 20, (100,)),), (Pipe("1", "j", "town", 0.02),))
    assert schedule.pressure_bar[:, 0] == pytest.approx([30, 20])


def test_a_junction_that_no_gas_can_reach_is_priced_by_its_dearest_use():
    pipes = Pipe("1", "up", "spur", 0.02), Pipe("2", "spur", "j", 0.02)
    schedule = solved([Junction(name, 30, 70) for name in ("spur", "up", "idle")], pipes)
    assert schedule.gas_price[:, 0] == pytest.approx([2, 2, 2, 0], abs=1e-4)


def curved(**supply):
    """The plant burns 416 mmBtu/h for the whole load."""
    case = one_well([40], unit("gas", 30), unit("oil", 50))
    plant = replace(case.plants[0], curvature_mmbtu_per_mw2h=0.01)
    return replace(case, plants=(plant,), supplies=(replace(case.supplies[0], **supply),))


def test_free_gas_is_burnt_on_the_heat_curve():
    case = curved(steps=(SupplyStep(5000, 0.0),))
    result = solve(case, threads=1)
    assert result.status == "optimal" and check(case, result.schedule) == []
    assert result.schedule.supply_mmbtu_per_h[0, 0] == pytest.approx(416)


def test_gas_that_is_forced_in_is_never_burnt_off_above_the_heat_curve():
    result = solve(curved(min_mmbtu_per_h=450), threads=1)
    assert (result.status, result.schedule) == ("infeasible", None)


def packed(per_bar, *demand):
    """A town behind one pipe, whose supply gives at most 300 mmBtu/h."""
    case = one_well([0] * len(demand), unit("oil", 50), steps=((300.0, 2.0),))
    pipe = Pipe("1", "j", "town", 0.01, line_pack_mmbtu_per_bar=per_bar)
    return replace(case, junctions=(*case.junctions, Junction("town", 30, 70, demand)), pipes=(pipe,))


def all_on(case):
    on = np.ones((len(case.units), case.hours), dtype=np.int64)
    return evaluate_commitment(case, on, on[: len(case.plants)], 0.99)


def test_a_state_that_meets_the_equation_is_recovered_under_line_pack():
    case = packed(20.0, 100, 380, 250)
    result = all_on(case)
    assert weymouth_error(case, result.schedule).max() < 1e-3 and not result.warnings
    assert result.schedule.costs.gas == pytest.approx(2 * 730) and check(case, result.schedule) == []
    assert result.tables()["pipes"]["outflow_mmbtu_per_h"].tolist() == pytest.approx([100, 380, 250])


def test_line_pack_that_only_a_throttled_pipe_could_hold_is_warned_of():
    """The town holds 30 bar, so the pipe fills only by a rise at its inlet, which would drive gas on."""
    case = packed(20.0, 0, 500)
    case = replace(case, junctions=(case.junctions[0], replace(case.junctions[1], pressure_max_bar=30)))
    case = replace(case, pipes=(replace(case.pipes[0], resistance_bar2_h2_per_mmbtu2=1e-4),))
    (warning,) = all_on(case).warnings
    assert "Weymouth" in warning and "line pack may be overstated" in warning


def test_a_battery_never_charges_and_discharges_at_once():
    battery = Storage("battery", "a", 50, 50, 10, 10, charge_efficiency=0.8)
    free = one_bus(
        [30, 30], unit("oil", 50), storages=(battery,), renewables=(Renewable("wind", "a", (90, 90)),)
    )
    free = replace(free, **{name: getattr(packed(0.0, 100, 100), name) for name in GAS})  # an interior point
    result = all_on(free)
    assert not result.warnings and check(free, result.schedule) == []
    forced = replace(free, renewables=(Renewable("wind", "a", (90, 90), (35, 0)),))
    assert all_on(forced).status == "infeasible"
