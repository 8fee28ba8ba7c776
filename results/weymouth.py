"""Among the optimal gas flows at a fixed burn, those that come nearest to the Weymouth equation.

The model asks only `a² <= b c` of each pipe, which lets pressure fall by more than friction. The excess
`b - a² / c` is concave, so its tangent at the present point, `b - 2 r a + r² c` with `r = a / c`, lies above
it. Each step minimises the gas cost plus a penalty on that tangent (the penalty convex-concave procedure).
A step counts only if it is feasible, no dearer, and lowers the total excess, so the search may stop at any
time. It is a local search: where it ends above zero, a state that meets the equation may still exist.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..models.matrices import Matrices
from ..solvers import Clarabel
from ..solvers.program import Floats, Ints, Program

# All in the matrices' scale, in which the highest pressure is 1.
_MET, _MET_SHARE = 1e-9, 1e-5  # an excess counts as none below this, plus this share of the pipe's drop
_FEASIBLE = 1e-7  # by how much a step may break a row
_NO_DUAL = 1e-6  # a smaller one holds nothing in place
_SAME_COST = 2e-7  # as a share: two solves of one optimum differ by less
_FIRST_PENALTY = 1e-3  # on all the excess, as a share of the cost
_LOWER_PENALTY = 0.1  # after a step that bought a smaller excess with money
_LEAST_PENALTY = 1e-7  # as a share of the cost: the solver would not see less
_LEAST_GAIN = 1e-2  # the share of the excess that a step must remove for another to be tried
_MOST_STEPS = 60
_LEAST_PRESSURE = 1e-9  # keeps `a / c` finite


class _Piece:
    """The `columns` of x_g that share no row with the rest, and their present values `x`.

    `plain @ x` is the excess of the pipes that have no cone, because they have no friction.
    """

    def __init__(self, columns: Ints, program: Program, plain: Floats, x: Floats) -> None:
        self.columns, self.x, self._program, self._plain = columns, x, program, plain
        self._size = 1 + float(np.abs(program.cost) @ np.abs(x))
        self._allowed, self._penalty = program.cost @ x + _SAME_COST * self._size, _FIRST_PENALTY

    def excess(self, x: Floats) -> Floats:
        a, b, c = _sides(self._program.cones, x)
        return np.maximum(np.append(b - a**2 / c, self._plain @ x), 0)

    def step(self, deadline: float) -> bool:
        """Move nearer to the equation. Returns whether another step is worth trying."""
        program, before = self._program, self.excess(self.x)
        a, b, c = _sides(program.cones, self.x)
        if (before <= _MET + _MET_SHARE * np.append(b, 0.0)).all():
            return False
        tangent = np.append(self._plain, 0.0)
        np.add.at(tangent, program.cones, np.column_stack([-2 * a / c, np.ones(len(a)), (a / c) ** 2]))
        found = self._best(tangent[:-1] + program.cost / (self._penalty * self._size), deadline)
        if found is None or program.cost @ found > self._allowed:
            self._penalty *= _LOWER_PENALTY
            return self._penalty >= _LEAST_PENALTY
        if (after := self.excess(found).sum()) < before.sum():
            self.x = found
        return after < (1 - _LEAST_GAIN) * before.sum()

    def _best(self, cost: Floats, deadline: float) -> Floats | None:
        for attempt in (1, 2, 4):  # careful settings, then simplex for a network with no interior
            found = Clarabel().solve(replace(self._program, cost=cost), deadline - time.monotonic(), attempt)
            if found.status == "optimal" and self._program.violation(found.x) <= _FEASIBLE:
                return found.x
        return None


def on_the_equation(m: Matrices, x_p: Floats, x_g: Floats, duals: Floats, deadline: float) -> Floats:
    """An x_g of the same cost and prices, found by `deadline`. `duals` are the gas rows', free of alpha."""
    if not m.case.pipes:
        return x_g
    rows, gas = m.gas_rows, _at_this_burn(m, x_p, x_g, duals)
    drops = rows["weymouth"][rows["weymouth"] >= 0]
    plain = np.isinf(rows.upper[drops]) @ m.D_g[drops]
    found, pieces = x_g.copy(), _pieces(gas, m.x_g.hour, plain, x_g)
    for _ in range(_MOST_STEPS):  # in turn, so that a deadline leaves no hour without its first step
        going = []
        for piece in pieces:
            if time.monotonic() >= deadline:
                return found
            if piece.step(deadline):
                going.append(piece)
            found[piece.columns] = piece.x
        pieces = going
    return found


def _sides(cones: Ints, x: Floats) -> tuple[Floats, Floats, Floats]:
    a, b, c = np.append(x, 1.0)[cones.T]
    return a, b, np.maximum(c, _LEAST_PRESSURE)


def _at_this_burn(m: Matrices, x_p: Floats, x_g: Floats, duals: Floats) -> Program:
    """The gas problem, in which no gas is wasted, and none is bought or shed that the duals show to be dear.

    The limits are widened to hold `x_g`.
    """
    used, taken, rows = m.D_g @ x_g, m.D_p @ x_p, m.gas_rows
    is_equation = np.isin(np.arange(len(rows)), rows["gas_balance"]) | (rows.lower == rows.upper)
    lower = np.where(is_equation, used, np.minimum(rows.lower - taken, used))
    upper = np.where(is_equation, used, np.maximum(rows.upper - taken, used))
    gas = Program(m.c_g, m.D_g, lower, upper, m.x_g.lower, m.x_g.upper, cones=m.pipe_cones)
    dear = np.flatnonzero((m.c_g > 0) & (m.c_g - duals @ m.D_g > np.maximum(x_g - m.x_g.lower, _NO_DUAL)))
    return gas.with_fixed(dear, x_g[dear])


def _pieces(gas: Program, hour: Ints, plain: Floats, x: Floats) -> Iterator[_Piece]:
    """One piece for each hour, or one for all if a row links two."""
    entries = gas.matrix.tocoo()
    row_hour = np.zeros(len(gas.row_lower), dtype=np.int64)
    row_hour[entries.row] = hour[entries.col]
    if (row_hour[entries.row] != hour[entries.col]).any():
        hour, row_hour = 0 * hour, 0 * row_hour
    for now in np.unique(hour):
        columns = np.flatnonzero(hour == now)
        yield _Piece(columns, gas.part(row_hour == now, columns), plain[columns], x[columns])
