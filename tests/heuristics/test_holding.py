"""A program with held columns has the same answers, however it is handed to the solver."""

import numpy as np
import pytest
from engine import subproblems_of
from tiny import tiny_case
from ucgna.heuristics.holding import FreeColumnsOnly, held_at, is_solution, lp_optimum
from ucgna.solvers import Highs, MipRequest
from ucgna.solvers.highs import HighsLp


@pytest.mark.parametrize("seed", range(6))
def test_leaving_the_held_columns_out_changes_no_optimum(seed):
    master, rng = subproblems_of(tiny_case(seed, hours=2)).dispatch_master(), np.random.default_rng(seed)
    request = MipRequest(gap=1e-9)
    x = Highs().solve(master, request).x
    part = held_at(master, x, rng.random(len(x)) < 0.4)
    found = FreeColumnsOnly(Highs()).solve(part, request)
    assert found.bound == pytest.approx(master.cost @ x) and master.violation(found.x) < 1e-6
    assert master.cost @ lp_optimum(part, 10) == pytest.approx(HighsLp().solve(part).objective, rel=1e-5)
    assert is_solution(part, x) and not is_solution(master, x / 2)
