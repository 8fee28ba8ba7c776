"""How good the schedules are, on 40 congested days of different shapes.

Generated days whose seed is a multiple of 3 are kept aside: do not look at them while tuning the engine.
`best_seen.json` holds the cheapest checked schedule that any run has found for each day, and is updated.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from measuring import in_fresh_process, measure, northeast, print_table
from ucgna.benders import Settings
from ucgna.models import Case, generate_case, load_case

BEST_SEEN = Path(__file__).with_name("best_seen.json")
CONGESTIONS = (0.4, 0.6, 0.85, 0.5)


def mpng(name: str) -> Case:
    return load_case(Path(os.environ.get("UCGNA_DATA", "")) / "mpng" / f"{name}.json")


NAMED: dict[str, Callable[[], Case]] = {
    **{name: partial(load_case, name) for name in ("winter8", "winter8-offers", "winter8-five-days")},
    **{name: partial(mpng, name) for name in ("mpng118-day", "mpng9-day")},
    "rts24": partial(load_case, "rts24"),
    "northeast 1, 1": partial(northeast, 1, 1, 24),
    "northeast 1.3, 2.2": partial(northeast, 1.3, 2.2, 24),
    "winter8-stored": partial(load_case, "winter8-stored"),
    "rts24-line-pack 1.45": lambda: load_case("rts24-line-pack").stressed(gas=1.45),
}
GENERATED: dict[str, Callable[[], Case]] = {
    **{f"winter {seed}": partial(generate_case, seed, family="winter") for seed in range(1, 22)},
    **{f"pockets {n}": partial(generate_case, n, congestion=CONGESTIONS[n % 4]) for n in range(1, 10)},
}
SETS = {
    "named": NAMED,
    "tuning": {name: make for name, make in GENERATED.items() if int(name.split()[1]) % 3},
    "aside": {name: make for name, make in GENERATED.items() if int(name.split()[1]) % 3 == 0},
}
SECONDS = {"named": 30, "tuning": 20, "aside": 60, "winter8-five-days": 90, "winter8-stored": 60}


def rows(group: str, options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for name, make in SETS[group].items():
        if options.only and name not in options.only:
            continue
        seconds = options.longer * SECONDS.get(name, SECONDS[group])
        given = {"gap": options.gap, "threads": options.threads, "settings": Settings(seed=options.seed)}
        found = in_fresh_process(measure, make(), time_limit=seconds, **given)
        if found["violations"] != 0:
            raise SystemExit(f"{name}: there is no schedule, or it fails the checker")
        best = json.loads(BEST_SEEN.read_text())
        best[name] = min(best.get(name, found["objective"]), round(found["objective"]))
        BEST_SEEN.write_text(json.dumps(best, indent=1, sort_keys=True) + "\n")
        yield {
            "Day": name,
            "Objective, $": found["objective"],
            "Excess, %": round(100 * max(found["objective"] / best[name] - 1, 0.0), 2),
            "Gap, %": found["gap_percent"] and round(found["gap_percent"], 2),
            "Certified gap, %": found["certified_percent"] and round(found["certified_percent"], 2),
            "First schedule, s": round(found["first_schedule_s"], 1),
            "Seconds": round(found["seconds"]),
            "Peak memory, MB": found["peak_mb"],
        }


def summary(group: str, table: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """For each family: the median and the worst of each column."""
    for family in dict.fromkeys(row["Day"].split()[0] for row in table):
        own = [row for row in table if row["Day"].startswith(family)]
        columns = {name: [row[name] for row in own] for name in list(own[0])[2:]}
        figures = {name: f"{statistics.median(v):.3g} ({max(v):.3g})" for name, v in columns.items()}
        yield {"Family": family, "Seeds": f"{len(own)}, {group}"} | figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--only", nargs="+", metavar="DAY")
    parser.add_argument("--longer", type=float, default=1.0, help="multiplies each time limit")
    parser.add_argument("--gap", type=float, default=1e-3)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    arguments, summaries = parser.parse_args(), []
    for chosen in arguments.sets:
        measured = print_table(rows(chosen, arguments))
        summaries += [] if chosen == "named" else summary(chosen, measured)
        print()
    print_table(summaries)
