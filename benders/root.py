"""The master's linear relaxation, cut until its bound stalls."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..cuts.contracts import Candidate, Cut
from ..cuts.pool import VIOLATED, Entry
from ..cuts.relaxation import as_rows
from ..cuts.unit_pricing import gains_if_free, is_huge, with_held
from ..heuristics.self_scheduling import SelfSchedules
from ..solvers.highs import WarmLp
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import ConicResult
from .run import Run

_STALLED_ROUNDS = 3
_PRICINGS = 2
_MARGINS = (0.04, 0.15, 0.6)
_WORTH_FREEING = 2e-3


class Root:
    """`program` holds the pool's `entries`. `lp` is its LP, in which a huge case has some decisions held."""

    def __init__(self, run: Run, program: Program, entries: list[Entry], has_dispatch: bool) -> None:
        m = run.subproblems.matrices
        self._run, self._entries, self.program = run, entries, program
        self._on = self._off = np.zeros(m.z["on"].shape, dtype=bool)
        self._holds: Iterator[tuple[Flags, Flags]] = iter(())
        if has_dispatch and is_huge(m):
            self._holds = map(SelfSchedules(m).settled, _MARGINS)
            self._on, self._off = next(self._holds)
        self.lp = WarmLp(with_held(m, program, self._on, self._off))
        self.x: Floats | None = None

    def solve(self, separate: Callable[[Candidate], list[Entry]], size: int, rounds: int) -> None:
        """`separate` sees the first `size` columns."""
        run, m = self._run, self._run.subproblems.matrices
        for left in reversed(range(_PRICINGS + len(_MARGINS))):
            result, held = self._cut(separate, size, rounds), np.asarray((self._on | self._off).any(axis=1))
            if not held.any() or run.finished:
                break
            if result.status == "optimal":
                with run.clock.timing("master"):
                    gains = gains_if_free(run.subproblems, self.program, result, held)
                if gains is None:
                    break
                run.prove(result.objective - gains.sum(), cuts=self._entries)
                if gains.sum() <= max(_WORTH_FREEING, run.gap / 2) * abs(result.objective) or not left:
                    break
                on = off = (gains <= 1e-6 * abs(result.objective))[:, None]
            else:
                on, off = next(self._holds, (False, False))
            self._on, self._off = self._on & on, self._off & off
            self.lp = WarmLp(with_held(m, self.program, self._on, self._off))
        run.report()

    def _cut(self, separate: Callable[[Candidate], list[Entry]], size: int, rounds: int) -> ConicResult:
        run, stalled, last = self._run, 0, -math.inf
        while True:
            with run.clock.timing("master"):
                result = self.lp.solve(run.clock.left)
            if result.status != "optimal":
                return result
            self.x = x = result.x[:size]
            run.subproblems.tolerance = 0.1 * run.gap * abs(result.objective)
            if not (self._on | self._off).any():
                run.prove(result.objective, cuts=self._entries)
            stalled = stalled + 1 if result.objective < last + run.subproblems.tolerance else 0
            last, rounds = result.objective, rounds - 1
            if stalled >= _STALLED_ROUNDS or rounds < 0 or run.finished:
                return result
            new = [(entry, entry.cut) for entry in separate(Candidate(x)) if isinstance(entry.cut, Cut)]
            if not any(cut.violation(x) > VIOLATED for _, cut in new):
                return result
            rows = as_rows([cut for _, cut in new], len(result.x))
            self._entries = self._entries + [entry for entry, _ in new]
            self.program = self.program.with_rows(rows.matrix, rows.lower)
            self.lp.add(rows)
