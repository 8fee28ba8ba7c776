import math
from dataclasses import replace

import numpy as np
import pytest
from ucgna.models import (
    Bid,
    Bus,
    Case,
    DcLine,
    GasPlant,
    InputError,
    Junction,
    Line,
    Pipe,
    Renewable,
    StartupCost,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
    validate,
)
from ucgna.models.validation.validating import check_alpha

CASE = Case(
    "small",
    2,
    buses=(Bus("a", (10, 20)), Bus("b")),
    units=(Unit("g", "a", (Bid(50, 20), Bid(100, 30)), min_mw=10),),
    lines=(Line("l", "a", "b", 100),),
    dc_lines=(DcLine("d", "a", "b", 0, 10),),
    renewables=(Renewable("w", "b", (5, 5)),),
    junctions=(Junction("town", 30, 70, (5, 5), zone="z"), Junction("well", 30, 70)),
    pipes=(Pipe("p", "well", "town", 1e-6),),
    compressors=(Station("c", "town", "well", 1, 1.2),),
    supplies=(Supply("s", "well", (SupplyStep(1000, 3),)),),
    zones=(Zone("z"),),
    plants=(GasPlant("g", "town", 8),),
)


def changed(table, case=CASE, **fields):
    first, *rest = getattr(case, table)
    return replace(case, **{table: (replace(first, **fields), *rest)})


def faults(case):
    try:
        validate(case)
    except InputError as error:
        assert all(fault.source == "small" and fault.remedy for fault in error.faults)
        return [f"{fault.place}: {fault.problem}" for fault in error.faults]
    return []


def test_sound_cases_pass():
    fixed = Unit("load", "b", (Bid(-600, 0),), min_mw=-600, must_run=True)
    assert faults(CASE) == []
    assert faults(replace(CASE, units=(*CASE.units, fixed))) == []
    assert faults(changed("units", min_mw=np.float32(5), min_up_hours=np.int64(2), must_run=np.True_)) == []


@pytest.mark.parametrize(
    ("table", "fields", "expected"),
    [
        ("buses", {"load_mw": (1, 2, 3)}, "bus 'a', load_mw: has 3 values for 2 hours"),
        ("buses", {"load_mw": (1, math.nan)}, "bus 'a', load_mw: is nan in hour 2"),
        ("buses", {"load_mw": 5}, "bus 'a', load_mw: is 5"),
        ("lines", {"to_bus": "c"}, "line 'l', to_bus: 'c' is unknown"),
        ("lines", {"to_bus": "a"}, "to_bus: is the same as from_bus"),
        ("lines", {"limit_mw": math.inf}, "limit_mw: is inf"),
        ("lines", {"susceptance_mw_per_rad": 0}, "susceptance_mw_per_rad: is 0"),
        ("dc_lines", {"loss_share": 2}, "loss_share: is 2"),
        ("renewables", {"min_mw": (0, 6)}, "6 is above max_mw, 5, in hour 2"),
        ("units", {"bus": 1}, "unit 'g', bus: is 1"),
        ("units", {"bids": ()}, "bids: there are none"),
        ("units", {"bids": ((50, 20),)}, "bids: is ((50, 20),)"),
        ("units", {"bids": (Bid(50, 20), Bid(60, 19))}, "bids no. 2, usd_per_mwh: falls from 20 to 19"),
        ("units", {"bids": (Bid(50, 20), Bid(40, 21))}, "40 does not rise above 50"),
        ("units", {"min_mw": 101}, "101 is above the maximum output, 100"),
        ("units", {"min_mw": -1}, "is negative in a gas plant"),
        ("units", {"min_up_hours": 1.5}, "min_up_hours: is 1.5"),
        ("units", {"startup_costs": (StartupCost(1, 9), StartupCost(4, 8))}, "usd: falls from 9 to 8"),
        ("units", {"startup_limit_mw": 9}, "could never start"),
        ("units", {"initially_on": True, "initial_mw": 105}, "105 is outside the output limits"),
        ("units", {"initially_on": True, "initial_mw": -5}, "-5 is outside the output limits"),
        ("units", {"min_down_hours": -1}, "min_down_hours: is -1"),
        ("units", {"available_mw": (5,)}, "available_mw: has 1 values for 2 hours"),
        ("units", {"available_mw": (5, -1)}, "available_mw: is -1 in hour 2"),
        ("units", {"bids": (Bid(50, (1, 2, 3)),)}, "bids no. 1, usd_per_mwh: has 3 values for 2 hours"),
        ("units", {"bids": (Bid(50, ()),)}, "bids no. 1, usd_per_mwh: is ()"),
        ("units", {"bids": (Bid(50, (20, 31)), Bid(60, 30))}, "falls from 31 to 30 in hour 2"),
        ("pipes", {"max_mmbtu_per_h": (1, -1)}, "is -1 in hour 2"),
        ("compressors", {"max_mmbtu_per_h": (1, math.inf)}, "is inf in hour 2"),
        ("supplies", {"steps": (SupplyStep(10, (3, -3)),)}, "is -3 in hour 2"),
        (
            "supplies",
            {"steps": (SupplyStep(10, 3), SupplyStep((10, 9), 4))},
            "9 does not rise above 10 in hour 2",
        ),
        ("supplies", {"steps": (SupplyStep((9, 0), 3),), "min_mmbtu_per_h": 1}, "maximum, 0 in hour 2"),
        ("plants", {"backup_usd_per_mwh": -1}, "backup_usd_per_mwh: is -1"),
        ("units", {"initial_mw": 50}, "but the unit starts off"),
        ("junctions", {"pressure_min_bar": 80}, "80 is above pressure_max_bar, 70"),
        ("junctions", {"demand_mmbtu_per_h": (1, -1)}, "is -1 in hour 2"),
        ("pipes", {"resistance_bar2_h2_per_mmbtu2": -1}, "is -1"),
        ("pipes", {"direction": "back"}, "direction: is 'back'"),
        ("compressors", {"ratio_min": 2}, "2 is above ratio_max"),
        ("supplies", {"steps": (SupplyStep(10, -3),)}, "usd_per_mmbtu: is -3"),
        ("supplies", {"min_mmbtu_per_h": 2000}, "2000 is above the maximum"),
        ("plants", {"junction": "well"}, "'well' lies in no zone"),
        ("plants", {"unit": "h"}, "unit: 'h' is unknown"),
        ("plants", {"heat_rate_mmbtu_per_mwh": 0}, "no price cap"),
        ("plants", {"curvature_mmbtu_per_mw2h": -0.1}, "is -0.1"),
        ("plants", {"bid_share": 0}, "bid_share: is 0"),
    ],
)
def test_one_mistake_is_one_fault(table, fields, expected):
    (fault,) = faults(changed(table, **fields))
    assert expected in fault


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"plants": CASE.plants * 2}, "gas plant 'g', unit: appears 2 times"),
        ({"lines": CASE.lines * 3}, "line 'l', id: appears 3 times"),
        ({"zones": (Zone("z"), Zone("y"))}, "zone 'y': has no junctions, and so no price"),
        ({"reserve_mw": (1,)}, "reserve_mw: has 1 values for 2 hours"),
        ({"start": "Monday"}, "start: is 'Monday'"),
        ({"start": 2014}, "start: is 2014"),
        ({"hours": 0}, "hours: is 0"),
        ({"units": CASE.buses}, "units: holds something else"),
    ],
)
def test_faults_of_the_whole(fields, expected):
    assert faults(replace(CASE, **fields)) == [expected]


def test_all_faults_come_at_once():
    case = changed("pipes", changed("units", changed("buses", shunt_mw=math.nan), min_mw=200), id=" ")
    assert [fault.partition(",")[0] for fault in faults(case)] == ["bus 'a'", "unit 'g'", "pipe ' '"]


def test_a_flood_of_faults_is_counted():
    found = faults(replace(CASE, lines=tuple(Line(str(n), "a", "c", 1) for n in range(500))))
    assert (len(found), found[-1]) == (201, ": 300 more faults are not listed")


def test_a_model_past_the_size_limit_is_refused():
    case = Case("small", 8784, tuple(Bus(str(n)) for n in range(3000)), ())
    assert "past the limit of 20,000,000" in faults(case)[0]


@pytest.mark.parametrize("alpha", [0, 1, -0.5, 99, math.nan, "0.5", None])
def test_alpha_lies_strictly_between_0_and_1(alpha):
    check_alpha(0.5)
    with pytest.raises(InputError, match=r"alpha: .* is outside \(0, 1\)"):
        check_alpha(alpha)


def test_only_the_relaxed_model_refuses_a_pipe_that_is_drawn_backwards():
    case = changed("pipes", from_junction="town", to_junction="well")
    (fault,) = faults(replace(case, gas_model="relaxed"))
    assert "junction 'town': needs gas, but no supply" in fault and not faults(case)
