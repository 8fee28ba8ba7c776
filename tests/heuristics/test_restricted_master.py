"""Counting plants at the tops of their bids gives schedules that the follower cannot spoil."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, subproblems_of, unit
from oracle import best_valid
from ucgna.benders import solve
from ucgna.cuts import RegimeCuts
from ucgna.cuts.pool import CutPool
from ucgna.heuristics.restricted_master import RestrictedMaster
from ucgna.models import Bid, check, generate_case
from ucgna.solvers import Highs, MipRequest

# Gas turns dear past 50 MW, inside the plant's second bid.
CASE = one_well([80], replace(unit("gas", 0), bids=(Bid(40, 30), Bid(100, 35))), unit("oil", 50))


@pytest.mark.parametrize("at_top", [False, True])
def test_only_counting_at_the_top_reaches_a_valid_schedule(at_top):
    subproblems, hours = subproblems_of(CASE), np.array([at_top])
    base = subproblems.dispatch_master()
    pool = CutPool(base.lower, base.upper, subproblems.auxiliary)
    master = RestrictedMaster(subproblems, base, pool, [RegimeCuts()])
    for _ in range(4):
        found = master.learn(Highs().solve(master.program(hours), MipRequest()).x, hours)
    assert (found.status == "valid") == at_top
    if at_top:
        assert found.objective * subproblems.matrices.scale.usd == pytest.approx(best_valid(CASE).objective)


def test_the_heuristics_for_large_cases_close_a_congested_one(monkeypatch):
    monkeypatch.setattr("ucgna.heuristics.neighbourhood._LARGE", 0)
    case = generate_case(1, buses=6, units=16, junctions=12, hours=6)
    result = solve(case, gap=0.05, threads=1)
    assert result.status == "optimal" and result.cuts["regime"] and check(case, result.schedule) == []
