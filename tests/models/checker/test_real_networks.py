"""Under `real`: states that an independent Ipopt model finds pass, and tampered ones do not."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, unit
from real_oracle import random_mesh, real_schedule, with_gas_prices
from ucgna.models import Junction, Pipe, Station, Supply, SupplyStep, check
from ucgna.results.verdict import evaluate_commitment


def rules(case, schedule):
    return {violation.rule for violation in check(case, schedule)}


def places(case, schedule):
    return {(violation.rule, violation.component) for violation in check(case, schedule)}


def network(*junctions, supplies=(), bid=900.0, steps=((9000.0, 6.0),), **arcs):
    """A plant burns 1,000 mmBtu/h at junction j, where gas costs $6."""
    case = replace(one_well([100], unit("gas", bid), steps=steps), gas_model="real")
    return replace(
        case, junctions=(*case.junctions, *junctions), supplies=(*case.supplies, *supplies), **arcs
    )


def supply(junction, most, usd, **more):
    return Supply(f"at-{junction}", junction, (SupplyStep(most, usd),), **more)


def with_first(case, table, **changes):
    first, *rest = getattr(case, table)
    return replace(case, **{table: (replace(first, **changes), *rest)})


@pytest.mark.parametrize("line_pack", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_mesh_passes_with_its_own_prices_and_with_no_others(seed, line_pack):
    case = random_mesh(seed, 3, line_pack)
    schedule = real_schedule(case)
    assert schedule.pipe_mmbtu_per_h.min() < -1 and check(case, schedule) == []
    rng = np.random.default_rng(seed)
    for factor in (0.98, 1.02):
        price = schedule.gas_price.copy()
        price[rng.integers(len(price)), rng.integers(3)] *= factor
        assert rules(case, with_gas_prices(case, schedule, price)) == {"gas_price"}
        assert rules(case, with_gas_prices(case, schedule, factor * schedule.gas_price)) == {"gas_price"}
        assert rules(case, replace(schedule, power_price=factor * schedule.power_price)) == {"power_price"}


@pytest.mark.parametrize("line_pack", [False, True])
def test_a_feasible_state_that_the_follower_would_not_choose_is_named(line_pack):
    case = random_mesh(2, 3, line_pack)
    for held_back in (
        with_first(case, "compressors", ratio_max=1.25),
        replace(case, units=(*case.units[:2], replace(case.units[2], min_mw=70))),
        with_first(case, "compressors", max_mmbtu_per_h=500),
    ):
        schedule = real_schedule(held_back)
        assert check(held_back, schedule) == [] and "dispatch_optimal" in rules(case, schedule)


def test_pressure_may_not_vanish_in_a_pipe_nor_gas_run_uphill():
    case = network(
        Junction("town", 30, 70, (500.0,)), pipes=(Pipe("main", "town", "j", 0.004, direction="both"),)
    )
    schedule = real_schedule(case)
    assert schedule.pipe_mmbtu_per_h[0, 0] == pytest.approx(-500) and check(case, schedule) == []
    for squares, size in (([4000, 3000], None), ([4000, 2900], 100), ([3000, 4000], 2000)):
        found = check(case, replace(schedule, pressure_bar=np.sqrt(squares)[:, None]))
        assert [(v.rule, round(v.size)) for v in found] == ([("weymouth", size)] if size else [])
    assert rules(with_first(case, "pipes", max_mmbtu_per_h=499), schedule) == {"gas_flow_range"}
    assert "gas_flow_range" in rules(replace(case, gas_model="relaxed"), schedule)


@pytest.mark.parametrize("way", [1, -1])
def test_a_station_that_passes_gas_keeps_its_rules_whichever_way_it_runs(way):
    booster = Station("booster", *("j", "town")[::way], 1.0, 1.5, fuel_share=0.02, reversible=True)
    case = network(
        Junction("town", 30, 90, (500.0,)), compressors=(booster,), supplies=(supply("town", 1, 200),)
    )
    schedule = replace(real_schedule(case, {"booster": way}), pressure_bar=np.array([[50.0], [60.0]]))
    assert schedule.gas_price[:, 0] == pytest.approx([6, 6.12]) and check(case, schedule) == []
    for change, rule in (
        ({"ratio_max": 1.19}, "pressure_ratio"),
        ({"ratio_min": 1.21}, "pressure_ratio"),
        ({"inlet_min_bar": 51}, "inlet_pressure"),
        ({"outlet_max_bar": 59}, "outlet_pressure"),
        ({"max_mmbtu_per_h": 499}, "gas_flow_range"),
    ):
        assert rules(with_first(case, "compressors", **change), schedule) == {rule}
    one_way = with_first(case, "compressors", reversible=False)
    assert rules(one_way, schedule) == (set() if way > 0 else {"gas_flow_range"})


def test_an_idle_station_ties_nothing_but_counts_as_open_where_its_pressures_allow():
    town, valve = Junction("town", 30, 70, (500.0,)), Station("valve", "j", "town", 0.5, 1.0)
    case = network(town, valves=(valve,), supplies=(supply("town", 900, 9.0),))
    closed = real_schedule(case, {"valve": 0})
    assert rules(case, replace(closed, pressure_bar=np.array([[50.0], [60.0]]))) == set()
    assert "dispatch_optimal" in rules(case, replace(closed, pressure_bar=np.array([[60.0], [50.0]])))
    relaxed = replace(case, gas_model="relaxed")
    assert rules(relaxed, replace(closed, pressure_bar=np.array([[50.0], [60.0]]))) == {"pressure_ratio"}


def test_a_pipe_beside_a_compressor_carries_nothing_though_its_ends_differ_in_price():
    booster = Station("booster", "j", "town", 1.0, 1.5, fuel_share=0.05)
    case = network(Junction("town", 30, 70, (500.0,)), compressors=(booster,))
    schedule = replace(
        real_schedule(case), pressure_bar=np.full((2, 1), 50.0), pipe_mmbtu_per_h=np.zeros((1, 1))
    )
    for resistance in (1e-7, 1e-2):
        assert check(replace(case, pipes=(Pipe("beside", "j", "town", resistance),)), schedule) == []


def test_the_end_level_of_line_pack_is_the_total():
    case = random_mesh(3, 3, line_pack=True)
    schedule, began = (
        real_schedule(case),
        np.array([55 * pipe.line_pack_mmbtu_per_bar for pipe in case.pipes]),
    )
    assert (schedule.line_pack_mmbtu[:, -1] < began - 1).any() and check(case, schedule) == []
    (found,) = check(replace(case, end_line_pack_mmbtu=began.sum() + 10), schedule)
    assert (found.rule, found.hour, found.size) == ("final_line_pack", 3, pytest.approx(10, abs=0.01))
    free = replace(case, end_line_pack_mmbtu=0.0)
    assert "dispatch_optimal" in rules(free, schedule)
    assert check(free, real_schedule(free)) == [] and rules(case, real_schedule(free)) == {"final_line_pack"}


WELL_AT_MINIMUM = network(
    Junction("s", 30, 70, zone="z"),
    pipes=(Pipe("p", "s", "j", 1e-5, 400.0),),
    supplies=(supply("s", 1000, 3.0, min_mmbtu_per_h=400.0),),
)
BEHIND_A_COMPRESSOR = network(
    Junction("s", 30, 70, zone="z"), compressors=(Station("k", "j", "s", 1.0, 1.5, fuel_share=0.1),)
)


@pytest.mark.parametrize(("case", "usd"), [(WELL_AT_MINIMUM, 3.0), (BEHIND_A_COMPRESSOR, 6.6)])
def test_an_unused_junction_of_a_zone_costs_what_one_more_mmbtu_would(case, usd):
    schedule = real_schedule(case)
    assert check(case, with_gas_prices(case, schedule, [6, usd])) == []
    for wrong in (-1440, 0.95 * usd, 1.05 * usd):
        assert places(case, with_gas_prices(case, schedule, [6, wrong])) == {("gas_price", "junction s")}
    outside = replace(case, junctions=(case.junctions[0], replace(case.junctions[1], zone=None)))
    assert check(outside, with_gas_prices(outside, schedule, [6, 0.5 * usd])) == []


def test_a_spur_beside_a_kink_may_cost_its_feeders_price_or_that_of_the_next_step():
    spur = Junction("s", 30, 70, zone="z")
    case = network(spur, steps=((1000.0, 6.0), (9000.0, 40.0)), valves=(Station("v", "j", "s", 0.5, 1.0),))
    schedule = replace(real_schedule(case), power_price=np.array([[900 + 60 / 99]]))
    found = [rules(case, with_gas_prices(case, schedule, [6, usd])) for usd in (5, 6, 40, 41)]
    assert found == [{"gas_price"}, set(), set(), {"gas_price"}]


def test_a_junction_behind_a_closed_station_leaves_its_zones_price_as_it_is():
    case = network(Junction("s", 75, 80, zone="z"), valves=(Station("v", "j", "s", 0.5, 1.0),))
    schedule = real_schedule(case, {"v": 0})
    found = [rules(case, with_gas_prices(case, schedule, [6, usd])) for usd in (0, 6, 130)]
    assert found == [{"gas_price"}, set(), {"gas_price"}]


@pytest.mark.parametrize(
    ("bid", "stated", "broken"),
    [
        (45, 3, set()),
        (44.9, 3, {"bid_validity", "valid_prices_exist"}),
        (44.95, 2.99, {"valid_prices_exist"}),
    ],
)
def test_a_broken_cap_is_found_even_under_a_shaded_price(bid, stated, broken):
    case = replace(WELL_AT_MINIMUM, units=(unit("gas", bid),))
    assert rules(case, with_gas_prices(case, real_schedule(case), [6, stated])) == broken


@pytest.mark.parametrize("line_pack", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_engine_finds_the_same_cost_and_prices_on_a_mesh(seed, line_pack):
    case = random_mesh(seed, 3, line_pack)
    expected = real_schedule(case)
    found = evaluate_commitment(case, expected.on, expected.marginal_bid, 0.99).schedule
    assert found.costs.gas == pytest.approx(expected.costs.gas, rel=1e-4)
    assert found.gas_price == pytest.approx(expected.gas_price, rel=1e-3)
    assert check(case, found) == []
