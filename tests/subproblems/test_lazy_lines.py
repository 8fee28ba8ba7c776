"""The grid seen through shift factors gives the same optimum as the grid with its angles."""

import pytest
from engine import subproblems_of
from hostile import meshed_case
from ucgna.solvers import Highs, MipRequest
from ucgna.subproblems.lazy_lines import LazyLines


class Counting(Highs):
    solves = 0

    def solve(self, program, request):
        self.solves += 1
        return super().solve(program, request)


def test_hidden_limits_are_added_until_none_is_passed():
    solver = Counting()
    for seed in range(8):
        subproblems = subproblems_of(meshed_case(seed, hours=2))
        program, request = subproblems.dispatch_master(), MipRequest(gap=1e-9)
        found = LazyLines(solver, subproblems).solve(program, request)
        assert found.status == "optimal" and program.violation(found.x) < 1e-5
        assert found.bound == pytest.approx(Highs().solve(program, request).bound, rel=1e-6)
    assert solver.solves > 8
