"""Cuts that say that an hour's load and reserve must be covered by whole units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..models.assembly.blocks import ABSENT, Role
from ..models.assembly.capacity import SystemRows, unit_states
from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints
from ..subproblems.inequalities import Cut, Linear
from ..subproblems.subproblems import Subproblems
from .contracts import Candidate, Separator
from .rounding import rounded_knapsack

CAPACITY = "capacity"
_START = 1  # its place among the states of a unit that is on
_SUMS: tuple[tuple[Role, ...], ...] = (("balance", "reserve"), ("balance",), ("reserve",))


@dataclass(frozen=True)
class CapacityCuts:
    """Mixed-integer rounding of each hour's balance, of its reserve row, and of their sum.

    A unit gives at most what its state allows: off, on, lately started or about to stop. A MIP solver sees
    those as separate binaries, and takes many rounds to find cuts as strong. They hold in every schedule.
    """

    name: str = CAPACITY

    def unsuited(self, subproblems: Subproblems) -> str:
        return "" if subproblems.is_plain else "they are for cases of middling size with no gas"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        knapsacks, sums = _Knapsacks(m), [SystemRows(m, *roles) for roles in _SUMS]

        def separate(candidate: Candidate) -> Iterator[Cut]:
            if candidate.evaluation is None:
                x = np.append(candidate.x, 0.0)  # for the absent columns
                for rows in sums:
                    for hour in np.flatnonzero(rows.exists):
                        yield from knapsacks.cut(rows, int(hour), x)

        return separate


class _Knapsacks:
    """A unit's states are off, and then those of `unit_states`. Its bids are padded to one number."""

    def __init__(self, m: Matrices) -> None:
        self._units, (self._states, self._most) = m.units, unit_states(m)
        units, fill = m.units, m.x_p["fill"]
        shape = len(units.ids), units.bid_rank.max(initial=0) + 1
        width, self._fill = np.zeros(shape), np.full((*shape, m.case.hours), ABSENT)
        width[units.bid_unit, units.bid_rank] = units.bid_width[:, 0]
        self._fill[units.bid_unit, units.bid_rank] = np.where(fill == ABSENT, ABSENT, len(m.z) + fill)
        self._floor = np.pad(width.cumsum(axis=1), ((0, 0), (1, 0)))

    def cut(self, rows: SystemRows, hour: int, x: Floats) -> Iterator[Cut]:
        states = self._states[:, hour]
        on, events = np.split(x[states], [1], axis=1)
        shares = np.hstack([1 - on, on - events.sum(axis=1, keepdims=True), events])
        most, dear = self._levels(rows, hour, x, shares[:, 1:])
        sizes = np.pad(most + self._units.minimum * ("balance" in rows.roles), ((0, 0), (1, 0)))

        # Any other column counts with its most, or with its least and the slack, whichever it is nearer to.
        columns, weights, least, greatest = rows.others(hour)
        given = weights * x[columns]
        is_slack = given - least < greatest - given
        needed = rows.needed[hour] - np.where(is_slack, least, greatest).sum()
        slack = Linear(np.append(dear, columns[is_slack]), np.append(np.ones(len(dear)), weights[is_slack]))
        floor = least[is_slack].sum()
        if np.isfinite(needed) and (found := rounded_knapsack(sizes, needed, shares, slack(x) - floor)):
            off, running, changing = np.split(found.weights, [1, 2], axis=1)
            form = Linear(
                np.append(states, slack.columns),
                np.append(np.hstack([running - off, changing - running]), found.slope * slack.weights),
            )
            yield Cut(form, found.lower - off.sum() + found.slope * floor)

    def _levels(self, rows: SystemRows, hour: int, x: Floats, shares: Floats) -> tuple[Floats, Ints]:
        """The most that each unit gives in each state, but for its dear bids; and the columns of those.

        Output is at most a bid's floor, plus what that bid and the dearer ones supply. Output and reserve
        together are at most the same of the hour before, plus the ramp, unless the unit has just started.
        Each unit takes the bid that leaves x nearest to both that level and no slack.
        """
        most, ramps = self._most[:, hour], "reserve" in rows.roles
        if ramps and hour == 0:
            return most, np.empty(0, dtype=np.int64)
        fill = self._fill[:, :, hour - ramps]
        level = self._floor + ramps * self._units.ramp_up
        capped = np.minimum(most[:, None], level[:, :, None])
        if ramps:
            capped[:, :, _START] = most[:, [_START]]
        supplied = np.pad(x[fill][:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
        distance = (capped * shares[:, None]).sum(axis=2) + 2 * supplied
        bid = fill.shape[1] - distance.round(9)[:, ::-1].argmin(axis=1)
        return capped[np.arange(len(bid)), bid], fill[np.arange(fill.shape[1]) >= bid[:, None]]
