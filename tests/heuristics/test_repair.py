"""Banning the bids that lose money, and diving for replacements."""

from engine import evaluated, one_well, subproblems_of, unit
from ucgna.heuristics.repair import repair_by_diving, without_gas
from ucgna.models.commitment import decode
from ucgna.solvers import Highs


def test_oil_replaces_the_plant_in_the_hour_of_dear_gas_only():
    subproblems = subproblems_of(one_well([20, 80, 20], unit("gas", 30), unit("oil", 50)))
    invalid = evaluated(subproblems, [[1] * 3, [0] * 3], [1] * 3)
    assert invalid.broken_hours.tolist() == [False, True, False]
    repair_by_diving(subproblems, Highs(), subproblems.dispatch_master(), invalid)
    on = decode(subproblems.matrices, subproblems.best.z)[0]
    assert on[0].tolist() == [1, 0, 1] and on[1, 1] == 1


def test_without_gas_a_plant_runs_only_while_its_rules_hold_it_on():
    plant = unit("gas", 30, min_mw=10, min_up_hours=3, initially_on=True, initial_hours=1)
    subproblems = subproblems_of(one_well([20, 20, 80], plant, unit("oil", 50)))
    without_gas(subproblems, Highs(), subproblems.dispatch_master())
    assert decode(subproblems.matrices, subproblems.best.z)[0][0].tolist() == [1, 1, 0]
