"""An integer solution of a large master that holds regimes: the regimes, the units, and last the bids."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Floats, Ints, Program
from ..solvers.protocols import MipRequest, MipSolver
from .neighbourhood import fixed_but_for_hours, in_doubt, is_integer, widened

_GAP = 1e-3  # large-neighbourhood search does the rest
_NEARLY_AS_CHEAP = 5e-3  # as a share: if fixing costs more than this, less is fixed
_REACH = 2  # hours round a fractional decision or a broken cap: enough to move a start
_WINDOW = 4  # hours whose bids are chosen together: each hour is a knapsack, and their trees multiply
_WINDOW_GAP = 2e-4  # of the whole objective, which a window can move only a little
_NEAR_BOUND = 0.02  # as a share: a dearer solution is no reason to stop waiting
_PATIENCE_SHARE, _LEAST_PATIENCE = 0.5, 5.0  # of the seconds so far, and seconds, to wait for a better one


class RelaxAndFix:
    """`relaxed` is the solution of the root's LP."""

    def __init__(
        self, subproblems: Subproblems, solver: MipSolver, relaxed: Floats, stop: Callable[[], bool]
    ) -> None:
        self._subproblems, self._solver, self._relaxed, self._stop = subproblems, solver, relaxed, stop
        self._doubt: Flags = np.zeros(subproblems.matrices.z["on"].shape, dtype=bool)  # of the last `solve`

    def solve(self, program: Program, known: int) -> Floats | None:
        """The binaries past the first `known` columns, which are those of half-spaces, are chosen last."""
        if (regimes := self._choose_regimes(program)) is None:
            return None
        self._doubt = in_doubt(self._subproblems, regimes, reach=_REACH)
        return self._choose_units(program, regimes[:known], self._doubt)

    def mend(self, program: Program, x: Floats, broken: Flags) -> Floats | None:
        """Choose again round the caps that x broke, with the regimes and those zones' plants free too."""
        m, near = self._subproblems.matrices, widened(broken, _REACH)
        free = self._doubt & near.any(axis=0)
        free[m.units.plant_unit[m.bids.plant]] |= near[m.bids.zone]
        program = fixed_but_for_hours(self._subproblems, program, x, np.asarray(near.any(axis=0)))
        return self._choose_units(program, x[: self._subproblems.auxiliary.first], free)

    def _switches(self, program: Program, before: int) -> Ints:
        integer = program.integer
        return integer[(integer >= self._subproblems.auxiliary.first) & (integer < before)]

    def _choose_regimes(self, program: Program) -> Floats | None:
        """A solution in which only the auxiliary binaries are integer. What the root settles may stay."""
        m, relaxed = self._subproblems.matrices, self._relaxed
        known, switches = (self._switches(program, len(some)) for some in (relaxed, program.cost))
        steady = m.z["on"][~in_doubt(self._subproblems, relaxed, reach=m.case.hours)]
        settled, least = known[is_integer(relaxed[known])], float(program.cost[: len(relaxed)] @ relaxed)
        nearly = least + _NEARLY_AS_CHEAP * abs(least)
        for fixed, cutoff in ((np.append(steady, settled), nearly), (settled, nearly), (settled[:0], np.inf)):
            near = replace(program, integer=switches).with_fixed(fixed, np.round(relaxed[fixed]))
            if (x := self._solve(near, MipRequest(gap=_GAP, cutoff=cutoff))) is not None:
                return x
        return None

    def _choose_units(self, program: Program, regimes: Floats, free: Flags) -> Floats | None:
        """RENS (Berthold 2014) over the `free` unit-hours, and then the bids of a few hours at a time."""
        m = self._subproblems.matrices
        fixed = np.append(m.z["on"][~free], self._switches(program, len(regimes)))
        program, hour = program.with_fixed(fixed, np.round(regimes[fixed])), np.arange(m.case.hours)

        def with_bids_before(end: int) -> Program:
            return replace(program, integer=np.setdiff1d(program.integer, m.z["bid"][:, end:]))

        if len(hour) <= _WINDOW:
            return self._solve(program, MipRequest(gap=_GAP, seeks_solutions=True))
        x = self._solve(with_bids_before(0), MipRequest(gap=_GAP, seeks_solutions=True))
        for start in hour[::_WINDOW]:
            if x is None:
                break
            window = (hour >= start) & (hour < start + _WINDOW)
            near = fixed_but_for_hours(self._subproblems, with_bids_before(start + _WINDOW), x, window)
            x = self._solve(near, MipRequest(gap=_WINDOW_GAP, seeks_solutions=True))
        return x

    def _solve(self, program: Program, request: MipRequest) -> Floats | None:
        """It stops once a solution near the bound has stood for a while."""
        clock = self._subproblems.clock
        began, until, cost = clock.elapsed, np.inf, 0.0

        def on_solution(x: Floats) -> None:
            nonlocal until, cost
            until = clock.elapsed + max(_PATIENCE_SHARE * (clock.elapsed - began), _LEAST_PATIENCE)
            cost = float(program.cost @ x)

        def on_progress(bound: float) -> bool:
            return self._stop() or (clock.elapsed > until and cost - bound <= _NEAR_BOUND * abs(cost))

        clock.check()
        request = replace(request, time_limit=clock.left, on_solution=on_solution, on_progress=on_progress)
        x = self._solver.solve(program, request).x
        return x if x is not None and program.cost @ x < request.cutoff else None
