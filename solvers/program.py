"""A linear, conic or mixed-integer program as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .clock import check_clock

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ONE = -1
"""Stands for the constant 1 as the last column of a cone."""


def no_cones() -> Ints:
    return np.empty((0, 3), dtype=np.int64)


def width(matrix: sparse.csr_array | sparse.csc_array) -> int:
    assert matrix.shape is not None
    return matrix.shape[1]


def widened(matrix: sparse.csr_array, columns: int) -> sparse.csr_array:
    """The same rows over `columns` columns, the new ones empty."""
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (len(matrix.indptr) - 1, columns))


def stacked(blocks: list[list[Any]]) -> sparse.csr_array:
    """One matrix from rows of blocks; `None` is a block of zeros."""
    check_clock()  # every large program is built through here, so none is built for a run that has stopped
    return sparse.csr_array(sparse.block_array(blocks, format="csr"))


def canonical(matrix: sparse.csr_array) -> sparse.csr_array:
    """The same matrix with each entry once. Solvers refuse a repeated entry, or keep only its last value."""
    if matrix.format == "csr" and matrix.has_canonical_format:
        return matrix
    summed = sparse.csr_array(matrix, copy=True)  # another thread may be reading the original
    summed.sum_duplicates()
    return summed


def identity(size: int) -> sparse.csr_array:
    return sparse.csr_array(sparse.eye_array(size, format="csr"))


def shifted(cones: Ints, by: int) -> Ints:
    """The same cones, after `by` columns were put in front of theirs."""
    return np.where(cones == ONE, ONE, cones + by)


@dataclass(frozen=True, eq=False)
class Rows:
    """The inequalities `matrix @ x >= lower`."""

    matrix: sparse.csr_array
    lower: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrix", canonical(self.matrix))


@dataclass(frozen=True, eq=False)
class Program:
    """`min cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    `integer` lists the columns that take whole values. Each line `(a, b, c)` of `cones` asks for
    `x[a]² <= x[b] * x[c]` with `x[b], x[c] >= 0`; `c = -1` stands for the constant 1.
    Repeated entries of `matrix` are summed when the program is made, so a solver never meets one.
    """

    cost: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    cones: Ints = field(default_factory=no_cones)
    offset: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrix", canonical(self.matrix))

    def with_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats | None = None) -> Program:
        return replace(
            self,
            matrix=stacked([[self.matrix], [widened(matrix, len(self.cost))]]),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate(
                [self.row_upper, np.full(len(lower), np.inf) if upper is None else upper]
            ),
        )

    def with_columns(
        self,
        cost: Floats,
        lower: Floats | float,
        upper: Floats | float,
        entries: sparse.csr_array | None = None,
        integer: bool = False,
    ) -> Program:
        """This program with more columns, whose coefficients in the present rows are `entries`."""
        old, new = len(self.cost), len(cost)
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            matrix=widened(self.matrix, old + new) if entries is None else stacked([[self.matrix, entries]]),
            lower=np.concatenate([self.lower, np.broadcast_to(lower, new)]),
            upper=np.concatenate([self.upper, np.broadcast_to(upper, new)]),
            integer=np.concatenate([self.integer, np.arange(old, old + new * integer)]),
        )

    def with_fixed(self, columns: Ints, values: Floats) -> Program:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def part(self, rows: Ints | Flags, columns: Ints | Flags, others: Floats | float = 0.0) -> Program:
        """These rows and columns alone, with the rest fixed at `others`. No cone may lie on both sides."""
        place, cost = np.full(len(self.cost) + 1, ONE), self.cost[columns]
        place[:-1][columns] = np.arange(len(cost))
        taken, cones = self.matrix @ np.where(place[:-1] == ONE, others, 0.0), place[self.cones]
        sides = (self.row_lower - taken)[rows], (self.row_upper - taken)[rows]
        bounds = self.lower[columns], self.upper[columns]
        return Program(cost, self.matrix[rows][:, columns], *sides, *bounds, cones=cones[cones[:, 0] != ONE])

    def relaxed(self) -> Program:
        return replace(self, integer=self.integer[:0])

    def without_cones(self) -> Program:
        return replace(self, cones=no_cones())

    def violation(self, x: Floats) -> float:
        """The most by which `x` breaks a row, a bound or a cone."""
        rows = self.matrix @ x
        a, b, c = np.append(x, 1.0)[self.cones.T]
        cones = np.hypot(2 * a, b - c) - (b + c)
        gaps = (self.row_lower - rows, rows - self.row_upper, self.lower - x, x - self.upper, cones)
        return float(max(gap.max(initial=0.0) for gap in gaps))
