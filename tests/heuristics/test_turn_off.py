"""Turning plants off, alone and with replacements."""

import pytest
from engine import evaluated, one_well, subproblems_of, unit
from ucgna.heuristics.turn_off import recommit, turn_off_violated
from ucgna.models import load_case
from ucgna.models.commitment import decode
from ucgna.solvers import Highs


@pytest.mark.parametrize(
    ("rules", "on"),
    [({}, [1, 0, 1]), ({"min_down_hours": 2}, [0, 0, 1]), ({"must_run": True}, [1, 1, 1])],
)
def test_a_plant_stops_for_the_shortest_stretch_that_its_rules_allow(rules, on):
    subproblems = subproblems_of(one_well([20, 80, 20], unit("gas", 30, **rules), unit("oil", 50)))
    found = turn_off_violated(subproblems, evaluated(subproblems, [[1] * 3] * 2, [1] * 3))
    assert decode(subproblems.matrices, found.z)[0][0].tolist() == on
    assert found.status == ("invalid" if all(on) else "valid")


def test_committing_again_finds_the_demo_s_replacement_unit():
    subproblems = subproblems_of(load_case("demo"))
    recommit(subproblems, Highs(), 8)
    assert subproblems.best_objective * subproblems.matrices.scale.usd == pytest.approx(239_268.32, rel=2e-3)
