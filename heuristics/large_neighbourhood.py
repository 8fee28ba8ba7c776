"""Large-neighbourhood search: the incumbent, with a part of it set free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .neighbourhood import MARGIN_HOURS, fixed_but_for_hours, fixed_outside, in_doubt, is_large

_SECONDS = 6.0  # for one solve, at up to `_COLUMNS`; a larger master gets more in proportion
_COLUMNS = 100_000
_GAP = 2e-5  # of the whole objective, of which a neighbourhood can move only a small part
_IMPROVES = 1e-7  # as a share: a smaller gain is the solver's error
_START_VIOLATION = 1e-6  # a solver refuses a start that breaks its rows by more
_AGREES = 1e-5  # a regime that the LP and the incumbent agree on stays, on a large case
_RINS_REACH = 3  # hours round a disagreement: enough to move a start
_RINS_EVERY, _UNITS_EVERY = 12, 3  # turns. RINS needs a new incumbent to be worth another try
_FIRST_FREE, _FIRST_SHARE, _MOST_SHARE = 1000, 0.3, 0.7  # unit-hours, and shares of all, to set free
_GROWTH, _SHRINKAGE = 1.2, 0.85
_MOVING_ODDS, _STEADY_ODDS = 2.0, 0.6  # of being drawn: units that start or stop are nearer the margin
_MANY_ZONES = 8  # with fewer, a whole zone is too large a part
_WINDOW_STEP = (0.4, 0.8)  # as a share of its length, so that windows overlap


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """`free` is by unit and hour."""

    kind: Literal["rins", "units", "hours"]
    free: Flags

    @property
    def hours(self) -> Flags:
        return np.asarray(self.free.any(axis=0))


class Neighbourhoods:
    """In turn: the decisions on which the LP disagrees (RINS: Danna, Rothberg and Le Pape 2005),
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
        self._subproblems, self._solver, self._relaxed = subproblems, solver, relaxed
        self._random, self._stop = random, stop
        share = min(_FIRST_FREE / subproblems.matrices.z["on"].size, _FIRST_SHARE)
        self._share = {"hours": share, "units": share}
        self._turn = self._position = 0

    def _incumbent(self) -> Floats:
        subproblems, best = self._subproblems, self._subproblems.best
        assert best is not None
        return subproblems.auxiliary.appended(subproblems.as_master_solution(best), best)

    def draw(self) -> Neighbourhood:
        x, turn = self._incumbent(), self._turn
        on = x[self._subproblems.matrices.z["on"]]
        doubt = in_doubt(self._subproblems, x, self._relaxed, _RINS_REACH)
        self._turn += 1
        if turn % _RINS_EVERY == 0:
            return Neighbourhood("rins", doubt)
        if turn % _UNITS_EVERY == 0 or on.shape[1] <= 2 * MARGIN_HOURS:
            odds = np.where(doubt.any(axis=1) | (np.ptp(on, axis=1) > 0), _MOVING_ODDS, _STEADY_ODDS)
            return Neighbourhood("units", np.broadcast_to(self._some_units(odds)[:, None], on.shape))
        hour, length = np.arange(on.shape[1]), max(round(self._share["hours"] * on.shape[1]), 2)
        first = self._position if self._position + length // 2 < len(hour) else 0
        self._position = first + max(int(length * self._random.uniform(*_WINDOW_STEP)), 1)
        return Neighbourhood("hours", np.broadcast_to((hour >= first) & (hour < first + length), on.shape))

    def _some_units(self, odds: Floats) -> Flags:
        """The plants of a zone share its gas, so among many zones they are drawn together."""
        m, share = self._subproblems.matrices, self._share["units"]
        chosen = self._random.random(len(odds)) < share * odds
        if (zones := len(m.bids.zone_weight)) >= _MANY_ZONES:
            chosen[m.units.plant_unit[m.bids.plant]] = (self._random.random(zones) < share)[m.bids.zone]
        return chosen

    def solve(self, neighbourhood: Neighbourhood, program: Program) -> Floats | None:
        """A solution of the master there that is cheaper than the incumbent, if one is found in time."""
        subproblems, clock, x = self._subproblems, self._subproblems.clock, self._incumbent()
        clock.check()
        if neighbourhood.kind == "hours":
            program = fixed_but_for_hours(subproblems, program, x, neighbourhood.hours)
        else:
            program = fixed_outside(subproblems, program, x, neighbourhood.free)
        if is_large(subproblems) and self._relaxed is not None:
            switches = np.arange(subproblems.auxiliary.first, len(self._relaxed))
            agreed = switches[np.abs(self._relaxed[switches] - x[switches]) < _AGREES]
            program = program.with_fixed(agreed, x[agreed])
        start = np.nan_to_num(np.append(x, np.zeros(len(program.cost))))[: len(program.cost)]
        is_inside, began = program.violation(start) < _START_VIOLATION, clock.elapsed
        cutoff = subproblems.best_objective - _IMPROVES * abs(subproblems.best_objective)
        request = MipRequest(
            min(clock.left, _SECONDS * max(1.0, len(x) / _COLUMNS)),
            _GAP,
            cutoff=np.inf if is_inside else cutoff,
            start=start if is_inside else None,
            on_progress=lambda _: self._stop(),
        )
        found = self._solver.solve(program, request).x
        if (kind := neighbourhood.kind) in self._share:
            is_quick = clock.elapsed - began < request.time_limit / 2
            self._share[kind] = min(self._share[kind] * (_GROWTH if is_quick else _SHRINKAGE), _MOST_SHARE)
        return found if found is not None and program.cost @ found < cutoff else None
