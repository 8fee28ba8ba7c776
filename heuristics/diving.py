"""An integer solution of a large master, near its relaxed one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..cuts.unit_pricing import is_huge
from ..models.assembly.blocks import BINARY_THRESHOLD
from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Ints, Program
from ..solvers.protocols import ConicResult, MipRequest, MipSolver
from .neighbourhood import fixed_outside, in_doubt, is_integer

_PROHIBITIVE = 100.0  # times the dearest column: more than shedding a plant's whole output costs
_BATCH = 0.1  # the share of the fractional decisions to round up between two LPs
_FEW = 80  # decisions that a MIP settles better than rounding, where reserve ties the units together
_GAP = 3e-4  # of the MIP: large-neighbourhood search does the rest
_SHARE_OF_TIME, _LONG_RUN = 0.1, 600  # of what is left, or of these seconds, for a MIP that has a solution


def dive(subproblems: Subproblems, solver: MipSolver, program: Program, lp: WarmLp) -> Floats | None:
    """`lp` holds the program's relaxation, and is used up.

    The LP is solved again after each batch of roundings. A MIP decides the last few, or all those
    that were in doubt if rounding meets a dead end (Berthold 2014). On a huge case it decides all
    from the start, since its presolve makes it far quicker than the LP.
    """
    m, clock = subproblems.matrices, subproblems.clock
    began, relaxed = clock.elapsed, lp.solve(clock.left)
    if relaxed.status != "optimal":
        return None
    on = m.z["on"].ravel()
    leave = len(on) if is_huge(m) else _FEW * any(m.case.reserve_mw)
    last = _rounded(subproblems, lp, program, relaxed, on, leave)
    if last.status == "optimal" and not len(_fractional(last.x, on)):
        lp.bound(on, np.round(last.x[on]), np.round(last.x[on]))
        integer = _rounded(subproblems, lp, program, last, program.integer, 0)
        if integer.status == "optimal":
            return integer.x
    for x, reach in ((last.x if last.status == "optimal" else relaxed.x, 1), (relaxed.x, m.case.hours)):
        found: list[Floats] = []
        until = clock.elapsed + max(clock.elapsed - began, _SHARE_OF_TIME * min(clock.left, _LONG_RUN))
        request = MipRequest(
            clock.left,
            _GAP,
            on_solution=found.append,
            on_progress=lambda _, f=found, t=until: clock.left <= 0 or (bool(f) and clock.elapsed > t),
        )
        result = solver.solve(
            fixed_outside(subproblems, program, x, in_doubt(subproblems, x, reach=reach)), request
        )
        if result.status != "infeasible":
            return result.x
    return None


def without_gas(subproblems: Subproblems, solver: MipSolver, master: Program) -> None:
    """Try a schedule in which a plant runs on gas only where its rules force it to. It breaks few caps."""
    m, cost = subproblems.matrices, master.cost.copy()
    cost[m.bids.selected[m.bids.rank == 1]] += _PROHIBITIVE * np.abs(cost).max()
    program = subproblems.with_free_bids(replace(master, cost=cost), [])
    if (x := dive(subproblems, solver, program, WarmLp(program))) is not None:
        subproblems.evaluate(subproblems.commitment_of(x))


def _fractional(x: Floats, columns: Ints) -> Ints:
    """The columns that are fractional, largest value first."""
    open_ = columns[~is_integer(x[columns])]
    return open_[np.argsort(-x[open_], kind="stable")]


def _rounded(
    subproblems: Subproblems, lp: WarmLp, program: Program, result: ConicResult, columns: Ints, leave: int
) -> ConicResult:
    """The LP's solution once no more than `leave` of these columns are fractional.

    Each step rounds up the decisions that lean that way most, as a unit too many seldom makes a
    commitment infeasible. When few lean up, the largest is tried both ways.
    """
    clock = subproblems.clock
    while result.status == "optimal" and len(open_ := _fractional(result.x, columns)) > leave:
        batch = open_[: int(min((result.x[open_] > BINARY_THRESHOLD).sum(), _BATCH * len(open_)))]
        if len(batch) > 1:
            lp.bound(batch, np.ones(len(batch)), np.ones(len(batch)))
            if (result := lp.solve(clock.left)).status == "optimal":
                continue
            lp.bound(batch, program.lower[batch], program.upper[batch])
        elif leave:
            break
        tries = []
        for side in (np.zeros(1), np.ones(1)):
            lp.bound(open_[:1], side, side)
            tries.append(lp.solve(clock.left))
        result = tries[1]
        if tries[0].status == "optimal" and not tries[0].objective > tries[1].objective:
            lp.bound(open_[:1], np.zeros(1), np.zeros(1))
            result = tries[0]
    return result
