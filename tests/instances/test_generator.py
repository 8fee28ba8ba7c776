"""The generator's promises."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import evaluate, gas_blind
from ucgna.models import InputError, check, generate_case
from ucgna.models.checker import tables
from ucgna.models.checker.commitment import price_caps
from ucgna.models.validation.validating import validate

SMALL = {"buses": 10, "units": 14, "junctions": 20}
TENFOLD = {"buses": 360, "units": 910, "junctions": 1460}


def relaxed_case(seed, **arguments):
    """The oracle's follower is that of the relaxed gas model."""
    return replace(generate_case(seed, **arguments), gas_model="relaxed")


def without_gas_plants(case):
    """As at a peak later in the day, for which the units have started in time."""
    case = replace(case, units=[replace(unit, startup_limit_mw=None) for unit in case.units])
    on = [[unit.fuel != "gas"] * case.hours for unit in case.units]
    return evaluate(case, on, np.zeros((len(case.plants), case.hours))).schedule


def test_a_seed_fixes_the_case():
    assert generate_case(3, **SMALL) == generate_case(3, **SMALL)
    assert generate_case(3, **SMALL).units != generate_case(4, **SMALL).units
    assert generate_case(3, **SMALL, congestion=0.1).lines == generate_case(3, **SMALL, hours=5).lines


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    buses=st.integers(3, 40),
    units=st.integers(4, 60),
    junctions=st.integers(6, 250),
    hours=st.integers(1, 2),
    congestion=st.floats(0, 1),
)
def test_any_size_is_met_and_has_a_valid_schedule(seed, congestion, **sizes):
    case = relaxed_case(seed, congestion=congestion, **sizes)
    assert [len(case.buses), len(case.units), len(case.junctions), case.hours] == [
        sizes[name] for name in ("buses", "units", "junctions", "hours")
    ]
    assert len(case.lines) >= len(case.buses) and len(tables.reference_buses(case)) == 1
    idle = evaluate(case, np.zeros((len(case.units), case.hours)), np.zeros((len(case.plants), case.hours)))
    assert check(case, idle.schedule) == []
    assert idle.schedule.gas_shed_mmbtu_per_h.max() < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_prices_are_under_every_cap_when_no_plant_burns(seed):
    case = relaxed_case(seed, hours=1)
    schedule = without_gas_plants(case)
    assert schedule.gas_price.max() < price_caps(case, np.ones((len(case.plants), 1), dtype=int)).min()
    assert schedule.shed_mw.sum() < 0.01 * tables.power_load(case).sum()


@pytest.mark.parametrize("seed", range(4))
def test_at_the_peak_the_gas_blind_schedule_is_invalid_and_a_few_lines_bind(seed):
    case = relaxed_case(seed, hours=1)
    schedule = evaluate(case, *gas_blind(case, gap=1e-2)).schedule
    assert {violation.rule for violation in check(case, schedule)} == {"bid_validity", "valid_prices_exist"}
    assert 1 <= (np.abs(schedule.flow_mw) > tables.column(case.lines, "limit_mw") - 1e-3).sum() <= 6
    assert schedule.shed_mw.max() < 1e-3


def test_congestion_binds_at_the_peak_and_not_at_night():
    case = relaxed_case(0, buses=5, units=8, junctions=12)
    schedule = evaluate(case, *gas_blind(case, gap=1e-2)).schedule
    hours = {violation.hour for violation in check(case, schedule) if violation.rule == "bid_validity"}
    assert tables.power_load(case).sum(axis=0).argmax() + 1 in hours
    assert hours.isdisjoint({1, 2, 3, 4})


@pytest.mark.parametrize("seed", range(3))
def test_without_congestion_the_gas_blind_schedule_is_valid(seed):
    case = relaxed_case(seed, hours=1, congestion=0)
    assert check(case, evaluate(case, *gas_blind(case, gap=1e-2)).schedule) == []


def test_ten_times_the_northeast_for_ten_days_stays_sparse():
    case = generate_case(0, **TENFOLD, hours=240)
    validate(case)
    assert (len(case.buses), len(case.units), len(case.junctions), case.hours) == (360, 910, 1460, 240)
    assert len(case.lines) < 2 * 360 and len(case.pipes) < 1.2 * 1460
    assert all(6.5 <= plant.heat_rate_mmbtu_per_mwh <= 11.5 for plant in case.plants)


def test_every_unusable_argument_is_named():
    with pytest.raises(InputError) as caught:
        generate_case(-1, buses=2, hours=1.5, congestion=float("nan"))
    assert [fault.place for fault in caught.value.faults] == ["seed", "buses", "hours", "congestion"]


@pytest.mark.parametrize(
    ("arguments", "released"),
    [
        ({}, [50262, 409758.771, 13429.07, 0.0764212449866769]),
        ({**SMALL, "hours": 5, "congestion": 0.3}, [6618, 14727.397, 2010.87, 0.00565073019547404]),
    ],
)
def test_released_arguments_give_the_released_cases(arguments, released):
    case = generate_case(3, **arguments)
    assert [
        sum(line.limit_mw for line in case.lines),
        tables.power_load(case).sum(),
        sum(bid.usd_per_mwh for unit in case.units for bid in unit.bids),
        sum(pipe.resistance_bar2_h2_per_mmbtu2 for pipe in case.pipes),
    ] == pytest.approx(released, rel=1e-9)
