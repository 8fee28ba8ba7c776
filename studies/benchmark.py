"""`benchmark`: strategies and master solvers against each other, on the same cases."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..benders import Strategy, solve
from ..benders.options import MASTERS, check_limits, chosen
from ..benders.result_figures import conditions
from ..benders.strategies import STRATEGIES
from ..benders.table_files import table_csv
from ..models import Case, load_case, validate
from ..models.faults import refusal
from ..models.files import write_folder
from ..models.outputs import require_output_folder
from ..models.validation import check_alpha
from ..solvers import MipSolver, SolverUnavailable
from .schedule_charts import staircase
from .svg import Plot, Scale, colour, shortened, standalone, tag, text

_SHIFT_SECONDS = 1.0
_WARM_UP_SECONDS = 5.0
_SOLVED = ("optimal", "infeasible")
_WORK = ("master", "subproblems", "cuts", "heuristics")
_FIGURES = ("seconds", "objective", "bound", "gap", "iterations")
# How each of a benchmark's files starts.
_HEADS = {
    "runs.csv": "case,strategy,master,",
    "methods.csv": "strategy,master,",
    "profile.csv": "ratio,",
    "profile.svg": "<.*Performance profile",
}


@dataclass(frozen=True, eq=False)
class Benchmark:
    """`runs` has a row for each case, strategy and master. A run counts as solved if it ended in a proof."""

    runs: pd.DataFrame
    time_limit: float

    def summary(self) -> pd.DataFrame:
        """By strategy and master. `mean_seconds` is `exp(mean(log(t + 1))) - 1`; unsolved is the limit."""
        rows = []
        for (strategy, master), runs in self._by_method():
            solved, ran = runs["status"].isin(_SOLVED), runs["status"] != "unavailable"
            seconds = np.where(solved, runs["seconds"], self.time_limit) + _SHIFT_SECONDS
            mean = np.exp(np.log(seconds).mean()) - _SHIFT_SECONDS if ran.any() else math.nan
            rows.append((strategy, master, len(runs), solved.sum(), (~ran).sum(), mean, runs["gap"].max()))
        names = ["strategy", "master", "runs", "solved", "unavailable", "mean_seconds", "largest_gap"]
        return pd.DataFrame(rows, columns=names).set_index(["strategy", "master"])

    def profile(self) -> pd.DataFrame:
        """The share of cases that each method solved within `ratio` times the fastest one's time.

        This is the performance profile of Dolan and Moré (2002).
        """
        seconds = {
            f"{strategy}/{master}": runs["seconds"].where(runs["status"].isin(_SOLVED)).set_axis(runs["case"])
            for (strategy, master), runs in self._by_method()
        }
        table = pd.DataFrame(seconds).clip(lower=1e-6)
        ratios = table.div(table.min(axis=1), axis=0).to_numpy(float)
        steps = np.unique(np.append(ratios[np.isfinite(ratios)], 1.0))
        shares = [(ratios <= step).mean(axis=0) for step in steps]
        return pd.DataFrame(shares, pd.Index(steps, name="ratio"), table.columns)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `runs.csv`, `methods.csv` (the summary), `profile.csv` and `profile.svg`, all or none.

        Files of those names that no benchmark wrote are replaced only with `overwrite`.
        """
        require_benchmark_folder(folder, overwrite)
        profile = self.profile()
        tables = {"runs": self.runs, "methods": self.summary(), "profile": profile}
        files = {f"{name}.csv": table_csv(table) for name, table in tables.items()}
        files["profile.svg"] = _profile_picture(profile).encode()
        Path(folder).parent.mkdir(parents=True, exist_ok=True)
        write_folder(folder, files)

    def _by_method(self) -> Any:
        return self.runs.groupby(["strategy", "master"], sort=False)


def require_benchmark_folder(folder: str | os.PathLike[str], overwrite: bool) -> None:
    require_output_folder(folder, _HEADS, overwrite, parents=True)


def benchmark(
    cases: Case | Iterable[Case] | Mapping[str, Case],
    strategies: Any = "default",
    masters: Any = "highs",
    time_limit: float = 60.0,
    gap: float = 1e-4,
    *,
    alpha: float = 0.99,
    threads: int | None = None,
    assume_monotone_prices: bool = True,
    callback: Callable[[dict[str, Any], int, int], object] | None = None,
) -> Benchmark:
    """Solve every case with every strategy and master, one run at a time, after a warm-up on the demo.

    `strategies` and `masters` are names or objects: one, a list, or a mapping from labels to them. A solver
    that cannot run gives the status `unavailable`, and an exception `failed`. `callback(row, finished,
    total)` sees each run.
    """
    check_alpha(alpha)
    check_limits(time_limit, gap, threads, None)
    if time_limit is None or math.isinf(time_limit):
        raise refusal("benchmark", "time limit", "there is none", "give the seconds that one run may take")
    named = _labelled("cases", cases, _case_label)
    ways = _labelled("strategies", strategies, lambda s: chosen("strategy", s, STRATEGIES, Strategy).name)
    solvers = _labelled("masters", masters, lambda m: chosen("master", m, MASTERS, MipSolver).name)
    methods = {(s, m): {"strategy": ways[s], "master": solvers[m]} for s, m in product(ways, solvers)}
    options = {
        "alpha": alpha,
        "gap": gap,
        "threads": threads,
        "assume_monotone_prices": assume_monotone_prices,
    }

    # Imports and the compiling of kernels would otherwise be charged to whichever method came first.
    for method in methods.values():
        _run(load_case("demo", 3), time_limit=min(time_limit, _WARM_UP_SECONDS), iteration_limit=3, **method)
    rows = []
    for (label, case), ((strategy, master), method) in product(named.items(), methods.items()):
        row = {"case": label, "strategy": strategy, "master": master}
        rows.append(row | _run(case, time_limit=time_limit, **method, **options))
        if callback is not None:
            callback(dict(rows[-1]), len(rows), len(named) * len(methods))
    return Benchmark(runs_table(rows), time_limit)


def _case_label(case: object) -> str:
    if not isinstance(case, Case):
        raise refusal("benchmark", "cases", f"{case!r} is not a case", "give what load_case returned")
    validate(case)
    return conditions(case)


def _labelled(argument: str, given: Any, label: Callable[[Any], str]) -> dict[str, Any]:
    """`label` also checks each value. Values with the same label are numbered."""
    if isinstance(given, Mapping):
        pairs = [(str(key), value, label(value)) for key, value in given.items()]
    else:
        values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [(None, value, label(value)) for value in values]
    if not pairs:
        raise refusal("benchmark", argument, "there are none", "give at least one")
    found: dict[str, Any] = {}
    for key, value, own in pairs:
        names = (f"{key or own} #{count}" if count > 1 else key or own for count in range(1, len(pairs) + 1))
        found[next(name for name in names if name not in found)] = value
    return found


def _run(case: Case, **options: Any) -> dict[str, Any]:
    before = set(threading.enumerate())
    try:
        result = solve(case, **options)
    except SolverUnavailable as error:
        return {"status": "unavailable", "note": str(error)}
    except Exception as error:
        return {"status": "failed", "note": f"{type(error).__name__}: {error}"}
    if result.status == "interrupted":
        raise KeyboardInterrupt
    # A solver that is still winding down would slow the next run.
    for thread in set(threading.enumerate()) - before:
        if thread.name.startswith("ucgna"):
            thread.join(options["time_limit"])
    row = {"status": result.status} | {name: getattr(result, name) for name in _FIGURES}
    row |= {f"seconds_{work}": result.timings.get(work) for work in _WORK}
    row |= {f"cuts_{family}": count for family, count in result.cuts.items()}
    return row | {"note": "; ".join(result.warnings)}


def runs_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    numbers = [*_FIGURES, *(f"seconds_{work}" for work in _WORK)]
    cuts = sorted({name for row in rows for name in row if name.startswith("cuts_")})
    table = pd.DataFrame(rows).reindex(
        columns=["case", "strategy", "master", "status", *numbers, *cuts, "note"]
    )
    return table.fillna(dict.fromkeys(cuts, 0)).astype(
        dict.fromkeys(numbers, float) | dict.fromkeys(cuts, int)
    )


def _profile_picture(profile: pd.DataFrame) -> str:
    ratios = profile.index.tolist()
    doublings = max(math.ceil(math.log2(1.1 * ratios[-1])), 1)
    ticks = [(2.0**n, f"{2**n:,}") for n in range(0, doublings + 1, math.ceil(doublings / 8))]
    x, y = Scale(1, 2.0**doublings, ticks, log=True), Scale(0, 1, [(n / 4, f"{25 * n}%") for n in range(5)])
    height = max(360, 70 + 20 * len(profile.columns))
    plot = Plot(
        "Performance profile", x, y, "time over the fastest method's", "cases solved", 760, height, 220
    )
    for index, name in enumerate(profile.columns):
        shares, level = profile[name].tolist(), 56 + 20 * index
        style = {"stroke_dasharray": (None, "7 3", "2 3")[index % 3], "stroke_width": 2.5}
        plot.line(staircase([*ratios, x.high], [*shares, shares[-1]]), colour(index), str(name), **style)
        plot.marks.append(
            tag("line", "", "", x1=556, x2=582, y1=level, y2=level, stroke=colour(index), **style)
        )
        plot.marks.append(text(590, level + 4, shortened(str(name), 26)))
    return standalone(760, height, plot.parts(), "Performance profile")
