"""One record for each iteration. It feeds the log, the callback, the plots and the checkpoint."""

from dataclasses import dataclass, field


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """(objective - bound) / |objective|, with at least one dollar below the line."""
    if objective is None or bound is None:
        return None
    return (objective - bound) / max(abs(objective), 1.0)


@dataclass(frozen=True)
class Iteration:
    """The state of a run. `bound` and `best`, the incumbent's objective, are in dollars, or None.

    `number` counts the master's solutions so far. It repeats when only the bound or the schedule moved.
    """

    number: int
    seconds: float
    bound: float | None
    best: float | None
    cuts: dict[str, int] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best, self.bound)
