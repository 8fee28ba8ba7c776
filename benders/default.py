"""Strategy `default`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..cuts.contracts import Candidate, CutFamily
from ..cuts.directions import DirectionCuts
from ..cuts.follower import Evaluation
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.price_caps import PriceCapCuts
from ..heuristics.background import Background
from ..heuristics.neighbourhood import dive, is_large
from ..heuristics.preprocessing import hopeless_bids
from ..heuristics.search import Search
from ..heuristics.turn_off import turn_off_violated
from ..models.commitment import rounded
from ..solvers import Highs
from .driver import Driver, Master
from .run import Run

_ROOT_ROUNDS = 12


@dataclass(frozen=True)
class Default:
    """The dispatch stays in the master, and only the gas network stands behind cuts.

    `families` are tried in their order; `extra_families` go after them. `search` runs the heuristics.
    """

    families: Sequence[CutFamily] = (HeatCurveCuts(), GasCostCuts(), PriceCapCuts(), DirectionCuts())
    extra_families: Sequence[CutFamily] = ()
    preprocess: bool = True
    search: bool = True
    local_search: bool = True
    name: str = "default"

    def solve(self, run: Run) -> None:
        subproblems = run.subproblems
        solver = run.master = run.master or Highs()
        base, large = subproblems.dispatch_master(), is_large(subproblems)

        seeds: list[Evaluation] = []

        def after(candidate: Candidate) -> None:
            evaluation = candidate.evaluation
            if self.search and evaluation is not None and evaluation.status == "invalid":
                seeds.append(evaluation)
                del seeds[1:]
                if subproblems.best is None:
                    with run.clock.timing("heuristics"):
                        turn_off_violated(subproblems, evaluation)
                search.advance()

        master = Master(
            base, solver, subproblems.as_master_solution, warm=large, nearby_rounds=0 if large else 12
        )
        driver = Driver(run, master, [*self.families, *self.extra_families], after)
        search = Background(
            lambda stop: Search(subproblems, base, driver.pool, solver, stop).steps(
                seeds[0], self.local_search
            ),
            run.clock,
            threaded=subproblems.threads > 1,
        )
        if self.preprocess:
            driver.pool.add("preprocessing", hopeless_bids(subproblems))
        try:
            relaxed = driver.solve_root(_ROOT_ROUNDS)
            if large and relaxed is not None and not run.finished:
                with run.clock.timing("heuristics"):
                    x = dive(
                        subproblems, solver, driver.program(), relaxed, run.gap / 2, 2 * run.clock.elapsed
                    )
                if x is not None:
                    after(Candidate(x, subproblems.evaluate(rounded(subproblems.matrices, x))))
            driver.close_gap()
        finally:
            search.close()
