"""What every master must do."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine import needs_gurobi
from scipy import sparse
from ucgna.solvers import Gurobi, Highs, MipRequest, MipSolver, Program, Rows, Scip, SolverUnavailable

WEIGHT = np.array([12.0, 7, 11, 8, 9, 14, 5, 6])
WORTH = np.array([24.0, 13, 23, 15, 16, 27, 8, 11])
CHOICES = np.array([x for x in product((0.0, 1.0), repeat=8) if WEIGHT @ x <= 37])
BEST = 100 - (CHOICES @ WORTH).max()
GUROBI = pytest.param(Gurobi, marks=needs_gurobi)


@pytest.fixture(params=[Highs, Scip, GUROBI])
def master(request):
    return request.param()


@pytest.fixture(params=[Scip, GUROBI])
def lazy_master(request):
    return request.param()


def binary_program(cost, matrix, row_lower, row_upper, offset=0.0):
    size = len(cost)
    rows = sparse.csr_array(np.array(matrix, float)), np.array(row_lower, float), np.array(row_upper, float)
    return Program(cost, *rows, np.zeros(size), np.ones(size), np.arange(size), offset=offset)


def knapsack():
    return binary_program(-WORTH, [WEIGHT], [-np.inf], [37], offset=100.0)


def market_split():
    """Far too hard to finish (Cornuéjols and Dawande 1999). Choosing nothing is feasible."""
    shares = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    half = shares.sum(axis=1) // 2
    program = binary_program(np.zeros(50), shares, half, half)
    return program.with_columns(np.ones(12), 0, np.inf, sparse.csr_array(np.hstack([np.eye(6), -np.eye(6)])))


def test_it_finds_the_optimum_and_counts_the_offset(master):
    result = master.solve(knapsack(), MipRequest(gap=0))
    assert isinstance(master, MipSolver) and result.status == "optimal"
    assert 100 - WORTH @ result.x == pytest.approx(BEST) == result.bound


def test_it_takes_equations_ranges_and_free_columns(master):
    matrix = sparse.csr_array([[1.0, 1.0], [2.0, 0.0]])
    free = np.full(2, np.inf)
    program = Program(np.array([-3.0, -1]), matrix, np.array([1.5, 1]), np.array([1.5, 7]), -free, free)
    assert master.solve(program, MipRequest()).bound == pytest.approx(-8.5)
    assert master.solve(replace(program, integer=np.array([0])), MipRequest()).x == pytest.approx([3, -1.5])


def test_it_reports_an_infeasible_program(master):
    result = master.solve(binary_program(np.ones(2), [[2, 2]], [1], [1]), MipRequest())
    assert (result.status, result.x, result.bound) == ("infeasible", None, math.inf)


def test_a_cutoff_below_the_optimum_leaves_nothing_and_a_true_bound(master):
    result = master.solve(knapsack(), MipRequest(gap=0, cutoff=BEST - 0.5))
    assert (result.status, result.x) == ("infeasible", None)
    assert BEST - 0.5 <= result.bound <= BEST


def test_a_cutoff_above_the_optimum_keeps_it(master):
    result = master.solve(knapsack(), MipRequest(gap=0, cutoff=BEST + 0.5))
    assert result.status == "optimal" and 100 - WORTH @ result.x == pytest.approx(BEST)


@pytest.mark.parametrize("seed", range(3))
def test_with_a_wide_gap_no_solution_passes_the_cutoff(master, seed):
    random = np.random.default_rng(seed)
    covers = random.uniform(1, 20, (4, 20))
    cost = covers.sum(axis=0) + random.uniform(0, 9, 20)
    program = binary_program(cost, covers, covers.sum(axis=1) / 2, np.full(4, np.inf))
    best = cost @ master.solve(program, MipRequest(gap=0)).x
    below, above = (master.solve(program, MipRequest(gap=0.1, cutoff=best * f)) for f in (0.999, 1.001))
    assert (below.status, below.x, below.bound) == ("infeasible", None, best * 0.999)
    assert above.status == "optimal" and above.bound - 1e-6 <= best <= cost @ above.x + 1e-6 < best * 1.001


def test_a_start_is_never_bettered_by_something_worse(master):
    program = market_split()
    chosen = np.arange(50) % 2.0
    miss = program.row_lower - program.matrix[:, :50] @ chosen
    start = np.concatenate([chosen, np.maximum(miss, 0), np.maximum(-miss, 0)])
    result = master.solve(program, MipRequest(start=start, on_progress=math.isfinite))
    assert program.cost @ result.x <= program.cost @ start + 1e-6


def test_it_shows_its_solutions_and_never_a_false_bound(master):
    seen, bounds = [], [-math.inf]
    master.solve(knapsack(), MipRequest(gap=0, on_solution=seen.append, on_progress=bounds.append))
    assert min(100 - WORTH @ x for x in seen) == pytest.approx(BEST)
    assert max(bounds) <= BEST + 1e-6


@pytest.mark.parametrize("request_", [MipRequest(on_progress=lambda _: True), MipRequest(time_limit=0.05)])
def test_it_stops_on_request_and_on_time(master, request_):
    result = master.solve(market_split(), request_)
    assert result.status == "stopped" and result.bound <= 1e-6


@pytest.mark.parametrize("callback", ["on_solution", "on_progress"])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_a_callback_comes_out(master, callback, kind):
    def fail(_):
        raise kind

    with pytest.raises(kind):
        master.solve(market_split(), MipRequest(lazy=master.lazy_cuts, **{callback: fail}))


def test_lazy_rows_hold_in_the_answer(lazy_master):
    def at_most_two(x):
        return Rows(sparse.csr_array(-np.ones((1, 8))), np.array([-2.0])) if x.sum() > 2.5 else None

    result = lazy_master.solve(knapsack(), MipRequest(gap=0, lazy=True, on_solution=at_most_two))
    assert np.flatnonzero(result.x > 0.5).tolist() == [0, 5]
    assert result.bound == pytest.approx(100 - 51)


def test_lazy_rows_may_hold_a_column_that_no_row_does(lazy_master):
    """Presolve would fix the estimator at its floor, were it allowed to reason from the rows it sees."""

    def estimate(x):
        return Rows(sparse.csr_array([np.append(-1.5 * WEIGHT, 1.0)]), np.zeros(1))

    program = knapsack().with_columns(np.ones(1), 0, np.inf)
    result = lazy_master.solve(program, MipRequest(gap=0, lazy=True, on_solution=estimate))
    assert result.bound == pytest.approx(100 - (CHOICES @ (WORTH - 1.5 * WEIGHT)).max())


def test_lazy_rows_can_leave_nothing(lazy_master):
    never = Rows(sparse.csr_array(np.ones((1, 8))), np.array([9.0]))
    assert lazy_master.solve(knapsack(), MipRequest(lazy=True, on_solution=lambda _: never)).x is None


def test_cones_are_solved_or_refused_as_declared(master):
    bounds = np.array([0, -np.inf]), np.array([9, np.inf])
    rows = sparse.csr_array([[0.0, 1.0]]), np.array([-np.inf]), np.array([10.0])
    program = Program(np.array([-1.0, 0]), *rows, *bounds, np.array([0]), np.array([[0, 1, -1]]))
    if master.cones:
        assert master.solve(program, MipRequest()).x[0] == pytest.approx(3)
    else:
        with pytest.raises(SolverUnavailable, match="scip"):
            master.solve(program, MipRequest())


@needs_gurobi
def test_the_pip_licence_s_size_limit_names_the_open_solvers():
    program = binary_program(np.ones(2500), [np.ones(2500)], [1], [np.inf])
    try:
        Gurobi().solve(program, MipRequest())
    except SolverUnavailable as error:
        assert "2,500 variables" in str(error) and "highs or scip" in str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")


def test_repeated_entries_are_summed(master):
    halves = sparse.csr_array((np.tile(WEIGHT / 2, 2), np.tile(np.arange(8), 2), [0, 16]), (1, 8))
    assert master.solve(replace(knapsack(), matrix=halves), MipRequest(gap=0)).bound == pytest.approx(BEST)
    assert halves.nnz == 16 and Rows(halves, np.zeros(1)).matrix.nnz == 8


def test_an_unbounded_program_is_not_called_infeasible(master):
    assert master.solve(knapsack().with_columns(-np.ones(1), 0, np.inf), MipRequest()).status == "failed"


def test_the_number_of_threads_may_change_between_solves_on_two_threads_at_once(master):
    def bounds(counts):
        return [master.solve(knapsack(), MipRequest(gap=0, threads=count)).bound for count in counts]

    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(bounds, [(1, 2, 1, 3) * 3, (2, 1, 3, 2) * 3]))
    assert np.array(found) == pytest.approx(BEST)


def test_a_callback_may_solve_with_another_number_of_threads(master):
    inner = []

    def on_solution(x):
        inner.append(master.solve(knapsack(), MipRequest(gap=0, threads=1)).bound)

    outer = master.solve(knapsack(), MipRequest(gap=0, threads=2, on_solution=on_solution))
    assert inner and [outer.bound, *inner] == pytest.approx([BEST] * (1 + len(inner)))


@pytest.mark.parametrize(
    ("kind", "limit"),
    [
        (Highs, {"mip_max_nodes": 1}),
        (Highs, {"mip_max_leaves": 2}),
        (Scip, {"limits/nodes": 1}),
        (Scip, {"limits/totalnodes": 2}),
        (Scip, {"limits/stallnodes": 2}),
        pytest.param(Gurobi, {"NodeLimit": 1}, marks=needs_gurobi),
        pytest.param(Gurobi, {"WorkLimit": 0.02}, marks=needs_gurobi),
        pytest.param(Gurobi, {"IterationLimit": 200}, marks=needs_gurobi),
    ],
)
def test_at_a_limit_of_its_own_it_has_stopped_and_keeps_its_bound(kind, limit):
    result = kind(limit).solve(replace(market_split(), offset=100.0), MipRequest(time_limit=60))
    assert (result.status, result.bound) == ("stopped", pytest.approx(100))
