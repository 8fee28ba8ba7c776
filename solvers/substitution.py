"""Taking out of `A x + s = b` the columns that one equation defines, which makes a gas solve faster."""

import numpy as np
from scipy import sparse

from .program import Floats, Ints, width


class Substitution:
    """The first `equations` rows have no slack. Of `columns`, those with a single ±1 there are taken out."""

    def __init__(self, matrix: sparse.csr_array, equations: int, columns: Ints) -> None:
        entries = sparse.coo_array(matrix[:equations][:, columns])
        alone = (np.bincount(entries.col, minlength=len(columns))[entries.col] == 1) & (
            abs(entries.data) == 1
        )
        self._rows, first = np.unique(entries.row[alone], return_index=True)
        self._columns, self._sign = columns[entries.col[alone][first]], entries.data[alone][first]
        self._other_rows = np.setdiff1d(np.arange(len(matrix.indptr) - 1), self._rows)
        self._other_columns = np.setdiff1d(np.arange(width(matrix)), self._columns)
        others = matrix[self._other_rows]
        self._defines = sparse.csr_array(matrix[self._rows][:, self._other_columns])
        self._uses = sparse.csr_array(others[:, self._columns] * self._sign)
        self._defined_by, self._used_by = self._defines.T.tocsr(), self._uses.T.tocsr()
        self.equations = equations - len(self._rows)
        self.matrix = sparse.csc_matrix(others[:, self._other_columns] - self._uses @ self._defines)
        self.matrix.sum_duplicates()

    def cost(self, cost: Floats) -> Floats:
        return cost[self._other_columns] - self._defined_by @ (self._sign * cost[self._columns])

    def side(self, side: Floats) -> Floats:
        return side[self._other_rows] - self._uses @ side[self._rows]

    def restore(self, x: Floats, z: Floats, cost: Floats, side: Floats) -> tuple[Floats, Floats]:
        """The solution and the duals of the whole system, whose cost and right side these are."""
        whole_x, whole_z = np.empty(len(cost)), np.empty(len(side))
        whole_x[self._other_columns], whole_z[self._other_rows] = x, z
        whole_x[self._columns] = self._sign * (side[self._rows] - self._defines @ x)
        whole_z[self._rows] = -(self._sign * cost[self._columns] + self._used_by @ z)
        return whole_x, whole_z
