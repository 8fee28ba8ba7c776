"""What each acceleration contributes: one strategy on one Northeast hour, one switch at a time."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from measuring import in_fresh_process, measure, northeast, print_table
from ucgna.benders import Default, Paper


def without(family: str) -> Default:
    return Default(families=[each for each in Default().families if each.name != family])


PAPER = Paper()
VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "default": {
        "as it is": {},
        "no price-cap cuts": {"strategy": without("price_cap")},
        "no direction cuts": {"strategy": without("direction")},
        "no search": {"strategy": Default(search=False)},
        "no annealing": {"strategy": Default(local_search=False)},
        "no restricted masters": {"strategy": Default(nearby=False)},
        "no preprocessing": {"strategy": Default(preprocess=False)},
        "no price assumption": {"assume_monotone_prices": False},
    },
    "paper": {
        "as it is": {"strategy": PAPER},
        "no normalisation": {"strategy": replace(PAPER, normalise=False)},
        "no perturbation": {"strategy": replace(PAPER, perturb=False)},
        "no turning off": {"strategy": replace(PAPER, turn_off_every=0)},
        "no preprocessing": {"strategy": replace(PAPER, preprocess=False)},
        "Pareto-optimal cuts": {"strategy": replace(PAPER, pareto=True)},
        "bundles of 4": {"strategy": replace(PAPER, bundle=4)},
    },
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strategy", choices=VARIANTS)
    parser.add_argument("--power-stress", type=float, default=1.6)
    parser.add_argument("--gas-stress", type=float, default=2.3)
    parser.add_argument("--time-limit", type=float, default=45)
    options = parser.parse_args()
    case, limits = northeast(options.power_stress, options.gas_stress), {"time_limit": options.time_limit}
    print_table(
        {"variant": name} | in_fresh_process(measure, case, gap=1e-3, **limits, **settings)
        for name, settings in VARIANTS[options.strategy].items()
    )
