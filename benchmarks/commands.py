"""The CPU time of each command and of its Python call, on a small case and at ten times its size or hours.

The schedules are found once, which is not timed, and kept in FOLDER. A command's time includes
its start and its files. `screen` takes out the first line and the first pipe, and `explain` takes one hour.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Row, command_line, publish
from ucgna.benders import Result, load_result, solve
from ucgna.models import check, generate_case, load_case, save_case
from ucgna.models.components import KINDS
from ucgna.results.verdict import evaluate_commitment
from ucgna.studies import evaluate, explain, report, screen

CASES = ("small", "large", "long")
_TIMES, _HOUR = 10, 8
_NAMES = (
    "id",
    "unit",
    "bus",
    "from_bus",
    "to_bus",
    "junction",
    "from_junction",
    "to_junction",
    "zone",
    "stock",
)


def solved(hours: int, seconds: float) -> Result:
    """A cold spell of winter8's size: the best schedule after these seconds, or else the first."""
    case = generate_case(1, family="winter", hours=hours, congestion=0.8, buses=8, units=35, junctions=17)
    return solve(case, callback=lambda now: now.best is not None and now.seconds > seconds, threads=1)


def tiled(small: Result) -> Result:
    """Copies of the case and of its commitment, with a line from each copy to the next."""
    case, schedule, copies = small.case, small.schedule, range(_TIMES)
    assert schedule is not None

    def renamed(part: Any, copy: int) -> Any:
        return replace(part, **{n: f"{getattr(part, n)}.{copy}" for n in _NAMES if getattr(part, n, None)})

    tables = {table: [renamed(part, n) for n in copies for part in getattr(case, table)] for table in KINDS}
    line = case.lines[0]
    tables["lines"] += [
        replace(line, id=f"tie{n}", from_bus=f"{line.from_bus}.{n - 1}", to_bus=f"{line.to_bus}.{n}")
        for n in copies[1:]
    ]
    large = replace(case, reserve_mw=tuple(_TIMES * mw for mw in case.reserve_mw), **tables)
    on, bids = (np.tile(each, (_TIMES, 1)) for each in (schedule.on, schedule.marginal_bid))
    return evaluate_commitment(large, on, bids, small.alpha)


def prepared(folder: Path, name: str, seconds: float) -> Result:
    own = folder / name
    if not (own / "result.json").exists():
        hours = 24 * _TIMES if name == "long" else 24
        result = tiled(prepared(folder, "small", seconds)) if name == "large" else solved(hours, seconds)
        own.mkdir(parents=True, exist_ok=True)
        save_case(case := result.case, own / "case.json")
        outages = f"kind,component\nline,{case.lines[0].id}\npipe,{case.pipes[0].id}\n"
        (own / "outages.csv").write_text(outages, encoding="utf-8")
        result.save(own / "result.json")
    return load_result(own / "result.json")


def tasks(folder: Path, result: Result) -> dict[str, tuple[str, Callable[[], object]]]:
    """Each with its command, which runs in the folder, and its Python call."""
    case, schedule, given = result.case, result.schedule, "case.json result.json"
    assert schedule is not None
    return {
        "convert": (
            "convert case.json copy.json --force",
            lambda: save_case(load_case(folder / "case.json"), folder / "copy.json", overwrite=True),
        ),
        "check": (f"check {given}", lambda: check(case, schedule, result.alpha)),
        "evaluate": (f"evaluate {given}", lambda: evaluate(case, result)),
        "marginal values": ("", result.marginal_values),
        "tables": (f"evaluate {given} --csv tables", lambda: result.save_csv(folder / "tables")),
        "screen": (
            f"screen {given} --outages outages.csv --workers 1",
            lambda: screen(case, result, folder / "outages.csv", workers=1),
        ),
        "explain": (f"explain result.json --hour {_HOUR}", lambda: explain(result, hour=_HOUR)),
        "report": ("report result.json --out page.html", lambda: report(result, folder / "page.html")),
    }


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of this process, and of the children that end meanwhile."""
    before = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - before


def rows(folder: Path, names: list[str], only: list[str] | None, seconds: float) -> Iterator[Row]:
    for name in names:
        own = folder / name
        for task, (command, call) in tasks(own, prepared(folder, name, seconds)).items():
            if only is None or task in only:
                line = [sys.executable, "-m", "ucgna.cli", *command.split()]

                def run(line: list[str] = line, own: Path = own) -> None:
                    status = subprocess.run(line, cwd=own, stdout=subprocess.DEVNULL).returncode
                    assert status <= 1, line  # 1 is a verdict, such as an invalid bid

                times = {"Command, s": cpu_seconds(run) if command else None, "Python, s": cpu_seconds(call)}
                yield {"Case": name, "Task": task} | times


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--tasks", nargs="+", help="default: all")
    parser.add_argument("--solve-seconds", type=float, default=20)
    given = parser.parse_args()
    publish("commands", rows(given.folder, given.cases, given.tasks, given.solve_seconds), given.write)
