"""HiGHS tells of a failed call only by its status, and keeps a scheduler for each thread."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from ucgna.solvers import Clarabel, GurobiConic, Highs, MipRequest, Preparable, Program, Rows
from ucgna.solvers.highs import HighsLp, WarmLp
from ucgna.solvers.robust import solver_for


def cover(weight=1.0):
    """min x + 2 y with weight x + y >= 1.5, in whole numbers up to 1."""
    rows = sparse.csr_array([[weight, 1.0]]), np.array([1.5]), np.array([np.inf])
    return Program(np.array([1.0, 2.0]), *rows, np.zeros(2), np.ones(2), np.arange(2))


def test_a_program_that_is_refused_fails_with_a_warning(caplog):
    result = Highs().solve(cover(1e18), MipRequest(start=np.ones(2)))
    assert (result.status, result.x) == ("failed", None)
    assert HighsLp().solve(cover(1e18)).status == "failed"
    assert "HiGHS refused a program" in caplog.text


@pytest.mark.parametrize(
    "change",
    [
        lambda lp: lp.add(Rows(sparse.csr_array([[1e18, 1.0]]), np.ones(1))),
        lambda lp: lp.bound(np.array([7]), np.zeros(1), np.ones(1)),
    ],
)
def test_a_change_that_is_refused_does_not_leave_the_old_answer(change):
    lp = WarmLp(cover())
    assert lp.solve().objective == pytest.approx(2)
    change(lp)
    assert lp.solve().status == "failed"


def test_only_an_unknown_option_draws_a_warning(caplog):
    assert Highs({"presolv": "off"}).solve(cover(), MipRequest()).bound == pytest.approx(3)
    assert [HighsLp().solve(cover(), attempt=n).objective for n in range(3)] == pytest.approx([2] * 3)
    assert len(caplog.records) == 1 and "presolv = 'off'" in caplog.text


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="threads are listed only on Linux")
def test_a_search_has_the_threads_that_it_asks_for():
    def threads_during(count):
        seen = set()
        request = MipRequest(threads=count, on_solution=lambda x: seen.update(os.listdir("/proc/self/task")))
        assert Highs({"presolve": "off"}).solve(cover(), request).status == "optimal"
        return seen

    alone = threads_during(1)
    assert len(threads_during(3) - alone) == 2


def test_a_warm_lp_outlives_a_change_of_threads():
    lp = WarmLp(cover())
    assert lp.solve().objective == pytest.approx(2)
    assert Highs().solve(cover(), MipRequest(threads=2)).status == "optimal"
    lp.bound(np.array([1]), np.ones(1), np.ones(1))
    assert lp.solve().objective == pytest.approx(2.5)


def test_fast_paths_are_declared_and_not_known_by_name():
    class Renamed(Clarabel):
        name = "mine"

    renamed, other, conic = Renamed(), GurobiConic(), replace(cover(), cones=np.array([[0, 1, -1]]))
    assert isinstance(renamed, Preparable) and not isinstance(other, Preparable)
    assert isinstance(solver_for(cover(), renamed), HighsLp)
    assert solver_for(conic, renamed) is renamed and solver_for(cover(), other) is other
