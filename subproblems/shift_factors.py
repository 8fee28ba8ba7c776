"""The grid without its angles: how each limited flow moves with the buses' injections."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ..models.matrices import Matrices
from ..solvers.program import Flags, Floats, Ints, Program, identity, stacked

_NO_FACTOR = 1e-10  # a shift factor below this is what is left of terms that cancel


class ShiftFactors:
    """The grid's limits are those on lines, then those on buses' angles. They are the same in every hour.

    It works on the dispatch master, and on any program made from that by adding rows and columns.
    Raises `RuntimeError` if susceptances of both signs leave the angles undetermined.
    """

    def __init__(self, matrices: Matrices) -> None:
        m, rows = matrices, matrices.power_rows
        self._free: Flags = m.x_p["angle"][:, 0] >= 0
        angles, lines = m.x_p["angle"][self._free], rows["line_limit"][rows["line_limit"][:, 0] >= 0]
        self._angles: Ints = len(m.z) + angles
        self._balance: Ints = len(m.leader_rows) + rows["power_balance"]
        self._line_rows: Ints = len(m.leader_rows) + lines
        network = sparse.csr_array(m.A[rows["power_balance"][:, 0]][:, angles[:, 0]])
        self._factors = splu(sparse.csc_array(network[self._free])) if len(angles) else None
        self.island: Ints = connected_components(abs(network) @ abs(network).T, directed=False)[1]

        least, most = m.x_p.lower[angles[:, 0]], m.x_p.upper[angles[:, 0]]
        bounded = np.flatnonzero(np.isfinite(least) | np.isfinite(most))
        self._limits = stacked([[m.A[lines[:, 0]][:, angles[:, 0]]], [identity(len(angles))[bounded]]])
        self.lower = np.append(rows.lower[lines[:, 0]], least[bounded])
        self.upper = np.append(rows.upper[lines[:, 0]], most[bounded])

    def limit(self, index: int, hour: int) -> tuple[Ints, Floats]:
        """The master's columns and weights of one limited flow."""
        row = sparse.csr_array(self._limits[[index]])
        return self._angles[row.indices, hour], np.asarray(row.data, dtype=float)

    def flows(self, x: Floats) -> Floats:
        """By limit and hour."""
        return self._limits @ x[self._angles]

    def excess(self, x: Floats) -> Floats:
        """By limit and hour: how far the flow is past it."""
        flows = self.flows(x)
        return np.maximum(flows - self.upper[:, None], self.lower[:, None] - flows)

    def entries_of(self, program: Program, watched: Flags) -> float:
        """About how many entries the rows of these limits have in the reduced program."""
        return float(watched.sum() * self._injections(program).nnz)

    def factors(self, limits: Ints) -> Floats:
        """By limit and bus: the rise in the flow for power put in there, and taken out at the reference."""
        return self._by_bus(self._limits[limits])

    def _by_bus(self, over_angles: sparse.csr_array) -> Floats:
        dense = over_angles.toarray()
        factors = np.zeros((len(dense), len(self._free)))
        if self._factors is not None and len(dense):
            factors[:, self._free] = -self._factors.solve(dense.T, "T").T
        return np.where(np.abs(factors) > _NO_FACTOR, factors, 0.0)

    def _injections(self, program: Program) -> sparse.csr_array:
        """The balances without their angles, by bus within each hour."""
        others = sparse.diags_array((~np.isin(np.arange(len(program.cost)), self._angles)).astype(float))
        return sparse.csr_array(program.matrix[self._balance.T.ravel()] @ others)

    def reduced(self, program: Program, watched: Flags) -> Program:
        """A relaxation with the angles at 0: one balance for each island, and the `watched` limits."""
        hours, columns = self._balance.shape[1], np.arange(len(program.cost))
        kept = np.setdiff1d(np.arange(len(program.row_lower)), np.append(self._balance, self._line_rows))
        matrix, injections = program.matrix[kept], self._injections(program)
        load = program.row_lower[self._balance.T.ravel()]
        with_angles = np.flatnonzero(np.diff(sparse.csr_array(matrix[:, self._angles.ravel()]).indptr))
        by_hour = [self._by_bus(matrix[with_angles][:, self._angles[:, t]]) for t in range(hours)]
        placed = identity(len(kept))[with_angles].T @ sparse.csr_array(np.hstack(by_hour))
        islands = self.island == np.unique(self.island)[:, None]
        one_hour = sparse.csr_array(np.vstack([islands, self.factors(np.flatnonzero(watched))]))
        grid = sparse.csr_array(sparse.kron(identity(hours), one_hour))
        sides = [
            np.append(own[kept], np.tile(np.append(np.zeros(len(islands)), limit[watched]), hours))
            + np.append(placed @ load, grid @ load)
            for own, limit in ((program.row_lower, self.lower), (program.row_upper, self.upper))
        ]
        others = sparse.diags_array((~np.isin(columns, self._angles)).astype(float))
        whole = stacked([[matrix @ others + placed @ injections], [grid @ injections]])
        angles = self._angles.ravel()
        return replace(program, matrix=whole, row_lower=sides[0], row_upper=sides[1]).with_fixed(
            angles, np.zeros(len(angles))
        )

    def without_angles(self, x: Floats) -> Floats:
        x = x.copy()
        x[self._angles] = 0.0
        return x

    def with_angles(self, program: Program, x: Floats) -> Floats:
        """A solution of the reduced program, with the angles that its injections cause."""
        x = self.without_angles(x)
        if self._factors is not None:
            rows = self._balance[self._free]
            x[self._angles] = self._factors.solve((program.row_lower - program.matrix @ x)[rows])
        return x
