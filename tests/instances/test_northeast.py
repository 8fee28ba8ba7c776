from collections import Counter

import pytest
from ucgna.instances import northeast
from ucgna.models import Bid, InputError, import_case, load_case, validate


@pytest.fixture(scope="module")
def case(data):
    return load_case("northeast")


def test_its_size(case):
    validate(case)
    tables = case.buses, case.lines, case.junctions, case.pipes, case.compressors, case.valves, case.plants
    assert [len(table) for table in tables] == [36, 121, 146, 93, 29, 42, 34]
    fuels = {"gas": 34, "hydro": 13, "nuclear": 13, "oil": 13, "coal": 9, "other": 7, "refuse": 2}
    assert Counter(unit.fuel for unit in case.units) == fuels
    assert [zone.id for zone in case.zones] == ["1", "2"]
    assert all(place.latitude and place.longitude for place in (*case.buses, *case.junctions))


def test_units_follow_their_donors(case):
    coal, combined, turbine = (case.units[row - 1] for row in (3, 16, 75))
    assert [unit.name.split()[-1] for unit in (coal, combined, turbine)] == ["GEN334", "GEN979", "GEN734"]
    assert (coal.min_mw, coal.initially_on, coal.initial_hours) == (2574, True, None)
    assert [round(bid.usd_per_mwh, 2) for bid in combined.bids[::5]] == [40.61, 50.42]
    assert (turbine.bids[0].up_to_mw, turbine.bids[0].usd_per_mwh) == pytest.approx(
        (21_217.6, 29.38), rel=2e-4
    )
    assert (turbine.initially_on, turbine.initial_hours) == (False, turbine.min_down_hours)


def test_a_fixed_injection_may_be_negative(case):
    unit = case.units[55]
    assert (unit.must_run, unit.min_mw, unit.bids) == (True, -600, (Bid(-600, 0),))


def test_gas_is_in_mmbtu(case):
    assert sum(sum(junction.demand_mmbtu_per_h) for junction in case.junctions) == pytest.approx(
        40_970, abs=1
    )
    assert case.supplies[0].steps[0].up_to_mmbtu_per_h == pytest.approx(8091.8, abs=0.1)
    assert Counter(supply.steps[0].usd_per_mmbtu for supply in case.supplies) == {1.5: 7, 3.0: 5}
    assert {(round(p.heat_rate_mmbtu_per_mwh, 6), p.bid_share) for p in case.plants} == {
        (0.48, 0.3),
        (0.192, 0.3),
    }


def test_more_hours_peak_at_the_published_load(case):
    day = load_case("northeast", hours=24)
    assert max(day.buses[0].load_mw) == case.buses[0].load_mw[0] > min(day.buses[0].load_mw)
    assert [j.demand_mmbtu_per_h for j in day.junctions] == [
        j.demand_mmbtu_per_h * 24 for j in case.junctions
    ]
    with pytest.raises(InputError, match="give 1 to 48"):
        load_case("northeast", hours=49)


def test_an_import_with_the_published_directions_lets_gas_go_each_of_those_ways(case, data):
    power, gas, link, published = (data / "northeast" / file.name for file in northeast.FILES[:4])

    def ways(of):
        return {(arc.from_junction, arc.to_junction) for arc in of.arcs}

    assert ways(case) <= ways(import_case(power, gas, link, directions=published).case)
    assert case.gas_model == "relaxed"
