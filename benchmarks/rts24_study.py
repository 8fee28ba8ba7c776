"""Current practice against gas awareness on RTS-24, with and without line pack.

The first row is `rts24`. The others are `rts24-line-pack` at each gas stress, and that same case with pipes
that store nothing. A pair reads current practice → gas-aware.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from measuring import Row, command_line, publish
from ucgna.models import Case, load_case
from ucgna.studies import Comparison, compare, load_comparison
from ucgna.studies.comparisons.comparison import figures_by_method
from ucgna.studies.wording import number

GAS_STRESSES = (1.0, 1.2, 1.35, 1.45)


def cases(stresses: Sequence[float]) -> Iterator[Case]:
    yield load_case("rts24")
    packed = load_case("rts24-line-pack")
    pipes = tuple(replace(pipe, line_pack_mmbtu_per_bar=0.0) for pipe in packed.pipes)
    for case in (replace(packed, name="no-line-pack", pipes=pipes), packed):
        yield from (case.stressed(gas=stress) for stress in stresses)


def cells(comparison: Comparison) -> Row:
    aware, (before, after) = comparison.gas_aware, figures_by_method(comparison).values()
    ends = dict.fromkeys(number(usd / 1e6, ",.1f") for usd in comparison.saving_range or ())
    gaps = {"Gap, %": aware.gap, "Gap of current practice, %": comparison.current_practice.gap}
    shed = {"Gas demand shed, mmBtu": "gas_shed_mmbtu", "Load shed, MWh": "power_shed_mwh"}
    return {
        "Case": aware.case.name,
        "Gas stress": aware.case.adjustments.gas_stress,
        "Loss avoided, $ million": number(before["loss"] / 1e6, ",.1f"),
        **{head: f"{number(before[name])} → {number(after[name])}" for head, name in shed.items()},
        "Saving, $ million": " to ".join(ends) or "no total",
        **{head: "no bound" if gap is None else round(100 * gap, 3) for head, gap in gaps.items()},
    }


def compared(case: Case, options: argparse.Namespace) -> Comparison:
    path = options.out and options.out / f"{case.name}_gas{case.adjustments.gas_stress:g}.json"
    if path and path.exists():
        return load_comparison(path)
    found = compare(case, time_limit=options.time_limit, threads=options.threads)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        found.save(path)
    return found


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--gas-stress", type=float, nargs="+", default=GAS_STRESSES)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the comparisons here, and reuse them")
    options = parser.parse_args()
    rows = (cells(compared(case, options)) for case in cases(options.gas_stress))
    publish("rts24 study", rows, options.write)
