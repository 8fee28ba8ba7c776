"""Whole solves to a gap of 0.1 %, on one thread. Run with `pytest benchmarks/test_solves.py`."""

import pytest
from ucgna.benders import solve
from ucgna.models import load_case


def timed(benchmark, case, **options):
    options |= {"gap": 1e-3, "threads": 1, "time_limit": 120}
    result = benchmark.pedantic(solve, (case,), options, rounds=1)
    benchmark.extra_info.update(status=result.status, gap=result.gap, cuts=result.cuts, **result.timings)
    assert result.status == "optimal"


def test_demo(benchmark):
    timed(benchmark, load_case("demo"))


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
def test_northeast_by_strategy(benchmark, northeast, strategy):
    timed(benchmark, northeast(), strategy=strategy)


@pytest.mark.parametrize("master", ["highs", "scip"])
def test_stressed_northeast_by_master(benchmark, northeast, master):
    timed(benchmark, northeast().stressed(1.3, 2.0), master=master)
