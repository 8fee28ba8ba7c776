"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from ..models.case import Case
from ..models.schedule import Schedule
from .history import Iteration, relative_gap

Status = Literal["optimal", "time_limit", "iteration_limit", "interrupted", "infeasible", "numerical_trouble"]


@dataclass(frozen=True)
class Cause:
    """One reason why a case has no schedule: a component that falls short by `size` `unit` in `hour` (from 1)."""

    kind: Literal["unit_rules", "power_network", "gas_network", "bid_validity"]
    component: str
    hour: int
    size: float
    unit: str
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`status` says why the run stopped. Whether there is a `schedule` is a separate fact.

    `objective` and `bound` are in dollars, or None where there is none. No valid schedule costs less
    than `bound` if the `assumptions` hold. `timings` gives the seconds in "master", "subproblems",
    "cuts" and "heuristics", summed over threads. `causes` explain the status `infeasible`.
    """

    status: Status
    case: Case
    alpha: float
    schedule: Schedule | None
    objective: float | None
    bound: float | None
    seconds: float
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    causes: tuple[Cause, ...] = ()
    history: tuple[Iteration, ...] = ()
    timings: dict[str, float] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def iterations(self) -> int:
        return self.history[-1].number if self.history else 0

    @property
    def cuts(self) -> dict[str, int]:
        """How many cuts of each family stood at the end."""
        return dict(self.history[-1].cuts) if self.history else {}

    def __repr__(self) -> str:
        figures = {
            "objective": (self.objective, ",.2f"),
            "bound": (self.bound, ",.2f"),
            "gap": (self.gap, ".4%"),
        }
        shown = [f"{name} {value:{form}}" for name, (value, form) in figures.items() if value is not None]
        return f"<Result {', '.join([self.status, *shown])}, {self.seconds:.1f} s>"
