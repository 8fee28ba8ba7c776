"""What each cut family, heuristic and switch contributes: one is taken out at a time."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from measuring import generated, in_fresh_process, measure, northeast, print_table, rts24_hour
from ucgna.benders import Default, Paper
from ucgna.models import Case, load_case

SWITCHES = {"nothing": Default(), "search": Default(search=False), "annealing": Default(local_search=False)}
# The heuristics that have no switch, and what stands in for each.
STUBS = {
    "restricted master": ("ucgna.heuristics.search.Search._construct", lambda *_: iter(())),
    "neighbourhoods": ("ucgna.heuristics.large_neighbourhood.Neighbourhoods.solve", lambda *_: None),
    "diving": ("ucgna.benders.strategies.default.dive", lambda *_: None),
    "gas-free start": ("ucgna.benders.strategies.default.without_gas", lambda *_: None),
}
PAPER = {
    "nothing": {},
    "no normalisation": {"normalise": False},
    "no perturbation": {"perturb": False},
    "no turning off": {"turn_off_every": 0},
    "no preprocessing": {"preprocess": False},
    "Pareto-optimal cuts": {"pareto": True},
    "bundles of 4": {"bundle": 4},
}


def without(part: str, case: Case, **limits: Any) -> dict[str, Any]:
    strategy = SWITCHES.get(part, Default(families=[f for f in Default().families if f.name != part]))
    with patch(*STUBS[part]) if part in STUBS else nullcontext():
        return measure(case, strategy=strategy, **limits)


def default_rows() -> Iterator[dict[str, Any]]:
    """Each case is run without the parts that act on it."""
    of_an_hour = ("regime", "price_cap", "direction", "restricted master", "neighbourhoods", "annealing")
    of_a_day = ("restricted master", "neighbourhoods", "gas-free start")
    for name, case, gap, time_limit, parts in (
        ("rts24, hour 9", rts24_hour(), 1e-4, 10, ("regime", "complementarity", "search")),
        ("rts24", load_case("rts24"), 5e-3, 25, ("hour_cost",)),
        ("generated", generated(0), 1e-3, 15, of_an_hour),
        ("northeast 1.6, 2.3", northeast(1.6, 2.3), 1e-3, 25, of_an_hour),
        ("generated, 24 hours", generated(0, hours=24), 5e-3, 40, of_a_day),
        ("northeast 1.3, 2.2, 24 hours", northeast(1.3, 2.2, 24), 5e-3, 30, ("diving",)),
        ("northeast 1, 1, 24 hours", northeast(1, 1, 24), 1e-3, 30, ("diving", "neighbourhoods")),
    ):
        for part in ("nothing", *parts):
            row = in_fresh_process(without, part, case, gap=gap, time_limit=time_limit)
            yield {"case": name, "without": part} | row


def paper_rows() -> Iterator[dict[str, Any]]:
    for name, switches in PAPER.items():
        options = {"strategy": replace(Paper(), **switches), "gap": 1e-3, "time_limit": 20}
        yield {"change": name} | in_fresh_process(measure, northeast(1.3, 1.5), **options)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strategy", choices=("default", "paper"))
    print_table(default_rows() if parser.parse_args().strategy == "default" else paper_rows())
