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
    small = np.flatnonzero(size < tiny * largest)
    weight, column = weights[small], columns[small]
    most = weight * np.where(weight > 0, upper[column], np.where(weight < 0, lower[column], 0.0))
    kept = np.ones(len(columns), dtype=bool)
    kept[small] = ~np.isfinite(most)
    divisor = np.sqrt(largest) if largest > 1 else largest
    return columns[kept], weights[kept] / divisor, (side - most[np.isfinite(most)].sum()) / divisor


def score(matrix, sides, x):
    squares = np.add.reduceat(np.append(matrix.data, 0.0) ** 2, matrix.indptr[:-1])
    return (sides - matrix @ x) / np.sqrt(squares * (np.diff(matrix.indptr) > 0) + 1e-300)


def find_duplicate(starts, columns, values, sides, new_columns, new_values, side):
    rows = np.flatnonzero((np.diff(starts) == len(new_columns)) & (sides >= side - 1e-9 * (1 + abs(side))))
    entries = starts[rows, None] + np.arange(len(new_columns))
    same = ((columns[entries] == new_columns) & (np.abs(values[entries] - new_values) <= 1e-9)).all(axis=1)
    return rows[same][0] if same.any() else -1
