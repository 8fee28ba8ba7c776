"""Matrix assembly. Run with `pytest benchmarks/test_assembly.py`."""

import pytest
from ucgna.models import build_matrices, generate_case


@pytest.mark.parametrize("hours", [1, 24])
def test_northeast(benchmark, northeast, hours):
    assert benchmark(build_matrices, northeast(hours)).z["on"].shape[1] == hours


@pytest.mark.parametrize(("size", "hours"), [(1, 24), (10, 24), (1, 240)])
def test_generated(benchmark, size, hours):
    case = generate_case(0, buses=36 * size, units=91 * size, junctions=146 * size, hours=hours)
    assert benchmark.pedantic(build_matrices, (case,), rounds=3).z["on"].shape == (91 * size, hours)
