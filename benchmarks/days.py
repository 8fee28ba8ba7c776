"""How good the schedules and the bounds are, and how soon they come. Each run is a fresh process.

`best_seen.json` holds the cheapest checked schedule that any run has found for each case of a set under each
gas model, and is updated. A row's excess is over that.
"""

from __future__ import annotations

import argparse
import json
import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from cases import SETS, Run, by_name
from measuring import Row, command_line, in_fresh_process, measure, publish
from ucgna.benders import Settings

BEST_SEEN = Path(__file__).with_name("best_seen.json")
# A case in two sets has the limits of the first.
KNOWN = {run.name: run for runs in reversed(SETS.values()) for run in runs}


def excess_percent(name: str, gas_model: str, objective: float) -> float:
    seen = json.loads(BEST_SEEN.read_text())
    best = seen[gas_model][name] = min(seen[gas_model].get(name, math.inf), round(objective))
    BEST_SEEN.write_text(json.dumps(seen, indent=1, sort_keys=True) + "\n")
    return round(100 * max(objective / best - 1, 0.0), 2)


def measured(run: Run, options: argparse.Namespace) -> Row:
    case = run.make()
    case = replace(case, gas_model=options.gas_model or case.gas_model)
    found = in_fresh_process(
        measure,
        case,
        time_limit=options.time_limit or run.seconds,
        gap=run.gap if options.gap is None else options.gap,
        threads=options.threads,
        settings=Settings(seed=options.seed),
    )
    counts = run.name in KNOWN and found["Check"] == "passes"
    excess = excess_percent(run.name, case.gas_model, found["Objective, $"]) if counts else None
    return {"Case": run.name, "Gas model": case.gas_model, "Excess, %": excess} | found


def summary(rows: list[Row]) -> Iterator[Row]:
    """A figure that a run lacks, such as the gap of one with no bound, counts as infinite."""
    figures = [name for name in rows[0] if name.endswith(("%", ", s", "Seconds", "MB"))]
    passed = f"{sum(row['Check'] == 'passes' for row in rows)} of {len(rows)} pass"
    for label, of in (("Median", statistics.median), ("Worst", max)):
        cells = {name: of(math.inf if row[name] is None else row[name] for row in rows) for name in figures}
        yield dict.fromkeys(rows[0]) | cells | {"Case": label, "Check": passed}


def table(runs: Iterable[Run], options: argparse.Namespace) -> Iterator[Row]:
    rows = []
    for run in runs:
        rows.append(measured(run, options))
        if not options.summary:
            yield rows[-1]
    if options.summary or len(rows) > 2:
        yield from summary(rows)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("cases", nargs="+", help=f"sets, cases of them, or files. Sets: {', '.join(SETS)}")
    parser.add_argument("--gas-model", choices=("real", "relaxed"), help="default: each case's own")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--time-limit", type=float, help="default: each case's own")
    parser.add_argument("--gap", type=float, help="default: each case's own")
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    parser.add_argument("--summary", action="store_true", help="give only the median and the worst")
    chosen = parser.parse_args()
    # Each set is a table, and the cases named singly are one more.
    tables = {name: SETS[name] for name in chosen.cases if name in SETS}
    if singles := [KNOWN.get(name) or by_name(name, 60) for name in chosen.cases if name not in SETS]:
        tables["cases"] = singles
    variant = filter(None, (chosen.gas_model, chosen.threads and f"threads={chosen.threads}"))
    suffix = "".join(f" {word}" for word in variant)
    for title, runs in tables.items():
        publish(f"days {title}{suffix}", table(runs, chosen), chosen.write)
