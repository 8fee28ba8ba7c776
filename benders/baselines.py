"""Strategies `paper` and `monolithic`. Both rest on a bound on the follower's duals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..cuts.contracts import Candidate
from ..cuts.dual_splitting import ValidityCuts, ValueCuts
from ..cuts.follower import Evaluation
from ..cuts.single_level import DualBounds, single_level
from ..heuristics.preprocessing import hopeless_bids
from ..heuristics.turn_off import recommit, turn_off_violated
from ..models.errors import Fault, InputError
from ..solvers import Highs, Scip, SolverUnavailable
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

    def __post_init__(self) -> None:
        _check_settings(self.name, self.dual_bound, turn_off_every=self.turn_off_every, bundle=self.bundle)

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Highs()
        cost, bounds = subproblems.follower.program.cost, DualBounds(m, subproblems.alpha, self.dual_bound)
        _watch_dual_bounds(run, bounds)
        seen = 0

        def as_solution(evaluation: Evaluation) -> Floats:
            return np.append(evaluation.z, cost @ evaluation.x)

        def after(candidate: Candidate) -> None:
            nonlocal seen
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
    """The undecomposed single-level MISOCP. Its solutions, too, count only with the follower's own answer.

    `repair_rounds` is the most gas-blind commitments tried for a first schedule, whose cost is the cutoff.
    """

    preprocess: bool = True
    repair_rounds: int = 8
    dual_bound: float | None = None
    name: str = "monolithic"

    def __post_init__(self) -> None:
        _check_settings(self.name, self.dual_bound, repair_rounds=self.repair_rounds)

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Scip()
        bounds = DualBounds(m, subproblems.alpha, self.dual_bound)
        if subproblems.has_gas:
            program, assumptions = single_level(m, subproblems.alpha, bounds), (bounds.assumption,)
            _watch_dual_bounds(run, bounds)
        else:
            program, assumptions = m.commitment(subproblems.alpha), ()
        if len(program.cones) and not solver.cones:
            raise SolverUnavailable(
                f"strategy monolithic has cones, which {solver.name} cannot take: use scip or gurobi"
            )
        master = Master(program, solver, assumptions=assumptions, lazy=False)
        driver = Driver(run, master, [])
        if self.preprocess:
            driver.pool.add("preprocessing", hopeless_bids(subproblems))
        if subproblems.has_gas:
            with run.clock.timing("heuristics"):
                recommit(subproblems, solver, self.repair_rounds)
        driver.close_gap()


def _check_settings(strategy: str, dual_bound: object, **counts: object) -> None:
    faults = [
        Fault(strategy, name, f"{count!r} is not usable", "give a whole number, 0 or more")
        for name, count in counts.items()
        if not (isinstance(count, int | np.integer) and count >= 0)
    ]
    if not (dual_bound is None or (isinstance(dual_bound, int | float) and 0 < dual_bound < np.inf)):
        faults.append(
            Fault(strategy, "dual_bound", f"{dual_bound!r} is not usable", "give more than 0 $/MWh")
        )
    if faults:
        raise InputError(*faults)


def _watch_dual_bounds(run: Run, bounds: DualBounds) -> None:
    def watch(evaluation: Evaluation) -> None:
        if evaluation is run.subproblems.best and bounds.exclude(run.subproblems, evaluation):
            run.warn(f"a schedule's duals passed the assumed bounds ({bounds.assumption}): raise dual_bound")

    run.subproblems.on_valid.append(watch)
