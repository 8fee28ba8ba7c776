"""The search for valid schedules: which heuristic runs when."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .half_spaces import half_spaces
from .hour_model import can_anneal
from .large_neighbourhood import Neighbourhoods
from .local_search import improve
from .neighbourhood import is_large
from .relax_and_fix import RelaxAndFix
from .restricted_master import RestrictedMaster

_GAP = 3e-4  # of a restricted master: its optimum is not the true one anyway
_SOLVE_SECONDS = 6.0  # after which a restricted master gives what it has
_MOST_CORRECTIONS = 8  # solves of one restricted master, each with the cuts that the last one showed
_MOST_CORRECTIONS_NEARBY = 3  # as above, in one neighbourhood: the next may serve as well
_MENDED = 5e-3  # as a share: a valid schedule this near an invalid one leaves little to gain
_WALKS = 10  # of annealing with one set of half-spaces
_RESTART_EVERY = 3  # walks, so that not all start from the incumbent
_WAIT_SECONDS = 0.05  # short beside any solve


class Search:
    """First the whole restricted master; then large-neighbourhood search and annealing, as each pays.

    `stop()` says when to end a long solve.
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
        self._seed: Evaluation | None = None

    def steps(self, relaxed: Floats | None, seed: Callable[[], Evaluation | None]) -> Iterator[None]:
        """Endless work, from the solution of the root's LP. It pauses after each solve.

        `seed()` gives the latest schedule of the true master that broke a cap, once there is one.
        """
        subproblems, clock = self._subproblems, self._subproblems.clock
        if (first := seed()) is not None:
            self._master.learn(subproblems.as_master_solution(first), self._at_top)
        if subproblems.auxiliary.end > subproblems.auxiliary.first:
            yield from self._construct(relaxed)
        # By heuristic: the seconds that it has spent since it last improved the incumbent.
        fruitless = {self._large_neighbourhoods(relaxed): 0.0}
        if self._anneals:
            fruitless[self._annealing(lambda: seed() or self._seed)] = 0.0
        while True:
            heuristic = min(fruitless, key=lambda steps: fruitless[steps])
            began, before = clock.elapsed, subproblems.best
            next(heuristic)
            fruitless[heuristic] = (fruitless[heuristic] + clock.elapsed - began) * (
                subproblems.best is before
            )
            yield

    def _construct(self, relaxed: Floats | None) -> Iterator[None]:
        """A large master is not solved again if its solution can be mended, by a MIP or else by annealing."""
        subproblems, every_hour = self._subproblems, np.ones(len(self._at_top), dtype=bool)
        stages = x = None
        if self._large and relaxed is not None:
            stages = RelaxAndFix(subproblems, self._solver, relaxed, self._stop)
        for _ in range(_MOST_CORRECTIONS):
            if x is None:
                known, program = subproblems.auxiliary.end, self._master.program(every_hour)
                x = stages.solve(program, known) if stages else self._solve(program)
            if x is None or (found := self._master.learn(x, every_hour)).status != "invalid":
                return
            self._at_top |= found.broken_hours
            self._seed = self._seed or found
            yield
            x = stages.mend(self._master.program(every_hour), x, found.broken) if stages else None
            if stages and x is None and self._anneals:
                planes = list(self._master.half_spaces)
                yield from improve(subproblems, found, found.broken_hours, planes, self._random)
                if subproblems.best_objective < found.objective + _MENDED * abs(found.objective):
                    return

    def _solve(self, program: Program) -> Floats | None:
        subproblems, clock = self._subproblems, self._subproblems.clock
        clock.check()
        until = clock.elapsed + _SOLVE_SECONDS if subproblems.best else math.inf
        request = MipRequest(
            clock.left,
            _GAP,
            cutoff=subproblems.best_objective,
            on_progress=lambda _: self._stop() or clock.elapsed > until,
            seeks_solutions=True,
        )
        return self._solver.solve(program, request).x

    def _large_neighbourhoods(self, relaxed: Floats | None) -> Iterator[None]:
        neighbourhoods = Neighbourhoods(self._subproblems, self._solver, relaxed, self._random, self._stop)
        while self._subproblems.best is None:
            yield self._wait()
        while True:
            neighbourhood = neighbourhoods.draw()
            for _ in range(_MOST_CORRECTIONS_NEARBY):
                at_top = self._at_top & neighbourhood.hours
                x = neighbourhoods.solve(neighbourhood, self._master.program(at_top))
                found = None if x is None else self._master.learn(x, at_top)
                yield
                if found is None or found.status != "invalid":
                    break
                self._at_top |= found.broken_hours

    def _annealing(self, seed: Callable[[], Evaluation | None]) -> Iterator[None]:
        """One half-space can hide the best schedules, so each series of walks learns its own."""
        subproblems = self._subproblems
        while (latest := seed()) is None:
            yield self._wait()
        planes = half_spaces(subproblems, subproblems.as_master_solution(latest))
        while True:
            for walk in range(_WALKS):
                before, latest = latest, seed() or latest
                restarts = latest is not before or walk % _RESTART_EVERY == 0
                start = latest if restarts or subproblems.best is None else subproblems.best
                yield from improve(subproblems, start, latest.broken_hours, planes, self._random)
            planes = []

    def _wait(self) -> None:
        """For the master, on the other thread, to give a heuristic its start."""
        self._subproblems.clock.stop.wait(_WAIT_SECONDS)
