"""Strategy `default`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ...cuts.contracts import Candidate, CutFamily
from ...cuts.follower_optimality.complementarity import ComplementarityCuts
from ...cuts.follower_optimality.hour_cost import HourCostCuts
from ...cuts.follower_optimality.improving_direction import DirectionCuts
from ...cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ...cuts.price_cap.corner_cuts import PriceCapCuts
from ...cuts.price_cap.preprocessing import PREPROCESSING, invalid_bids
from ...cuts.price_cap.regime_cuts import RegimeCuts
from ...cuts.subproblems.follower import Evaluation
from ...cuts.subproblems.lazy_lines import LazyLines
from ...cuts.subproblems.shift_factors import shift_factors
from ...heuristics.background import Background
from ...heuristics.diving import dive, without_gas
from ...heuristics.neighbourhood import is_large
from ...heuristics.restricted_master import RestrictedMaster
from ...heuristics.search import Search
from ...heuristics.turn_off import turn_off_violated
from ...solvers import Highs, MipSolver
from ...solvers.program import Floats
from ..loop import BendersLoop
from ..master import Master
from ..root import Root
from ..run import Run

_ROOT_ROUNDS = 12  # each cuts every hour, so the bound has all but stalled by then
_SLOW_ROOT = 200  # unit-hours, from which the root can take seconds: a stopped run needs a schedule sooner
_FEW_DECISIONS = 100  # a master this small is solved before a search could help it

_FAMILIES = (
    HeatCurveCuts(),
    GasCostCuts(),
    RegimeCuts(),
    HourCostCuts(),
    PriceCapCuts(),
    ComplementarityCuts(),
    DirectionCuts(),
)


@dataclass(frozen=True)
class Default:
    """The dispatch stays in the master, and only the gas network stands behind cuts.

    `families` are tried in their order; `extra_families` go after them. `preprocess` removes the bids that
    lose money at no burn, once the price assumption is in use. `search` runs the heuristics, and
    `local_search` the annealing among them. `nearby` is accepted, and does nothing.
    """

    families: Sequence[CutFamily] = _FAMILIES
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
        subproblems = self._subproblems = run.subproblems
        self._options, self._run = options, run
        run.master = run.master or Highs()
        self._lines = _lazy_lines(run, run.master)
        self._solver = self._lines or run.master
        self._base, self._large = subproblems.dispatch_master(), is_large(subproblems)
        self._families = [*options.families, *options.extra_families]
        master = Master(
            self._base, self._solver, subproblems.as_master_solution, has_dispatch=True, warm=self._large
        )
        self._loop = BendersLoop(run, master, self._families, self._after)
        self._search = Background(self._search_steps, run.clock, threaded=subproblems.threads > 1)
        self._must_preprocess = options.preprocess
        self._seed: Evaluation | None = None
        self._relaxed: Floats | None = None

    def solve(self) -> None:
        subproblems = self._subproblems
        try:
            if (
                self._options.search
                and subproblems.has_gas
                and subproblems.matrices.z["on"].size > _SLOW_ROOT
            ):
                Background(self._first_steps, subproblems.clock, subproblems.threads > 1).advance()
            self._after_root(self._loop.solve_root(_ROOT_ROUNDS))
            self._loop.close_gap()
        finally:
            self._search.close()

    def _after_root(self, root: Root) -> None:
        """A large master takes long to find a good schedule by itself."""
        run, subproblems, self._relaxed = self._run, self._subproblems, root.x
        if self._lines is not None and root.x is not None:
            self._lines.watch(root.x)
        if root.x is None or run.finished or not self._options.search:
            return
        has_regimes = subproblems.auxiliary.end > subproblems.auxiliary.first
        if has_regimes and len(subproblems.matrices.decisions) > _FEW_DECISIONS:
            self._advance_search()
        elif self._large:
            with run.clock.timing("heuristics"):
                x = dive(subproblems, self._solver, root.program, root.lp)
            if x is not None:
                self._after(Candidate(x, subproblems.evaluate(subproblems.commitment_of(x))))

    def _after(self, candidate: Candidate) -> None:
        """The search starts with the first schedule that breaks a cap; on a large case, with any."""
        evaluation, subproblems, pool = candidate.evaluation, self._subproblems, self._loop.pool
        if self._must_preprocess and any(entry.assumes_prices for entry in pool.active()):
            self._must_preprocess = False
            pool.add(PREPROCESSING, invalid_bids(subproblems))
        if evaluation is None or not self._options.search or self._run.finished:
            return
        if evaluation.status == "invalid":
            self._seed = evaluation
            if subproblems.best is None:
                with self._run.clock.timing("heuristics"):
                    turn_off_violated(subproblems, evaluation)
        if evaluation.status == "invalid" or self._large:
            self._advance_search()

    def _advance_search(self) -> None:
        self._run.busy_threads = 1
        self._search.advance()

    def _first_steps(self, _: Callable[[], bool]) -> Iterator[None]:
        yield without_gas(self._subproblems, self._solver, self._base)

    def _search_steps(self, stop: Callable[[], bool]) -> Iterator[None]:
        regimes = [family for family in self._families if isinstance(family, RegimeCuts)]
        master = RestrictedMaster(self._subproblems, self._base, self._loop.pool, regimes)
        search = Search(self._subproblems, master, self._solver, stop, self._options.local_search)
        return search.steps(self._relaxed, lambda: self._seed)


def _lazy_lines(run: Run, solver: MipSolver) -> LazyLines | None:
    case = run.subproblems.matrices.case
    grid = run.subproblems.shared(shift_factors) if case.lines and not solver.lazy_cuts else None
    return grid and LazyLines(solver, grid, case.hours)
