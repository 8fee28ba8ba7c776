"""What a cut is, and what a cut family must do to be plugged in.

Cuts are written over the master's columns, in the matrices' scale. The leader's z always comes first;
`Subproblems.columns` says where the others stand.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..solvers.program import Floats, Ints

if TYPE_CHECKING:
    from .follower import Evaluation
    from .subproblems import Subproblems

PRICES_NEVER_FALL = "zonal gas prices do not fall as plants burn more"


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
    """`form(x) >= lower` in every valid schedule, if `assumes` (when given) is true."""

    form: Linear
    lower: float
    assumes: str = ""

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
        if self.when and max(form(x) for form in self.when) < 1e-3:
            return 0.0
        return min((option.form(x) - option.limit for option in self.options), default=1.0)


AnyCut = Cut | Disjunction


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution `x` of the master. `evaluation` is the follower's answer, or None if z is fractional."""

    x: Floats
    evaluation: Evaluation | None = None


@runtime_checkable
class Separator(Protocol):
    def __call__(self, candidate: Candidate, /) -> Iterable[AnyCut]: ...


@runtime_checkable
class CutFamily(Protocol):
    """A source of cuts. `valid_when` states the condition under which none removes a valid schedule."""

    @property
    def name(self) -> str: ...

    @property
    def valid_when(self) -> str: ...

    def start(self, subproblems: Subproblems) -> Separator:
        """Called once for each run. The separator returns cuts, best ones that the candidate breaks."""
        ...
