"""The master that holds the dispatch: its program, and how to read and write its columns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..models.assembly.blocks import Axis
from ..models.assembly.capacity import capacity_rows
from ..models.commitment import rounded
from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints, Program
from .auxiliary import AuxiliaryColumns
from .follower import Evaluation
from .inequalities import AnyCut, Linear

_INTO_BID = 1e-7  # output above a bid's floor, in the matrices' scale, that is not an LP's error
_INTEGER = 1e-5  # ten times the MIP solvers' integrality tolerance


@dataclass(frozen=True, eq=False)
class Columns:
    """Where things stand in a master that holds the dispatch: z, then x_p, then each hour's gas cost.

    Where stored gas links the hours, cuts hold only the sum of their gas costs, and one alone means nothing.
    """

    x_p: int
    burn: Ints  # by plant and hour
    gas_cost: Ints  # by hour


class MasterLayout:
    """Cut families may append `auxiliary` columns to those of `columns`."""

    def __init__(self, matrices: Matrices, alpha: float) -> None:
        m = self.matrices = matrices
        self.alpha = alpha
        gas_cost = len(m.z) + len(m.x_p) + np.arange(m.case.hours if len(m.x_g) else 0)
        self.columns = Columns(len(m.z), len(m.z) + m.x_p["burn"], gas_cost)
        self.auxiliary = AuxiliaryColumns(len(m.z) + len(m.x_p) + len(gas_cost))

    def program(self) -> Program:
        """Commitment and dispatch, with each hour's gas cost left to cuts."""
        m = self.matrices
        floor = self._by_hour(_least_cost(m.c_g, m.x_g))
        program = m.commitment(self.alpha).with_columns(np.full(len(floor), 1 - self.alpha), floor, np.inf)
        lower = program.lower.copy()
        lower[np.append(self.columns.burn, self.columns.x_p + m.heat_cones[:, 1])] = 0
        capacity = capacity_rows(m)
        return replace(program, lower=lower).with_rows(capacity.matrix, capacity.lower)

    def _by_hour(self, gas_cost: Floats) -> Floats:
        return np.bincount(self.matrices.x_g.hour, gas_cost, len(self.columns.gas_cost)).astype(float)

    def least_follower_cost(self) -> float:
        """Only offers at negative prices can take it below zero."""
        m, alpha = self.matrices, self.alpha
        return float(alpha * _least_cost(m.c_p, m.x_p).sum() + (1 - alpha) * _least_cost(m.c_g, m.x_g).sum())

    def as_solution(self, evaluation: Evaluation) -> Floats:
        """The follower's answer in the master's columns, without the auxiliary ones."""
        m = self.matrices
        x_p, x_g = np.split(evaluation.x, [len(m.x_p)])
        return np.concatenate([evaluation.z, x_p, self._by_hour(m.c_g * x_g)])

    def with_free_bids(self, master: Program, cuts: Iterable[AnyCut]) -> Program:
        """The master with the bid binaries made continuous in the hours where no cut holds them.

        There the dispatch says which bids are selected, unless reserve could count on more of them.
        """
        m = self.matrices
        if any(m.case.reserve_mw):
            return master
        forms = [form for cut in cuts for form in cut.forms]
        held = np.concatenate([np.empty(0, dtype=np.int64), *(form.columns for form in forms)])
        bid = m.z["bid"]
        free = bid[:, ~np.isin(np.arange(m.case.hours), m.z.hour[held[held < len(m.z)]])]
        return replace(master, integer=np.setdiff1d(master.integer, free))

    def commitment_of(self, x: Floats) -> Floats:
        """The exact z of a dispatch master's solution. A bid is selected if output reaches into it."""
        m, bids = self.matrices, self.matrices.bids
        above = m.x_p.take(x[self.columns.x_p :], "above_minimum")[m.units.bid_unit[bids.row]]
        z, value = x[: len(m.z)].copy(), x[bids.selected]
        reached = (above > m.units.bid_floor[bids.row] + _INTO_BID) & (value > _INTEGER)
        z[bids.selected] = np.where(bids.rank[:, None] > 1, reached | (value > 1 - _INTEGER), value)
        return rounded(m, z)

    def marginal_within(self, zone: int, cap: float, hour: int) -> tuple[Linear, ...]:
        """For each plant of the zone that has such bids: 1 if its marginal bid's cap is `cap` or less."""
        bids = self.matrices.bids
        low = (bids.zone == zone) & (bids.caps[:, hour] <= cap)
        forms = []
        for plant in np.unique(bids.plant[low]):
            own = low & (bids.plant == plant)
            plus, minus = bids.selected[own, hour], bids.above[own, hour]
            plus, minus = np.setdiff1d(plus, minus), np.setdiff1d(minus, plus)
            forms.append(Linear(np.concatenate([plus, minus]), np.repeat([1, -1], [len(plus), len(minus)])))
        return tuple(forms)


def _least_cost(cost: Floats, columns: Axis) -> Floats:
    """By column, over its range."""
    return cost * np.select([cost < 0, cost > 0], [columns.most, columns.least])
