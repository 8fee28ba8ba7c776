"""Current practice with hourly offers, outages and backup fuel, worked out on paper."""

from dataclasses import replace

import pytest
from engine import one_well, unit
from fixtures.result_cases import town
from ucgna.models import Bid, SupplyStep, Unit, check
from ucgna.results.figures import losses
from ucgna.studies import compare, load_comparison
from ucgna.studies.comparisons.practice import current_practice
from ucgna.studies.reports.report_sections import difference_rows


def with_backup(case, *prices):
    plants = zip(case.plants, prices, strict=True)
    return replace(case, plants=tuple(replace(plant, backup_usd_per_mwh=usd) for plant, usd in plants))


def practice(case):
    schedule = current_practice(case, 0.99, time_limit=20, threads=1).schedule
    # Its dispatch and power prices ignore gas, so they are not the follower's. Its costs must be true.
    blind = {"bid_validity", "valid_prices_exist", "dispatch_optimal", "power_price", "gas_price"}
    assert {violation.rule for violation in check(case, schedule)} <= blind
    return schedule


def test_caps_and_losses_follow_hourly_bids_and_outages():
    case = town(bids=((120.0, (30.0, 50.0, 30.0)),), hours=1)
    case = replace(town(hours=3), units=(replace(case.units[0], available_mw=(120, 120, 0)), case.units[1]))
    schedule = practice(case)
    assert schedule.price_cap[0].tolist() == pytest.approx([3, 5, 0])
    assert losses(case, schedule)[0].tolist() == pytest.approx([17_000, 15_000, 0], rel=1e-5)


@pytest.mark.parametrize(("backup", "bid", "energy", "loss"), [(80.0, 0, 8000, 0), (250.0, 1, 3000, 17_000)])
def test_a_plant_switches_if_its_cap_breaks_and_backup_is_then_cheaper(backup, bid, energy, loss):
    # At 20 $/mmBtu its gas costs 200 $/MWh.
    case = with_backup(town(), backup)
    schedule = practice(case)
    assert (schedule.on[0, 0], schedule.marginal_bid[0, 0]) == (1, bid)
    assert (schedule.costs.energy, losses(case, schedule).sum()) == pytest.approx((energy, loss), rel=1e-5)
    assert schedule.zonal_gas_price[0, 0] == pytest.approx(20 if bid else 2, rel=1e-5)


def test_only_as_many_plants_switch_as_it_takes():
    case = with_backup(one_well([80.0], unit("gas1", 40.0, 40.0), unit("gas2", 40.0, 40.0)), 70.0, 60.0)
    assert practice(case).marginal_bid.tolist() == [[1], [0]]


def test_a_plant_switches_if_its_gas_cannot_be_delivered():
    assert practice(with_backup(town(store=None), 250.0)).costs.power == pytest.approx(25_000, rel=1e-5)


def test_backup_that_undercuts_the_bids_is_offered_from_the_start():
    plant = Unit("gas", "a", (Bid(100.0, (40.0, 150.0)),))
    schedule = practice(with_backup(one_well([30.0] * 2, plant, unit("oil", 100.0)), 80.0))
    assert schedule.marginal_bid.tolist() == [[1, 0]]
    assert schedule.costs.power == pytest.approx(30 * 40 + 30 * 80, rel=1e-6)


def test_a_comparison_shows_backup_fuel_and_keeps_it_in_its_file(tmp_path):
    # Current practice commits the plant, which then burns oil at 150. Aware of gas, the oil unit runs at 100.
    compare(with_backup(town(), 150.0), time_limit=20, threads=1).save(tmp_path / "c.json")
    comparison = load_comparison(tmp_path / "c.json")
    assert comparison.saving == pytest.approx(15_000 - 10_050, rel=1e-5)
    assert "burns backup fuel in 1 plant-hour" in comparison.verdict
    assert comparison.tables()["committed"].loc[("fuel", "gas plants on backup fuel")].tolist() == [
        1,
        0,
        1,
        0,
    ]
    (row,) = difference_rows(comparison)
    assert (row[3], row[7]) == ("backup fuel, 100 MW", "off")


def test_gas_is_priced_at_each_hours_own_offers_and_limits():
    # The plant burns 1,000 mmBtu/h and the town 100. The pipe is short in hour 3 only.
    case = town(hours=3)
    field, store = case.supplies
    case = replace(
        case,
        supplies=(replace(field, steps=(SupplyStep(5000.0, (2.0, 4.0, 2.0)),)), store),
        pipes=(replace(case.pipes[0], max_mmbtu_per_h=(2000.0, 2000.0, 700.0)),),
    )
    schedule = practice(case)
    assert schedule.zonal_gas_price[0].tolist() == pytest.approx([2, 4, 20], rel=1e-5)
    assert losses(case, schedule)[0].tolist() == pytest.approx([0, 1000, 17_000], rel=1e-5)
