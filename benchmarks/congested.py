"""The congested cases with physical heat rates: RTS-24 and generated ones, each to a stated gap."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from measuring import generated, in_fresh_process, measure, print_table, rts24_hour
from ucgna.benders import solve
from ucgna.models import Case, load_case

SWING = 0.2


def with_hourly_prices(case: Case) -> Case:
    """Bids and gas prices swing by ±20 % over the day, gas three hours ahead of the bids."""

    def wave(price: Any, lead: int) -> tuple[float, ...]:
        return tuple((price * (1 + SWING * np.sin(2 * np.pi * (np.arange(case.hours) + lead) / 24))).tolist())

    units = (
        replace(unit, bids=tuple(replace(bid, usd_per_mwh=wave(bid.usd_per_mwh, 0)) for bid in unit.bids))
        for unit in case.units
    )
    supplies = (
        replace(one, steps=tuple(replace(s, usd_per_mmbtu=wave(s.usd_per_mmbtu, 3)) for s in one.steps))
        for one in case.supplies
    )
    return replace(case, units=tuple(units), supplies=tuple(supplies))


def warm(case: Case, **options: Any) -> dict[str, Any]:
    """With the compiled kernels already loaded."""
    solve(load_case("demo"))
    return measure(case, **options)


def named(**options: Any) -> Iterator[dict[str, Any]]:
    day = load_case("rts24")
    for name, case, gap, time_limit in (
        ("demo", load_case("demo"), 1e-4, 20),
        ("rts24, hour 9", rts24_hour(), 1e-4, 20),
        ("rts24, gas stress 0.9", day.stressed(gas=0.9), 5e-3, 60),
        ("rts24", day, 5e-3, 60),
        ("rts24, hourly prices", with_hourly_prices(day), 5e-3, 60),
        ("generated, 24 hours", generated(0, hours=24), 5e-3, 120),
        ("generated, 24 hours, hourly prices", with_hourly_prices(generated(0, hours=24)), 5e-3, 120),
        ("generated, size 10", generated(0, size=10), 1e-2, 120),
    ):
        yield {"case": name} | in_fresh_process(warm, case, gap=gap, time_limit=time_limit, **options)


def hours(time_limit: float, **options: Any) -> Iterator[dict[str, Any]]:
    for congestion in (0.4, 0.6, 0.85):
        for seed in range(10):
            case = generated(seed, congestion=congestion)
            row = measure(case, gap=1e-3, time_limit=time_limit, **options)
            yield {"congestion": congestion, "seed": seed} | row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", choices=("named", "hours"))
    parser.add_argument("--time-limit", type=float, default=20, help="for each generated hour")
    parser.add_argument("--no-price-assumption", action="store_true")
    options = parser.parse_args()
    settings = {"assume_monotone_prices": not options.no_price_assumption}
    table = print_table(
        named(**settings) if options.cases == "named" else hours(options.time_limit, **settings)
    )
    gaps = [row["gap_percent"] for row in table]
    print(
        f"\n{sum(row['status'] == 'optimal' for row in table)} of {len(table)} proven; "
        f"median gap {statistics.median(gaps):.2f} %, widest {max(gaps):.2f} %"
    )
