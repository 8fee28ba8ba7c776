"""A master's program with cuts written into it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..solvers.program import Floats, Program, Rows
from ..subproblems.inequalities import AnyCut, AtMost, Cut, Disjunction, Linear, last_column, row
from .conditioning import kept_whole

_AT_LIMIT = 1e-7  # a form this far past its limit meets it, within an LP's tolerance


def as_rows(cuts: Sequence[Cut], columns: int) -> Rows:
    starts = np.cumsum([0, *(len(cut.form.columns) for cut in cuts)])
    where = np.concatenate([np.empty(0, dtype=np.int64), *(cut.form.columns for cut in cuts)])
    weights = np.concatenate([np.empty(0), *(cut.form.weights for cut in cuts)])
    matrix = sparse.csr_array((weights, where, starts), (len(cuts), columns))
    matrix.sum_duplicates()
    return Rows(matrix, np.array([cut.lower for cut in cuts], dtype=float))


class Relaxation:
    """`program` is the base with the cuts' rows, and after the base's columns those that disjunctions need.

    All the limits on one form share the incremental formulation: an ordered binary for each, and one row in
    which each takes its step off the big-M. That is their convex hull, far tighter than a big-M for each.
    """

    def __init__(self, base: Program, cuts: Iterable[AnyCut]) -> None:
        cuts = list(cuts)
        self._size = self.base_size = len(base.cost)
        self._increments: dict[tuple[bytes, float], tuple[int, AtMost]] = {}
        self._triggers: dict[frozenset[bytes], tuple[int, tuple[Linear, ...]]] = {}
        disjunctions = [cut for cut in cuts if isinstance(cut, Disjunction)]
        rows = self._add_increments([o for cut in disjunctions if len(cut.options) > 1 for o in cut.options])
        binaries = np.arange(self.base_size, self._size)
        rows += [each for cut in disjunctions for each in self._add_trigger(cut.when)]
        rows += [each for cut in cuts for each in self._plain_rows(cut) or ()]
        program = base.with_columns(np.zeros(self._size - self.base_size), 0, 1)
        written = as_rows(kept_whole(rows, program.lower, program.upper), self._size)
        program = replace(program, integer=np.concatenate([base.integer, binaries]))
        self.program = program.with_rows(written.matrix, written.lower)

    def _add_increments(self, options: list[AtMost]) -> list[Cut]:
        by_form: dict[bytes, dict[float, AtMost]] = {}
        for option in options:
            by_form.setdefault(option.form.key, {})[option.limit] = option
        rows = []
        for key, by_limit in by_form.items():
            limits = sorted(by_limit)
            form, ceiling = by_limit[limits[0]].form, max(option.ceiling for option in by_limit.values())
            steps = np.arange(self._size, self._size + len(limits))
            self._size += len(limits)
            self._increments |= {
                (key, limit): (int(k), by_limit[limit]) for limit, k in zip(limits, steps, strict=True)
            }
            rows += [Cut(Linear([step + 1, step], [1, -1]), 0) for step in steps[:-1]]
            rows.append(row(-ceiling, (-1, form), (-1, Linear(steps, np.diff([*limits, ceiling])))))
        return rows

    def _add_trigger(self, when: tuple[Linear, ...]) -> list[Cut]:
        """A column that is at least each form. It need not be a binary."""
        key = frozenset(form.key for form in when)
        if len(when) < 2 or key in self._triggers:
            return []
        self._triggers[key] = (self._size, when)
        self._size += 1
        return [row(0, (1, self._size - 1), (-1, form)) for form in when]

    def rows_for(self, cut: AnyCut) -> list[Cut] | None:
        """The cut over this program's columns, or None if it needs a column that is not there."""
        rows = self._plain_rows(cut)
        return rows and kept_whole(rows, self.program.lower, self.program.upper)

    def _plain_rows(self, cut: AnyCut) -> list[Cut] | None:
        if last_column(cut) >= self.base_size:
            return None
        if isinstance(cut, Cut):
            return [cut]
        shared = self._triggers.get(frozenset(form.key for form in cut.when))
        triggers = [Linear([shared[0]])] if shared else list(cut.when)
        if len(cut.options) == 1:
            (option,) = cut.options
            room = option.ceiling - option.limit
            if not triggers:
                return [row(-option.limit, (-1, option.form))]
            return [row(-option.ceiling, (-1, option.form), (-room, trigger)) for trigger in triggers]
        steps = [self._increments.get((option.form.key, option.limit)) for option in cut.options]
        if None in steps:
            return None
        some = Linear([step[0] for step in steps if step])
        return [row(0, (1, some), (-1, trigger)) for trigger in triggers] or [Cut(some, 1)]

    def extended(self, x: Floats) -> Floats:
        """A solution of the base, with the values it implies for the added columns."""
        full = np.concatenate([x, np.zeros(self._size - self.base_size)])
        for column, option in self._increments.values():
            full[column] = option.form(x) <= option.limit + _AT_LIMIT
        for column, when in self._triggers.values():
            full[column] = max(form(x) for form in when)
        return full
