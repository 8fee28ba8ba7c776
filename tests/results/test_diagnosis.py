"""A case with no schedule says which component falls short, when, and by how much."""

from dataclasses import replace

import pytest
from engine import one_bus, one_well, unit
from ucgna.benders import solve
from ucgna.models import Bus, Junction, Line, Pipe, Station


def behind_a_line():
    case = one_bus([0, 0], unit("u", 10))
    return replace(case, buses=(*case.buses, Bus("b", (30, 70))), lines=(Line("ab", "a", "b", 100, 50),))


def with_town(town, **arcs):
    case = one_well([10], unit("u", 10))
    return replace(case, junctions=(*case.junctions, town), **arcs)


def forced_supply():
    case = one_well([20], unit("gas", 30))
    return replace(case, supplies=(replace(case.supplies[0], min_mmbtu_per_h=450),))


CASES = {
    "too little power": (one_bus([50, 130], unit("u", 10)), ("power_network", "a", 2, 30, "MW")),
    "too much power": (
        one_bus([50, 15], unit("u", 10, min_mw=40, must_run=True)),
        ("power_network", "a", 2, 25, "MW"),
    ),
    "reserve": (
        one_bus([0], unit("u", 10), reserve_mw=(130,)),
        ("power_network", "system", 1, 30, "MW"),
    ),
    "line": (behind_a_line(), ("power_network", "b", 2, 20, "MW")),
    "must run": (
        one_bus([50], unit("u", 10, min_down_hours=2, initial_hours=1, must_run=True)),
        ("unit_rules", "u", 1, 1, "h"),
    ),
    "frozen well": (
        one_well([0, 0], unit("gas", 30, must_run=True), steps=(((500.0, 0.0), 2.0),)),
        ("unit_rules", "gas", 2, 1, "h"),
    ),
    "derating": (one_bus([50, 50], unit("u", 10, available_mw=(60, 45))), ("power_network", "a", 2, 5, "MW")),
    "firm gas demand": (
        with_town(Junction("town", 30, 70, (900,), None), pipes=(Pipe("p", "j", "town", 4000 / 600**2),)),
        ("gas_network", "town", 1, 300, "mmBtu/h"),
    ),
    "pressures": (
        with_town(Junction("town", 80, 90), valves=(Station("v", "j", "town", 0.5, 1.0),)),
        ("gas_network", "v", 1, 1500, "bar²"),
    ),
    "fuel": (
        one_well([20, 80], unit("gas", 30), steps=((500.0, 2.0),)),
        ("gas_network", "j", 2, 300, "mmBtu/h"),
    ),
    "gas left over": (forced_supply(), ("gas_network", "j", 1, 250, "mmBtu/h")),
    "bid": (one_well([20, 80], unit("gas", 30)), ("bid_validity", "gas", 2, 6, "$/mmBtu")),
}


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
@pytest.mark.parametrize("name", CASES)
def test_the_cause_is_named(name, strategy):
    case, (kind, component, hour, size, units) = CASES[name]
    result = solve(case, strategy=strategy, threads=1)
    assert (result.status, result.schedule, result.objective) == ("infeasible", None, None)
    (cause,) = result.causes
    assert (cause.kind, cause.component, cause.hour, cause.unit) == (kind, component, hour, units)
    assert cause.size == pytest.approx(size, rel=1e-4)
    assert component in str(cause) or name == "reserve"
