"""A first schedule, by diving."""

from engine import one_well, subproblems_of, unit
from ucgna.heuristics.diving import without_gas
from ucgna.models.commitment import decode
from ucgna.solvers import Highs


def test_without_gas_a_plant_runs_only_while_its_rules_hold_it_on():
    plant = unit("gas", 30, min_mw=10, min_up_hours=3, initially_on=True, initial_hours=1)
    subproblems = subproblems_of(one_well([20, 20, 80], plant, unit("oil", 50)))
    without_gas(subproblems, Highs(), subproblems.dispatch_master())
    assert decode(subproblems.matrices, subproblems.best.z)[0][0].tolist() == [1, 1, 0]
