"""Independent hours close in as many rounds as one hour needs, with no cut that reasons on prices."""

from dataclasses import replace
from pathlib import Path

import pytest
from engine import one_well, relaxed, subproblems_of, unit
from hostile import surplus_case, throttled_case
from oracle import best_valid
from ucgna.benders import Default, solve
from ucgna.cuts import GasCostCuts, HourClosingCuts
from ucgna.models import check

ALONE = Default(families=[GasCostCuts(), HourClosingCuts()], preprocess=False, search=False)
NO_CLOSE = relaxed(Path(__file__).parents[1] / "benders" / "samples" / "no_close.json")


def at_loads(case, *factors):
    """The case's one hour, again and again at these multiples of its load."""
    buses = [replace(bus, load_mw=tuple(f * bus.load_mw[0] for f in factors)) for bus in case.buses]
    junctions = [replace(j, demand_mmbtu_per_h=j.demand_mmbtu_per_h * len(factors)) for j in case.junctions]
    return replace(case, hours=len(factors), buses=buses, junctions=junctions)


@pytest.mark.parametrize(
    "case", [throttled_case(27), surplus_case(15), surplus_case(5)], ids=lambda c: c.name
)
def test_the_optimum_is_the_sum_of_the_hours_own(case):
    factors = (1.0, 0.9, 0.95, 1.02)
    result = solve(at_loads(case, *factors), strategy=ALONE, gap=1e-6, threads=1, iteration_limit=40)
    optimum = sum(best_valid(at_loads(case, factor)).objective for factor in factors)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=3e-6))
    assert result.cuts["hour_closing"] > 0


def test_rules_that_link_only_the_commitments_are_kept():
    case = NO_CLOSE.with_hours(3)
    case = replace(case, units=[replace(u, min_up_hours=2) for u in case.units])
    result = solve(case, strategy=ALONE, gap=1e-6, threads=1, iteration_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best_valid(case).objective))


def test_an_hour_with_no_valid_commitment_is_found_out():
    case = at_loads(throttled_case(6), 1.0, 1.1, 1.05, 1.1)
    assert best_valid(at_loads(throttled_case(6), 1.1)) is None
    assert solve(case, strategy=ALONE, threads=1, iteration_limit=40).status == "infeasible"


def test_they_close_on_the_real_network_too():
    case = replace(NO_CLOSE.with_hours(5), gas_model="real")
    result = solve(case, strategy=ALONE, threads=1, iteration_limit=10)
    assert result.status == "optimal" and check(case, result.schedule) == []


def test_ramps_turn_them_off():
    case = one_well([40, 80], unit("gas", 30, ramp_up_mw_per_h=10.0), unit("oil", 50))
    assert "link the hours" in HourClosingCuts().unsuited(subproblems_of(case))
