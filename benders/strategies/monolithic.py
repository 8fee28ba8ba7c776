"""Strategy `monolithic`."""

from dataclasses import dataclass
from typing import ClassVar

from ...cuts.one_way import OneWayCuts
from ...cuts.paper.single_level import DualBounds, single_level
from ...cuts.preprocessing import PREPROCESSING, invalid_bids
from ...cuts.price_box import PriceBoxCuts
from ...heuristics.turn_off import recommit
from ...solvers import Scip, SolverUnavailable
from ..loop import BendersLoop
from ..master import Master
from ..run import Run
from .dual_bounds import check_settings, watched_bounds

_FAMILIES = (
    OneWayCuts(),
    PriceBoxCuts(),
)  # for what the program leaves out, or its solver's tolerances let by


@dataclass(frozen=True)
class Monolithic:
    """The undecomposed single-level MISOCP. Its solutions, too, count only with the follower's own answer.

    `repair_rounds` is the most gas-blind commitments tried for a first schedule, whose cost is the cutoff.
    """

    preprocess: bool = True
    repair_rounds: int = 8
    dual_bound: float | None = None
    name: str = "monolithic"
    needs_convex_market: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_settings(self.name, self.dual_bound, repair_rounds=self.repair_rounds)

    def solve(self, run: Run) -> None:
        widenings = watched_bounds(run, self.dual_bound)
        while True:
            bounds = widenings.current if run.subproblems.has_gas else None
            run.saved_cuts = self._solve_under(run, bounds).pool.entries
            if run.finished or bounds in (None, widenings.current):
                return

    def _solve_under(self, run: Run, bounds: DualBounds | None) -> BendersLoop:
        subproblems, is_first = run.subproblems, run.pool is None
        solver = run.master = run.master or Scip()
        m, alpha = subproblems.matrices, subproblems.alpha
        program = single_level(m, alpha, bounds) if subproblems.has_gas else m.commitment(alpha)
        if len(program.cones) and not solver.cones:
            raise SolverUnavailable(
                f"strategy monolithic has cones, which {solver.name} cannot take: use scip or gurobi"
            )
        assumptions = () if bounds is None else (bounds.assumption,)
        loop = BendersLoop(run, Master(program, solver, assumptions=assumptions, lazy=False), _FAMILIES)
        if self.preprocess:
            assuming = subproblems.assume_monotone_prices
            loop.pool.add(PREPROCESSING, invalid_bids(subproblems, subproblems.gas, assuming))
        if subproblems.has_gas and is_first:
            with run.clock.timing("heuristics"):
                recommit(subproblems, solver, self.repair_rounds)
        loop.close_gap()
        return loop
