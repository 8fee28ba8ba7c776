"""Cases that put one unit's rules to the test, beside a dear unit that has none."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from ucgna.benders import solve
from ucgna.models import Bid, StartupCost, check

BACKUP = unit("backup", 50, top=1000)


def solved(case):
    result = solve(case, gap=1e-7, threads=1)
    assert result.status == "optimal" and check(case, result.schedule) == []
    assert result.objective == pytest.approx(result.schedule.costs.weighted(0.99))
    return result.schedule


def random_unit_case(seed, hours=5):
    """One unit with every rule drawn at random, pulled up and down by the load, beside one with none."""
    rng = np.random.default_rng(seed)

    def maybe(low, high):
        return float(rng.integers(low, high)) if rng.random() < 0.7 else None

    least, was_on, is_plant = float(rng.choice([0, 20, 45])), bool(rng.random() < 0.5), seed % 3 == 0
    initial = maybe(least, 100)
    drawn = replace(
        unit("gas" if is_plant else "drawn", 0, min_mw=least, no_load_usd_per_h=30, initially_on=was_on),
        bids=(Bid(40, 21), Bid(100, 30)),
        startup_costs=(StartupCost(1, 10), StartupCost(2, 50), StartupCost(4, 200)),
        min_up_hours=int(rng.integers(1, 5)),
        min_down_hours=int(rng.integers(1, 4)),
        ramp_up_mw_per_h=maybe(5, 50),
        ramp_down_mw_per_h=maybe(5, 50),
        startup_limit_mw=maybe(least, 110),
        shutdown_limit_mw=maybe(least, 110),
        initial_hours=int(rng.integers(1, 5)),
        initial_mw=initial and initial * was_on,
    )
    hours = 4 if is_plant else hours
    load = rng.choice([50.0, 120.0, 130.0], hours).tolist()
    reserve = tuple(rng.choice([0.0, 30.0], hours).tolist()) if rng.random() < 0.5 else ()
    units = (drawn, unit("backup", 50, top=135, must_run=True))
    if is_plant:
        return one_well(load, *units, steps=((5000.0, 2.0),), reserve_mw=reserve, lost_load=500)
    return one_bus(load, *units, reserve_mw=reserve, lost_load=500)
