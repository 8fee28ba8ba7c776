"""Current practice under the same line pack, stocks, storages and outages as the gas-aware method."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, unit
from fixtures.result_cases import lng_town, oil_town, packed_town, town
from tiny import VARIANTS, tiny_case
from toys import ToyBattery, ToyGasStore, registered
from ucgna.models import Outage, Storage, check
from ucgna.results.figures import losses
from ucgna.studies import compare, load_comparison, report
from ucgna.studies.comparisons.practice import current_practice


def practice(case):
    found = current_practice(case, 0.99, time_limit=60, threads=1)
    # Its dispatch and prices ignore gas, so they are not the follower's. Its physics and costs must be true.
    blind = {
        "bid_validity",
        "valid_prices_exist",
        "dispatch_optimal",
        "power_price",
        "gas_price",
        "stock_value",
    }
    if not found.causes:
        assert {violation.rule for violation in check(case, found.schedule)} <= blind
    return found.schedule


def test_a_plant_burns_oil_until_its_tank_cannot_cover_an_hour():
    case = oil_town(mmbtu=2500.0, hours=4)  # an hour takes 1,000
    schedule = practice(case)
    assert schedule.marginal_bid.tolist() == [[0, 0, 1, 1]]
    assert schedule.stock_mmbtu[0].tolist() == pytest.approx([1500, 500, 500, 500], abs=0.01)
    assert schedule.costs.power == pytest.approx(2 * 8000 + 2 * 3000, rel=1e-5)
    assert losses(case, schedule).sum() == pytest.approx(2 * 17_000, rel=1e-5)


def test_it_leaves_the_end_level_and_waits_for_a_delivery():
    case = oil_town(mmbtu=0.0, hours=4)
    tank = replace(case.stocks[0], delivery_mmbtu=(0.0, 2500.0, 0.0, 0.0), final_mmbtu=600.0)
    assert practice(replace(case, stocks=(tank,))).marginal_bid.tolist() == [[1, 0, 1, 1]]


def test_oil_that_undercuts_gas_is_paid_for_only_while_it_lasts():
    schedule = practice(oil_town(mmbtu=1000.0, hours=2, backup=25.0, pipe=2000.0))
    assert schedule.costs.power == pytest.approx(2500 + 3000, rel=1e-5)


def test_line_pack_carries_the_peak_that_breaks_a_steady_pipe():
    steady = replace(packed_town(), pipes=(replace(packed_town().pipes[0], line_pack_mmbtu_per_bar=0.0),))
    assert losses(steady, practice(steady)).sum() == pytest.approx(17_000, rel=1e-4)
    schedule = practice(packed_town())
    assert schedule.zonal_gas_price[0].tolist() == pytest.approx([2, 2, 2], rel=1e-4)
    assert schedule.line_pack_mmbtu[0, 1] < schedule.line_pack_mmbtu[0, 0]


def test_among_linked_hours_only_as_many_switch_as_it_takes():
    # Each hour on gas takes 400 mmBtu from a tank of 1,300. Three hours fit, so the first three switch.
    case = lng_town(mmbtu=1300.0, hours=6)
    schedule = practice(replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=80.0),)))
    assert schedule.marginal_bid.tolist() == [[0, 0, 0, 1, 1, 1]]
    assert schedule.stock_mmbtu[0, -1] == pytest.approx(100, abs=0.01)


def test_a_tank_that_is_exactly_used_up_gets_the_price_that_meets_the_caps():
    case = lng_town(mmbtu=1200.0, hours=3)
    assert losses(case, practice(case)).sum() == 0


def test_an_empty_tank_leaves_every_linked_hour_without_a_price(tmp_path):
    case = lng_town(mmbtu=100.0, hours=2)
    compare(replace(case, supplies=case.supplies[::2]), time_limit=60, threads=1).save(tmp_path / "c.json")
    comparison = load_comparison(tmp_path / "c.json")
    found = comparison.current_practice
    assert sum(cause.size for cause in found.causes) == pytest.approx(2 * 300 - 100, rel=1e-4)
    assert np.isnan(found.schedule.gas_price).all() and found.warnings == ()
    assert comparison.outcome == "no total"
    report(comparison, tmp_path / "page.html")


def test_outages_and_storages_hold():
    case = town(pipe=2000.0, hours=3)
    outages = (Outage("pipe", "main", 2, 2), Outage("unit", "gas", 3, 3))
    battery = Storage("battery", "bus", 20.0, 20.0, 20.0)
    schedule = practice(replace(case, outages=outages, storages=(battery,)))
    assert schedule.zonal_gas_price[0].tolist() == pytest.approx([2, 20, 2], rel=1e-5)
    assert schedule.output_mw[:, 2].tolist() == pytest.approx([0, 80], abs=1e-3)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_checker_accepts_its_physics_and_costs(variant):
    for seed in range(2):
        case = VARIANTS[variant](tiny_case(seed), seed)
        assert practice(case) is not None


def test_registered_kinds_are_compared_and_drawn(tmp_path):
    # The store takes gas in hour 1, which keeps hour 2 on the cheap supply.
    with registered():
        case = one_well([10, 80], unit("gas", 30), unit("oil", 50))
        case = replace(
            case, toy_gas_stores=[ToyGasStore("s", "j", 400, 0)], toy_batteries=[ToyBattery("b", "a", 1, 1)]
        )
        assert losses(case, practice(case)).sum() == 0
        report(compare(case, time_limit=60, threads=1), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ">Toy gas stores</h2>" in page and ">Toy batteries</h2>" in page
