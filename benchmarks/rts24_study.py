"""Current practice against gas awareness on `rts24`: `python benchmarks/rts24_study.py [--time-limit 60]`.

Each gas stress runs without backup fuel, and with it at the two largest gas plants. The published data has no
backup fuel, so its price is our choice. The day is congested because the model has no line pack.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from ucgna.benders.results.table_figures import on_backup
from ucgna.models import Case, load_case
from ucgna.studies import Comparison, compare
from ucgna.studies.comparisons.comparison import figures_by_method, schedules
from ucgna.studies.wording import dollars, joined, number

GAS_STRESSES = (0.8, 0.85, 0.9, 0.95, 1.0, 1.05)
DUAL_FUEL_PLANTS = 2
# Our choice: oil at 15 $/mmBtu, three times the gas price that the plants bid on, at the same heat rate.
OIL_USD_PER_MMBTU = 15.0
HEAD = (
    *("Gas stress", "Backup", "Loss avoided", "Power shed, MWh", "Gas shed, mmBtu", "On backup, plant-hours"),
    *("Saving", "Gaps", "Verdict"),
)


def with_backup(case: Case) -> Case:
    size = {unit.id: unit.max_mw for unit in case.units}
    largest = sorted(case.plants, key=lambda plant: -size[plant.unit])[:DUAL_FUEL_PLANTS]
    plants = (
        replace(plant, backup_usd_per_mwh=round(OIL_USD_PER_MMBTU * plant.heat_rate_mmbtu_per_mwh, 2))
        if plant in largest
        else plant
        for plant in case.plants
    )
    return replace(case, plants=tuple(plants))


def cells(comparison: Comparison) -> list[str]:
    """A pair reads current practice → gas-aware."""
    case, (before, after) = comparison.gas_aware.case, figures_by_method(comparison).values()
    backup = (None if one is None else on_backup(case, one).sum() for one in schedules(comparison).values())
    gaps = (run.gap for run in (comparison.current_practice, comparison.gas_aware))
    low, high = comparison.saving_range or (None, None)
    return [
        dollars(before["loss"]),
        *(f"{number(before[name])} → {number(after[name])}" for name in ("power_shed_mwh", "gas_shed_mmbtu")),
        " → ".join(map(number, backup)),
        dollars(comparison.saving),
        " → ".join(number(gap, ".2%") for gap in gaps),
        comparison.outcome + f" ({dollars(low)} to {dollars(high)})" * (low != high),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--gas-stress", type=float, nargs="+", default=GAS_STRESSES)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep each comparison's file here")
    options = parser.parse_args()
    if options.out:
        options.out.mkdir(parents=True, exist_ok=True)
    cases = {"no": load_case("rts24")}
    cases["yes"] = with_backup(cases["no"])
    dual = (plant for plant in cases["yes"].plants if plant.backup_usd_per_mwh is not None)
    prices = joined(f"unit {plant.unit} at {plant.backup_usd_per_mwh:.2f} $/MWh" for plant in dual)
    print(f"Backup fuel, our choice: oil at {OIL_USD_PER_MMBTU:g} $/mmBtu, so {prices}.")
    print(f"At most {options.time_limit:g} s a solve. A pair reads current practice → gas-aware.\n")
    print(f"| {' | '.join(HEAD)} |\n|{'---|' * len(HEAD)}")
    for backup, case in cases.items():
        for stress in options.gas_stress:
            found = compare(case.stressed(gas=stress), time_limit=options.time_limit, threads=options.threads)
            if options.out:
                found.save(options.out / f"gas{stress:g}_backup-{backup}.json")
            print(f"| {stress:g} | {backup} | {' | '.join(cells(found))} |", flush=True)
