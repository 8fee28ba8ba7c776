from dataclasses import replace

import pytest
from ucgna.files.formats.base_case import cheapest_first
from ucgna.files.formats.gas_network import Arc
from ucgna.files.formats.orientation import orient
from ucgna.models import Junction, Pipe, Supply, SupplyStep, load_case


def arc(start, end, resistance=1.0, direction=0):
    pipe = Pipe(start + end, start, end, resistance)
    return Arc("pipe", pipe, replace(pipe, from_junction=end, to_junction=start), direction)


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
    assert load_case(tables).pipes[0].from_junction == wanted


def test_cheap_gas_counts_only_as_far_as_it_can_travel():
    junctions = [Junction(name, 30, 70) for name in "abcx"]
    offers = {"a": 1, "b": 2, "c": 3, "x": 0}
    supplies = [Supply(name, name, [SupplyStep(100, price)]) for name, price in offers.items()]
    # a's pipe takes 10 at most, and x lies behind a one-way pipe.
    arcs = [arc("a", "b", (70**2 - 30**2) / 10**2), arc("b", "c", 1e-3), arc("c", "x", 1e-3, direction=1)]
    given = cheapest_first(junctions, arcs, supplies, {"b": 50})
    assert given == pytest.approx({"a": 10, "b": 40, "c": 0, "x": 0}, abs=0.01) and given["c"] > 0
