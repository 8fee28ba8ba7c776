"""The matrices grow with the hours, however long the minimum times are."""

from dataclasses import replace

import pytest
from agreement import verdicts_on_every_commitment
from engine import one_bus, unit
from single_unit import random_unit_case, solved
from ucgna.models import InputError, StartupCost, build_matrices
from ucgna.models.assembly import minimum_times


def test_a_year_with_long_minimum_times_has_a_few_entries_for_each_hour():
    rules = {"min_up_hours": 8000, "min_down_hours": 8000, "startup_limit_mw": 1, "ramp_up_mw_per_h": 1e-3}
    m = build_matrices(one_bus([0.0] * 8784, unit("slow", 5, **rules)))
    assert m.L.nnz < 20 * 8784 and m.B.nnz < 100 * 8784


def test_too_many_warm_starts_are_refused_by_name():
    slow = unit("slow", 5, startup_costs=(StartupCost(1, 10), StartupCost(8000, 20)))
    with pytest.raises(InputError, match=r"slow.*limit is 10,000,000.*fewer hours"):
        build_matrices(one_bus([0.0] * 8784, slow))


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_running_sums_allow_the_same_commitments(seed, monkeypatch):
    case = random_unit_case(seed)
    available = (100, 100, 5, 100, 100) if seed % 2 else ()
    case = replace(case, units=(replace(case.units[0], available_mw=available), case.units[1]))
    written_out = solved(case).costs.power
    monkeypatch.setattr(minimum_times, "_MOST_ENTRIES", 0)
    monkeypatch.setattr(minimum_times, "_SHORT_HOURS", 0)
    assert (build_matrices(case).z["recent_starts"] >= 0).all()
    verdicts_on_every_commitment(case, check_every=50)
    assert solved(case).costs.power == pytest.approx(written_out)
