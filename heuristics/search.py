"""The search for valid schedules. It has a master of its own, so its heuristic cuts never touch the bound."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..cuts.contracts import Candidate
from ..cuts.follower_optimality.improving_direction import SHORT, DirectionCuts
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.inequalities import AnyCut, Cut, Disjunction
from ..cuts.no_good import no_good
from ..cuts.pool import CutPool
from ..cuts.relaxation import Relaxation
from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.highs import WarmLp
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import MipRequest, MipSolver
from ..cuts.price_cap.regime_cuts import RegimeCuts
from .full_bids import *
import os
from .diving import dive
from .half_spaces import HalfSpace, half_spaces
from .hour_model import can_anneal
from .large_neighbourhood import Windows
from .local_search import improve
from .neighbourhood import is_large
from .price_penalty import duality_gap, prices_if_held_back

_GAP = 2e-4
_STEPS = 60
_PATIENCE = 6
_WALKS = 10
_WINDOWS = 8
_SOLVE_SECONDS = 5.0
_DESCENT_SECONDS = 8.0


@dataclass
class _Descent:
    """The state of one attempt at a valid schedule."""

    hours: Flags
    weight: float
    growth: float
    duals: Floats | None = None
    bans: list[AnyCut] = field(default_factory=list)
    tried: int = 0


class Search:
    """Half-spaces keep the master's burn within the caps; a penalty makes the follower agree with it.

    When that fails, the bids with the broken caps are banned, and the master commits replacements.
    Annealing and, over many hours, windows of time then improve what was found.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        base: Program,
        pool: CutPool,
        solver: MipSolver,
        stop: Callable[[], bool],
        local_search: bool = True,
        directions: bool = True,
    ) -> None:
        self._subproblems, self._base, self._pool, self._solver, self._stop = (
            subproblems,
            base,
            pool,
            solver,
            stop,
        )
        self._families = [(f.name, f.start(subproblems)) for f in (GasCostCuts(), HeatCurveCuts(), RegimeCuts())]
        self._planes: list[HalfSpace] = []
        self._visited: list[Cut] = []
        self._random = np.random.default_rng(0)
        self._large = is_large(subproblems)
        self._scouts = directions and not self._large
        self._anneals = local_search and can_anneal(subproblems)

    def steps(self, seed: Evaluation, relaxed: Floats | None) -> Iterator[None]:
        """Endless work from a schedule of the master and its relaxed solution. It pauses after each solve."""
        subproblems, broken = self._subproblems, seed.broken_hours
        windows = Windows(subproblems, self._solver, relaxed, self._random, self._stop)
        if broken.any():
            self._planes += half_spaces(subproblems, subproblems.as_master_solution(seed))
        for attempt in itertools.count():
            if self._anneals and broken.any() and not self._large:
                yield from self._walk(seed, self._planes if attempt == 0 else [])
            if attempt == 0 and self._scouts:
                yield from self._scout()
            windows_first = attempt == 0 and self._large and subproblems.best is not None
            if seed.status != "valid" and not windows_first:
                weight = 2.0 if attempt < 2 else 10 ** self._random.uniform(-0.5, 1.5)
                yield from self._descend(
                    _Descent(np.zeros(len(broken), dtype=bool), weight, self._random.uniform(2, 4))
                )
            for _ in range(_WINDOWS if self._large and subproblems.best else 0):
                x = windows.solve(self._program([]))
                if x is not None:
                    yield from self._try(x)
                yield
            if attempt % 2 and not self._large:
                self._planes = [plane for plane in self._planes if self._random.random() < 0.5]
            yield

    def full_bids(self, relaxed):
        subproblems, clock, size = self._subproblems, self._subproblems.clock, len(self._base.cost)
        mode = os.environ.get("FB", "eq")
        if mode == "no" or subproblems.auxiliary.end == subproblems.auxiliary.first: return
        hours = np.ones(subproblems.matrices.case.hours, dtype=bool)
        planes = []
        for _ in range(20):
            entries = [e for e in self._pool.active() if e.family in ("regime", "gas_cost", "heat_curve")]
            cuts = [(e.family == "regime", e.cut) for e in entries] + [(True, p.as_cut(subproblems)) for p in planes]
            cuts = [top_cut(subproblems, c, hours) if t and mode == "top" else c for t, c in cuts]
            relaxation = Relaxation(subproblems.auxiliary.extend(self._base), cuts)
            program = relaxation.program
            if mode == "eq": program = at_full_bids(subproblems, program, hours)
            def on_solution(x):
                e = subproblems.evaluate(subproblems.commitment_of(x))
            request = MipRequest(clock.left, 3e-4, cutoff=subproblems.best_objective, on_progress=lambda _: self._stop(), seeks_solutions=True, on_solution=on_solution)
            x = self._solver.solve(program, request).x
            if x is None: return
            e = subproblems.evaluate(subproblems.commitment_of(x))
            if os.environ.get("V"): print(f"  fb {clock.elapsed:.1f} {e.status} {e.objective*subproblems.matrices.scale.usd:.0f} planes {len(planes)}")
            x = with_top_burn(subproblems, x, hours)
            c = Candidate(x[:size], e, x[size:relaxation.base_size])
            new = [self._pool.add(name, separate(c)) for name, separate in self._families]
            if e.status == "valid": return
            if not any(k.cut.violation(c.padded(subproblems.auxiliary.end)) > 1e-5 for k in new[2]):
                planes += half_spaces(subproblems, x)
            yield

    def _walk(self, seed: Evaluation, planes: list[HalfSpace]) -> Iterator[None]:
        """One half-space can hide the best schedules, so each later series of walks learns its own."""
        subproblems = self._subproblems
        for walk in range(_WALKS):
            start = seed if subproblems.best is None or walk % 3 == 0 else subproblems.best
            yield from improve(subproblems, start, seed.broken_hours, planes, self._random)

    def _try(self, x: Floats) -> Generator[None, None, Evaluation]:
        """Evaluate a master's solution, learn from it, and repair it hour by hour if it is promising."""
        subproblems = self._subproblems
        evaluation = subproblems.evaluate(subproblems.commitment_of(x))
        for name, separate in self._families:
            self._pool.add(name, separate(Candidate(x, evaluation)))
        if (
            evaluation.status == "invalid"
            and self._anneals
            and evaluation.objective < subproblems.best_objective
        ):
            yield from improve(subproblems, evaluation, evaluation.broken_hours, self._planes, self._random)
        return evaluation

    def _scout(self) -> Iterator[None]:
        """Run ahead of the main search on half-spaces, and hand it the short direction cuts met on the way.

        Those are valid wherever they were found.
        """
        subproblems, family = self._subproblems, DirectionCuts(short_only=True)
        separate = family.start(subproblems)
        for _ in range(_STEPS):
            cuts = [e.cut for e in self._pool.active() if e.family == family.name and _is_short(e.cut)]
            x = self._solve(_Descent(np.empty(0, dtype=bool), 0.0, 0.0, bans=cuts))
            if x is None:
                return
            planes = half_spaces(subproblems, x)
            self._planes += planes
            candidate = Candidate(x, subproblems.evaluate(subproblems.commitment_of(x)))
            if not (self._pool.add(family.name, separate(candidate)) or planes):
                return
            yield

    def _descend(self, state: _Descent) -> Iterator[None]:
        subproblems = self._subproblems
        until = subproblems.clock.elapsed + _DESCENT_SECONDS
        for _ in range(_STEPS):
            x = self._solve(state)
            yield
            walks_next = self._anneals and not self._large and subproblems.clock.elapsed > until
            if x is None or walks_next:
                return
            planes = half_spaces(subproblems, x)
            self._planes += planes
            evaluation = yield from self._try(x)
            if evaluation.status == "invalid":
                self._steer(state, evaluation, x, bool(planes))
            elif evaluation.status == "valid" or not self._pool.violated(x):
                self._visited.append(no_good(subproblems.matrices, evaluation.z))
            if evaluation.status == "valid":
                return

    def _steer(self, state: _Descent, evaluation: Evaluation, x: Floats, new_planes: bool) -> None:
        subproblems = self._subproblems
        burn = subproblems.follower.burn(evaluation.x)
        disagrees = evaluation.broken_hours & (np.abs(burn - x[subproblems.columns.burn]).max(axis=0) > 1e-3)
        if new_planes and not disagrees.any():
            return
        state.tried += 1
        if state.tried > _PATIENCE:
            for zone, hour in np.argwhere(evaluation.broken):
                state.bans.append(
                    Disjunction(
                        (), subproblems.marginal_within(zone, float(evaluation.caps[zone, hour]), hour)
                    )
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

    def _program(self, more: list[AnyCut]) -> Program:
        """The master with the half-spaces, and with those of its own cuts that need no binaries."""
        subproblems = self._subproblems
        cuts = [e.cut for e in self._pool.active() if e.family not in ("no_good", "complementarity") and _is_plain(e.cut)]
        cuts += [plane.as_cut(subproblems) for plane in self._planes] + more
        base = subproblems.auxiliary.extend(self._base)
        return Relaxation(subproblems.with_free_bids(base, cuts) if self._large else base, cuts).program

    def _solve(self, state: _Descent) -> Floats | None:
        subproblems, clock = self._subproblems, self._subproblems.clock
        clock.check()
        program, cutoff = (
            self._program(state.bans + ([] if self._large else self._visited[-60:])),
            subproblems.best_objective,
        )
        if state.duals is not None:
            weights, constant = duality_gap(subproblems, state.duals, state.hours)
            cost = program.cost.copy()
            cost[: len(weights)] += state.weight * weights
            program = replace(program, cost=cost, offset=state.weight * constant)
        if self._large:
            x = dive(subproblems, self._solver, program, WarmLp(program))
            x = x if x is not None and self._base.cost @ x[: len(self._base.cost)] < cutoff else None
        else:
            until = clock.elapsed + _SOLVE_SECONDS if cutoff < math.inf else math.inf
            request = MipRequest(
                clock.left, _GAP, cutoff=cutoff, on_progress=lambda _: self._stop() or clock.elapsed > until
            )
            x = self._solver.solve(program, request).x
        return None if x is None else x[: len(self._base.cost)]


def _is_plain(cut: AnyCut) -> bool:
    return isinstance(cut, Cut) or len(cut.options) < 2


def _is_short(cut: AnyCut) -> bool:
    return isinstance(cut, Disjunction) and len(cut.options) <= SHORT
