"""RTS-24 with line pack: `python benchmarks/stored_energy.py [--case FILE] [--only gaps|hours]`.

The first table has the certified gap at each gas stress. The second has the CPU time and the memory that
assembly and one follower solve take, as the day is repeated. It all takes under five minutes.
"""

import argparse
import resource
import sys
import time
from dataclasses import replace

import numpy as np
from measuring import in_fresh_process, measure, print_table
from ucgna.cuts import Subproblems
from ucgna.models import Case, build_matrices, load_case
from ucgna.models.commitment import encode
from ucgna.solvers import Clarabel

GAPS = {1.0: 1e-3, 1.35: 1e-2, 1.4: 1e-2, 1.45: 1e-2, 1.5: 1e-2}  # by gas stress
SHOWN = ("status", "seconds", "objective", "certified_percent", "peak_mb", "violations")


def repeated(day: Case, days: int) -> Case:
    """The loads, the gas demand and the wind come again each day."""
    return replace(
        day,
        hours=day.hours * days,
        buses=[replace(bus, load_mw=bus.load_mw * days) for bus in day.buses],
        junctions=[replace(j, demand_mmbtu_per_h=j.demand_mmbtu_per_h * days) for j in day.junctions],
        renewables=[replace(r, max_mw=r.max_mw * days, min_mw=r.min_mw * days) for r in day.renewables],
    )


def one_follower_solve(case: Case) -> dict:
    """With every unit on. The memory is what the process gains over the same work for one hour."""

    def run(part: Case) -> tuple[str, float, float, float]:
        began = time.process_time()
        subproblems = Subproblems(build_matrices(part), 0.99, Clarabel())
        m, on = subproblems.matrices, np.ones((len(part.units), part.hours), dtype=np.int64)
        z, built = encode(m, on, on[m.units.plant_unit]), time.process_time()
        status = subproblems.follower.evaluate(z).status
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        return status, built - began, time.process_time() - built, peak

    before = run(case.with_hours(1))[-1]
    status, assembly, follower, peak = run(case)
    return {"verdict": status, "assembly_s": assembly, "follower_s": follower, "memory_mb": peak - before}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="rts24-line-pack")
    parser.add_argument("--only", choices=["gaps", "hours"])
    arguments = parser.parse_args()
    day = load_case(arguments.case)

    def gap_row(stress: float, gap: float) -> dict:
        found = in_fresh_process(measure, day.stressed(gas=stress), gap=gap, time_limit=60, threads=2)
        return {"gas_stress": stress, "asked_percent": 100 * gap} | {name: found[name] for name in SHOWN}

    if arguments.only != "hours":
        print_table(gap_row(*asked) for asked in GAPS.items())
        print()
    if arguments.only != "gaps":
        print_table(
            {"gas_stress": stress, "hours": day.hours * days}
            | in_fresh_process(one_follower_solve, repeated(day.stressed(gas=stress), days))
            for stress in (1.0, 1.45)
            for days in (1, 2, 5, 10)
        )


if __name__ == "__main__":
    main()
