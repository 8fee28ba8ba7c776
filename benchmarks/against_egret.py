"""pglib-uc files to the same gap on HiGHS: ucgna beside Egret's tight model (`pip install gridx-egret`).

Both times run from the file to the solution. Costs are unweighted.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import in_fresh_process, print_table
from ucgna.benders import solve
from ucgna.models import check, load_case


def ours(file: Path, gap: float, time_limit: float) -> dict[str, Any]:
    began = time.perf_counter()
    result = solve(load_case(file), gap=gap, time_limit=time_limit)
    seconds = time.perf_counter() - began
    return {
        "seconds": seconds,
        "cost": result.objective / result.alpha,
        "bound": result.bound / result.alpha,
        "violations": len(check(result.case, result.schedule, result.alpha)),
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
    found = solver.solve(model)
    return {
        "egret_seconds": time.perf_counter() - began,
        "egret_cost": found.best_feasible_objective,
        "egret_bound": found.best_objective_bound,
    }


def rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    for file in options.files:
        row: dict[str, Any] = {"case": file.name}
        for run in (ours, egret):
            row |= in_fresh_process(run, file, options.gap, options.time_limit)
        yield row | {"ratio": row["seconds"] / row["egret_seconds"]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--gap", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=600)
    print_table(rows(parser.parse_args()))
