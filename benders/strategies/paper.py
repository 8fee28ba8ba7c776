"""Strategy `paper`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...cuts.contracts import Candidate, CutFamily
from ...cuts.paper.dual_splitting import ValidityCuts, ValueCuts
from ...cuts.preprocessing import PREPROCESSING, invalid_bids
from ...heuristics.turn_off import turn_off_violated
from ...solvers import Highs
from ...solvers.program import Floats
from ...subproblems.follower import Evaluation
from ..loop import BendersLoop
from ..master import Master
from ..run import Run
from .dual_bounds import check_settings, watched_bounds


@dataclass(frozen=True)
class Paper:
    """The published method: a master over z and one estimator, cut by the two halves of the split dual.

    `turn_off_every` is in iterations, and 0 for never. `dual_bound` is in $/MWh; by default it is ten
    times the dearest offer. `ValueCuts` explains the other switches. `extra_families` go after the
    paper's own, and write their cuts over z, which t follows.
    """

    normalise: bool = True
    perturb: bool = True
    turn_off_every: int = 30
    preprocess: bool = True
    pareto: bool = False
    bundle: int = 0
    dual_bound: float | None = None
    name: str = "paper"
    extra_families: Sequence[CutFamily] = ()
    needs_convex_market: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_settings(self.name, self.dual_bound, turn_off_every=self.turn_off_every, bundle=self.bundle)

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Highs()
        cost = subproblems.follower.program.cost
        watched_bounds(run, self.dual_bound)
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
        families = [
            ValueCuts(self.normalise, self.perturb, self.pareto, self.bundle),
            ValidityCuts(self.dual_bound),
        ]
        loop = BendersLoop(run, Master(base, solver, as_solution), [*families, *self.extra_families], after)
        if self.preprocess:
            loop.pool.add(
                PREPROCESSING, invalid_bids(subproblems, subproblems.gas, subproblems.assume_monotone_prices)
            )
        loop.solve_root(subproblems.settings.paper_root_rounds)
        loop.close_gap()
