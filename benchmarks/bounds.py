"""The certified gap on realistic cases. Each run stops when it reaches its target."""

from __future__ import annotations

import argparse
import os
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measuring import generated, in_fresh_process, measure, northeast, print_table
from ucgna.models import Case, generate_case, load_case

WINTER_SEEDS = range(3, 22, 3)  # the multiples of 3 are kept aside: nothing was tuned on them


@dataclass(frozen=True)
class Row:
    cases: Callable[[], list[Case]]
    gap: float
    seconds: float
    assumes: bool = False


def mpng(name: str) -> list[Case]:
    """No case if the folder that `UCGNA_DATA` names lacks the file."""
    path = Path(os.environ.get("UCGNA_DATA", "."), "mpng", f"{name}.json")
    return [load_case(path)] if path.exists() else []


ROWS = {
    "winter8": Row(lambda: [load_case("winter8")], 0.02, 60),
    "winter8-offers": Row(lambda: [load_case("winter8-offers")], 0.02, 120),
    "winter-family": Row(
        lambda: [generate_case(s, hours=24, family="winter") for s in WINTER_SEEDS], 0.02, 120
    ),
    "mpng118-day": Row(lambda: mpng("mpng118-day"), 0.005, 60),
    "mpng9-day": Row(lambda: mpng("mpng9-day"), 0.001, 10),
    "generated-hours": Row(
        lambda: [generated(seed, congestion=c) for seed in range(10) for c in (0.4, 0.6, 0.85)], 0.001, 20
    ),
    "generated-day": Row(lambda: [generate_case(3, hours=24, congestion=0.85)], 0.02, 120),
    "northeast-1.6-2.1": Row(lambda: [northeast(1.6, 2.1)], 0.05, 120, assumes=True),
}


def table(names: list[str], most_cases: int | None) -> Iterator[dict[str, Any]]:
    """A row of several cases gives their medians, and their widest certified gap."""
    for name in names:
        row = ROWS[name]
        options = {"gap": row.gap, "time_limit": row.seconds, "assume_monotone_prices": row.assumes}
        runs = [in_fresh_process(measure, case, **options) for case in row.cases()[:most_cases]]

        def figure(key: str, of: Callable[[list[float]], float] = statistics.median, runs: Any = runs) -> Any:
            values = [float("inf") if run[key] is None else run[key] for run in runs]
            return of(values) if values else None

        yield {
            "Case": name,
            "Runs": len(runs),
            "Price assumption": "yes" if row.assumes else "no",
            "Target": f"{100 * row.gap:g} % in {row.seconds:g} s",
            "Objective, $": figure("objective") if len(runs) == 1 else None,
            "Gap, %": figure("gap_percent"),
            "Certified gap, %": figure("certified_percent"),
            "Widest certified, %": figure("certified_percent", max),
            "Seconds": figure("seconds"),
            "Violations": figure("violations", sum),
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="default: all")
    parser.add_argument("--cases", type=int, help="run only this many cases of a row that has several")
    arguments = parser.parse_args()
    print_table(table(arguments.rows, arguments.cases))
