"""The demo shows what gas awareness is for."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import evaluate, gas_blind
from ucgna.benders import solve
from ucgna.models import check, load_case
from ucgna.models.checker.tables import plant_zones

CASE = replace(load_case("demo"), gas_model="relaxed")  # that of the oracle's follower


def losses(schedule):
    """Dollars by plant: its burn times the amount by which its zone's price passes its cap."""
    excess = np.maximum(schedule.zonal_gas_price[plant_zones(CASE)] - schedule.price_cap, 0)
    return (excess * schedule.burn_mmbtu_per_h).sum(axis=1)


def total(schedule):
    return schedule.costs.power + schedule.costs.gas + losses(schedule).sum()


@pytest.fixture(scope="module")
def blind():
    return evaluate(CASE, *gas_blind(CASE)).schedule


def test_the_gas_blind_commitment_loses_money_though_its_gas_is_delivered(blind):
    broken = {(v.component, v.hour) for v in check(CASE, blind) if v.rule == "bid_validity"}
    assert broken == {(f"plant {unit}", hour) for unit in ("harbor-cc", "bayside-ct") for hour in (3, 4, 5)}
    assert losses(blind).sum() > 100_000
    assert blind.gas_shed_mmbtu_per_h.max() < 1e-4


def test_leaving_the_coastal_peaker_off_is_valid_and_cheaper_in_all(blind):
    units = tuple(replace(u, no_load_usd_per_h=1e6) if u.id == "bayside-ct" else u for u in CASE.units)
    aware = evaluate(CASE, *gas_blind(replace(CASE, units=units))).schedule
    assert check(CASE, aware) == []
    assert aware.shed_mw.max() < 1e-4
    assert aware.costs.power > blind.costs.power
    assert total(aware) < 0.75 * total(blind)


def test_everything_can_be_put_on_a_map():
    assert all(place.name and place.latitude and place.longitude for place in CASE.buses + CASE.junctions)
    assert all(unit.name and unit.fuel for unit in CASE.units)


def test_in_the_cold_snap_gas_is_dearer_at_the_peak_and_the_peaker_burns_its_own_oil():
    case = load_case("demo-cold-snap", hours=3)
    result = solve(case, threads=1, time_limit=120)
    schedule, peaker = result.schedule, [unit.id for unit in case.units].index("bayside-ct")
    assert result.status == "optimal" and check(case, schedule) == []
    assert schedule.zonal_gas_price[0, [0, 2]] == pytest.approx([2.8, 3.2 * 1.3], abs=1e-4)
    assert schedule.output_mw[peaker, 2] > 49
    assert schedule.burn_mmbtu_per_h[[p.unit for p in case.plants].index("bayside-ct"), 2] < 1e-4
