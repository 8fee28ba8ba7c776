import numpy as np
import pytest
from ucgna.models import (
    Bus,
    Case,
    Junction,
    Pipe,
    Station,
    Supply,
    SupplyStep,
    base_flow,
    load_case,
    validate,
)
from ucgna.models.orientation import cheapest_first, is_two_way, one_way
from ucgna.models.validation.plausibility import stalled_pipes


def arc(start, end, resistance=1.0, direction=0):
    return Pipe(start + end, start, end, resistance, direction="forward" if direction else "both")


def orient(junctions, arcs, supply, demand):
    stated = [int(not is_two_way(arc)) for arc in arcs]
    return base_flow.orient(arcs, stated, supply, dict.fromkeys(junctions, 0) | demand)


def network(junctions, source, **arcs):
    junctions = [Junction(name, 30, 70, (10.0 * (name != source),)) for name in junctions]
    supplies = [Supply("well", source, [SupplyStep(1000, 3)])]
    return Case("", 1, [Bus("bus")], [], junctions=junctions, supplies=supplies, gas_model="relaxed", **arcs)


@pytest.mark.parametrize("seed", range(20))
def test_any_flows_leave_every_junction_reached_and_no_circle(seed):
    random, names = np.random.default_rng(seed), "abcdefg"
    pairs = {(names[random.integers(n)], names[n]) for n in range(1, 7) for _ in range(3)}
    case = network(names, "d", pipes=[arc(*pair) for pair in sorted(pairs)])
    found = one_way(case, random.integers(-1, 2, len(pairs)))
    validate(found)
    assert not any(map(is_two_way, found.arcs)) and stalled_pipes(found) == []


def test_given_flows_overrule_the_base_flow():
    case = network("sab", "s", pipes=[arc("s", "a", 1), arc("s", "b", 5), arc("a", "b")])
    inlets = [one_way(case, flows).pipes[2].from_junction for flows in (None, [5, 5, -1], [5, 5, 0])]
    assert inlets == ["a", "b", "a"]


@pytest.mark.parametrize("is_reversible", [False, True])
@pytest.mark.parametrize(("source", "limits"), [("a", [None, 0]), ("c", [0, None])])
def test_of_a_compressor_and_its_bypass_only_one_stays_open(is_reversible, source, limits):
    stations = [Station("up", "a", "b", 1, 2)], [Station("by", "b", "a", 1, 1, reversible=is_reversible)]
    found = one_way(
        network("abc", source, pipes=[arc("b", "c")], compressors=stations[0], valves=stations[1])
    )
    validate(found)
    assert [station.max_mmbtu_per_h for station in found.arcs[1:]] == limits


def test_a_bridge_carries_gas_toward_the_side_with_the_lower_pressure():
    def bridge(left, right):
        arcs = [arc("s", "a", left), arc("s", "b", right), arc("a", "t"), arc("b", "t"), arc("a", "b")]
        return orient("sabt", arcs, {"s": 1}, {"t": 1})

    assert (bridge(1, 2), bridge(2, 1)) == ([1, 1, 1, 1, 1], [1, 1, 1, 1, -1])


def test_friction_grows_with_the_square_of_flow():
    # With no flow on ab, pressure falls by 1 * 3² to a and by 5 * 1² to b. Linear friction has it 3 and 5.
    arcs = [arc("s", "a", 1), arc("s", "b", 5), arc("a", "b")]
    assert orient("sab", arcs, {"s": 1}, {"a": 3, "b": 1}) == [1, 1, -1]


def test_flow_goes_round_a_stated_direction():
    arcs = [arc("a", "s", direction=1), arc("s", "b"), arc("a", "b")]
    assert orient("sab", arcs, {"s": 1}, {"a": 9, "b": 1}) == [1, 1, -1]


def test_still_arcs_lead_away_from_the_supply_and_each_part_has_its_own():
    arcs = [arc("a", "s"), arc("b", "a"), arc("y", "x"), arc("p", "q")]
    assert orient("sabxypq", arcs, {"s": 1, "x": 5}, {"y": 1, "q": 1}) == [-1, -1, -1, 1]


@pytest.mark.parametrize("listed", ["s,j", "j,s"])
@pytest.mark.parametrize(("well", "wanted"), [("3000,3", "s"), ("3000,30", "j"), ("500,3", "j")])
def test_an_unknown_direction_serves_the_cheapest_supply_first(write, listed, well, wanted):
    write("buses.csv", "id,load_mw\na,100")
    write("units.csv", "id,bus,max_mw,usd_per_mwh,junction,heat_rate_mmbtu_per_mwh\ncc,a,100,40,j,8")
    write("junctions.csv", "id,pressure_min_bar,pressure_max_bar,demand_mmbtu_per_h\ns,30,70,1000\nj,30,70,0")
    write("supplies.csv", f"id,junction,max_mmbtu_per_h,usd_per_mmbtu\nwell,s,{well}\nlng,j,9000,15")
    header = "id,from_junction,to_junction,length_km,diameter_mm,direction"
    tables = write("pipes.csv", f"{header}\np,{listed},20,600,unknown").parent
    case = load_case(tables)
    assert (case.pipes[0].from_junction, case.pipes[0].direction) == (listed[0], "both")
    assert one_way(case).pipes[0].from_junction == wanted


def test_cheap_gas_counts_only_as_far_as_it_can_travel():
    junctions = [Junction(name, 30, 70) for name in "abcx"]
    offers = {"a": 1, "b": 2, "c": 3, "x": 0}
    supplies = [Supply(name, name, [SupplyStep(100, price)]) for name, price in offers.items()]
    # a's pipe takes 10 at most, and x lies behind a one-way pipe.
    arcs = [arc("a", "b", (70**2 - 30**2) / 10**2), arc("b", "c", 1e-3), arc("c", "x", 1e-3, direction=1)]
    given = cheapest_first(junctions, arcs, supplies, {"b": 50})
    assert given == pytest.approx({"a": 10, "b": 40, "c": 0, "x": 0}, abs=0.01) and given["c"] > 0
