import pytest
from engine import subproblems_of
from plain import plain_case
from ucgna.solvers import Highs, MipRequest
from ucgna.subproblems.available_power import AvailablePower
from ucgna.subproblems.lazy_lines import LazyLines
from ucgna.subproblems.settings import Settings

ANY_SIZE = Settings(large_decisions=0)


@pytest.mark.parametrize("seed", range(4))
def test_the_change_of_variables_keeps_the_optimum_and_returns_solutions_of_the_master(seed):
    subproblems, seen = subproblems_of(plain_case(seed), settings=ANY_SIZE), []
    program, solver = (
        subproblems.dispatch_master(),
        AvailablePower(LazyLines(Highs(), subproblems), subproblems),
    )
    best = Highs().solve(program, MipRequest(gap=0))
    found = solver.solve(program, MipRequest(gap=0, on_solution=seen.append))
    assert (found.bound, program.cost @ found.x) == pytest.approx((best.bound, best.bound))
    assert seen and max(map(program.violation, [*seen, found.x])) < 1e-5


def test_a_start_is_carried_over():
    subproblems = subproblems_of(plain_case(1), settings=ANY_SIZE)
    program = subproblems.dispatch_master()
    start = Highs().solve(program, MipRequest()).x

    class Echo(Highs):
        def solve(self, program, request):
            assert max(program.violation(x) for x in (request.start, request.better())) < 1e-5
            assert abs(request.start - start).max() > 0.01
            return super().solve(program, request)

    found = AvailablePower(Echo(), subproblems).solve(program, MipRequest(start=start, better=lambda: start))
    assert program.cost @ found.x <= program.cost @ start + 1e-6
