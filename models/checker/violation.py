"""A broken rule, and the comparisons that find one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..schedule import Floats

RELATIVE = 1e-5
"""A limit may be passed by this share of the quantity's size: ten times a solver's usual 1e-6."""


@dataclass(frozen=True)
class Violation:
    """`component` breaks `rule` by `size` (in `unit`) in `hour`: from 1, or `None` for no one hour."""

    rule: str
    component: str
    hour: int | None
    size: float
    unit: str

    def __str__(self) -> str:
        when = "" if self.hour is None else f", hour {self.hour}"
        return f"{self.component}{when}: breaks {self.rule} by {self.size:.6g} {self.unit}".rstrip()


def labels(kind: str, parts: Sequence[Any], field: str = "id") -> list[str]:
    return [f"{kind} {getattr(part, field)}" for part in parts]


@dataclass(frozen=True)
class Gauge:
    """Compares tables that have a row for each name and a column for each hour.

    A value may pass its limit by `share` of the larger of its own size and `typical`.
    """

    names: Sequence[str]
    unit: str
    typical: ArrayLike
    share: float = RELATIVE

    def excess(self, value: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Floats:
        """How far each value lies outside its limits, or 0 where that is allowed."""
        excess = np.maximum(np.subtract(low, value), np.subtract(value, high))
        return np.where(excess > self.share * np.maximum(np.abs(value), self.typical), excess, 0.0)

    def within(
        self, rule: str, value: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> Iterator[Violation]:
        excess = self.excess(value, low, high)
        for row, hour in np.argwhere(excess).tolist():
            yield Violation(rule, self.names[row], hour + 1, float(excess[row, hour]), self.unit)

    def equal(self, rule: str, value: ArrayLike, expected: ArrayLike) -> Iterator[Violation]:
        return self.within(rule, value, expected, expected)
