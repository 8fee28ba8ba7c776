"""A program, built by whole blocks in natural units.

    min  cost·x   with   lower <= x <= upper,   floor <= A x - weight * q * |q| / x[over] <= ceiling

Here q is `x[squared]`. Every column and row states its typical size,
by which a solver sees it divided.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, hstack

from ...schedule import Floats, Ints

UNDIVIDED = -1
"""In place of the column `over`, for a square that is divided by nothing."""


@dataclass(frozen=True)
class Program:
    matrix: csr_array  # already divided by the sizes; everything else is in natural units
    cost: Floats
    lower: Floats
    upper: Floats
    column_size: Floats
    floor: Floats
    ceiling: Floats
    row_size: Floats
    weight: Floats
    squared: Ints
    over: Ints  # a column that is never fixed nor negative, or UNDIVIDED

    def copy(self) -> Program:
        """A program whose costs and limits can be changed without touching this one's."""
        names = ("cost", "lower", "upper", "floor", "ceiling", "weight")
        return replace(self, **{name: getattr(self, name).copy() for name in names})

    def with_entries(self, rows: Ints, columns: Ints, coefficient: Floats) -> Program:
        """A copy with these coefficients added, in natural units."""
        values = coefficient * self.column_size[columns] / self.row_size[rows]
        more = csr_array((values, (rows, columns)), shape=self.matrix.shape)
        return replace(self.copy(), matrix=csr_array(self.matrix + more))

    def with_slacks(self, rows: Ints, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Program:
        """With a further column for each of these rows, which adds to it. The four broadcast."""
        rows, cost, lower, upper = (part.ravel() for part in np.broadcast_arrays(rows, cost, lower, upper))
        count = len(rows)
        more = csr_array((np.ones(count), (rows, np.arange(count))), shape=(len(self.floor), count))
        return replace(
            self,
            matrix=csr_array(hstack([self.matrix, more])),
            cost=np.append(self.cost, cost),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            column_size=np.append(self.column_size, self.row_size[rows]),
        )

    def row_values(self, x: Floats) -> Floats:
        """`A x`, in natural units."""
        return self.matrix @ (x / self.column_size) * self.row_size


class Builder:
    """Hands out blocks of columns and rows as tables of indices, with a column for each hour."""

    def __init__(self, hours: int) -> None:
        self.hours = hours
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[np.ndarray]] = []

    def columns(
        self,
        count: int,
        size: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
    ) -> Ints:
        return self._block(self._columns, count, cost, lower, upper, size)

    def rows(
        self,
        count: int,
        size: ArrayLike,
        floor: ArrayLike = -np.inf,
        ceiling: ArrayLike = np.inf,
        weight: ArrayLike = 0.0,
        squared: ArrayLike = 0,
        over: ArrayLike = UNDIVIDED,
    ) -> Ints:
        return self._block(self._rows, count, floor, ceiling, size, weight, squared, over)

    def add(self, rows: Ints, columns: Ints, coefficient: ArrayLike = 1.0) -> None:
        """Add `coefficient * x[columns]` to the rows. The three broadcast against each other."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, coefficient)])

    def finish(self) -> Program:
        cost, lower, upper, column_size = np.hstack(self._columns)
        floor, ceiling, row_size, weight, squared, over = np.hstack(self._rows)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        values = values * column_size[columns] / row_size[rows]
        matrix = csr_array((values, (rows, columns)), shape=(len(floor), len(cost)))
        matrix.eliminate_zeros()
        limits = lower, upper, column_size, floor, ceiling, row_size
        return Program(matrix, cost, *limits, weight, squared.astype(np.int64), over.astype(np.int64))

    def _block(self, blocks: list[Floats], count: int, *fields: ArrayLike) -> Ints:
        start = sum(block.shape[1] for block in blocks)
        shape = (count, self.hours)
        blocks.append(np.array([np.broadcast_to(field, shape).ravel() for field in fields], dtype=float))
        return start + np.arange(count * self.hours).reshape(shape)
