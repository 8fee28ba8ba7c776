"""Closing independent hours one by one, on the follower's word alone.

Where the follower's hours share no row, its cost and its verdict in an hour depend only on that hour's part
of z, the hour's *pattern*. So what one evaluation shows holds whatever is committed in the other hours, and
the master needs as many rounds as one hour has patterns, not as many as the day has.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints
from ..subproblems.follower import Evaluation
from ..subproblems.incumbent import Incumbent
from ..subproblems.inequalities import Cut, Linear, row
from ..subproblems.problem import Problem
from ..subproblems.subproblems import Subproblems
from .contracts import Candidate, Separator
from .no_good import no_good

_MARGIN = 1e-7  # the share of an hour's cost that is given up for the follower's error


@dataclass(frozen=True)
class HourClosingCuts:
    """With d for the number of an hour's binaries that differ from a pattern that the follower has met:

        d >= 1                                          if the pattern is invalid, or has no dispatch
        the follower's cost in the hour >= f - (f - least) d    if it costs f (Laporte and Louveaux 1993)

    They need no convexity, and no fact about prices. Other families do better where they apply, so a
    pattern is cut only when the master returns to it.
    """

    name: str = "hour_closing"
    needs: ClassVar[tuple[str, ...]] = ("gas_hours_separate",)

    def unsuited(self, subproblems: Subproblems) -> str:
        m = subproblems.matrices
        if m.case.hours == 1 or not subproblems.has_gas:
            return "the case has a single hour, or no gas network"
        if not subproblems.has_small_hours:
            return "an hour has more decisions than small_hour_decisions"
        return "" if _dispatch_hours_separate(m) else "ramps or stored energy link the hours' dispatch"

    def start(self, subproblems: Subproblems) -> Separator:
        return _Separator(subproblems, subproblems.incumbent)


def _dispatch_hours_separate(m: Matrices) -> bool:
    """Each power row holds columns of its own hour alone, and of z only binaries."""
    entries = [(sparse.coo_array(m.A), m.x_p), (sparse.coo_array(m.B), m.z)]
    return np.isin(m.B.indices, m.leader(1.0).integer).all().item() and all(
        (m.power_rows.hour[each.row] == axis.hour[each.col]).all() for each, axis in entries
    )


class _Separator:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        m = problem.matrices
        self._problem, self._incumbent, self._binaries = (
            problem,
            incumbent,
            np.union1d(m.decisions, m.B.indices),
        )
        self._hour = np.concatenate([m.z.hour, m.x_p.hour, np.arange(m.case.hours)])
        self._cost = np.where(np.arange(len(self._hour)) < len(m.z), 0.0, problem.cost)
        self._least = problem.least_hour_costs()
        self._met: set[tuple[int, bytes]] = set()
        self._judged: set[tuple[int, bytes]] = set()

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        found, problem = candidate.evaluation, self._problem
        if found is None or found.status == "failed":
            return
        m, hours = problem.matrices, problem.matrices.case.hours
        costs = problem.hour_costs(found) if np.isfinite(found.objective) else None
        for hour in range(hours):
            own: Ints = self._binaries[m.z.hour[self._binaries] == hour]
            differs, pattern = no_good(own, found.z), (hour, np.rint(found.z[own]).astype(bool).tobytes())
            if pattern not in self._met:
                self._met.add(pattern)
                continue
            is_suspect = found.status != "valid" and (costs is None or found.broken_hours[hour])
            if is_suspect and pattern not in self._judged and self._is_ruled_out(found, pattern):
                yield differs
            elif costs is not None:
                yield from self._cost_cut(candidate.x, hour, float(costs[hour]), differs)

    def _cost_cut(self, x: Floats, hour: int, cost: float, differs: Cut) -> Iterator[Cut]:
        columns = np.flatnonzero(self._hour == hour)
        form, cost = Linear(columns, self._cost[columns]), cost - _MARGIN * (1 + abs(cost))
        if form(x) < cost - self._problem.tolerance(cost):
            room = max(cost - self._least[hour], 0.0)
            yield row(cost - room * (1 - differs.lower), (1, form), (room, differs.form), sets_aside=True)

    def _is_ruled_out(self, found: Evaluation, pattern: tuple[int, bytes]) -> bool:
        """Whether the pattern spoils a schedule that is valid in every other hour."""
        best, clock = self._incumbent.best, self._incumbent.clock
        if best is None:
            return False
        self._judged.add(pattern)
        clock.check()
        z = np.where(self._problem.matrices.z.hour == pattern[0], found.z, best.z)
        with clock.timing("subproblems"):
            return self._incumbent.follower.evaluate(z, clock.left).status in ("invalid", "infeasible")
