"""Solving a continuous program so that a wrong answer is never taken for a right one."""

import logging
import math
import time

import numpy as np

from .highs import HighsLp
from .program import Program
from .protocols import FAILED, ConicResult, ConicSolver, PrefersSimplex

_log = logging.getLogger(__name__)

_ATTEMPTS = 5  # as many as any adapter has
_TOLERANCE = 1e-6  # relative; a hundred times what the solvers are asked to reach at the least
_GAP_TOLERANCE = 10 * _TOLERANCE  # the duality gap sums the errors of many rows


def solver_for(program: Program, solver: ConicSolver) -> ConicSolver:
    """`solver`, or simplex where the program is linear and `solver` prefers that."""
    hands_over = isinstance(solver, PrefersSimplex) and solver.prefers_simplex
    return HighsLp() if hands_over and not len(program.cones) else solver


def is_certified(program: Program, result: ConicResult) -> bool:
    """Whether `x` is feasible and the duals prove it optimal, worked out without the solver's word."""
    x, y = result.x, result.duals
    if len(x) != len(program.cost) or len(y) != len(program.row_lower):
        return False
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        return False
    size = 1.0 + float(np.abs(program.cost) @ np.abs(x))
    if program.violation(x) > _TOLERANCE * (1.0 + np.abs(x).max(initial=0.0)):
        return False
    if not abs(result.objective - program.offset - program.cost @ x) <= _TOLERANCE * size:
        return False
    return duality_gap(program, result) <= _GAP_TOLERANCE * size


def duality_gap(program: Program, result: ConicResult) -> float:
    """How far the answer is from complementary slackness, as a cost.

    At an optimum every dual, and every reduced cost, presses on a bound or a cone that `x` touches. This is
    what they would gain by the rest of the way there. A dual of the wrong sign counts in full.
    """
    x, y = result.x, result.duals
    reduced = program.cost - y @ program.matrix
    # Over a² <= b c, r @ (a, b, c) is least at b c = a², so at -ra² / 4rb when c is 1, else at 0.
    ra, rb, rc = np.append(reduced, 0.0)[program.cones.T]
    a, b, c = np.append(x, 1.0)[program.cones.T]
    unit = program.cones[:, 2] < 0
    floor = -(ra**2) / (4 * np.maximum(rb, 0) + _TOLERANCE * (1 + np.abs(ra)))
    gap = float(np.abs(ra * a + rb * b + rc * c - np.where(unit, floor, 0.0)).sum())
    outside = np.maximum(np.hypot(ra, rb - rc) - (rb + rc), 0)  # of the dual cone, ra² <= 4 rb rc
    gap += float(outside[~unit] @ (1 + b + c)[~unit])
    reduced[program.cones[program.cones >= 0]] = 0.0
    for dual, value, lower, upper in (
        (y, program.matrix @ x, program.row_lower, program.row_upper),
        (reduced, x, program.lower, program.upper),
    ):
        room = np.where(dual > 0, value - lower, upper - value)
        gap += float(np.abs(dual) @ np.where(np.isfinite(room), np.abs(room), 1.0 + np.abs(value)))
    return max(gap, -float(rb.min(initial=0.0)))


def solve_checked(solver: ConicSolver, program: Program, time_limit: float = math.inf) -> ConicResult:
    """Try the solver's settings in turn until an optimum is certified, or two of them find no solution."""
    deadline = time.monotonic() + time_limit
    said_infeasible = False
    for attempt in range(_ATTEMPTS):
        left = deadline - time.monotonic()
        if left <= 0:
            break
        try:
            result = solver.solve(program, left, attempt)
        except ArithmeticError as error:
            _log.debug("%s raised %r", solver.name, error)
            continue
        if result.status == "optimal" and is_certified(program, result):
            return result
        if result.status == "infeasible" and said_infeasible:
            return result
        said_infeasible |= result.status == "infeasible"
        _log.debug("%s gave no certified answer at attempt %d (%s)", solver.name, attempt, result.status)
    return FAILED
