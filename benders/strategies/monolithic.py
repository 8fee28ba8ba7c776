"""Strategy `monolithic`."""

from __future__ import annotations

from dataclasses import dataclass

from ...cuts.paper.single_level import DualBounds, single_level
from ...cuts.preprocessing import PREPROCESSING, invalid_bids
from ...heuristics.turn_off import recommit
from ...solvers import Scip, SolverUnavailable
from ..loop import BendersLoop
from ..master import Master
from ..run import Run
from .dual_bounds import check_settings, watch_dual_bounds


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
        check_settings(self.name, self.dual_bound, repair_rounds=self.repair_rounds)

    def solve(self, run: Run) -> None:
        subproblems, m = run.subproblems, run.subproblems.matrices
        solver = run.master = run.master or Scip()
        bounds = DualBounds(m, subproblems.alpha, self.dual_bound)
        if subproblems.has_gas:
            program, assumptions = single_level(m, subproblems.alpha, bounds), (bounds.assumption,)
            watch_dual_bounds(run, bounds)
        else:
            program, assumptions = m.commitment(subproblems.alpha), ()
        if len(program.cones) and not solver.cones:
            raise SolverUnavailable(
                f"strategy monolithic has cones, which {solver.name} cannot take: use scip or gurobi"
            )
        master = Master(program, solver, assumptions=assumptions, lazy=False)
        loop = BendersLoop(run, master, [])
        if self.preprocess:
            loop.pool.add(
                PREPROCESSING, invalid_bids(subproblems, subproblems.gas, subproblems.assume_monotone_prices)
            )
        if subproblems.has_gas:
            with run.clock.timing("heuristics"):
                recommit(subproblems, solver, self.repair_rounds)
        loop.close_gap()
