"""Seeded cases with no gas, whose units have every rule that limits their output."""

import numpy as np
from ucgna.models import Bid, Bus, Case, Line, Renewable, StartupCost, Storage, Unit


def plain_case(seed, units=5, hours=6):
    rng = np.random.default_rng([seed, 31])
    fleet = [_unit(rng, f"unit{n}", hours) for n in range(units)]
    load = rng.uniform(0.3, 0.5, hours) * sum(unit.max_mw for unit in fleet)
    lost_load = 400.0 if seed % 2 else None
    return Case(
        f"plain-{seed}",
        hours,
        tuple(Bus(bus, tuple((load / 2).tolist()), lost_load_usd_per_mwh=lost_load) for bus in "ab"),
        (*fleet, Unit("import", "a", (Bid(0.7 * load.max(), 300.0),), no_load_usd_per_h=500.0)),
        (Line("ab", "a", "b", 1000.0, 0.45 * load.max()),),
        renewables=(Renewable("wind", "b", tuple((load * rng.uniform(0, 0.8, hours)).tolist())),),
        storages=(Storage("battery", "a", 10.0, 10.0, 20.0, 10.0),) if seed % 3 == 0 else (),
        reserve_mw=tuple((load * rng.choice([0.0, 0.1, 0.2], hours)).tolist()),
    )


def _unit(rng, name, hours):
    size, price = rng.uniform(40, 160), rng.uniform(15, 60)
    least, ramp = rng.uniform(0.2, 0.45) * size, rng.uniform(0.1, 0.4) * size
    was_on, shares = bool(rng.random() < 0.5), rng.choice([0.0, 0.7, 1.0, 1.0, 1.0], hours)
    return Unit(
        name,
        str(rng.choice(["a", "b"])),
        tuple(Bid(share * size, price * (1 + share)) for share in (0.6, 0.8, 1.0)[rng.integers(3) :]),
        min_mw=least,
        no_load_usd_per_h=rng.uniform(100, 900),
        startup_costs=(StartupCost(1, rng.uniform(100, 1500)),),
        min_up_hours=int(rng.integers(1, 6)),
        min_down_hours=int(rng.integers(1, 3)),
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        startup_limit_mw=rng.choice([least, 0.8 * size, size]),
        shutdown_limit_mw=rng.choice([least, 0.7 * size]),
        initially_on=was_on,
        initial_hours=int(rng.integers(2, 6)),
        initial_mw=least * was_on,
        available_mw=tuple((size * shares).tolist()) if rng.random() < 0.3 else (),
    )
