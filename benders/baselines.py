"""Strategies `paper` and `monolithic`. Both rest on a bound on the follower's duals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..cuts.contracts import Candidate
from ..cuts.dual_splitting import ValidityCuts, ValueCuts
from ..cuts.follower import Evaluation
from ..cuts.single_level import DualBounds, single_level
from ..heuristics.preprocessing import hopeless_bids
from ..heuristics.turn_off import turn_off_violated
from ..solvers import Scip, SolverUnavailable
from ..solvers.program import Floats
from .driver import Driver, Master
from .run import Run

_PAPER_ROOT_ROUNDS = 150


@dataclass(frozen=True)
class Paper:
    """The published method: a master over z and one estimator, cut by the two halves of the split dual.

    `turn_off_every` is in iterations, and 0 for never. `dual_bound` is in $/MWh; by default it is ten
    times the dearest offer. `ValueCuts` explains the other switches.
    """

    normalise: bool = True
    perturb: bool = True
    turn_off_every: int = 30
    preprocess: bool = True
    pareto: bool = False
    bundle: int = 0
    dual_bound: float | None = None
    name: str = "paper"

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Scip()
        cost, bounds = subproblems.follower.program.cost, DualBounds(m, subproblems.alpha, self.dual_bound)
        watch, seen = _watch_dual_bounds(run, bounds), 0

        def as_solution(evaluation: Evaluation) -> Floats:
            return np.append(evaluation.z, cost @ evaluation.x)

        def after(candidate: Candidate) -> None:
            nonlocal seen
            watch(candidate)
            if self.turn_off_every and seen % self.turn_off_every == 0 and candidate.evaluation is not None:
                with run.clock.timing("heuristics"):
                    turn_off_violated(subproblems, candidate.evaluation)
            seen += 1

        base = m.leader(subproblems.alpha).with_columns(np.ones(1), subproblems.least_follower_cost(), np.inf)
        families = [ValueCuts(self.normalise, self.perturb, self.pareto, self.bundle), ValidityCuts(bounds)]
        driver = Driver(run, Master(base, solver, as_solution), families, after)
        if self.preprocess:
            driver.pool.add("preprocessing", hopeless_bids(subproblems))
        driver.solve_root(_PAPER_ROOT_ROUNDS)
        driver.close_gap()


@dataclass(frozen=True)
class Monolithic:
    """The undecomposed single-level MISOCP. Its solutions, too, count only with the follower's own answer."""

    preprocess: bool = True
    dual_bound: float | None = None
    name: str = "monolithic"

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Scip()
        bounds = DualBounds(m, subproblems.alpha, self.dual_bound)
        if subproblems.has_gas:
            program, assumptions = single_level(m, subproblems.alpha, bounds), (bounds.assumption,)
        else:
            program, assumptions = m.commitment(subproblems.alpha), ()
        if len(program.cones) and not solver.cones:
            raise SolverUnavailable(
                f"strategy monolithic has cones, which {solver.name} cannot take: use scip or gurobi"
            )
        master = Master(program, solver, assumptions=assumptions, lazy=False)
        driver = Driver(run, master, [], _watch_dual_bounds(run, bounds))
        if self.preprocess:
            driver.pool.add("preprocessing", hopeless_bids(subproblems))
        driver.close_gap()


def _watch_dual_bounds(run: Run, bounds: DualBounds) -> Callable[[Candidate], None]:
    def watch(candidate: Candidate) -> None:
        evaluation = candidate.evaluation
        if evaluation is not None and evaluation.status == "valid" and bounds.reached_by(evaluation):
            run.warn(f"a schedule's duals passed the assumed bounds ({bounds.assumption}): raise dual_bound")

    return watch
