"""The matrices grow with the hours, however long the minimum times are."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, unit
from ucgna.heuristics.holding import lp_optimum
from ucgna.models import InputError, StartupCost, build_matrices
from ucgna.models.commitment import obeys_unit_rules, rounded


def test_a_year_with_long_minimum_times_has_a_few_entries_for_each_hour():
    rules = {"min_up_hours": 8000, "min_down_hours": 8000, "startup_limit_mw": 1, "ramp_up_mw_per_h": 1e-3}
    m = build_matrices(one_bus([0.0] * 8784, unit("slow", 5, **rules)))
    assert m.L.nnz < 20 * 8784 and m.B.nnz < 100 * 8784


def test_too_many_warm_starts_are_refused_by_name():
    slow = unit("slow", 5, startup_costs=(StartupCost(1, 10), StartupCost(8000, 20)))
    with pytest.raises(InputError, match=r"slow.*limit is 10,000,000.*fewer hours"):
        build_matrices(one_bus([0.0] * 8784, slow))


@pytest.mark.parametrize("seed", range(6))
def test_running_sums_allow_the_same_commitments(seed):
    """One unit's rules are written out while it is alone, and become running sums beside a slow unit."""
    rng, year, hours = np.random.default_rng(seed), 8784, 60
    available = np.full(year, 100.0)
    available[rng.integers(hours, size=3)] = 0
    up, down, before = rng.integers([6, 6, 1], 10).tolist()
    drawn = unit("drawn", 5, min_mw=10, min_up_hours=up, min_down_hours=down, initial_hours=before)
    drawn = replace(drawn, initially_on=seed < 3, available_mw=tuple(available) if seed % 2 else ())
    gains, optima = rng.normal(size=(5, hours)), []
    for others in ((), (unit("slow", 5, min_up_hours=8000),)):
        m = build_matrices(one_bus([0.0] * year, drawn, *others))
        assert (m.z["recent_starts"][0] >= 0).all() == (m.z["recent_stops"][0] >= 0).all() == bool(others)
        on, idle = m.z["on"][0, :hours], np.flatnonzero((m.z.hour >= hours + 20) | (m.z.owner > 0))
        idle = np.union1d(idle, m.z["on"][0, hours:])
        leader = m.leader(1.0).with_fixed(idle, 0.0 * idle)
        for gain in gains:
            best = lp_optimum(replace(leader, cost=np.bincount(on, -gain, len(m.z))), 60)
            assert obeys_unit_rules(m, rounded(m, best))
            optima.append(gain @ best[on])
    assert optima[:5] == pytest.approx(optima[5:])
