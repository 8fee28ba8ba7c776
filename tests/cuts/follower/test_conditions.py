"""The follower's optimality conditions keep every valid schedule, on grids whose lines are tight."""

import pytest
from engine import one_well, unit
from families import removed_by
from hostile import meshed_case
from oracle import best_valid
from tiny import tiny_case, with_cold_snap
from ucgna.benders import Default, solve
from ucgna.cuts import ComplementarityCuts, GasCostCuts, HourCostCuts, RegimeCuts

CASES = [
    *(meshed_case(seed) for seed in range(5)),
    *(tiny_case(seed, rival=True, pockets=2) for seed in range(2)),
    *(with_cold_snap(tiny_case(seed, pockets=2), seed) for seed in range(2)),
]


def test_they_remove_commitments_that_the_regimes_alone_leave():
    alone = sum(removed_by([RegimeCuts()], case, True) for case in CASES)
    assert sum(removed_by([RegimeCuts(), ComplementarityCuts()], case, True) for case in CASES) > alone


def bounds_by_hour(case):
    """The first bound to be reported after the root, and the final result."""
    strategy = Default(families=(GasCostCuts(), RegimeCuts(), HourCostCuts()), search=False)
    result = solve(case, strategy=strategy, threads=1, gap=1e-6)
    return max(step.bound or 0 for step in result.history if step.number == 0), result


def test_hours_alone_prove_that_a_plant_cannot_be_held_back():
    """Gas turns dear past 50 MW. The master would stop the plant there, and the follower would not."""
    case = one_well([80, 40, 80], unit("gas", 30), unit("oil", 50))
    root, result = bounds_by_hour(case)
    assert root == pytest.approx(best_valid(case).objective, rel=1e-3) and result.cuts["hour_cost"] >= 3


@pytest.mark.parametrize("seed", range(4))
def test_hours_alone_never_pass_the_optimum_where_ramps_bind(seed):
    case = tiny_case(seed, hours=2 + seed % 2, pockets=2)
    best, (root, result) = best_valid(case).objective, bounds_by_hour(case)
    assert root <= best * (1 + 1e-6) and result.objective == pytest.approx(best, rel=2e-6)
    assert result.cuts["hour_cost"] and not any("withdrawn" in text for text in result.warnings)
