"""The search for valid schedules. It has a master of its own, so its heuristic cuts never touch the bound."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..cuts.contracts import AnyCut, Candidate, Cut, Disjunction
from ..cuts.follower import Evaluation
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.no_good import no_good
from ..cuts.pool import CutPool
from ..cuts.relaxation import Relaxation
from ..cuts.subproblems import Subproblems
from ..models.commitment import rounded
from ..solvers.highs import HighsLp
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from .half_spaces import HalfSpace, half_spaces
from .hour_model import can_anneal
from .local_search import improve
from .neighbourhood import dive, is_large
from .price_penalty import duality_gap, prices_if_held_back

_GAP = 2e-4
_LARGE_GAP = 1e-3
_STEPS = 60
_WALKS = 15


@dataclass
class _Descent:
    """The state of one attempt at a valid schedule."""

    hours: Flags
    weight: float
    growth: float
    patience: int
    duals: Floats | None = None
    bans: list[AnyCut] = field(default_factory=list)
    tried: int = 0


class Search:
    """Half-spaces keep the master's burn within the caps; a penalty makes the follower agree with it.

    When that fails, the bids with the broken caps are banned, and the master commits replacements.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        base: Program,
        pool: CutPool,
        solver: MipSolver,
        stop: Callable[[], bool],
    ) -> None:
        self._subproblems, self._base, self._pool, self._solver, self._stop = (
            subproblems,
            base,
            pool,
            solver,
            stop,
        )
        self._families = [(f.name, f.start(subproblems)) for f in (GasCostCuts(), HeatCurveCuts())]
        self._planes: list[HalfSpace] = []
        self._visited: list[Cut] = []
        self._random = np.random.default_rng(0)
        self._large = is_large(subproblems)

    def steps(self, seed: Evaluation, local_search: bool = True) -> Iterator[None]:
        """Endless work from a schedule that breaks a cap, with a pause after each solve."""
        subproblems = self._subproblems
        anneals = local_search and can_anneal(subproblems)
        self._planes += half_spaces(subproblems, subproblems.as_master_solution(seed))
        for attempt in itertools.count():
            if anneals and not self._large:
                yield from self._anneal(seed)
            weight = 2.0 if attempt < 2 else 10 ** self._random.uniform(-0.5, 1.5)
            patience = 0 if self._large and subproblems.best is None else 6
            hours = np.zeros(subproblems.matrices.case.hours, dtype=bool)
            yield from self._descend(_Descent(hours, weight, self._random.uniform(2, 4), patience))
            if attempt % 2:
                self._planes = [plane for plane in self._planes if self._random.random() < 0.5]

    def _anneal(self, seed: Evaluation) -> Iterator[None]:
        subproblems = self._subproblems
        for walk in range(_WALKS):
            start = seed if subproblems.best is None or walk % 3 == 0 else subproblems.best
            hour = int(self._random.choice(np.flatnonzero(seed.broken.any(axis=0))))
            yield from improve(subproblems, start, hour, self._planes, self._random)

    def _descend(self, state: _Descent) -> Iterator[None]:
        subproblems = self._subproblems
        for _ in range(_STEPS):
            x = self._solve(state)
            yield
            if x is None:
                return
            evaluation = subproblems.evaluate(rounded(subproblems.matrices, x))
            self._add_gas_cuts(Candidate(x, evaluation))
            planes = half_spaces(subproblems, x)
            self._planes += planes
            if evaluation.status == "valid":
                self._visited.append(no_good(subproblems.matrices, evaluation.z))
                return
            if evaluation.status == "invalid":
                self._steer(state, evaluation, x, bool(planes))
            elif not self._pool.violated(x):
                self._visited.append(no_good(subproblems.matrices, evaluation.z))

    def _steer(self, state: _Descent, evaluation: Evaluation, x: Floats, new_planes: bool) -> None:
        subproblems = self._subproblems
        burn = subproblems.follower.burn(evaluation.x)
        disagrees = evaluation.broken.any(axis=0) & (
            np.abs(burn - x[subproblems.columns.burn]).max(axis=0) > 1e-3
        )
        if new_planes and not disagrees.any():
            return
        state.tried += 1
        if state.tried > state.patience:
            for zone, hour in np.argwhere(evaluation.broken):
                state.bans.append(
                    Disjunction((), subproblems.marginal_within(zone, evaluation.caps[zone, hour], hour))
                )
            state.duals, state.tried, state.weight = None, 0, min(state.weight, 2.0)
            return
        if state.tried > 2 or not disagrees.any():
            self._visited.append(no_good(subproblems.matrices, evaluation.z))
        plants = np.zeros(burn.shape, dtype=bool)
        for plane in self._planes:
            plants[:, plane.hour] |= plane.weights > 0.1
        state.weight *= state.growth if state.duals is not None else 1.0
        state.hours |= disagrees
        state.duals = prices_if_held_back(subproblems, evaluation, x, plants)

    def _add_gas_cuts(self, candidate: Candidate) -> bool:
        return any([self._pool.add(name, separate(candidate)) for name, separate in self._families])

    def _program(self, more: list[AnyCut]) -> Program:
        cuts = [e.cut for e in self._pool.active() if e.family != "no_good" and _is_plain(e.cut)]
        return Relaxation(self._base, cuts + more).program

    def _penalised(self, state: _Descent) -> Program:
        program = self._program(
            [*(p.as_cut(self._subproblems) for p in self._planes), *state.bans, *self._visited[-60:]]
        )
        if state.duals is None:
            return program
        weights, constant = duality_gap(self._subproblems, state.duals, state.hours)
        cost = program.cost.copy()
        cost[: len(weights)] += state.weight * weights
        return replace(program, cost=cost, offset=state.weight * constant)

    def _solve(self, state: _Descent) -> Floats | None:
        subproblems, clock = self._subproblems, self._subproblems.clock
        clock.check()
        cutoff = subproblems.best_objective
        if not self._large:
            until = clock.elapsed + 5 if cutoff < math.inf else math.inf
            request = MipRequest(
                clock.left, _GAP, cutoff=cutoff, on_progress=lambda _: self._stop() or clock.elapsed > until
            )
            x = self._solver.solve(self._penalised(state), request).x
            return None if x is None else x[: len(self._base.cost)]
        for last in (False, False, True):
            began, program = clock.elapsed, self._penalised(state)
            relaxed = HighsLp().solve(program, clock.left)
            if relaxed.status != "optimal" or relaxed.objective >= cutoff or self._stop():
                return None
            planes = [] if last else half_spaces(subproblems, relaxed.x)
            self._planes += planes
            if not planes:
                x = dive(
                    subproblems,
                    self._solver,
                    program,
                    relaxed.x,
                    _LARGE_GAP,
                    3 * (clock.elapsed - began),
                    self._stop,
                )
                return None if x is None else x[: len(self._base.cost)]
        return None


def _is_plain(cut: AnyCut) -> bool:
    """Whether the cut needs no binary of its own."""
    return isinstance(cut, Cut) or len(cut.options) < 2
