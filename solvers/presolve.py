"""Take fixed columns and one-term rows out of a continuous program, and put their duals back.

Fixing a commitment leaves many columns pinned between two rows. An interior-point method is slower
and less exact with them in, as the program then has no interior.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .program import Floats, Ints, Program

_SAME = 1e-10  # bounds this close fix their column
_CROSSED = 1e-7  # bounds that cross by less are rounding, as in the LP solvers' own tolerance
_PASSES = 6  # each follows a chain of fixed columns one row further; what is left is only slower


@dataclass(frozen=True)
class _Bounding:
    """Rows that became one side's bound of their only column. `side` is 1 for lower, -1 for upper."""

    rows: Ints
    columns: Ints
    weights: Floats
    side: int


class Presolved:
    """`program` is the smaller program; it means nothing if `infeasible`.

    It has these `rows` and `columns` of the original. A column of a cone stays, as do those to be `kept`.
    """

    def __init__(self, original: Program, kept: ArrayLike = ()) -> None:
        self._original = original
        self._lower, self._upper = original.lower.copy(), original.upper.copy()
        self._steps: list[_Bounding] = []
        self._rows = np.isfinite(original.row_lower) | np.isfinite(original.row_upper)
        self._is_kept = np.isin(np.arange(len(original.cost)), np.append(original.cones, kept))
        self.infeasible = False
        self._free = np.ones(len(original.cost), dtype=bool)
        self._values = np.zeros(len(original.cost))
        for _ in range(_PASSES):
            if not self._tighten():
                break
        self._fix()
        tightened = replace(original, lower=self._lower, upper=self._upper)
        self.program = tightened.part(self._rows, self._free, self._values)
        self.rows, self.columns = np.flatnonzero(self._rows), np.flatnonzero(self._free)

    def _fix(self) -> Floats:
        """Fix the columns whose bounds meet. Returns what they add to each row."""
        self.infeasible |= bool((self._lower > self._upper + _CROSSED).any())
        self._free = (self._upper - self._lower > _SAME) | self._is_kept
        self._values = np.where(self._free, 0.0, self._lower)
        return self._original.matrix @ self._values

    def _tighten(self) -> bool:
        program, taken = self._original, self._fix()
        matrix, least, most = program.matrix, program.row_lower - taken, program.row_upper - taken
        row_of = np.repeat(np.arange(len(least)), np.diff(matrix.indptr))
        live = self._free[matrix.indices] & self._rows[row_of] & (matrix.data != 0)
        count = np.bincount(row_of[live], minlength=len(least))
        empty = self._rows & (count == 0)
        self.infeasible |= bool((empty & ((least > _CROSSED) | (most < -_CROSSED))).any())
        single = live & (count[row_of] == 1) & ~self._is_kept[matrix.indices]
        rows = row_of[single]
        columns = matrix.indices[single].astype(np.int64)
        weights = np.asarray(matrix.data[single], float)
        self._rows[empty] = self._rows[rows] = False

        ends = np.sort([least[rows] / weights, most[rows] / weights], axis=0)
        for side, bound, end in ((1, self._lower, ends[0]), (-1, self._upper, ends[1])):
            order = np.flatnonzero(side * end > side * bound[columns])
            order = order[np.argsort(-side * end[order], kind="stable")]
            best = order[np.unique(columns[order], return_index=True)[1]]
            bound[columns[best]] = end[best]
            self._steps.append(_Bounding(rows[best], columns[best], weights[best], side))
        return len(rows) > 0

    def restore(self, x: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """The original's solution and row duals, from the smaller program's."""
        program = self._original
        full_x, full_duals = self._values.copy(), np.zeros(len(self._rows))
        full_x[self._free], full_duals[self._rows] = x, duals
        for step in reversed(self._steps):
            if len(step.rows):
                reduced = (program.cost - full_duals @ program.matrix)[step.columns]
                full_duals[step.rows] += np.where(step.side * reduced > 0, reduced / step.weights, 0.0)
        return full_x, full_duals
