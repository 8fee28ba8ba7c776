"""Columns that one equation defines leave the system, and come back with their duals."""

import numpy as np
import pytest
from scipy import sparse
from ucgna.solvers.substitution import Substitution


@pytest.mark.parametrize("seed", range(5))
def test_a_point_and_duals_of_the_small_system_have_the_same_residuals_in_the_whole(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(7, 6))
    # Of the four columns offered, one shares its equation and one is in two.
    matrix[:3, :4] = [[1, 0, 1, 1], [0, -1, 0, 1], [0, 0, 0, 0]]
    cost, side = rng.normal(size=6), rng.normal(size=7)
    small = Substitution(sparse.csr_array(matrix), 3, np.arange(4))
    assert small.matrix.shape == (5, 4) and small.equations == 1

    x, z = rng.normal(size=4), rng.normal(size=5)
    whole_x, whole_z = small.restore(x, z, cost, side)
    assert side - matrix @ whole_x == pytest.approx([0, 0, *(small.side(side) - small.matrix @ x)])
    assert cost + whole_z @ matrix == pytest.approx([0, 0, *(small.cost(cost) + z @ small.matrix)])
