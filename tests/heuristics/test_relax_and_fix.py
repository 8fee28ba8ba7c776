"""Choosing regimes, units and bids in stages, and mending a solution round the caps that it broke."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, subproblems_of, unit
from ucgna.benders import solve
from ucgna.cuts import RegimeCuts
from ucgna.cuts.pool import CutPool
from ucgna.heuristics.relax_and_fix import RelaxAndFix
from ucgna.heuristics.restricted_master import RestrictedMaster
from ucgna.models import Bid
from ucgna.solvers import Highs
from ucgna.solvers.highs import HighsLp

# Gas turns dear past 50 MW, inside the plant's second bid. Only hour 9 has that much load.
CASE = one_well(
    [20] * 8 + [80, 20],
    replace(unit("gas", 0), bids=(Bid(40, 30), Bid(100, 35))),
    unit("oil", 50, must_run=True),
)


def test_a_solution_is_whole_in_every_window_and_is_mended_only_round_its_broken_cap():
    subproblems, hours = subproblems_of(CASE), np.ones(CASE.hours, dtype=bool)
    base, z = subproblems.dispatch_master(), subproblems.matrices.z
    pool = CutPool(base.lower, base.upper, subproblems.auxiliary)
    master = RestrictedMaster(subproblems, base, pool, [RegimeCuts()])
    stages = RelaxAndFix(subproblems, Highs(), HighsLp().solve(base).x, lambda: False)
    first = stages.solve(master.program(hours), subproblems.auxiliary.end)
    assert first[base.integer] == pytest.approx(first[base.integer].round(), abs=1e-6)
    found = master.learn(first, hours)
    assert np.flatnonzero(found.broken_hours).tolist() == [8]

    mended = stages.mend(master.program(hours), first, found.broken)
    assert mended[z["on"][:, :6]] == pytest.approx(first[z["on"][:, :6]])
    found = master.learn(mended, hours)
    assert found.status == "valid"
    assert found.objective * subproblems.matrices.scale.usd == pytest.approx(solve(CASE).objective, rel=1e-3)
