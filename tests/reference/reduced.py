"""What both solvers are given, and what they give back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from scipy import sparse
from ucgna.models.schedule import Floats, Ints

FEASIBILITY = 1e-9
"""How far, in typical sizes, a limit may be passed before a program counts as infeasible."""


class SolveError(RuntimeError):
    """The solver found neither an optimum nor a proof that there is none."""


@dataclass(frozen=True)
class Reduced:
    """A scaled program with no fixed column and no idle row.

    Its first rows are linear. Each of the last `len(root)` is at least its floor plus
    `(root * x[squared])² / x[over]`.
    """

    matrix: sparse.csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    floor: Floats
    ceiling: Floats
    squared: Ints
    over: Ints
    root: Floats

    @property
    def linear(self) -> int:
        return len(self.floor) - len(self.root)


class Found(NamedTuple):
    """An optimum, the duals of the linear rows, and how far they may be off in cost and in any row."""

    x: Floats
    dual: Floats
    error: float = 0.0
    residual: float = 0.0
