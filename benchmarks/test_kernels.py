"""Each numba kernel beside its numpy twin, on Northeast. Run with `pytest benchmarks/test_kernels.py`."""

from types import SimpleNamespace

import numpy as np
import pytest
import twins
from scipy import sparse
from ucgna.cuts import kernels
from ucgna.models import build_matrices
from ucgna.solvers.highs import HighsLp

POOL = 300


@pytest.fixture(scope="module", params=[1, 24], ids="{}h".format)
def real(request, northeast):
    """A value cut from the duals of the relaxed commitment, and a pool of cuts of its shape."""
    m = build_matrices(northeast(request.param))
    relaxed = HighsLp().solve(m.commitment(0.99))
    z, duals = relaxed.x[: len(m.z)], relaxed.duals[len(m.leader_rows) :]
    columns, weights, _ = twins.assemble(m.B.T, duals, z)
    rng = np.random.default_rng(0)
    values = (weights * rng.uniform(0.5, 1.5, (POOL, len(weights)))).ravel()
    rows = (np.arange(POOL + 1) * len(columns), np.tile(columns, POOL), values)
    pool = sparse.csr_array(rows[::-1], (POOL, len(z)))
    return SimpleNamespace(
        m=m, z=z, duals=duals, cut=(columns, weights, 0.0), rows=rows, pool=pool, sides=rng.normal(size=POOL)
    )


def calls(real):
    """For each kernel, its arguments and its twin's."""
    b, z = real.m.B, real.z
    scaling, search = (*real.cut, real.m.z.lower, real.m.z.upper, 1e-9), (*real.rows, real.sides, *real.cut)
    return {
        "assemble": ((b.indptr, b.indices, b.data, real.duals, z), (sparse.csr_array(b.T), real.duals, z)),
        "scale": (scaling, scaling),
        "score": ((*real.rows, real.sides, z), (real.pool, real.sides, z)),
        "find_duplicate": (search, search),
    }


@pytest.mark.parametrize("by", ["numba", "numpy"])
@pytest.mark.parametrize("name", ["assemble", "scale", "score", "find_duplicate"])
def test_kernel(benchmark, real, name, by):
    ours, theirs = zip((getattr(kernels, name), getattr(twins, name)), calls(real)[name], strict=True)
    found, expected = (function(*arguments) for function, arguments in (ours, theirs))
    for part, twin in zip(found, expected, strict=True) if isinstance(found, tuple) else [(found, expected)]:
        assert part == pytest.approx(twin)
    benchmark.group = f"{name}, {real.m.case.hours} h"
    function, arguments = ours if by == "numba" else theirs
    benchmark(function, *arguments)
