"""What each cut family, heuristic and switch contributes: one is taken out at a time."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cases import generated, northeast, rts24_hour
from measuring import command_line, in_fresh_process, measure, publish
from ucgna.benders import Default, Paper, Settings
from ucgna.models import load_case

PAPER = {
    "nothing": {},
    "no normalisation": {"normalise": False},
    "no perturbation": {"perturb": False},
    "no turning off": {"turn_off_every": 0},
    "no preprocessing": {"preprocess": False},
    "Pareto-optimal cuts": {"pareto": True},
    "bundles of 4": {"bundle": 4},
}


def without(part: str) -> Default:
    whole = Default()
    if part not in ("nothing", *(each.name for each in (*whole.families, *whole.heuristics))):
        raise SystemExit(f"the default strategy has no cut family or heuristic named {part}")
    return Default(
        families=[family for family in whole.families if family.name != part],
        heuristics=[heuristic for heuristic in whole.heuristics if heuristic.name != part],
    )


def cut_rows() -> Iterator[dict[str, Any]]:
    """Each case is run without the families that act on it."""
    for name, case, gap, time_limit, parts in (
        ("rts24, hour 9", rts24_hour(), 1e-4, 10, ("regime", "complementarity")),
        ("rts24", load_case("rts24"), 5e-3, 25, ("hour_cost",)),
        ("generated", generated(0), 1e-3, 15, ("regime", "direction")),
        ("northeast 1.6, 2.3", northeast(1.6, 2.3), 1e-3, 25, ("regime", "direction")),
    ):
        for part in ("nothing", *parts):
            row = in_fresh_process(measure, case, strategy=without(part), gap=gap, time_limit=time_limit)
            yield {"Case": name, "Without": part} | row


def heuristic_rows(seeds: int) -> Iterator[dict[str, Any]]:
    """The median over several seeds of the search, on a case where the heuristic acts."""
    for name, case, time_limit, parts in (
        ("winter8", load_case("winter8"), 8, ("first_schedule", "construction", "neighbourhoods")),
        ("winter8-stored", load_case("winter8-stored"), 20, ("higher_prices",)),
        ("northeast 1.6, 2.0", northeast(1.6, 2.0), 20, ("annealing",)),
    ):
        for part in ("nothing", *parts):
            given = {"strategy": without(part), "time_limit": time_limit, "threads": 1}
            runs = [in_fresh_process(measure, case, settings=Settings(seed=n), **given) for n in range(seeds)]
            medians = {
                figure: statistics.median(run[figure] or float("inf") for run in runs)
                for figure in ("Objective, $", "First schedule, s")
            }
            yield {"Case": name, "Seconds": time_limit, "Without": part} | medians


def paper_rows() -> Iterator[dict[str, Any]]:
    for name, switches in PAPER.items():
        options = {"strategy": replace(Paper(), **switches), "gap": 1e-3, "time_limit": 20}
        yield {"Change": name} | in_fresh_process(measure, northeast(1.3, 1.5), **options)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("parts", choices=("cuts", "heuristics", "paper"))
    parser.add_argument("--seeds", type=int, default=3, help="for the heuristics")
    chosen = parser.parse_args()
    rows = {"cuts": cut_rows(), "heuristics": heuristic_rows(chosen.seeds), "paper": paper_rows()}
    publish(f"ablation {chosen.parts}", rows[chosen.parts], chosen.write)
