"""The compiled loops of cut generation. Matrices come as the three arrays of their compressed rows."""

import numpy as np

from ..solvers.compiling import compiled
from ..solvers.program import Floats, Ints

_SAME = 1e-9  # scaled cuts whose weights and sides agree this closely are one
_NOT_ZERO = 1e-300  # keeps an empty cut from dividing by zero


@compiled()
def assemble(
    starts: Ints, columns: Ints, values: Floats, duals: Floats, z: Floats
) -> tuple[Ints, Floats, float]:
    """The columns and weights of the entries of `duals @ matrix` that are not zero, and its value at z."""
    slope = np.zeros(len(z))
    for row in range(len(duals)):
        if duals[row] != 0:
            for k in range(starts[row], starts[row + 1]):
                slope[np.uint64(columns[np.uint64(k)])] += duals[row] * values[np.uint64(k)]
    kept = np.empty(len(z), dtype=np.int64)
    count, at_z = 0, 0.0
    for column in range(len(z)):
        weight = slope[column]
        at_z += weight * z[column]
        kept[count], slope[count] = column, weight
        count += weight != 0
    return kept[:count], slope[:count], at_z


@compiled()
def scale(
    columns: Ints, weights: Floats, side: float, lower: Floats, upper: Floats, tiny: float
) -> tuple[Ints, Floats, float]:
    """A cut that `weights @ x[columns] >= side` implies, with no weight under `tiny` of the largest.

    A smaller term is dropped, and the side gives up the most that it could add. If that has no limit, its
    weight grows instead, and the side gains the least that the growth adds. If its column has no bound at
    all, the side is minus infinity, and the cut says nothing.

    Dividing by the root of the largest weight keeps both it and a weight of 1 within a solver's tolerances.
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
        if weight == 0:
            continue
        if abs(weight) < tiny * largest:
            low, high = lower[columns[k]], upper[columns[k]]
            at_most, at_least = (high, low) if weight > 0 else (low, high)
            if np.isfinite(at_most):
                side -= weight * at_most
                continue
            grown = np.sign(weight) * tiny * largest
            side, weight = side + (grown - weight) * at_least, grown
        kept_columns[count], kept_weights[count] = columns[k], weight / divisor
        count += 1
    return kept_columns[:count], kept_weights[:count], side / divisor


@compiled(fastmath=True)
def score(starts: Ints, columns: Ints, values: Floats, sides: Floats, x: Floats) -> Floats:
    """How far x lies on the wrong side of each cut: its violation over its Euclidean norm."""
    distance = np.empty(len(sides))
    for row in range(len(sides)):
        activity, norm = 0.0, _NOT_ZERO
        row_columns = columns[starts[row] : starts[row + 1]]
        row_values = values[starts[row] : starts[row + 1]]
        for k in range(len(row_values)):
            activity += row_values[k] * x[np.uint64(row_columns[k])]
            norm += row_values[k] * row_values[k]
        distance[row] = (sides[row] - activity) / np.sqrt(norm)
    return distance


@compiled()
def find_duplicate(
    starts: Ints,
    columns: Ints,
    values: Floats,
    sides: Floats,
    new_columns: Ints,
    new_values: Floats,
    side: float,
) -> int:
    """The first cut with the same columns and weights (to 1e-9) whose side is as strong; -1 if none."""
    for row in range(len(sides)):
        first = starts[row]
        if starts[row + 1] - first != len(new_columns) or sides[row] < side - _SAME * (1 + abs(side)):
            continue
        for k in range(len(new_columns)):
            if columns[first + k] != new_columns[k] or abs(values[first + k] - new_values[k]) > _SAME:
                break
        else:
            return row
    return -1
