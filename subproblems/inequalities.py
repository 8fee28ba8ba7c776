"""What a cut is.

Cuts are written over the master's columns, in the matrices' scale. The leader's z always comes first;
`Subproblems.columns` says where the others stand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.program import Floats, Ints

PRICES_NEVER_FALL = "zonal gas prices do not fall as plants burn more"
"""The price assumption, as results and cuts name it."""

_TRIGGERED = 1e-3  # a 0-or-1 form below this is 0, whatever a solver left in it


class Linear:
    """`weights @ x[columns]`. Terms on column -1, which marks an absent one, are left out."""

    def __init__(self, columns: ArrayLike, weights: ArrayLike = 1.0) -> None:
        where, values = np.broadcast_arrays(
            np.asarray(columns, dtype=np.int64), np.asarray(weights, dtype=float)
        )
        keep = (where >= 0) & (values != 0)
        self.columns: Ints = where[keep]
        self.weights: Floats = values[keep]

    def __call__(self, x: Floats) -> float:
        return float(self.weights @ x[self.columns])

    @cached_property
    def key(self) -> bytes:
        return self.columns.tobytes() + self.weights.tobytes()


@dataclass(frozen=True, eq=False)
class Cut:
    """`form(x) >= lower` in every valid schedule, if `assumes` (when given) is true.

    A cut that `sets_aside` may also remove schedules that were evaluated, or are no cheaper than the best.
    """

    form: Linear
    lower: float
    assumes: str = ""
    sets_aside: bool = False

    @property
    def forms(self) -> tuple[Linear, ...]:
        return (self.form,)

    def violation(self, x: Floats) -> float:
        return self.lower - self.form(x)


@dataclass(frozen=True, eq=False)
class AtMost:
    """`form(x) <= limit`. No schedule at all has `form(x)` above `ceiling`."""

    form: Linear
    limit: float
    ceiling: float


@dataclass(frozen=True, eq=False)
class Disjunction:
    """One of the options holds in every valid schedule, if `assumes` (when given) is true.

    With `when`, whose forms are 0 or 1 in every schedule, it must hold only if one of them is 1.
    The master makes the binaries that this takes, and shares them between cuts.
    """

    options: tuple[AtMost, ...]
    when: tuple[Linear, ...] = ()
    assumes: str = ""

    @property
    def forms(self) -> tuple[Linear, ...]:
        return (*(option.form for option in self.options), *self.when)

    def violation(self, x: Floats) -> float:
        if self.when and max(form(x) for form in self.when) < _TRIGGERED:
            return 0.0
        return min((option.form(x) - option.limit for option in self.options), default=1.0)


AnyCut = Cut | Disjunction


def last_column(cut: AnyCut) -> int:
    """The highest column that the cut uses, or -1."""
    return max((int(form.columns.max(initial=-1)) for form in cut.forms), default=-1)


def sets_aside(cut: AnyCut) -> bool:
    return isinstance(cut, Cut) and cut.sets_aside


def row(lower: float, *terms: tuple[float, int | Linear], sets_aside: bool = False) -> Cut:
    """The cut that a sum of multiples of columns and forms is at least `lower`."""
    forms = [(factor, form if isinstance(form, Linear) else Linear([form])) for factor, form in terms]
    columns = np.concatenate([form.columns for _, form in forms])
    weights = np.concatenate([factor * form.weights for factor, form in forms])
    return Cut(Linear(columns, weights), lower, sets_aside=sets_aside)
