"""What every subproblem solver must do, and the presolve, dual and certificate around them."""

from dataclasses import replace

import numpy as np
import pytest
from engine import needs_gurobi
from scipy import sparse
from ucgna.solvers import Clarabel, ConicResult, GurobiConic, Program
from ucgna.solvers.duality import dualize
from ucgna.solvers.highs import HighsLp
from ucgna.solvers.presolve import Presolved
from ucgna.solvers.robust import is_certified, solve_checked

INF = np.inf
CONIC = [Clarabel, pytest.param(GurobiConic, marks=needs_gurobi)]


def program_of(cost, rows, lower, upper, cones=()):
    """Each row is (least, weights, most)."""
    least, weights, most = (np.array(part, float) for part in zip(*rows, strict=True))
    bounds = np.array(lower, float), np.array(upper, float)
    cones = np.array(cones, dtype=np.int64).reshape(-1, 3)
    return Program(np.array(cost, float), sparse.csr_array(weights), least, most, *bounds, cones=cones)


def merit_order():
    """Sources at 1, 3 and 7 meet a load of 10. The first gives at most 4, and the last at least 1."""
    rows = [(10, [1, 1, 1], 10), (-INF, [1, 0, 0], 4), (1, [0, 0, 1], INF), (-50, [1, -1, 0], 50)]
    return replace(program_of([1, 3, 7], rows, [0] * 3, [INF] * 3), offset=5.0)


def parabola():
    """min b with a >= 3 and a² <= b."""
    return program_of([0, 1], [(3, [1, 0], INF)], [-INF] * 2, [INF] * 2, [(0, 1, -1)])


def random_program(seed, cones=()):
    """Feasible and bounded, with fixed columns and chains of one-term rows."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(0.5, 1, 10)
    x[0] = x[3] = 0.4
    weights = rng.normal(size=(14, 10)) * (rng.random((14, 10)) < rng.choice([0.12, 0.5], (14, 1)))
    below, above = rng.choice([0, 0.2, INF], (2, 14), p=[0.2, 0.5, 0.3])
    room = np.where((rng.random(10) < 0.3) & (np.arange(10) > 4), 0, 0.4)
    rows = zip(weights @ x - below, weights, weights @ x + above, strict=True)
    return program_of(rng.normal(size=10), rows, x - room, x + room, cones)


@pytest.mark.parametrize("solver", [*CONIC, HighsLp])
@pytest.mark.parametrize("attempt", range(4))
def test_a_dual_is_the_rise_in_cost_for_a_rise_in_its_row(solver, attempt):
    result = solver().solve(merit_order(), attempt=attempt)
    assert result.x == pytest.approx([4, 5, 1], abs=1e-6)
    assert result.objective == pytest.approx(31)
    assert result.duals == pytest.approx([3, -2, 4, 0], abs=1e-6)


@pytest.mark.parametrize("solver", CONIC)
def test_a_dual_through_a_cone(solver):
    result = solve_checked(solver(), parabola())
    assert (result.objective, *result.duals) == pytest.approx((9, 6), rel=1e-4)


@pytest.mark.parametrize("solver", [*CONIC, HighsLp])
@pytest.mark.parametrize("upper", [[3, 3, 3], [9, 9, 0.5]])
def test_an_infeasible_program(solver, upper):
    assert (
        solve_checked(solver(), replace(merit_order(), upper=np.array(upper, float))).status == "infeasible"
    )


def test_presolve_restores_the_duals_of_the_rows_that_it_took_out():
    restored = 0
    for seed in range(60):
        program = random_program(seed)
        result = Clarabel().solve(program)
        assert is_certified(program, result), seed
        assert result.objective == pytest.approx(HighsLp().solve(program).objective, abs=1e-7)
        single = np.diff(program.matrix.indptr) == 1
        assert len(Presolved(program).program.row_lower) <= (~single).sum()
        restored += (np.abs(result.duals[single]) > 1e-3).sum()
    assert restored > 30


@pytest.mark.parametrize("seed", range(12))
def test_the_dual_program_has_the_same_optimum_and_gives_optimal_duals(seed):
    boxed = random_program(seed, [(0, 1, 2), (3, 4, -1)])
    program = boxed.with_rows(sparse.eye_array(5, 10, format="csr"), boxed.lower[:5], boxed.upper[:5])
    program.lower[:5], program.upper[:5] = -INF, INF
    primal, dual = Clarabel().solve(program), dualize(program)
    found = Clarabel().solve(dual.program)
    assert -found.objective == pytest.approx(primal.objective, abs=1e-6)
    assert is_certified(program, replace(primal, duals=dual.row_duals @ found.x))


@pytest.mark.parametrize(
    ("program", "x", "duals", "objective"),
    [
        (merit_order(), [4, 5, 1], [-3, 2, -4, 0], 31),  # the signs
        (merit_order(), [4, 5, 1], [3.1, -2.1, 3.9, 0], 31),  # a price
        (merit_order(), [4, 5, 1], [0, 0, 0, 0], 31),
        (merit_order(), [4, 5, 1], [3, -2, 4, 0], 32),  # the objective
        (merit_order(), [3, 6, 1], [3, -2, 4, 0], 33),  # feasible, but not optimal
        (merit_order(), [5, 4, 1], [3, -2, 4, 0], 29),  # not feasible
        (merit_order(), [4, 5, np.nan], [3, -2, 4, 0], 31),
        (merit_order(), [4, 5], [3, -2, 4, 0], 31),
        (parabola(), [3, 9], [5.5], 9),
        (parabola(), [3, 10], [6], 10),
        (parabola(), [3, 8], [6], 8),
    ],
)
def test_a_wrong_answer_is_not_certified(program, x, duals, objective):
    assert is_certified(program, Clarabel().solve(program))
    assert not is_certified(
        program, ConicResult("optimal", np.array(x, float), np.array(duals, float), objective)
    )


def test_duals_outside_the_dual_cone_are_not_certified():
    """min -a with a² <= b c and b, c <= 1 is -1. At the cone's tip each dual times its slack is 0."""
    rows = [(-INF, [0, 1, 0], 1), (-INF, [0, 0, 1], 1)]
    program = program_of([-1, 0, 0], rows, [-INF] * 3, [INF] * 3, [(0, 1, 2)])
    assert solve_checked(Clarabel(), program).objective == pytest.approx(-1)
    assert not is_certified(program, ConicResult("optimal", np.zeros(3), np.zeros(2), 0.0))


@pytest.mark.parametrize("first", ["failed", "infeasible", "optimal", FloatingPointError])
def test_one_bad_attempt_is_followed_by_another(first):
    class Stumbles:
        name = "stumbles"

        def solve(self, program, time_limit=INF, attempt=0):
            if attempt:
                return Clarabel().solve(program)
            if first is FloatingPointError:
                raise first
            return ConicResult(first, np.zeros(3), np.zeros(4), 5.0)

    assert solve_checked(Stumbles(), merit_order()).objective == pytest.approx(31)
