"""The search for valid schedules: which heuristic runs when."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Iterator

import numpy as np

from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .diving import dive
from .half_spaces import HalfSpace, half_spaces
from .hour_model import can_anneal
from .large_neighbourhood import Neighbourhoods
from .local_search import improve
from .neighbourhood import is_large
from .restricted_master import RestrictedMaster

_GAP = 3e-4  # of a restricted master: its optimum is not the true one anyway
_SOLVE_SECONDS = 3.0  # after which a restricted master gives what it has
_MOST_CORRECTIONS = 8  # solves of one restricted master, each with the cuts that the last one showed
_WALKS = 10  # of annealing in a turn
_NEIGHBOURHOODS = 8  # in a turn
X=os.environ.get("X","")

class Search:
    """First the whole restricted master; then, in turns, annealing and large-neighbourhood search.

    `stop()` says when to end a long solve. `seed` is a schedule of the true master that breaks a cap.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        master: RestrictedMaster,
        solver: MipSolver,
        stop: Callable[[], bool],
        anneals: bool,
    ) -> None:
        self._subproblems, self._master, self._solver, self._stop = subproblems, master, solver, stop
        self._random, self._large = np.random.default_rng(0), is_large(subproblems)
        self._anneals = anneals and can_anneal(subproblems)
        self._at_top = np.zeros(subproblems.matrices.case.hours, dtype=bool)

    def steps(self, relaxed: Floats | None, seed: Callable[[], Evaluation | None]) -> Iterator[None]:
        """Endless work, from the solution of the root's LP. It pauses after each solve."""
        subproblems = self._subproblems
        neighbourhoods = Neighbourhoods(subproblems, self._solver, relaxed, self._random, self._stop)
        if subproblems.auxiliary.end > subproblems.auxiliary.first and "c" not in X:
            yield from self._construct()
        for turn in itertools.count():
            if self._anneals and not self._large and (start := seed()) and start.status == "invalid":
                yield from self._walk(start, turn == 0)
            for _ in range(_NEIGHBOURHOODS if subproblems.best and "n" not in X else 0):
                yield from self._search_near(neighbourhoods)
            if subproblems.best is None:
                yield from self._construct()
            yield

    def _say(self, what, e):
        s=self._subproblems
        if os.environ.get("V"): print(f"     {what} {s.clock.elapsed:.1f} {e and e.status} {e.objective*s.matrices.scale.usd if e else 0:,.0f} hs {len(self._master.half_spaces)} broken {e and e.broken.sum()}",flush=True)

    def _construct(self) -> Iterator[None]:
        every_hour = np.ones(len(self._at_top), dtype=bool)
        for _ in range(_MOST_CORRECTIONS):
            x = self._solve(self._master.program(every_hour))
            e = None if x is None else self._master.learn(x, every_hour)
            self._say("construct", e)
            if x is None or e.status == "valid":
                return
            yield

    def _solve(self, program: Program) -> Floats | None:
        subproblems, clock = self._subproblems, self._subproblems.clock
        clock.check()
        if self._large:
            return dive(subproblems, self._solver, program, WarmLp(program))
        until = clock.elapsed + _SOLVE_SECONDS if subproblems.best else math.inf
        request = MipRequest(
            clock.left,
            _GAP,
            cutoff=subproblems.best_objective,
            on_progress=lambda _: self._stop() or clock.elapsed > until,
            seeks_solutions=True,
        )
        return self._solver.solve(program, request).x

    def _search_near(self, neighbourhoods: Neighbourhoods) -> Iterator[None]:
        neighbourhood = neighbourhoods.draw()
        for _ in range(3):
            at_top = self._at_top & neighbourhood.hours
            x = neighbourhoods.solve(neighbourhood, self._master.program(at_top))
            e = None if x is None else self._master.learn(x, at_top)
            self._say(f"near {neighbourhood.kind} {neighbourhood.free.sum()} {at_top.sum()}", e)
            yield
            if e is None or e.status != "invalid":
                return
            self._at_top |= e.broken_hours

    def _walk(self, seed: Evaluation, first: bool) -> Iterator[None]:
        """One half-space can hide the best schedules, so each series of walks learns its own."""
        subproblems = self._subproblems
        planes: list[HalfSpace] = half_spaces(subproblems, subproblems.as_master_solution(seed)) if first else []
        for walk in range(_WALKS):
            start = seed if subproblems.best is None or walk % 3 == 0 else subproblems.best
            yield from improve(subproblems, start, seed.broken_hours, planes, self._random)
        self._say("walk", subproblems.best)
