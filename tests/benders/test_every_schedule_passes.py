"""Whatever the case, the threads and the moment of stopping, the schedule passes the independent check."""

from dataclasses import replace

import numpy as np
import pytest
from hostile import meshed_case, surplus_case, throttled_case, with_minimum
from tiny import VARIANTS, tiny_case, with_cold_snap, with_idle_junctions
from ucgna.benders import solve
from ucgna.models import check


def random_case(seed):
    rng = np.random.default_rng([seed, 7])
    if seed % 4 == 0:
        hostile = (
            throttled_case(seed + 1),
            with_minimum(meshed_case(seed, 2), seed),
            surplus_case(seed, 2, True),
        )
        return hostile[seed // 4 % 3]
    case = tiny_case(seed, hours=2, pockets=int(rng.integers(1, 3)), quadratic=bool(rng.random() < 0.3))
    changes = [with_cold_snap, with_idle_junctions, *VARIANTS.values()]
    for index in sorted(rng.choice(len(changes), 2, replace=False)):
        case = changes[index](case, seed)
    return case


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(12))
def test_a_schedule_from_solve_passes_check(seed, threads):
    case = replace(random_case(seed), gas_model="real" if seed % 3 == 2 else "relaxed")
    alpha = (0.99, 0.9, 0.999)[seed // 3 % 3]
    result = solve(case, alpha, threads=threads, iteration_limit=3)
    assert result.schedule is not None and check(case, result.schedule, alpha) == []
    assert result.bound <= result.objective
