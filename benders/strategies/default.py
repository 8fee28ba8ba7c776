"""Strategy `default`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...cuts.contracts import Candidate, CutFamily
from ...cuts.follower_optimality.improving_direction import DirectionCuts
from ...cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ...cuts.price_cap.corner_cuts import PriceCapCuts
from ...cuts.price_cap.preprocessing import hopeless_bids
from ...cuts.relaxation import Relaxation
from ...cuts.subproblems.follower import Evaluation
from ...heuristics.background import Background
from ...heuristics.diving import dive
from ...heuristics.hour_model import can_anneal
from ...heuristics.neighbourhood import is_large
from ...heuristics.repair import retreat
from ...heuristics.search import Search
from ...heuristics.turn_off import recommit, turn_off_violated
from ...solvers import Highs
from ...solvers.program import Floats
from ..loop import BendersLoop
from ..master import Master
from ...cuts.price_cap.regime_cuts import RegimeCuts
from ...cuts.follower_optimality.complementarity import ComplementarityCuts
from ...cuts.subproblems.lazy_lines import LazyLines
from ...cuts.subproblems.shift_factors import shift_factors
import os
from ..root import Root
from ..run import Run

_ROOT_ROUNDS = 12
_NEARBY_ROUNDS = 10
_RECOMMITS = 8


@dataclass(frozen=True)
class Default:
    """The dispatch stays in the master, and only the gas network stands behind cuts.

    `families` are tried in their order; `extra_families` go after them. `search` runs the heuristics,
    and `local_search` the annealing among them. `nearby` finds cuts in restricted masters too.
    """

    families: Sequence[CutFamily] = (HeatCurveCuts(), GasCostCuts(), RegimeCuts(), PriceCapCuts(after_regimes=True), ComplementarityCuts(), DirectionCuts())
    extra_families: Sequence[CutFamily] = ()
    preprocess: bool = True
    search: bool = True
    local_search: bool = True
    nearby: bool = True
    name: str = "default"

    def solve(self, run: Run) -> None:
        _DefaultRun(self, run).solve()


class _DefaultRun:
    def __init__(self, options: Default, run: Run) -> None:
        self._options, self._run, self._subproblems = options, run, run.subproblems
        self._solver = run.master = run.master or Highs()
        grid = None if self._solver.lazy_cuts or not run.subproblems.matrices.case.lines or os.environ.get("NOSF") else run.subproblems.shared(shift_factors)
        self._lines = grid and LazyLines(self._solver, grid, run.subproblems.matrices.case.hours)
        self._solver = self._lines or self._solver
        self._base, self._large = run.subproblems.dispatch_master(), is_large(run.subproblems)
        master = Master(
            self._base,
            self._solver,
            run.subproblems.as_master_solution,
            has_dispatch=True,
            warm=self._large,
        )
        self._loop = BendersLoop(run, master, [*options.families, *options.extra_families], self._after)
        self._search = Background(self._search_steps, run.clock, threaded=run.subproblems.threads > 1)
        self._seed: Evaluation | None = None
        self._relaxed: Floats | None = None

    def solve(self) -> None:
        subproblems, loop = self._subproblems, self._loop
        try:
            self._first_schedule(loop.solve_root(_ROOT_ROUNDS))
            loop.close_gap()
        finally:
            self._search.close()

    def _first_schedule(self, root: Root) -> None:
        """A large master takes long to find a good schedule by itself."""
        run, subproblems, self._relaxed = self._run, self._subproblems, root.x
        if self._lines is not None and root.x is not None:
            self._lines.watch(root.x)
        if self._options.search and root.x is not None and subproblems.auxiliary.end > subproblems.auxiliary.first:
            self._search.advance()
        if self._large and self._options.search and root.x is not None and not run.finished:
            with run.clock.timing("heuristics"):
                x = dive(subproblems, self._solver, root.program, root.lp)
            if x is not None:
                self._after(Candidate(x, subproblems.evaluate(subproblems.commitment_of(x))))

    def _after(self, candidate: Candidate) -> None:
        """The search starts with the first schedule that breaks a cap; on a large case, with any."""
        evaluation = candidate.evaluation
        if evaluation is None or not self._options.search or self._run.finished:
            return
        if evaluation.status == "invalid" or (self._large and evaluation.status == "valid"):
            first, self._seed = self._seed is None, self._seed or evaluation
            if self._subproblems.threads > 1 and not self._large:
                self._search.advance()
            if first or self._subproblems.best is None:
                with self._run.clock.timing("heuristics"):
                    self._repair(evaluation)
            self._search.advance()

    def _repair(self, evaluation: Evaluation) -> None:
        """Any valid schedule, soon. Where annealing runs, it finds the replacement units by itself."""
        subproblems = self._subproblems
        if self._large:
            cuts = [entry.cut for entry in self._loop.pool.active() if entry.family == GasCostCuts.name]
            retreat(subproblems, self._solver, Relaxation(self._base, cuts).program, evaluation)
        if subproblems.best is None:
            turn_off_violated(subproblems, evaluation)
        if not self._large and not (self._options.local_search and can_anneal(subproblems)):
            recommit(subproblems, self._solver, _RECOMMITS)

    def _search_steps(self, stop: Callable[[], bool]) -> Iterator[None]:
        options, pool = self._options, self._loop.pool
        directions = any(isinstance(family, DirectionCuts) for family in options.families)
        search = Search(
            self._subproblems, self._base, pool, self._solver, stop, options.local_search, directions
        )
        self._run.busy_threads = 1
        yield from search.full_bids(self._relaxed)
        while self._seed is None:
            import time; time.sleep(0.05)
            yield
        yield from search.steps(self._seed, self._relaxed)
