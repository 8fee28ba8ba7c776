import json

import numpy as np
import pytest
from ucgna.models import Bid, Renewable, StartupCost, import_case, load_case


def test_a_file_is_taken_as_it_is(samples):
    case = load_case(samples / "fleet.json")
    (bus,) = case.buses
    assert (case.hours, bus.load_mw, bus.lost_load_usd_per_mwh, case.reserve_mw) == (
        2,
        (150, 210),
        None,
        (5, 10),
    )
    assert case.renewables == (Renewable("wind", bus.id, (30, 10), (0, 0)),)
    steam, peaker = case.units
    assert (steam.bids, steam.no_load_usd_per_h) == ((Bid(120, 20), Bid(200, 30)), -100)
    assert (steam.must_run, steam.initially_on, steam.initial_hours, steam.initial_mw) == (True, True, 6, 100)
    assert (steam.startup_limit_mw, steam.shutdown_limit_mw) == (110, 80)
    assert steam.startup_costs == (StartupCost(3, 300), StartupCost(8, 700))
    assert (peaker.min_mw, peaker.bids, peaker.no_load_usd_per_h) == (40, (Bid(40, 60),), 0)
    assert (peaker.initially_on, peaker.initial_hours, peaker.initial_mw) == (False, 2, 0)


def test_a_curve_may_end_a_hair_off_the_limits(sample):
    steam = load_case(sample("fleet.json", ('"mw": 200.0', '"mw": 199.99999999'))).units[0]
    assert steam.max_mw == 200


def test_only_rounding_is_mended_in_a_curve(sample, refused):
    steam = load_case(sample("fleet.json", ("4700.0", "3899.999"))).units[0]
    assert steam.bids == (Bid(120, 20), Bid(200, 20))
    assert "slope falls from 20 to 19.9875" in refused(load_case, sample("fleet.json", ("4700.0", "3899")))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            ('"ramp_startup_limit": 40.0', '"ramp_startup_limit": 30.0'),
            "unit 'peaker', startup_limit_mw: 30 is below",
        ),
        (('"mw": 200.0', '"mw": 190.0'), "steam.piecewise_production: it does not run from"),
        (("[150.0, 210.0]", "[150.0]"), "demand: has 1 values"),
        (('"time_up_minimum": 4,', ""), "steam.time_up_minimum: is missing"),
        (('"peaker"', '"steam"'), "key 'steam': appears twice"),
    ],
)
def test_faults_are_reported_before_solving(sample, refused, edit, message):
    assert message in refused(load_case, sample("fleet.json", edit))


@pytest.mark.parametrize(
    "name", ["pglib-uc/2020-07-06.json", "pglib-uc/2020-08-12.json", "northeast/2015-01-01_lw.json"]
)
def test_public_files_cost_what_their_curves_say(data, name):
    published = json.loads((data / name).read_text())["thermal_generators"]
    for unit in load_case(data / name).units:
        tops = np.array([0, *(bid.up_to_mw for bid in unit.bids)])
        costs = np.cumsum([unit.no_load_usd_per_h, *(np.diff(tops) * [bid.usd_per_mwh for bid in unit.bids])])
        for point in published[unit.id]["piecewise_production"]:
            assert np.interp(point["mw"], tops, costs) == pytest.approx(point["cost"], rel=1e-9, abs=1e-7)


def test_units_lie_on_one_bus_unless_they_are_mapped(samples):
    imported = import_case(samples / "grid.m", units=samples / "fleet.json")
    assert len(imported.case.buses) == 1
    assert "the units lie on one bus" in str(imported)


def test_mapped_units_replace_the_generators_of_a_network(samples, write, refused):
    rows = "id,bus,junction,heat_rate_mmbtu_per_mwh\nsteam,1\npeaker,2,4,9\n"
    files = [samples / "fleet.json", write("map.csv", rows + "wind,7\n")]
    case = import_case(samples / "grid.m", samples / "pipes.m", units=files).case
    assert [source.bus for source in (*case.units, *case.renewables)] == ["1", "2", "7"]
    assert [bus.load_mw for bus in case.buses] == [(), (25, 35), (125, 175)]
    assert (case.plants[0].unit, len(case.junctions[2].demand_mmbtu_per_h)) == ("peaker", 2)
    write("map.csv", rows)
    assert "no bus: wind" in refused(import_case, samples / "grid.m", units=files)
