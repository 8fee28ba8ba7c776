"""`benchmark`: strategies and master solvers against each other, on the same cases."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..benders import solve
from ..benders.options import check_limits
from ..benders.plugins import is_plugin, resolved
from ..models import Case, load_case, validate
from ..models.defaults import ALPHA, GAP
from ..models.faults import refusal
from ..models.files import write_folder
from ..models.outputs import require_output_folder
from ..models.validation.validating import check_alpha
from ..results.figures import conditions
from ..results.table_files import table_csv
from ..solvers import SolverUnavailable
from .reports.pictures import profile_picture

# The shift of the geometric mean, which keeps the shortest runs from ruling it.
_SHIFT_SECONDS = 1.0
# A bound may pass an objective by this share through the solvers' tolerances alone.
_CROSSING = 1e-5
# Enough of the demo to import each solver and compile each kernel.
_WARM_UP_HOURS, _WARM_UP_ITERATIONS, _WARM_UP_SECONDS = 3, 3, 5.0
# There must be a limit, since the mean counts an unsolved run at it.
_TIME_LIMIT = 60.0
# Keeps the ratios of the profile finite.
_LEAST_SECONDS = 1e-6
_SOLVED = ("optimal", "converged", "infeasible")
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
    """`runs` has a row for each case, strategy and master. A run counts as solved if it ended in a proof.

    A run whose bound passes another's objective on the same case proved something false, and has the
    status `wrong`. So has one that found a case infeasible for which another has a schedule.
    """

    runs: pd.DataFrame
    time_limit: float

    def summary(self) -> pd.DataFrame:
        """By strategy and master. `mean_seconds` is `exp(mean(log(t + 1))) - 1`; unsolved is the limit."""
        rows = []
        for (strategy, master), runs in self._by_method():
            solved, ran = runs["status"].isin(_SOLVED), runs["status"] != "unavailable"
            seconds = np.where(solved, runs["seconds"], self.time_limit) + _SHIFT_SECONDS
            mean = np.exp(np.log(seconds).mean()) - _SHIFT_SECONDS if ran.any() else math.nan
            wrong = runs["status"] == "wrong"
            gap = runs["gap"].where(~wrong).max()
            rows.append((strategy, master, len(runs), solved.sum(), (~ran).sum(), mean, gap, wrong.sum()))
        names = [
            "strategy",
            "master",
            "runs",
            "solved",
            "unavailable",
            "mean_seconds",
            "largest_gap",
            "wrong",
        ]
        return pd.DataFrame(rows, columns=names).set_index(["strategy", "master"])

    def profile(self) -> pd.DataFrame:
        """The share of cases that each method solved within `ratio` times the fastest one's time.

        This is the performance profile of Dolan and Moré (2002).
        """
        seconds = {
            f"{strategy}/{master}": runs["seconds"].where(runs["status"].isin(_SOLVED)).set_axis(runs["case"])
            for (strategy, master), runs in self._by_method()
        }
        table = pd.DataFrame(seconds).clip(lower=_LEAST_SECONDS)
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
        files["profile.svg"] = profile_picture(profile).encode()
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
    time_limit: float = _TIME_LIMIT,
    gap: float = GAP,
    *,
    alpha: float = ALPHA,
    threads: int | None = None,
    assume_monotone_prices: bool | None = None,
    callback: Callable[[dict[str, Any], int, int], object] | None = None,
) -> Benchmark:
    """Solve every case with every strategy and master, one run at a time, after a warm-up on the demo.

    `strategies` and `masters` are names, `module:name` or objects: one, a list, or a mapping from labels to
    them. A solver that cannot run gives the status `unavailable`, and an exception `failed`.
    `callback(row, finished, total)` sees each run as it ended: only the table marks a run `wrong`.
    """
    check_alpha(alpha)
    check_limits(time_limit, gap, threads, None)
    if time_limit is None or math.isinf(time_limit):
        raise refusal("benchmark", "time limit", "there is none", "give the seconds that one run may take")
    named = _labelled("cases", cases, _case_label)
    ways, solvers = _parts("strategy", "strategies", strategies), _parts("master", "masters", masters)
    methods = {(s, m): {"strategy": ways[s], "master": solvers[m]} for s, m in product(ways, solvers)}
    options = {
        "alpha": alpha,
        "gap": gap,
        "threads": threads,
        "assume_monotone_prices": assume_monotone_prices,
    }

    # Imports and the compiling of kernels would otherwise be charged to whichever method came first.
    warm_up = {"time_limit": min(time_limit, _WARM_UP_SECONDS), "iteration_limit": _WARM_UP_ITERATIONS}
    for method in methods.values():
        _run(load_case("demo", _WARM_UP_HOURS), **warm_up, **method)
    rows = []
    for (label, case), ((strategy, master), method) in product(named.items(), methods.items()):
        row = {"case": label, "strategy": strategy, "master": master}
        rows.append(row | _run(case, time_limit=time_limit, **method, **options))
        if callback is not None:
            callback(dict(rows[-1]), len(rows), len(named) * len(methods))
    return Benchmark(runs_table(rows), time_limit)


def _parts(role: str, argument: str, given: Any) -> dict[str, Any]:
    """A plug-in is labelled by its `module:name`, since a changed `Default` is still named "default"."""
    parts = _labelled(argument, given, lambda part: part if is_plugin(part) else resolved(role, part).name)
    return {label: resolved(role, part) if is_plugin(part) else part for label, part in parts.items()}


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
    try:
        result = solve(case, progress=False, **options)
    except SolverUnavailable as error:
        return {"status": "unavailable", "note": str(error)}
    except Exception as error:
        return {"status": "failed", "note": f"{type(error).__name__}: {error}"}
    if result.status == "interrupted":
        raise KeyboardInterrupt
    row = {"status": result.status} | {name: getattr(result, name) for name in _FIGURES}
    row |= {f"seconds_{work}": result.timings.get(work) for work in _WORK}
    row |= {f"cuts_{family}": count for family, count in result.cuts.items()}
    return row | {"note": "; ".join(result.warnings)}


def _judged(row: dict[str, Any], rows: list[dict[str, Any]]) -> dict[str, Any]:
    """Every objective is that of a valid schedule, whatever the cuts were, so no true bound passes one."""
    bound = math.inf if row["status"] == "infeasible" else row.get("bound")
    found = [other for other in rows if other["case"] == row["case"] and other.get("objective") is not None]
    best = min(found, key=lambda other: other["objective"], default=None)
    if (
        bound is None
        or best is None
        or bound - best["objective"] <= _CROSSING * max(abs(best["objective"]), 1)
    ):
        return row
    claim = row["status"] + ("" if math.isinf(bound) else f" with a bound of ${bound:,.2f}")
    proof = f"{best['strategy']}/{best['master']} has a valid schedule at ${best['objective']:,.2f}"
    note = f"on {row['case']} it ended {claim}, but {proof}"
    return row | {"status": "wrong", "note": "; ".join(filter(None, (note, row["note"])))}


def runs_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    numbers = [*_FIGURES, *(f"seconds_{work}" for work in _WORK)]
    cuts = sorted({name for row in rows for name in row if name.startswith("cuts_")})
    table = pd.DataFrame([_judged(row, rows) for row in rows]).reindex(
        columns=["case", "strategy", "master", "status", *numbers, *cuts, "note"]
    )
    return table.fillna(dict.fromkeys(cuts, 0)).astype(
        dict.fromkeys(numbers, float) | dict.fromkeys(cuts, int)
    )
