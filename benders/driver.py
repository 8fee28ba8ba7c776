"""The cutting-plane loop that every built-in strategy runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..cuts.contracts import Candidate, Cut, CutFamily
from ..cuts.follower import Evaluation
from ..cuts.no_good import no_good
from ..cuts.pool import VIOLATED, Entry
from ..cuts.relaxation import Relaxation, as_rows
from ..heuristics.neighbourhood import fixed_outside, in_doubt
from ..models.commitment import rounded
from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Program, Rows
from ..solvers.protocols import MipRequest, MipResult, MipSolver
from .root import Root
from .run import Run

_LOOSEST_GAP = 1e-3
_NEAR = 3e-3
_EXTRA_SOLUTIONS = 1
_FAILURES = 3
_MOST_DEFERRED = 8
_EVALUATING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Master:
    """A relaxation whose first columns are z, and how to treat it.

    `as_solution` writes a schedule in its columns. `assumptions` are those under the program itself.
    `warm` hands the solver the best schedule to start from, in place of a cutoff. `nearby_rounds` is
    the most quick, restricted solves after each full one.
    """

    program: Program
    solver: MipSolver
    as_solution: Callable[[Evaluation], Floats] | None = None
    assumptions: tuple[str, ...] = ()
    has_dispatch: bool = False
    lazy: bool = True
    warm: bool = False
    nearby_rounds: int = 0


@dataclass
class _Tree:
    """One solve of the master. Its latest solution is `waiting` to be evaluated, from the time `due`."""

    entries: list[Entry]
    relaxation: Relaxation
    bound: float = -math.inf
    given: Evaluation | None = None
    solutions: list[Floats] = field(default_factory=list)
    deferred: list[Entry] = field(default_factory=list)
    waiting: Floats | None = None
    due: float = 0.0


class Driver:
    """`after(candidate)` is called for each whole solution of the master that was separated."""

    def __init__(
        self,
        run: Run,
        master: Master,
        families: Sequence[CutFamily],
        after: Callable[[Candidate], None] = lambda _: None,
    ) -> None:
        self._run, self._master, self._after = run, master, after
        self._subproblems, self._clock = run.subproblems, run.clock
        self._size = len(master.program.cost)
        self._lazy = master.lazy and master.solver.lazy_cuts
        self._contested = np.zeros(run.subproblems.matrices.z["on"].shape, dtype=bool)
        self._earlier: list[Floats] = []
        self.pool = run.open_pool(master.program, master.as_solution)
        self._separators = [(family.name, family.start(run.subproblems)) for family in families]

    def _relaxation(self, entries: list[Entry]) -> Relaxation:
        base, cuts = self._master.program, [entry.cut for entry in entries]
        if self._master.has_dispatch and not self._lazy:
            base = self._subproblems.with_free_bids(base, cuts)
        return Relaxation(base, cuts)

    def solve_root(self, rounds: int) -> Root:
        """Cut the linear relaxation, for a master that rests on no assumption of its own."""
        entries = self.pool.active()
        root = Root(self._run, self._relaxation(entries).program, entries, self._master.has_dispatch)
        root.solve(self.separate, self._size, rounds)
        return root

    def close_gap(self) -> None:
        """Solve the master, and cut its solutions off, until the gap closes or the run must stop."""
        run, failures, tight = self._run, 0, True
        while not run.finished:
            entries = self.pool.active()
            tree = _Tree(entries, self._relaxation(entries))
            result = self._solve(tree, tight)
            if result.status == "failed":
                failures += 1
                if failures >= _FAILURES:
                    run.warn(f"the master solver {self._master.solver.name} failed")
                    run.stop("numerical_trouble")
                continue
            run.prove(result.bound, self._master.assumptions, tree.entries)
            if result.status == "infeasible" and not any(entry.withdrawn for entry in tree.entries):
                return
            if result.x is None or run.finished or result.status == "stopped":
                continue
            self._note_contested(result.x, tree.solutions[-3:])
            solutions = [x for x in tree.solutions if self._is_near(x, result.x)][-_EXTRA_SOLUTIONS:]
            for x in solutions:
                self._cut_off(x, final=False)
            tight = self._cut_off(result.x[: self._size], final=True).status == "valid"
            run.next_iteration()
            if not tight:
                self._cut_nearby(result.x[: self._size])

    def _note_contested(self, x: Floats, others: list[Floats]) -> None:
        best = self._subproblems.best
        for other in [*others, *self._earlier, *([best.z] if best else [])]:
            self._contested |= in_doubt(self._subproblems, x, other)
        self._earlier = [x]

    def _cut_nearby(self, x: Floats) -> None:
        """Find more cuts from quick solves that let only those units change which have changed before.

        Such a solve proves no bound, but the cuts that remove its solutions are as valid as any.
        """
        run = self._run
        for _ in range(self._master.nearby_rounds):
            if run.finished or not self._contested.any():
                return
            program = fixed_outside(
                self._subproblems, self._relaxation(self.pool.active()).program, x, self._contested
            )
            request = MipRequest(
                self._clock.left, run.gap / 2, cutoff=run.cutoff, on_progress=lambda _: run.finished
            )
            with self._clock.timing("master"):
                found = self._master.solver.solve(program, request).x
            if found is None:
                return
            known = len(self.pool.entries)
            self._cut_off(found[: self._size], final=False)
            run.next_iteration()
            if not any(e.cut.violation(found) > 10 * VIOLATED for e in self.pool.entries[known:]):
                return

    def separate(self, candidate: Candidate, first_only: bool = False) -> list[Entry]:
        """The families' new cuts. `first_only` stops at the first family that cuts the candidate off."""
        new: list[Entry] = []
        for name, separator in self._separators:
            with self._clock.timing("cuts"):
                new += self.pool.add(name, separator(candidate))
            if first_only and any(entry.cut.violation(candidate.x) > VIOLATED for entry in new):
                break
        return new

    def _solve(self, tree: _Tree, tight: bool) -> MipResult:
        """While its solutions are cut off anyway, the master is solved only as closely as the gap needs."""
        run, master, best = self._run, self._master, self._subproblems.best
        open_gap = (best.objective - run.bound) / max(abs(best.objective), 1e-9) if best else math.inf
        gap = run.gap / 2 if tight else max(run.gap / 2, min(open_gap / 10, _LOOSEST_GAP))
        start = self._news(tree)
        request = MipRequest(
            time_limit=self._clock.left,
            gap=gap,
            cutoff=run.cutoff if start is None else math.inf,
            start=start,
            lazy=self._lazy,
            better=lambda: self._news(tree),
            on_solution=lambda x: self._on_solution(tree, x),
            on_progress=lambda bound: self._on_progress(tree, bound),
        )
        with self._clock.timing("master"):
            return master.solver.solve(tree.relaxation.program, request)

    def _news(self, tree: _Tree) -> Floats | None:
        """The best schedule as a solution of this tree, if the tree wants it and has not had it."""
        master, best = self._master, self._subproblems.best
        if not master.warm or best is None or master.as_solution is None or best is tree.given:
            return None
        tree.given, x = best, tree.relaxation.extended(master.as_solution(best))
        return x if tree.relaxation.program.violation(x) < 1e-5 else None

    def _on_progress(self, tree: _Tree, bound: float) -> bool:
        if math.isfinite(bound) and bound > tree.bound:
            tree.bound = bound
            self._run.prove(
                min(bound, self._subproblems.best_objective), self._master.assumptions, tree.entries
            )
        self._evaluate_if_due(tree)
        return self._run.finished or len(tree.deferred) >= _MOST_DEFERRED

    def _evaluate_if_due(self, tree: _Tree) -> None:
        """Solutions come in bursts, and evaluating every one would take longer than the search itself."""
        began = self._clock.elapsed
        if tree.waiting is not None and began >= tree.due:
            self._evaluate(tree.waiting)
            tree.waiting, tree.due = None, began + (self._clock.elapsed - began) / _EVALUATING_SHARE

    def _on_solution(self, tree: _Tree, whole: Floats) -> Rows | None:
        x = whole[: self._size]
        if self._objective(x) >= self._subproblems.best_objective - 1e-9 * abs(self._objective(x)):
            return None
        tree.solutions.append(x)
        if not self._lazy:
            tree.waiting = x
            return self._evaluate_if_due(tree)
        evaluation = self._evaluate(x)
        if any(entry.cut.violation(x) > VIOLATED for entry in tree.deferred):
            return None
        in_tree = set(tree.entries)
        new = [entry for entry in self.pool.violated(x) if entry not in in_tree] or self._separate(
            x, evaluation, True
        )
        rows = []
        for entry in new:
            written = tree.relaxation.rows_for(entry.cut)
            if written is None:  # it needs new binaries, so it waits for the next tree
                tree.deferred.append(entry)
            else:
                tree.entries.append(entry)
                rows += written
        self._run.next_iteration()
        return as_rows(rows, len(whole)) if rows else None

    def _cut_off(self, x: Floats, final: bool) -> Evaluation:
        """Make sure that the next master does not return x. Only the master's best may cost a no-good."""
        evaluation = self._evaluate(x)
        if not self._run.finished:
            self._separate(x, evaluation, False, final)
        return evaluation

    def _separate(self, x: Floats, evaluation: Evaluation, in_tree: bool, final: bool = False) -> list[Entry]:
        candidate = Candidate(x, evaluation)
        new = self.separate(candidate, first_only=in_tree)
        attained = (
            evaluation.status == "valid"
            and evaluation.objective <= self._objective(x) + self._subproblems.tolerance
        )
        cut_off = any(entry.cut.violation(x) > 10 * VIOLATED for entry in new)
        if (final or (in_tree and not attained)) and not cut_off:
            if evaluation.status == "failed":
                self._set_aside(evaluation.z)
            new += self.pool.add("no_good", [no_good(self._subproblems.matrices, evaluation.z)])
        self._after(candidate)
        return new

    def _set_aside(self, z: Floats) -> None:
        """The follower gave no answer for z, so the bound may never pass what z is known to cost at least."""
        cuts = [
            entry.cut for entry in self.pool.active() if isinstance(entry.cut, Cut) and not entry.cut.assumes
        ]
        program = Relaxation(self._master.program, cuts).program.with_fixed(np.arange(len(z)), z)
        result = WarmLp(program.without_cones()).solve(self._clock.left)
        floor = {"optimal": result.objective, "infeasible": math.inf}.get(result.status, self._run.bound)
        self._run.bounds.unresolved = min(self._run.bounds.unresolved, floor)
        self._run.warn("the follower could not be solved for some commitments; the bound allows for them")

    def _evaluate(self, x: Floats) -> Evaluation:
        subproblems = self._subproblems
        has_dispatch = self._master.has_dispatch
        return subproblems.evaluate(
            subproblems.commitment_of(x) if has_dispatch else rounded(subproblems.matrices, x)
        )

    def _objective(self, x: Floats) -> float:
        return float(self._master.program.cost @ x[: self._size])

    def _is_near(self, x: Floats, best: Floats) -> bool:
        value = self._objective(best)
        return not self._lazy and value + 1e-9 < self._objective(x) < min(
            value + _NEAR * abs(value), self._run.cutoff
        )
