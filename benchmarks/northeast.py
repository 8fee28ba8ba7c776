"""The one-hour Northeast instances, against best known objectives if a table of them is given."""

from __future__ import annotations

import argparse
import csv
import statistics
from collections.abc import Iterator
from typing import Any

from measuring import in_fresh_process, measure, northeast, print_table

GRID = [(power, round(1 + step / 10, 1)) for power in (1.0, 1.3, 1.6) for step in range(14)]
HARD = [(power, gas) for power, gas in GRID if gas >= {1.0: 9, 1.3: 2.1, 1.6: 1.8}[power]]
SETS = {"easy": [point for point in GRID if point not in HARD], "hard": HARD, "all": GRID}


def rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    known = {}
    if options.best_known:
        with open(options.best_known, newline="") as file:
            for row in csv.DictReader(file):
                known[float(row["power_stress"]), float(row["gas_stress"])] = float(row["objective"])
    for power, gas in SETS[options.instances]:
        row = in_fresh_process(measure, northeast(power, gas), time_limit=options.time_limit, gap=options.gap)
        for name in ("objective", "bound") if (power, gas) in known else ():
            row[f"{name}_over_best_percent"] = row[name] and 100 * (row[name] / known[power, gas] - 1)
        yield {"power": power, "gas": gas} | row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", choices=SETS)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--best-known", help="a CSV file with power_stress, gas_stress and objective")
    table = print_table(rows(parser.parse_args()))
    seconds = [row["seconds"] for row in table]
    print(
        f"\n{sum(row['status'] == 'optimal' for row in table)} of {len(table)} proven; "
        f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s; "
        f"peak {max(row['peak_mb'] for row in table):.0f} MB"
    )
