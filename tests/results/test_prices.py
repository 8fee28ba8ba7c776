"""The power price that is posted at a kink, its mark, and its parts."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from ucgna.benders import load_result
from ucgna.models import Bus, Case, Junction, Line, Outage, Pipe, check
from ucgna.results.price_parts import energy_and_congestion, is_range
from ucgna.results.remarks import notes
from ucgna.results.verdict import evaluate_commitment


def all_on(case):
    on = np.ones((len(case.units), case.hours), dtype=np.int64)
    result = evaluate_commitment(case, on, on[: len(case.plants)], 0.99)
    assert check(case, result.schedule) == []
    return result


@pytest.mark.parametrize("conic", [False, True])
def test_the_last_mwh_sets_the_price_and_the_next_where_load_cannot_fall(conic, tmp_path):
    units = unit("coal", 20.0, min_mw=30.0), unit("oil", 42.0)
    case = one_well([30, 60, 100, 200, 250], *units, lost_load=2000.0)
    if conic:
        town, pipe = Junction("town", 30, 70, (100.0,) * 5), Pipe("1", "j", "town", 0.01)
        case = replace(case, junctions=(*case.junctions, town), pipes=(pipe,))
    all_on(case).save(tmp_path / "result.json")
    schedule = load_result(tmp_path / "result.json").schedule
    assert schedule.power_price[0] == pytest.approx([20, 20, 20, 42, 2000])
    assert schedule.power_price_range[0] == pytest.approx([np.inf, 0, 22, 1958, 0])
    assert is_range(schedule).tolist() == [True, False, True, True, False]
    assert "optimal in hours 1, 3, 4; the price shown is the cost of the last MWh" in notes(case, schedule)[0]


def test_a_gas_plant_at_the_margin_posts_its_bid_and_its_share_of_the_gas():
    result = all_on(one_well([100], unit("gas", 30.0), unit("oil", 90.0), steps=((5000.0, 2.0),)))
    assert result.schedule.power_price[0, 0] == pytest.approx(30 + 10 * 2 / 99)


def test_a_load_that_can_neither_rise_nor_fall_keeps_a_finite_price():
    schedule = all_on(one_bus([100, 100], unit("nuclear", 8.0, min_mw=100.0))).schedule
    assert np.abs(schedule.power_price).max() <= 8 and np.isinf(schedule.power_price_range).all()


def test_hours_that_a_ramp_links_are_marked_though_their_loads_are_equal():
    coal = unit("coal", 20.0, 200.0, ramp_up_mw_per_h=0.0, ramp_down_mw_per_h=0.0)
    assert is_range(all_on(one_bus([100, 100], coal, unit("oil", 50.0))).schedule).all()


def test_a_price_is_its_islands_energy_price_plus_congestion():
    buses = Bus("a", (100.0,) * 3), Bus("b", (300.0, 20.0, 20.0))
    units = unit("coal", 20.0, 500.0), unit("oil", 60.0, 500.0, "b")
    out = (Outage("line", "ab", 3, 3),)
    result = all_on(Case("two", 3, buses, units, (Line("ab", "a", "b", 1000.0, 50.0),), outages=out))
    energy, congestion = energy_and_congestion(result.case, result.schedule)
    assert energy == pytest.approx(np.array([[50, 20, 20], [50, 20, 60]]))
    assert congestion == pytest.approx(np.array([[-30, 0, 0], [10, 0, 0]]))
    table = result.tables()["buses"]
    assert table.loc["b", 1][["power_price", "energy_price", "congestion_price"]].tolist() == [60, 50, 10]
