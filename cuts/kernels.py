"""The compiled loops of cut generation. Matrices come as the three arrays of their compressed rows."""

from __future__ import annotations

import numpy as np
from numba import njit

from ..solvers.program import Floats, Ints


@njit(cache=True, nogil=True)
def assemble(
    starts: Ints, columns: Ints, values: Floats, duals: Floats, lower: Floats, upper: Floats, size: int
) -> tuple[Floats, float]:
    """`duals @ B`, and `duals @ b` with b the side of each row that its dual presses on.

    A dual that presses on a side with no bound is rounding error, and counts as zero.
    """
    slope = np.zeros(size)
    constant = 0.0
    for row in range(len(duals)):
        dual = duals[row]
        side = lower[row] if dual > 0 else upper[row]
        if dual != 0 and np.isfinite(side):
            constant += dual * side
            for k in range(starts[row], starts[row + 1]):
                slope[columns[k]] += dual * values[k]
    return slope, constant


@njit(cache=True, nogil=True)
def scale(
    columns: Ints, weights: Floats, side: float, lower: Floats, upper: Floats, tiny: float
) -> tuple[Ints, Floats, float]:
    """`weights @ x[columns] >= side` with weights about 1 in size, less those under `tiny` of the largest.

    The side gives up the most that each dropped term could add, so the cut only gets weaker. Dividing
    by the root of the largest weight keeps both it and a weight of 1 within a solver's tolerances.
    """
    largest = 0.0
    for weight in weights:
        largest = max(largest, abs(weight))
    if largest == 0:
        return columns[:0], weights[:0], side
    divisor = np.sqrt(largest) if largest > 1 else largest
    kept_columns, kept_weights = np.empty_like(columns), np.empty_like(weights)
    count = 0
    for k in range(len(columns)):
        weight = weights[k]
        if abs(weight) < tiny * largest:
            most = 0.0 if weight == 0 else weight * (upper[columns[k]] if weight > 0 else lower[columns[k]])
            if np.isfinite(most):
                side -= most
                continue
        kept_columns[count], kept_weights[count] = columns[k], weight / divisor
        count += 1
    return kept_columns[:count], kept_weights[:count], side / divisor


@njit(cache=True, nogil=True, fastmath=True)
def score(starts: Ints, columns: Ints, values: Floats, sides: Floats, x: Floats) -> Floats:
    """How far x lies on the wrong side of each cut: its violation over its Euclidean norm."""
    distance = np.empty(len(sides))
    for row in range(len(sides)):
        activity, norm = 0.0, 1e-300
        row_columns, row_values = columns[starts[row] : starts[row + 1]], values[starts[row] : starts[row + 1]]
        for k in range(len(row_values)):
            activity += row_values[k] * x[np.uint64(row_columns[k])]
            norm += row_values[k] * row_values[k]
        distance[row] = (sides[row] - activity) / np.sqrt(norm)
    return distance


@njit(cache=True, nogil=True)
def find_duplicate(
    starts: Ints, columns: Ints, values: Floats, sides: Floats, new_columns: Ints, new_values: Floats, side: float
) -> int:
    """The first cut with the same columns and weights (to 1e-9) whose side is as strong; -1 if none."""
    for row in range(len(sides)):
        first = starts[row]
        if starts[row + 1] - first != len(new_columns) or sides[row] < side - 1e-9 * (1 + abs(side)):
            continue
        for k in range(len(new_columns)):
            if columns[first + k] != new_columns[k] or abs(values[first + k] - new_values[k]) > 1e-9:
                break
        else:
            return row
    return -1
