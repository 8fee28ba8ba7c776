"""Gas-aware commitment beside current practice."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from html import escape
from typing import TYPE_CHECKING, Any, get_args

from ...benders import Iteration, Result, Strategy, solve
from ...files.formats.json_node import Node
from ...files.formats.text import read_json
from ...models import Case, Schedule, validate
from ...models.defaults import ALPHA, GAP
from ...models.faults import counted, refusal
from ...models.files import write_atomically
from ...models.outputs import require_not_case
from ...results.figures import conditions
from ...results.reader import read_causes, read_result, read_schedule, require_version
from ...results.result import Status
from ...results.table_figures import on_backup
from ...results.writer import FORMAT_VERSION, json_text, plain, schedule_to_dict
from ...solvers import MipSolver
from ..wording import ending, hours_text, why_none
from .figures import FIGURES as FIGURES
from .figures import METHODS, headline_figures
from .practice import Practice, current_practice
from .verdict import Outcome, headline, outcome_of, total_range

if TYPE_CHECKING:
    from pandas import DataFrame

# Released files hold this warning, which is about current practice's gas-free copy and not about the case.
_OF_THE_GASLESS_COPY = "the fuel is gas, but none is burnt"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """One case under both methods: what `compare` returns."""

    current_practice: Practice
    gas_aware: Result

    @property
    def saving(self) -> float | None:
        """Current practice's total less the gas-aware one, in dollars: negative where awareness costs more.

        A total is power cost + gas cost + loss from invalid bids. None where either has no total.
        """
        before, after = (figures["total"] for figures in figures_by_method(self).values())
        return None if math.isnan(before - after) else before - after

    @property
    def saving_range(self) -> tuple[float, float] | None:
        """The least and the most saving that the gaps of the two solves leave open, or None with no `saving`.

        Both ends are the `saving` when both gaps are within 0.01 %, and infinite when a run has no bound.
        """
        if self.saving is None:
            return None
        before, after = (
            total_range(figures, getattr(self, method).gap, self.gas_aware.alpha)
            for method, figures in figures_by_method(self).items()
        )
        return before[0] - after[1], before[1] - after[0]

    @property
    def outcome(self) -> Outcome:
        """What holds all through the `saving_range`: "saves", "costs" or "no change".

        It is "inconclusive" when the range leaves the sign open, and "no total" when there is no range.
        """
        return outcome_of(self.saving_range, figures_by_method(self)["current_practice"]["total"])

    @property
    def verdict(self) -> str:
        """The `outcome` with its figures, and what qualifies it, in a few sentences."""
        return " ".join([*findings(self), *_unproven(self)])

    def tables(self) -> dict[str, DataFrame]:
        """`summary`, `prices`, `committed` and `differences`."""
        from .tables import comparison_tables

        return comparison_tables(self.gas_aware.case, schedules(self))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a JSON file, whole or not at all, that `load_comparison` reads back.

        A case's file is replaced only with `overwrite`.
        """
        if not overwrite:
            require_not_case(path)
        write_atomically(path, json_text(comparison_to_dict(self)))

    def save_csv(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the `tables` as CSV files in `folder`, all or none.

        Those of an earlier result or comparison are replaced, and other CSV files only with `overwrite`.
        """
        from ...results.table_files import save_tables

        save_tables(self.tables(), folder, overwrite)

    def __repr__(self) -> str:
        return f"<Comparison of {conditions(self.gas_aware.case)}. {self.verdict}>"

    def _repr_html_(self) -> str:
        from ...results.tables import html_table

        head = f"<p><b>{escape(conditions(self.gas_aware.case))}</b>: {escape(self.verdict)}</p>"
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{head}{html_table(self.tables()["summary"])}</div>'
        )


def compare(
    case: Case,
    alpha: float = ALPHA,
    *,
    time_limit: float | None = None,
    gap: float = GAP,
    strategy: str | Strategy = "default",
    master: str | MipSolver | None = None,
    threads: int | None = None,
    assume_monotone_prices: bool | None = None,
    callback: Callable[[Iteration], object] | None = None,
    progress: bool = True,
) -> Comparison:
    """Solve `case` by current practice, and aware of gas. The arguments are those of `solve`.

    Each of the two solves has the whole `time_limit`. `strategy` and `callback` apply to the gas-aware one.
    """
    require_gas(case)
    shared: dict[str, Any] = {"time_limit": time_limit, "gap": gap, "master": master, "threads": threads}
    shared["progress"] = progress
    practice = current_practice(case, alpha, **shared)
    if practice.status == "interrupted":
        raise KeyboardInterrupt
    shared |= {"strategy": strategy, "assume_monotone_prices": assume_monotone_prices, "callback": callback}
    aware = solve(case, alpha, **shared)
    return Comparison(practice, aware)


def require_gas(case: Case) -> None:
    validate(case)
    if not case.plants:
        problem = "has no gas plant on a gas network, so both methods are the same"
        raise refusal(case.name, "plants", problem, "add the gas network and its plants, or use solve")


def schedules(comparison: Comparison) -> dict[str, Schedule | None]:
    return {method: getattr(comparison, method).schedule for method in METHODS}


def figures_by_method(comparison: Comparison) -> dict[str, dict[str, float]]:
    case = comparison.gas_aware.case
    return {method: headline_figures(case, schedule) for method, schedule in schedules(comparison).items()}


def findings(comparison: Comparison) -> list[str]:
    """The verdict's sentences on what the two methods did, the answer first."""
    practice, aware, saving = comparison.current_practice, comparison.gas_aware, comparison.saving
    before, after = figures_by_method(comparison).values()
    span = comparison.saving_range
    said = [] if saving is None or span is None else headline(saving, span, before["total"])
    if practice.schedule is None:
        said.append(f"Current practice has no schedule: {why_none(practice.status)}.")
    elif hours := sorted({cause.hour for cause in practice.causes}):
        when = hours_text((hour - 1 for hour in hours), aware.case)
        said.append(f"The pipelines cannot deliver the gas that current practice burns in {when}.")
    elif math.isnan(before["total"]):
        said.append("The gas that current practice burns could not be priced.")
    elif before["invalid_bids"]:
        count = counted(int(before["invalid_bids"]), "invalid bid")
        said.append(f"Current practice commits {count}, at a loss of ${before['loss']:,.0f}.")
    else:
        said.append("Every bid stays valid under current practice.")
    if practice.schedule is not None and (switched := int(on_backup(aware.case, practice.schedule).sum())):
        said.append(f"It burns backup fuel in {counted(switched, 'plant-hour')}.")
    if aware.schedule is None:
        said.append(f"There is no gas-aware schedule: {why_none(aware.status)}.")
    elif saving is None:
        said.append(f"The gas-aware schedule can be delivered, and costs ${after['total']:,.0f}.")
    return said


def _unproven(comparison: Comparison) -> list[str]:
    said = []
    for label, run in zip(METHODS.values(), (comparison.current_practice, comparison.gas_aware), strict=True):
        if run.schedule is not None and run.status != "optimal":
            gap = "" if run.gap is None else f", with a gap of {run.gap:.2%}"
            said.append(f"The {label.lower()} schedule is not proven the best: {ending(run.status)}{gap}.")
    return said


def comparison_to_dict(comparison: Comparison) -> dict[str, Any]:
    practice = comparison.current_practice
    head = {"format_version": FORMAT_VERSION, "verdict": comparison.verdict, "saving": comparison.saving}
    head |= {"outcome": comparison.outcome, "saving_range": comparison.saving_range}
    run = {"status": practice.status, "gap": practice.gap, "warnings": practice.warnings}
    run |= {"causes": [asdict(cause) for cause in practice.causes]}
    return plain(head | {"summary": figures_by_method(comparison)}) | {
        "current_practice": plain(run) | schedule_to_dict(comparison.gas_aware.case, practice.schedule),
        "gas_aware": comparison.gas_aware.to_dict(),
    }


def load_comparison(path: str | os.PathLike[str]) -> Comparison:
    """What `Comparison.save` wrote, or a point of a sweep. A damaged file raises `InputError`."""
    return read_comparison(Node(read_json(path), str(path)))


def read_comparison(root: Node) -> Comparison:
    if "current_practice" not in root.mapping():
        remedy = "give a file that `ucgna compare --json` wrote"
        raise refusal(root.source, "", "has no current_practice, so it is not a comparison", remedy)
    require_version(root)
    aware, node = read_result(root["gas_aware"]), root["current_practice"]
    practice = Practice(
        node["status"].choice(get_args(Status)),
        node["gap"].number_or_none(),
        read_schedule(node, aware.case, unpriced=True),
        read_causes(node["causes"]),
        tuple(text for text in node["warnings"].texts() if not text.startswith(_OF_THE_GASLESS_COPY)),
    )
    return Comparison(practice, aware)
