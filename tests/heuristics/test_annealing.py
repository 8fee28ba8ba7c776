"""Annealing alone, from a schedule that burns no gas."""

import pytest
from engine import one_well, unit
from oracle import best_valid
from searching import best_after, workspace_of
from ucgna.heuristics.construction import FirstSchedule
from ucgna.heuristics.local_search import Annealing


@pytest.mark.parametrize("load", [95, 130])
def test_it_fits_plants_at_part_load_under_one_limit(load):
    """The cheap gas feeds 100 MW. Counted at their tops, no two of the plants would fit."""
    plants = [unit(f"gas{n}", 30 + n, top, min_mw=top / 2) for n, top in enumerate((70.0, 60.0, 55.0))]
    case = one_well([load], *plants, unit("oil", 90, 200), steps=((1000.0, 2.0), (5000.0, 9.0)))
    workspace = workspace_of(case)
    gas_free, best = best_after(workspace, FirstSchedule()), best_valid(case).objective
    assert best < 0.7 * gas_free
    assert best_after(workspace, Annealing(), steps=100) == pytest.approx(best, rel=1e-4)
