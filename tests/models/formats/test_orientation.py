from dataclasses import replace

from ucgna.models import Pipe
from ucgna.models.formats.gas_network import Arc
from ucgna.models.formats.orientation import orient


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
