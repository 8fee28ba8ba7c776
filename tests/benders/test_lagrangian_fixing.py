"""The path of a huge case, taken on small ones."""

import pytest
from engine import one_bus, unit
from ucgna.benders import solve
from ucgna.benders.lagrangian_fixing import SelfSchedules
from ucgna.models import build_matrices, check, generate_case
from ucgna.solvers.clock import Clock
from ucgna.subproblems.settings import Settings


def test_base_load_is_held_on_a_dear_unit_off_and_a_unit_s_rules_come_first():
    rules = {"initially_on": True, "initial_hours": 1, "min_up_hours": 3, "min_mw": 10.0}
    units = [
        unit("base", 5, no_load_usd_per_h=10),
        unit("marginal", 30, no_load_usd_per_h=10),
        unit("dear", 300, no_load_usd_per_h=10),
        unit("bound to run", 300, **rules),
    ]
    on, off = SelfSchedules(build_matrices(one_bus([150] * 4, *units)), Clock()).settled(0.1)
    assert on.tolist() == [[1] * 4, [0] * 4, [0] * 4, [1, 1, 0, 0]]
    assert off.tolist() == [[0] * 4, [0] * 4, [1] * 4, [0, 0, 1, 1]]


@pytest.mark.parametrize("seed", range(4))
def test_held_decisions_never_lift_a_bound_past_the_optimum(seed):
    case = generate_case(seed, buses=9, units=14, junctions=6, hours=6).without_gas()
    whole = solve(case, gap=1e-6)

    held = solve(case, gap=1e-6, settings=Settings(huge_unit_hours=0))
    bounds = [step.bound for step in held.history if step.bound is not None]
    relaxed = next(step.bound for step in whole.history if step.bound is not None)
    assert bounds[0] <= relaxed * (1 + 1e-7) and max(bounds) <= whole.objective * (1 + 1e-7)
    assert held.objective == pytest.approx(whole.objective, rel=1e-5) and check(case, held.schedule) == []
