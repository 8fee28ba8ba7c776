"""The real gas network: the flow equation in every pipe, and stations that close."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.clarabel import Clarabel
from ..solvers.ipopt import Curved, solve_locally
from ..solvers.program import Flags, Floats, Ints, Program, identity, stacked, widened
from ..solvers.protocols import ConicResult
from .passages import Passages

_MISSING = 1e-5  # in the matrices' scale: less is what an interior point leaves behind
_OVER_GAS, _OVER_POWER = 100.0, 10.0  # the price of missing gas, over the dearest cost on each side
_TYPICAL = 0.1  # the quantile of the gas costs that counts as 1: most of them are prices of shedding
_TOLL = 1e-6  # in a typical gas price: with none, an interior point would send gas round a loop of stations
_SAME_COST = 1e-6  # as a share
_ROUGH_FIRST = (2, 0, 3)  # Clarabel's attempts: a start need not be exact
_GAIN = 1e-5  # as a share of the gas cost: after a round that gains less, no more stations close
_MOST_ROUNDS = 6  # of closing and opening stations; each lowers the cost, and few networks need three


@dataclass(frozen=True, eq=False)
class State:
    """A local optimum. If it is `short`, some gas had to appear or vanish, and the prices say where.

    `x` and `duals` run over the columns and rows of `tangent`, whose first ones are those of the program
    that was given. `tangent` is that program on the real network, to first order, with costs in `unit`.
    """

    status: Literal["optimal", "short", "infeasible", "failed"]
    x: Floats
    duals: Floats
    tangent: Program
    unit: float
    far: float  # the price of missing gas, in `unit`
    is_open: Flags  # by passage
    curvature: Floats  # the Lagrangian's Hessian, which is diagonal

    @property
    def cost(self) -> float:
        """In `unit`, with what is missing. Infinite if there is no answer."""
        return float(self.tangent.cost @ self.x) if len(self.x) else math.inf

    @property
    def reduced(self) -> Floats:
        """The columns' reduced costs."""
        return self.tangent.cost - self.duals @ self.tangent.matrix

    def result(self, program: Program) -> ConicResult:
        """Over the columns and rows of the program that was given, and in its costs."""
        if self.status != "optimal":
            return ConicResult(
                "failed" if self.status == "failed" else "infeasible", np.empty(0), np.empty(0)
            )
        x, duals = self.x[: len(program.cost)], self.duals[: len(program.row_lower)] * self.unit
        return ConicResult("optimal", x, duals, float(program.cost @ x) + program.offset)


class RealNetwork:
    """It solves programs that hold the gas side of two-way matrices, or some hours of it, and anything else.

    `rows` and `columns` say where each gas row and each column of x_g stands in those programs, or are -1.
    Their cones are the plants' heat curves, which here hold as equations.
    """

    def __init__(self, m: Matrices, rows: Ints, columns: Ints) -> None:
        self._m, self._columns = m, np.append(columns, -1)
        self.balance = _present(rows[m.gas_rows.index("balance")])
        self._envelope = _present(np.append(rows, -1)[m.gas_rows.index("envelope")])

    def solve(self, program: Program, like: State | None = None) -> State:
        """From the optimum of the relaxation with every station open, so that a program has one answer.

        It is quicker from the state of a program `like` it, which differs only in costs and limits.
        """
        size, rows = len(program.cost), len(program.row_lower)
        passages = Passages(self._m, self._columns, size)
        curved, unit, far = self._curved(program, passages)
        whole, is_open = curved.program, np.ones(len(passages.flow), dtype=bool)
        best, ties = (
            State("failed", np.empty(0), np.empty(0), whole, unit, far, is_open, np.empty(0)),
            slice(rows, None),
        )
        if like is not None:
            found, is_open = ConicResult("optimal", like.x, like.duals * like.unit / unit), like.is_open
            is_open = is_open | passages.wanted(is_open, like.x, like.reduced)
        elif (found := self._relaxed(curved, program, passages.floor(is_open))).status != "optimal":
            return replace(best, status=found.status)
        may_reopen, gas = like is None, _present(self._columns)
        for _ in range(_MOST_ROUNDS):
            row_lower, upper = whole.row_lower.copy(), whole.upper.copy()
            row_lower[ties], upper[passages.flow[~is_open]] = passages.floor(is_open), 0.0
            curved = replace(curved, program=replace(whole, row_lower=row_lower, upper=upper))
            if (found := solve_locally(curved, found)).status != "optimal":
                break
            status = "short" if found.x[size:].max(initial=0.0) > _MISSING else "optimal"
            state = State(
                status,
                found.x,
                found.duals,
                curved.tangent(found.x),
                unit,
                far,
                is_open,
                curved.curvature(found),
            )
            gain = best.cost - state.cost
            if gain > 0 and not passages.undecided(is_open).any():
                best = state
            if gain > _GAIN * (1 + abs(whole.cost[gas] @ state.x[gas])) or best.status != "optimal":
                pressing = state.duals[rows : len(row_lower)]
                is_open = passages.next_states(is_open, state.x, pressing, state.reduced)
            if (is_open == state.is_open).all():
                if not (may_reopen and (wanted := passages.wanted(best.is_open, best.x, best.reduced)).any()):
                    break
                is_open, may_reopen = (
                    best.is_open | wanted,
                    False,
                )  # the pressures may move to meet their ties
        return best

    def _relaxed(self, curved: Curved, program: Program, floor: Floats) -> ConicResult:
        """With the envelope in place of the flow equation. It is infeasible only if the real network is."""
        convex = replace(curved.program, row_lower=np.append(program.row_lower, floor), cones=program.cones)
        for attempt in _ROUGH_FIRST:
            if (found := Clarabel().solve(convex, attempt=attempt)).status != "failed":
                break
        return replace(found, duals=np.append(found.duals, np.zeros(len(curved.linear.indptr) - 1)))

    def _curved(self, program: Program, passages: Passages) -> tuple[Curved, float, float]:
        """With the ties as its last rows. Gas may appear or vanish, and a tie break, at a far price."""
        gas_cost = program.cost[_present(self._columns)]
        unit = float(np.quantile(gas_cost[gas_cost > 0], _TYPICAL)) if (gas_cost > 0).any() else 1.0
        far = max(_OVER_GAS * gas_cost.max(initial=unit), _OVER_POWER * program.cost.max(initial=0.0)) / unit
        row_lower, rows = program.row_lower.copy(), identity(len(program.row_lower))
        row_lower[self._envelope] = -np.inf
        cost = program.cost / unit
        cost[passages.flow] += _TOLL
        linear = replace(program.without_cones(), cost=cost, row_lower=row_lower, offset=0.0)
        gas = sparse.csr_array(rows[self.balance].T)
        linear = linear.with_rows(passages.ties, np.zeros(passages.ties.shape[0]))
        elastic = stacked([[gas, -gas, None], [None, None, passages.slack]])
        linear = linear.with_columns(np.full(elastic.shape[1], far), 0, np.inf, elastic)
        pick = identity(len(linear.cost))
        output, square, _ = program.cones.T
        friction = widened(self._friction(len(program.cost)), len(linear.cost))
        straight = stacked([[sparse.csr_array(friction.shape)], [pick[square]]])
        return Curved(linear, straight, stacked([[friction], [-pick[output]]])), unit, far

    def _friction(self, size: int) -> sparse.csr_array:
        """inlet² - outlet² - resistance * flow * |flow|, for each pipe and hour in which it is not shut."""
        m, arcs, pipes = self._m, self._m.arcs, self._m.arcs.of["pipes"]
        flow, pressure = self._columns[m.x_g["pipe"]], self._columns[m.x_g["pressure"]]
        pipe, hour = np.nonzero((flow >= 0) & ~arcs.is_shut[pipes])
        resistance = arcs.resistance[pipe, 0] * (m.scale.mmbtu / m.scale.bar) ** 2
        columns = np.concatenate(
            [pressure[arcs.tail[pipe], hour], pressure[arcs.head[pipe], hour], flow[pipe, hour]]
        )
        weights = np.concatenate([np.ones(len(pipe)), -np.ones(len(pipe)), -resistance])
        return sparse.csr_array((weights, (np.tile(np.arange(len(pipe)), 3), columns)), (len(pipe), size))


def is_cheaper(one: float, other: float) -> bool:
    """Whether one cost is under the other by more than the solvers' errors."""
    return one + _SAME_COST * (1 + abs(one)) < other


def _present(positions: Ints) -> Ints:
    return positions[positions >= 0]
