"""Which power prices to post, where a range of them is optimal.

At a kink in the cost, the last MWh served costs less than the next would. The posted prices are the optimal
ones at which the load pays least: the duals when every load is a little lower. Where an island's load cannot
fall, they are those when it is a little higher. The gas prices stay, as the bids were judged by them.
"""

from __future__ import annotations

import time

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.directions import Directions
from ..solvers.highs_model import HighsModel
from ..solvers.program import Flags, Floats, Ints, Program
from ..subproblems.lazy_lines import Watch
from .price_parts import islands, loads

_NO_LOAD = 1e-3  # the weight of a bus with no load, beside a mean of 1: it only settles that bus's own price
_TILT = 1e-4  # makes all weights differ, so that two hours with one load do not tie
_OPEN_END = 100.0  # times the dearest cost or price: a price that goes this far has no limit
_SAME_PRICE = 1e-3  # $/MWh
_GOLDEN = (5**0.5 - 1) / 2


def posted_duals(
    m: Matrices, z: Floats, x_p: Floats, y_p: Floats, gas_duals: Floats, deadline: float
) -> tuple[Floats, Floats] | None:
    """Optimal duals of the power rows that follow the rule, and each price's range in $/MWh by bus and hour.

    `y_p` and `gas_duals` are the follower's duals over alpha. `None` if there was no answer by `deadline`.
    """
    rows, taken, balance = m.power_rows, m.B @ z, m.power_rows["power_balance"]
    limits = rows.lower - taken, rows.upper - taken, m.x_p.lower, m.x_p.upper
    power = Program(m.c_p - gas_duals @ m.D_p, m.A, *limits, cones=m.heat_cones)
    market = _Market(Directions(power, x_p, y_p, len(m.heat_cones)), balance, Watch.of_follower(m), deadline)
    load = loads(m.case)
    weight = load / max(load.mean(), _NO_LOAD) + _NO_LOAD
    weight *= 1 + _TILT * (np.arange(load.size) * _GOLDEN % 1).reshape(load.shape)
    try:
        last, following = market.duals(-weight), market.duals(weight)
        width = np.abs(following[balance] - last[balance]) * m.scale.usd / m.scale.mw
        width[market.is_open(last) | market.is_open(following)] = np.inf
        if market.is_open(last).any():
            island = islands(m.case)
            last = market.duals(
                np.where(np.isin(island, island[market.is_open(last)]), weight, -weight), True
            )
    except _NoAnswer:
        return None
    return last[: len(rows)], np.where(width > _SAME_PRICE, width, 0.0)


class _NoAnswer(Exception):
    """The time ran out, or the solver failed."""


class _Market:
    """The directions of the power side, with leave to trade at every bus at a price beyond all others."""

    def __init__(self, directions: Directions, balance: Ints, lines: Watch, deadline: float) -> None:
        program, count = directions.program, balance.size
        self._balance, self._deadline, self._first = balance, deadline, directions.duals[balance].ravel()
        self._far = _OPEN_END * max(np.abs(program.cost).max(initial=1.0), np.abs(self._first).max())
        places = np.tile(balance.ravel(), 2), np.arange(2 * count)
        trade = sparse.csr_array((np.repeat([1.0, -1.0], count), places), (len(program.row_lower), 2 * count))
        self._trade = len(program.cost) + np.arange(2 * count)
        program = program.with_columns(np.full(2 * count, self._far), 0.0, np.inf, trade)
        self._reduction = lines.reduce_exactly(program)
        self._program = self._reduction.program if self._reduction else program
        self._model = HighsModel(self._program, {})

    def is_open(self, duals: Floats) -> Flags:
        return np.abs(duals[self._balance]) > self._far / 2

    def duals(self, more_load: Floats, closed: bool = False) -> Floats:
        """With `closed`, a price that has no limit in the direction asked stays at the solver's own."""
        program, more = self._program, more_load.ravel()
        if self._reduction:
            shift = self._reduction.shift(more)
            self._model.bound_rows(
                np.arange(len(shift)), program.row_lower + shift, program.row_upper + shift
            )
        else:
            self._model.bound_rows(self._balance.ravel(), more, more)
        duals = self._solve()
        while closed and (held := np.flatnonzero(self.is_open(duals))).size:
            both = np.append(held, self._balance.size + held)
            self._model.set_cost(self._trade[both], np.append(self._first[held], -self._first[held]))
            duals = self._solve()
        return duals

    def _solve(self) -> Floats:
        highs = self._model.highs
        self._model.set("time_limit", highs.getRunTime() + max(self._deadline - time.monotonic(), 0.0))
        if self._model.run() != "kOptimal":
            raise _NoAnswer
        duals = np.array(highs.getSolution().row_dual)
        return self._reduction.whole_duals(duals) if self._reduction else duals
