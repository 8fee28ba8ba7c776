"""pglib-uc files to the same gap on HiGHS: ucgna beside Egret's tight model (`pip install gridx-egret`).

Both run on one thread, and are timed from the file to the solution. Costs are unweighted.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import command_line, in_fresh_process, publish
from ucgna.benders import solve
from ucgna.models import check, load_case


def ours(file: Path, gap: float, time_limit: float) -> dict[str, Any]:
    began = time.perf_counter()
    result = solve(load_case(file), gap=gap, time_limit=time_limit, threads=1)
    seconds = time.perf_counter() - began
    return {
        "Seconds": seconds,
        "Cost, $": result.objective / result.alpha,
        "Bound, $": result.bound / result.alpha,
        "Violations": len(check(result.case, result.schedule, result.alpha)),
    }


def egret(file: Path, gap: float, time_limit: float) -> dict[str, Any]:
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData
    from pyomo.contrib.appsi.solvers import Highs

    began = time.perf_counter()
    model = create_tight_unit_commitment_model(
        create_ModelData(str(file)), network_constraints="copperplate_power_flow"
    )
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit, solver.config.load_solution = gap, time_limit, False
    solver.highs_options = {"threads": 1}
    found = solver.solve(model)
    return {
        "Egret's seconds": time.perf_counter() - began,
        "Egret's cost, $": found.best_feasible_objective,
        "Egret's bound, $": found.best_objective_bound,
    }


def rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for file in options.files:
        row: dict[str, Any] = {"Day": file.name}
        for run in (ours, egret):
            row |= in_fresh_process(run, file, options.gap, options.time_limit)
        yield row | {"Ratio of times": row["Seconds"] / row["Egret's seconds"]}


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=600)
    chosen = parser.parse_args()
    publish("egret", rows(chosen), chosen.write)
