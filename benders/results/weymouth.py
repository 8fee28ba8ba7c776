"""Among the optimal gas flows at a fixed burn, those that come nearest to the Weymouth equation.

The model asks only `a² <= b c` of each pipe, which lets pressure fall by more than friction. The excess
`b - a² / c` is concave, so each step minimises its tangent at the present point, `b - 2 r a + r² c` with
`r = a / c`, over the optimal face (the convex-concave procedure). Every step is feasible and no dearer, and
none raises the total excess, so the search may stop at any time.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...models.matrices import Matrices
from ...solvers import Clarabel
from ...solvers.program import ONE, Flags, Floats, Ints, Program

# All in the matrices' scale, in which the highest pressure is 1.
_MET = 1e-7  # an excess that counts as none
_FEASIBLE = 1e-7  # by how much a step may break a row
_SAME_COST = 1e-7  # as a share: two solves of one optimum differ by less
_NO_DUAL = 1e-7  # a smaller dual holds nothing in place
_LEAST_GAIN = 1e-2  # the share of the excess that a step must remove for another to be tried
_MOST_STEPS = 30
_LEAST_PRESSURE = 1e-9  # keeps `a / c` finite


@dataclass(eq=False)
class _Piece:
    """The `columns` of x_g that share no row with the rest, and their present values.

    `plain @ x` is the excess of the pipes that have no cone, because they have no friction.
    """

    columns: Ints
    face: Program
    plain: Floats
    x: Floats

    def excess(self, x: Floats) -> float:
        a, b, c = _sides(self.face.cones, x)
        return float(np.maximum(b - a**2 / c, 0).sum() + self.plain @ x)

    def step(self, seconds: float) -> bool:
        """Move nearer to the equation. Returns whether another step is worth trying."""
        before, cones = self.excess(self.x), self.face.cones
        if before <= _MET:
            return False
        a, _, c = _sides(cones, self.x)
        tangent = np.append(self.plain, 0.0)
        np.add.at(tangent, cones, np.column_stack([-2 * a / c, np.ones(len(a)), (a / c) ** 2]))
        found = self._best(tangent[:-1], seconds)
        if found is None or (after := self.excess(found)) >= before:
            return False
        self.x = found
        return after < (1 - _LEAST_GAIN) * before

    def _best(self, objective: Floats, seconds: float) -> Floats | None:
        cost, deadline = self.face.cost, time.monotonic() + seconds
        allowed = cost @ self.x + _SAME_COST * (1 + np.abs(cost) @ np.abs(self.x))
        for attempt in (1, 2):  # the solver's careful settings: the face is often degenerate
            found = Clarabel().solve(replace(self.face, cost=objective), deadline - time.monotonic(), attempt)
            if found.status == "optimal" and self.face.violation(found.x) <= _FEASIBLE:
                return found.x if cost @ found.x <= allowed else None
        return None


def on_the_equation(m: Matrices, x_p: Floats, x_g: Floats, duals: Floats, deadline: float) -> Floats:
    """An x_g of the same cost and prices, found by `deadline`. `duals` are the gas rows', free of alpha."""
    if not m.case.pipes:
        return x_g
    taken, rows = m.D_p @ x_p, m.gas_rows
    gas = Program(m.c_g, m.D_g, rows.lower - taken, rows.upper - taken, m.x_g.lower, m.x_g.upper)
    balances = np.isin(np.arange(len(rows)), rows["gas_balance"])
    face = _optimal_face(replace(gas, cones=m.pipe_cones), x_g, duals, balances)
    drops = rows["weymouth"][rows["weymouth"] >= 0]
    plain = np.isinf(rows.upper[drops]) @ m.D_g[drops]
    found, pieces = x_g.copy(), _pieces(face, m.x_g.hour, plain, x_g)
    for _ in range(_MOST_STEPS):  # in turn, so that a deadline leaves no hour without its first step
        going = []
        for piece in pieces:
            if (left := deadline - time.monotonic()) <= 0:
                return found
            if piece.step(left):
                going.append(piece)
            found[piece.columns] = piece.x
        pieces = going
    return found


def _sides(cones: Ints, x: Floats) -> tuple[Floats, Floats, Floats]:
    a, b, c = np.append(x, 1.0)[cones.T]
    return a, b, np.maximum(c, _LEAST_PRESSURE)


def _optimal_face(program: Program, x: Floats, duals: Floats, held_rows: Flags) -> Program:
    """The points that leave in place each row, bound and cone on which a dual presses.

    By complementary slackness they are the optima. The limits are widened to hold `x` exactly.
    """

    def limits(value: Floats, lower: Floats, upper: Floats, dual: Floats, held: Flags) -> list[Floats]:
        room = np.where(dual > 0, value - lower, upper - value)
        held = held | (lower == upper) | (np.abs(dual) > np.maximum(room, _NO_DUAL))
        return [np.where(held, value, side) for side in (np.minimum(lower, value), np.maximum(upper, value))]

    reduced, (a, b, c) = program.cost - duals @ program.matrix, _sides(program.cones, x)
    is_tight = reduced[program.cones[:, 1]] > np.maximum(b - a**2 / c, _NO_DUAL)
    tight = program.cones[is_tight]
    pinned = np.isin(np.arange(len(x)), tight[tight[:, 2] == ONE])
    face = Program(
        program.cost,
        program.matrix,
        *limits(program.matrix @ x, program.row_lower, program.row_upper, duals, held_rows),
        *limits(x, program.lower, program.upper, reduced, pinned),
        cones=program.cones[~is_tight],
    )
    # A tight cone whose third side is a column may still slide along its ray.
    ray = tight[tight[:, 2] != ONE]
    sides, third = ray[:, :2].ravel(), np.repeat(ray[:, 2], 2)
    values = np.append(np.ones(len(sides)), -x[sides] / np.maximum(x[third], _LEAST_PRESSURE))
    places = np.tile(np.arange(len(sides)), 2), np.append(sides, third)
    along = sparse.csr_array((values, places), (len(sides), len(x)))
    return face.with_rows(along, along @ x, along @ x)


def _pieces(face: Program, hour: Ints, plain: Floats, x: Floats) -> Iterator[_Piece]:
    """One piece for each hour, or one for all if a row links two."""
    entries = face.matrix.tocoo()
    row_hour = np.zeros(len(face.row_lower), dtype=np.int64)
    row_hour[entries.row] = hour[entries.col]
    if (row_hour[entries.row] != hour[entries.col]).any():
        hour, row_hour = 0 * hour, 0 * row_hour
    for now in np.unique(hour):
        columns, rows = np.flatnonzero(hour == now), np.flatnonzero(row_hour == now)
        cones = face.cones[hour[face.cones[:, 0]] == now]
        part = Program(
            face.cost[columns],
            face.matrix[rows][:, columns],
            face.row_lower[rows],
            face.row_upper[rows],
            face.lower[columns],
            face.upper[columns],
            cones=np.where(cones == ONE, ONE, np.searchsorted(columns, cones)),
        )
        yield _Piece(columns, part, plain[columns], x[columns])
