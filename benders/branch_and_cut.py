"""Benders decomposition in a single tree: each integer solution is separated as the solver finds it."""

from ..cuts.contracts import Candidate
from ..cuts.pool import Entry
from ..cuts.relaxation import as_rows
from ..solvers.program import Floats, Rows
from .master import Master
from .run import Run
from .separation import Separation
from .tree import Tree


class BranchAndCut(Tree):
    """A solver takes lazy rows but no new columns, so a cut that needs some is deferred to the next tree."""

    def __init__(self, run: Run, master: Master, separation: Separation) -> None:
        super().__init__(run, master, separation)
        self._deferred: list[Entry] = []

    def _on_progress(self, bound: float) -> bool:
        return super()._on_progress(bound) or len(self._deferred) >= self._subproblems.settings.deferred_cuts

    def _on_solution(self, solution: Floats) -> Rows | None:
        if not self._beats_incumbent(solution):
            return None
        candidate = self.evaluate(solution)
        if self._separation.any_violated(self._deferred, candidate):
            return None
        rows = []
        for entry in self._pooled_cuts(candidate) or self._new_cuts(candidate):
            written = self._relaxation.rows_for(entry.cut)
            (self._deferred if written is None else self._entries).append(entry)
            rows += written or ()
        self._run.next_iteration()
        return as_rows(rows, len(solution)) if rows else None

    def _pooled_cuts(self, candidate: Candidate) -> list[Entry]:
        in_tree = set(self._entries)
        violated = self._separation.pool.violated(candidate.padded(0))
        return [entry for entry in self._run.usable(violated) if entry not in in_tree]

    def _new_cuts(self, candidate: Candidate) -> list[Entry]:
        """A solution that the follower attains stays: it is the tree's own incumbent."""
        answer, promised = candidate.evaluation, self._master.cost_of(candidate.x)
        assert answer is not None
        if answer.status == "valid" and answer.objective <= promised + self._subproblems.tolerance(promised):
            return self._separation.separate(candidate, first_only=True)
        return self._separation.cut_off(candidate, first_only=True)
