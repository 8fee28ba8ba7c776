import math

import pytest
from ucgna.models import Bid, Bus, Case, GasPlant, InputError, Junction, Unit

CASE = Case(
    "small",
    2,
    buses=(Bus("a", (10, -20), shunt_mw=1),),
    units=(Unit("g", "a", (Bid(50, 20),)),),
    reserve_mw=(1, 2),
    junctions=(Junction("j", 30, 70, (4, 6)),),
    plants=(GasPlant("g", "j", 8),),
)


def test_stress_scales_load_and_demand_but_not_shunts_and_is_recorded():
    case = CASE.stressed(power=2, gas=0.5).stressed(power=1.5)
    assert (case.buses[0].load_mw, case.buses[0].shunt_mw) == ((30, -60), 1)
    assert case.junctions[0].demand_mmbtu_per_h == (2, 3)
    assert (case.adjustments.power_stress, case.adjustments.gas_stress) == (3, 0.5)


def test_hours_are_cut_or_a_single_one_repeated():
    case = CASE.with_hours(1).with_hours(3)
    assert (case.hours, case.reserve_mw, case.junctions[0].demand_mmbtu_per_h) == (3, (1, 1, 1), (4, 4, 4))


def test_a_bid_share_reaches_every_plant_and_gas_can_be_removed():
    assert CASE.with_bid_share(0.4).plants[0].bid_share == 0.4
    assert (CASE.without_gas().plants, CASE.without_gas().units) == ((), CASE.units)


@pytest.mark.parametrize(
    ("method", "value"), [("stressed", -1), ("stressed", math.nan), ("with_bid_share", 0), ("with_hours", 3)]
)
def test_unusable_variations_are_refused(method, value):
    with pytest.raises(InputError):
        getattr(CASE, method)(value)
