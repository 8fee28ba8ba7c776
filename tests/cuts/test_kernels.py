"""Each numba kernel against plain numpy."""

import numpy as np
import pytest
import twins
from scipy import sparse
from ucgna.cuts import kernels


def random_rows(seed):
    rng = np.random.default_rng(seed)
    dense = rng.normal(size=(30, 20)) * (rng.random((30, 20)) < 0.2)
    dense[3] = 0
    return rng, sparse.csr_array(dense)


def parts(matrix):
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


@pytest.mark.parametrize("seed", range(5))
def test_assemble(seed):
    rng, matrix = random_rows(seed)
    duals, z = rng.normal(size=30) * (rng.random(30) < 0.3), rng.random(20)
    found = kernels.assemble(matrix.indptr, matrix.indices, matrix.data, duals, z)
    for part, expected in zip(found, twins.assemble(matrix.T, duals, z), strict=True):
        assert part == pytest.approx(expected)


@pytest.mark.parametrize("size", [0.0, 1e-3, 1e5])
@pytest.mark.parametrize("seed", range(3))
def test_scale_only_weakens_a_cut(seed, size):
    rng = np.random.default_rng(seed)
    columns, weights = rng.permutation(40)[:25], size * rng.normal(size=25) * 10.0 ** rng.integers(-5, 1, 25)
    lower, upper = rng.choice([-np.inf, -2.0, 0.0], 40), rng.choice([np.inf, 1.0, 3.0], 40)
    lower[np.isinf(lower) & np.isinf(upper) & (seed > 0)] = -1.0
    x = np.clip(rng.normal(size=40) * 3, lower, upper)
    arguments = (columns, weights, float(weights @ x[columns]), lower, upper, 1e-2)
    found = kernels.scale(*arguments)
    for part, expected in zip(found, twins.scale(*arguments), strict=True):
        assert part == pytest.approx(expected)
    kept, scaled, side = found
    assert len(kept) < 25 and scaled @ x[kept] >= side - 1e-12 and (seed == 0 or side > -np.inf)
    assert (np.abs(scaled) >= 0.999e-2 * np.abs(scaled).max(initial=0)).all()


@pytest.mark.parametrize("seed", range(5))
def test_score(seed):
    rng, matrix = random_rows(seed)
    sides, x = rng.normal(size=30), rng.normal(size=20)
    assert kernels.score(*parts(matrix), sides, x) == pytest.approx(twins.score(matrix, sides, x))


@pytest.mark.parametrize(
    ("weight_shift", "column_shift", "side_shift", "expected"),
    [(0, 0, 0, 7), (1e-11, 0, -1, 7), (1e-6, 0, 0, -1), (0, 1, 0, -1), (0, 0, 1e-6, -1)],
)
def test_find_duplicate(weight_shift, column_shift, side_shift, expected):
    rng, matrix = random_rows(0)
    sides, (_, columns, weights) = rng.normal(size=30), parts(matrix[[7]])
    arguments = (*parts(matrix), sides, columns + column_shift, weights + weight_shift, sides[7] + side_shift)
    assert kernels.find_duplicate(*arguments) == twins.find_duplicate(*arguments) == expected
