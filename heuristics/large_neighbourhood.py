"""Large-neighbourhood search over a long horizon: the best schedule, with a part of it set free."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .neighbourhood import fixed_beyond, fixed_outside, in_doubt

_SECONDS = 6.0
_GAP = 2e-5
_MARGIN_HOURS = 2


class Windows:
    """In turn: the decisions on which the relaxation disagrees (Danna, Rothberg and Le Pape 2005),
    every unit in a window of hours, and some units in every hour.

    The last two grow while they are solved in time, and shrink when they are not.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        solver: MipSolver,
        relaxed: Floats | None,
        random: np.random.Generator,
        stop: Callable[[], bool],
    ) -> None:
        self._subproblems, self._solver, self._relaxed, self._random, self._stop = (
            subproblems,
            solver,
            relaxed,
            random,
            stop,
        )
        units, hours = subproblems.matrices.z["on"].shape
        self._share = {"hours": min(1000 / units / hours, 0.3), "units": min(1000 / units / hours, 0.3)}
        self._turn = self._position = 0

    def solve(self, program: Program) -> Floats | None:
        """A solution of the master that is cheaper than the best schedule, if this turn finds one."""
        subproblems, clock, best = self._subproblems, self._subproblems.clock, self._subproblems.best
        clock.check()
        if best is None:
            return None
        x = subproblems.as_master_solution(best)
        kind = "doubt" if self._turn % 12 == 0 else "units" if self._turn % 3 == 0 else "hours"
        self._turn += 1
        program = self._restricted(program, x, kind)
        start = np.concatenate([x, np.zeros(len(program.cost) - len(x))])
        began = clock.elapsed
        request = MipRequest(
            min(clock.left, _SECONDS * max(1.0, len(x) / 100_000)),
            _GAP,
            start=start if program.violation(start) < 1e-6 else None,
            on_progress=lambda _: self._stop(),
        )
        found = self._solver.solve(program, request).x
        if kind in self._share:
            quick = clock.elapsed - began < request.time_limit / 2
            self._share[kind] = min(self._share[kind] * (1.2 if quick else 0.85), 0.7)
        return (
            found[: len(x)]
            if found is not None and program.cost @ found < best.objective * (1 - 1e-7)
            else None
        )

    def _restricted(self, program: Program, x: Floats, kind: str) -> Program:
        subproblems = self._subproblems
        on = x[subproblems.matrices.z["on"]]
        doubt = in_doubt(subproblems, x, self._relaxed, reach=3)
        if kind == "doubt":
            return fixed_outside(subproblems, program, x, doubt)
        if kind == "units":
            moving = doubt.any(axis=1) | (np.ptp(on, axis=1) > 0)
            chosen = self._random.random(len(on)) < self._share[kind] * np.where(moving, 2.0, 0.6)
            return fixed_outside(subproblems, program, x, np.broadcast_to(chosen[:, None], on.shape))
        hour, length = np.arange(on.shape[1]), max(round(self._share[kind] * on.shape[1]), 2)
        first = self._position if self._position + length // 2 < len(hour) else 0
        self._position = first + max(int(length * self._random.uniform(0.4, 0.8)), 1)
        inside = (hour >= first) & (hour < first + length)
        near = (hour >= first - _MARGIN_HOURS) & (hour < first + length + _MARGIN_HOURS)
        program = fixed_outside(subproblems, program, x, np.broadcast_to(inside, on.shape))
        return fixed_beyond(subproblems, program, x, near)
