"""A master's program with cuts written into it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers.program import Floats, Program, Rows
from .contracts import AnyCut, AtMost, Cut, Disjunction, Linear


def as_rows(cuts: Sequence[Cut], columns: int) -> Rows:
    starts = np.cumsum([0, *(len(cut.form.columns) for cut in cuts)])
    where = np.concatenate([np.empty(0, dtype=np.int64), *(cut.form.columns for cut in cuts)])
    weights = np.concatenate([np.empty(0), *(cut.form.weights for cut in cuts)])
    matrix = sparse.csr_array((weights, where, starts), (len(cuts), columns))
    matrix.sum_duplicates()
    return Rows(matrix, np.array([cut.lower for cut in cuts], dtype=float))


def _row(parts: Iterable[tuple[Linear, float]], lower: float) -> Cut:
    columns, weights = zip(*((form.columns, factor * form.weights) for form, factor in parts), strict=True)
    return Cut(Linear(np.concatenate(columns), np.concatenate(weights)), lower)


class Relaxation:
    """`program` is the base with the cuts' rows, and after the base's columns those that disjunctions need.

    All the limits on one form make a ladder: a binary for each, ordered, and a single row in which each
    takes its step off the ceiling. That is the convex hull of the limits, far tighter than a big-M each.
    """

    def __init__(self, base: Program, cuts: Iterable[AnyCut]) -> None:
        cuts = list(cuts)
        self._size = self._base_size = len(base.cost)
        self._rungs: dict[tuple[bytes, float], tuple[int, AtMost]] = {}
        self._switches: dict[frozenset[bytes], tuple[int, tuple[Linear, ...]]] = {}
        disjunctions = [cut for cut in cuts if isinstance(cut, Disjunction)]
        rows = self._add_ladders([o for cut in disjunctions if len(cut.options) > 1 for o in cut.options])
        binaries = np.arange(self._base_size, self._size)
        rows += [row for cut in disjunctions for row in self._add_switch(cut.when)]
        rows += [row for cut in cuts for row in self.rows_for(cut) or ()]
        written = as_rows(rows, self._size)
        program = base.with_columns(np.zeros(self._size - self._base_size), 0, 1)
        program = replace(program, integer=np.concatenate([base.integer, binaries]))
        self.program = program.with_rows(written.matrix, written.lower)

    def _add_ladders(self, options: list[AtMost]) -> list[Cut]:
        ladders: dict[bytes, dict[float, AtMost]] = {}
        for option in options:
            ladders.setdefault(option.form.key, {})[option.limit] = option
        rows = []
        for key, ladder in ladders.items():
            limits = sorted(ladder)
            form, ceiling = ladder[limits[0]].form, max(option.ceiling for option in ladder.values())
            rungs = np.arange(self._size, self._size + len(limits))
            self._size += len(limits)
            self._rungs |= {
                (key, limit): (int(k), ladder[limit]) for limit, k in zip(limits, rungs, strict=True)
            }
            rows += [Cut(Linear([rung + 1, rung], [1, -1]), 0) for rung in rungs[:-1]]
            rows.append(_row([(form, -1), (Linear(rungs, np.diff([*limits, ceiling])), -1)], -ceiling))
        return rows

    def _add_switch(self, when: tuple[Linear, ...]) -> list[Cut]:
        """A column that is at least each form. It need not be a binary."""
        key = frozenset(form.key for form in when)
        if len(when) < 2 or key in self._switches:
            return []
        self._switches[key] = (self._size, when)
        self._size += 1
        return [_row([(Linear([self._size - 1]), 1), (form, -1)], 0) for form in when]

    def rows_for(self, cut: AnyCut) -> list[Cut] | None:
        """The cut over this program's columns, or None if it needs a column that is not there."""
        if isinstance(cut, Cut):
            return [cut]
        switch = self._switches.get(frozenset(form.key for form in cut.when))
        triggers = [Linear([switch[0]])] if switch else list(cut.when)
        if len(cut.options) == 1:
            (option,) = cut.options
            room = option.ceiling - option.limit
            if not triggers:
                return [_row([(option.form, -1)], -option.limit)]
            return [_row([(option.form, -1), (trigger, -room)], -option.ceiling) for trigger in triggers]
        rungs = [self._rungs.get((option.form.key, option.limit)) for option in cut.options]
        if None in rungs:
            return None
        some = Linear([rung[0] for rung in rungs if rung])
        return [_row([(some, 1), (trigger, -1)], 0) for trigger in triggers] or [Cut(some, 1)]

    def extended(self, x: Floats) -> Floats:
        """A solution of the base, with the values it implies for the added columns."""
        full = np.concatenate([x, np.zeros(self._size - self._base_size)])
        for column, option in self._rungs.values():
            full[column] = option.form(x) <= option.limit + 1e-7
        for column, when in self._switches.values():
            full[column] = max(form(x) for form in when)
        return full
