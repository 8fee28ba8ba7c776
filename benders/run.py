"""The state of one solve, as a strategy sees it."""

from __future__ import annotations

import logging
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable

from ..cuts.contracts import AnyCut
from ..cuts.follower import Evaluation
from ..cuts.pool import CutPool, Entry
from ..cuts.price_caps import CornerCut
from ..cuts.subproblems import Stopped, Subproblems
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipSolver
from .bounds import Bounds, Proof
from .history import Iteration, relative_gap
from .result import Status

_log = logging.getLogger("ucgna")

_REFUTED = 1e-4
_QUIET_SECONDS = 2.0


class Run:
    """A strategy offers schedules through `subproblems.evaluate`, and bounds through `prove`.

    Objectives and bounds here are in the matrices' scale. `master` is None if the caller named none.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        master: MipSolver | None,
        gap: float,
        iteration_limit: int | None = None,
        callback: Callable[[Iteration], object] | None = None,
    ) -> None:
        self.subproblems, self.master, self.gap = subproblems, master, gap
        self.clock = subproblems.clock
        self.bounds = Bounds()
        self.pool: CutPool | None = None
        self.saved_cuts: list[Entry] = []
        self.history: list[Iteration] = []
        self.warnings: list[str] = []
        self.stopped_by: Status | None = None
        self.iterations = 0
        self.earlier_seconds = 0.0
        self.lock = threading.RLock()
        self._iteration_limit, self._callback = iteration_limit, callback
        self._as_solution: Callable[[Evaluation], Floats] | None = None
        self._first_iteration = self._observed = self._tested = 0
        subproblems.on_valid.append(self._on_valid)

    def open_pool(self, base: Program, as_solution: Callable[[Evaluation], Floats] | None = None) -> CutPool:
        """The pool of cuts for this master. With `as_solution`, each is tested on the valid schedules met."""
        pool = CutPool(base.lower, base.upper)
        with self.lock:
            pool.restore(self.saved_cuts)
            self.pool, self._as_solution, self._first_iteration = pool, as_solution, self.iterations
        return pool

    @property
    def bound(self) -> float:
        return min(self.bounds.value, self.subproblems.best_objective)

    @property
    def cutoff(self) -> float:
        """A master need not look at anything that costs this much: it could not widen the gap asked for."""
        best = self.subproblems.best_objective
        return best - 0.98 * self.gap * abs(best) if best < math.inf else best

    @property
    def proven(self) -> bool:
        if self.bounds.value == math.inf:
            return True
        gap = relative_gap(self.in_dollars(self.subproblems.best_objective), self.in_dollars(self.bound))
        return gap is not None and gap <= self.gap

    @property
    def finished(self) -> bool:
        return self.clock.left <= 0 or self.proven

    def in_dollars(self, value: float) -> float | None:
        return float(value * self.subproblems.matrices.scale.usd) if math.isfinite(value) else None

    def prove(self, value: float, assumptions: Iterable[str] = (), cuts: list[Entry] | None = None) -> None:
        """Record that no valid schedule, other than those already evaluated, costs less than `value`.

        Give the pool's entries that the proof used, so that it falls with them.
        """
        with self.lock:
            used = cuts or []
            self._test_new_cuts()
            if any(entry.withdrawn for entry in used):
                return
            known = 1 + max((entry.position for entry in used), default=-1)
            rests_on = {*assumptions, *(entry.cut.assumes for entry in used)} - {""}
            best = self.subproblems.best_objective
            sets_aside = any(entry.family == "no_good" for entry in used)
            self.bounds.add(Proof(min(value, best) if sets_aside else value, known, tuple(sorted(rests_on))))
            self._check_crossing()
            if (
                not self.history
                or self.earlier_seconds + self.clock.elapsed > self.history[-1].seconds + _QUIET_SECONDS
            ):
                self.report()

    def next_iteration(self) -> None:
        """Count one solution of the master, and report it. Raises `Stopped` if the run must end."""
        with self.lock:
            self.iterations += 1
            self.watch_prices()
            self.report()
            limit = self._iteration_limit
            if limit is not None and self.iterations - self._first_iteration >= limit:
                self.stop("iteration_limit")
        if self.clock.stop.is_set():
            raise Stopped

    def stop(self, status: Status) -> None:
        self.stopped_by = self.stopped_by or status
        self.clock.stop.set()

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            _log.warning(message)

    def report(self, final: bool = False) -> None:
        with self.lock:
            if self.clock.stop.is_set() and not final:
                return
            best, bound = self.in_dollars(self.subproblems.best_objective), self.in_dollars(self.bound)
            entries = self.pool.entries[:] if self.pool else self.saved_cuts
            cuts = dict(Counter(entry.family for entry in entries if not entry.withdrawn))
            record = Iteration(self.iterations, self.earlier_seconds + self.clock.elapsed, bound, best, cuts)
            self.history.append(record)
            _log.info("iteration %d: bound %s, best %s, cuts %s", record.number, bound, best, cuts)
            if self._callback is not None and self._callback(record) is True:
                self.stop("interrupted")

    def watch_prices(self) -> None:
        """Withdraw each cut that a gas solve since the last call shows to rest on a false assumption."""
        with self.lock:
            seen = self.subproblems.gas.observed[self._observed :]
            self._observed += len(seen)
            self._withdraw(lambda cut: isinstance(cut, CornerCut) and cut.refuted_by(self.subproblems, seen))

    def _on_valid(self, evaluation: Evaluation) -> None:
        with self.lock:
            self._test_cuts(evaluation)
            self._check_crossing()
            if evaluation is self.subproblems.best:
                self.report()

    def _test_new_cuts(self) -> None:
        """A cut made after the best schedule was found has not met it yet."""
        best, known = self.subproblems.best, len(self.pool.entries) if self.pool else 0
        if best is not None and known > self._tested:
            self._test_cuts(best, self._tested)
        self._tested = known

    def _test_cuts(self, valid: Evaluation, first: int = 0) -> None:
        if self._as_solution is not None:
            x = self._as_solution(valid)
            self._withdraw(
                lambda cut: cut.violation(x) > _REFUTED * (1 + abs(getattr(cut, "lower", 0.0))), first
            )

    def _withdraw(self, is_refuted: Callable[[AnyCut], bool], first: int = 0) -> None:
        for entry in self.pool.entries[first:] if self.pool else ():
            if not entry.withdrawn and entry.family != "no_good" and is_refuted(entry.cut):
                entry.withdrawn = True
                self.bounds.withdraw_from(entry.position)
                reason = (
                    f"to the assumption that {entry.cut.assumes}" if entry.cut.assumes else "to its validity"
                )
                self.warn(
                    f"a {entry.family} cut met a counter-example {reason}, and was withdrawn with its bounds"
                )

    def _check_crossing(self) -> None:
        if self.bounds.withdraw_above(self.subproblems.best_objective):
            self.warn("a bound passed the cost of a valid schedule, and was withdrawn")
            self.stop("numerical_trouble")
