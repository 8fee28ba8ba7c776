"""A program without the grid's angles, and the way back to its own solution and duals.

Each row of the reduced program is a row of the whole one, plus the multiples of the buses' balances that
cancel its angles. So the dual of a balance is the sum of those multiples, each times its row's dual.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers.program import Flags, Floats, Ints, Program, stacked, widened, width
from .shift_factors import ShiftFactors, picking


class Reduction:
    """`whole` has x_p from the column `first[0]`, and the power rows from the row `first[1]`. Its balances
    are equations, and its angles cost nothing.

    `program` is a relaxation over the same columns, with the angles at 0: one balance for each island, the
    rows that are not the grid's, and only the limits that are `written`. Flags run by limit and hour.
    """

    def __init__(self, grid: ShiftFactors, whole: Program, first: tuple[int, int], watched: Flags) -> None:
        self._grid, self._angles, self._balance = grid, first[0] + grid.angles, first[1] + grid.balance
        lines = np.where(grid.lines >= 0, first[1] + grid.lines, -1).ravel()
        bounded = np.where(grid.bounded >= 0, first[0] + grid.bounded, -1).ravel()
        self._limit_rows = np.append(lines, np.full(len(bounded), -1))
        self._row_count, size = len(whole.row_lower), len(whole.cost)
        self._flows = stacked([[picking(lines, self._row_count) @ whole.matrix], [picking(bounded, size)]])
        self.lower, self.upper = (
            np.append(np.append(rows, none)[lines], np.append(columns, none)[bounded]).reshape(watched.shape)
            for rows, columns, none in (
                (whole.row_lower, whole.lower, -np.inf),
                (whole.row_upper, whole.upper, np.inf),
            )
        )
        balances, self._load = whole.matrix[self._balance], whole.row_lower[self._balance]
        self._injections = self._without_angles(balances)
        # An hour in which nothing can move is held at a solution, so its limits need no rows.
        moves = (abs(balances) @ (whole.lower < whole.upper)).reshape(-1, grid.hours).any(axis=0)
        self.lower[:, ~moves], self.upper[:, ~moves] = -np.inf, np.inf
        self.is_limited: Flags = np.isfinite(self.lower) | np.isfinite(self.upper)

        self.written: Flags = np.zeros(watched.shape, dtype=bool)
        self._sources, self._weights = np.empty(0, dtype=np.int64), sparse.csr_array((0, len(self._load)))
        is_kept = np.ones(self._row_count, dtype=bool)
        is_kept[self._balance] = is_kept[lines[lines >= 0]] = False
        kept, none = np.flatnonzero(is_kept), np.zeros(len(grid.islands.indptr) - 1)
        blocks = (
            self._combined(whole.matrix[kept], whole.row_lower[kept], whole.row_upper[kept], kept),
            self._combined(
                sparse.csr_array((len(none), size)), none, none, none.astype(int) - 1, grid.islands
            ),
            self.limits(watched),
        )
        self.program = replace(
            whole,
            matrix=stacked([[matrix] for matrix, _, _ in blocks]),
            row_lower=np.concatenate([lower for _, lower, _ in blocks]),
            row_upper=np.concatenate([upper for _, _, upper in blocks]),
        ).with_fixed(self._angles, np.zeros(len(self._angles)))

    def limits(self, wanted: Flags) -> tuple[sparse.csr_array, Floats, Floats]:
        """The next rows, with their lower and upper sides: those of these limits that are not yet written."""
        new = wanted & ~self.written & self.is_limited
        self.written |= new
        at = np.flatnonzero(new)
        return self._combined(self._flows[at], self.lower[new], self.upper[new], self._limit_rows[at])

    def further(self, matrix: sparse.csr_array, lower: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
        """The next rows: those for these further inequalities of the whole program."""
        rows = self._row_count + np.arange(len(lower))
        self._row_count += len(lower)
        return self._combined(matrix, lower, np.full(len(lower), np.inf), rows)

    def shift(self, more_load: Floats) -> Floats:
        """By row: how far its sides move with this much more load at each place."""
        return self._weights @ more_load

    def excess(self, x: Floats) -> Floats:
        """How far a solution of the whole program is past each limit that is not written."""
        flows = (widened(self._flows, len(x)) @ x).reshape(self.lower.shape)
        return np.where(self.written, 0.0, np.maximum(flows - self.upper, self.lower - flows))

    def without_angles(self, x: Floats) -> Floats:
        x = x.copy()
        x[self._angles] = 0.0
        return x

    def with_angles(self, x: Floats) -> Floats:
        """A solution of the reduced program, with the angles that its injections cause."""
        x = x.copy()
        x[self._angles] = self._grid.angles_for(self._load - widened(self._injections, len(x)) @ x)
        return x

    def whole_duals(self, duals: Floats) -> Floats:
        """That of a limit which is not written is 0."""
        whole = np.zeros(self._row_count + 1)  # the last takes those of the islands and the angles' bounds
        whole[self._sources] = duals
        whole[self._balance] = duals @ self._weights
        return whole[:-1]

    def _without_angles(self, matrix: sparse.csr_array) -> sparse.csr_array:
        is_other = np.ones(width(matrix))
        is_other[self._angles] = 0.0
        rest = sparse.csr_array(matrix, copy=True)
        rest.data *= is_other[rest.indices]
        rest.eliminate_zeros()
        return rest

    def _combined(
        self,
        own: sparse.csr_array,
        lower: Floats,
        upper: Floats,
        sources: Ints,
        weights: sparse.csr_array | None = None,
    ) -> tuple[sparse.csr_array, Floats, Floats]:
        weights = self._grid.cancelling(own[:, self._angles]) if weights is None else weights
        self._sources = np.append(self._sources, sources)
        self._weights = sparse.csr_array(sparse.vstack([self._weights, weights], format="csr"))
        matrix = self._without_angles(own) + widened(sparse.csr_array(weights @ self._injections), width(own))
        return matrix, lower + weights @ self._load, upper + weights @ self._load
