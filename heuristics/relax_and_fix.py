"""An integer solution of a large master that holds regimes: the regimes first, and then the units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .neighbourhood import in_doubt, is_integer

_GAP = 1e-3  # large-neighbourhood search does the rest
_NEARLY_AS_CHEAP = 5e-3  # as a share: if fixing costs more than this, less is fixed
_REACH = 2  # hours round a fractional decision: enough to move a start
_PATIENCE_SHARE, _LEAST_PATIENCE = 0.5, 5.0  # of the seconds so far, and seconds, to wait for a better one


def choose_regimes(
    subproblems: Subproblems, solver: MipSolver, program: Program, relaxed: Floats, stop: Callable[[], bool]
) -> Floats | None:
    """A solution in which only the auxiliary binaries are integer. What `relaxed` settles may stay."""
    m, switches = subproblems.matrices, program.integer[program.integer >= subproblems.auxiliary.first]
    known = switches[switches < len(relaxed)]
    steady = m.z["on"][~in_doubt(subproblems, relaxed, reach=m.case.hours)]
    settled, least = known[is_integer(relaxed[known])], float(program.cost[: len(relaxed)] @ relaxed)
    nearly = least + _NEARLY_AS_CHEAP * abs(least)
    for fixed, cutoff in ((np.append(steady, settled), nearly), (settled, nearly), (settled[:0], np.inf)):
        near = replace(program, integer=switches).with_fixed(fixed, np.round(relaxed[fixed]))
        if (x := _solve(subproblems, solver, near, stop, MipRequest(cutoff=cutoff))) is not None:
            return x
    return None


def choose_units(
    subproblems: Subproblems, solver: MipSolver, program: Program, regimes: Floats, stop: Callable[[], bool]
) -> Floats | None:
    """RENS (Berthold 2014) round a solution of `choose_regimes`, with every bid left free."""
    m, first = subproblems.matrices, subproblems.auxiliary.first
    switches = program.integer[(program.integer >= first) & (program.integer < len(regimes))]
    fixed = np.append(m.z["on"][~in_doubt(subproblems, regimes, reach=_REACH)], switches)
    return _solve(
        subproblems,
        solver,
        program.with_fixed(fixed, np.round(regimes[fixed])),
        stop,
        MipRequest(seeks_solutions=True),
    )


def _solve(
    subproblems: Subproblems,
    solver: MipSolver,
    program: Program,
    stop: Callable[[], bool],
    request: MipRequest,
) -> Floats | None:
    clock, began, until = subproblems.clock, subproblems.clock.elapsed, [np.inf]

    def on_solution(_: Floats) -> None:
        until[0] = clock.elapsed + max(_PATIENCE_SHARE * (clock.elapsed - began), _LEAST_PATIENCE)

    clock.check()
    request = replace(
        request,
        time_limit=clock.left,
        gap=_GAP,
        on_solution=on_solution,
        on_progress=lambda _: stop() or clock.elapsed > until[0],
    )
    x = solver.solve(program, request).x
    return x if x is not None and program.cost @ x < request.cutoff else None
