"""Half-spaces and the counted burn, on one well whose gas turns dear past 50 MW of output."""

from dataclasses import replace

import numpy as np
import pytest
from engine import evaluated, one_well, subproblems_of, unit
from oracle import best_valid
from searching import workspace_of
from ucgna.heuristics.half_spaces import HalfSpaces
from ucgna.heuristics.parts import Effort
from ucgna.models import Bid

CASE = one_well([80], replace(unit("gas", 0), bids=(Bid(40, 30), Bid(100, 35))), unit("oil", 50))
HOUR = np.array([True])


def test_a_half_space_passes_through_the_burn_at_which_the_price_jumps():
    subproblems = subproblems_of(CASE)
    planes, mmbtu = HalfSpaces(subproblems), subproblems.matrices.scale.mmbtu
    assert not planes.learn(np.array([[490 / mmbtu]]), np.array([[3.5]]), HOUR).any()
    assert planes.learn(np.array([[810 / mmbtu]]), np.array([[3.5]]), HOUR).all()
    [plane] = planes.known
    assert 499 < plane.limit / plane.weights.item() * mmbtu <= 500
    assert plane.applies(np.array([[8.9]])) and not plane.applies(np.array([[9.1]]))


@pytest.mark.parametrize("hopeful", [False, True])
def test_mending_finds_the_optimum_though_the_master_would_hold_the_plant_back(hopeful):
    workspace = workspace_of(CASE)
    subproblems, parts = workspace.subproblems, workspace.parts
    limits, effort = parts.master.unlimited(parts.master.tops * (not hopeful)), Effort(0.0, 10.0)
    x = parts.solve(np.zeros(len(parts.master.base.cost)), np.ones((2, 1), dtype=bool), limits, effort)
    for _ in parts.mend(x, HOUR, limits, effort, rounds=4, reaches=(0,)):
        pass
    found = subproblems.best_objective * subproblems.matrices.scale.usd
    assert found == pytest.approx(best_valid(CASE).objective)


def test_a_half_space_on_plants_that_are_held_does_not_make_a_part_infeasible():
    workspace = workspace_of(CASE)
    subproblems, master = workspace.subproblems, workspace.parts.master
    x = subproblems.as_master_solution(evaluated(subproblems, [1, 1], [1]))
    master.half_spaces.learn(2 * subproblems.gas.site_burn(x), np.array([[3.0]]), HOUR)
    limits = replace(master.unlimited(master.tops, np.array([[3.0]])), margin=0.5)
    assert workspace.parts.solve(x, np.array([[False], [True]]), limits, Effort(0.0, 10.0)) is not None
    assert workspace.parts.solve(x, np.array([[True], [True]]), limits, Effort(0.0, 10.0))[0] == 0
