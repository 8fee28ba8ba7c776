"""The cut kernels in numpy and scipy: the tests' reference, and the benchmarks' baseline."""

import numpy as np


def assemble(transposed, duals, z):
    slope = transposed @ duals
    kept = np.flatnonzero(slope)
    return kept, slope[kept], slope @ z


def scale(columns, weights, side, lower, upper, tiny):
    size = np.abs(weights)
    largest = size.max(initial=0.0)
    if largest == 0:
        return columns[:0], weights[:0], side
    small, up = size < tiny * largest, weights > 0
    at_most = np.where(up, upper[columns], lower[columns])
    at_least = np.where(up, lower[columns], upper[columns])
    dropped = small & (np.isfinite(at_most) | (weights == 0))
    new = np.where(dropped, 0.0, np.where(small, np.sign(weights) * tiny * largest, weights))
    changed = new != weights
    side += (new - weights)[changed] @ np.where(dropped, at_most, at_least)[changed]
    divisor = np.sqrt(largest) if largest > 1 else largest
    return columns[~dropped], new[~dropped] / divisor, side / divisor


def score(matrix, sides, x):
    squares = np.add.reduceat(np.append(matrix.data, 0.0) ** 2, matrix.indptr[:-1])
    return (sides - matrix @ x) / np.sqrt(squares * (np.diff(matrix.indptr) > 0) + 1e-300)


def find_duplicate(starts, columns, values, sides, new_columns, new_values, side):
    rows = np.flatnonzero((np.diff(starts) == len(new_columns)) & (sides >= side - 1e-9 * (1 + abs(side))))
    entries = starts[rows, None] + np.arange(len(new_columns))
    same = ((columns[entries] == new_columns) & (np.abs(values[entries] - new_values) <= 1e-9)).all(axis=1)
    return rows[same][0] if same.any() else -1
