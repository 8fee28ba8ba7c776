"""How a saving splits between power and gas, where the first-order step leaves that open.

A plant on a curved heat rate, or behind a pipe whose friction grows, can be just indifferent to burning more.
Steps that differ by such a move cost the same at first order, and the optimum takes the one that curves least
(Bonnans and Shapiro 2000). That is one linear system, and its adjoint serves every change of a limit.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..models.matrices import Matrices
from ..solvers.program import Floats, Program, identity, stacked
from ..solvers.sensitivity import cone_hessian
from .limits import first_equation

_FLAT = 1e-7  # curvature given to every column, so that of moves that tie outright the shortest is taken
_DEPENDENT = 1e-13  # lets the system be solved when some limits follow from others
_LEAST_DIVISOR = 1e-9


def hessian(m: Matrices, program: Program, x: Floats, duals: Floats) -> sparse.csr_array:
    """Of the Lagrangian. `duals` run over the program's rows, and then its cones, as `b - a² / c >= 0`."""
    if not m.two_way:
        return cone_hessian(program, x, duals)
    # Each term of the last rows is the tangent of a signed square, but for a squared output.
    first = first_equation(m, len(program.row_lower))
    slopes = duals[first:] @ program.matrix[first:]
    slopes[m.heat_cones[:, 1]] = 0.0
    return sparse.csr_array(sparse.diags_array(-slopes * x / (x * x + _LEAST_DIVISOR)))


def settled(steps: Program, hessian: sparse.csr_array, outcomes: Floats) -> tuple[Floats, Floats]:
    """For each row of `outcomes`: what it measures of a step once the indifferent moves are added.

    The second array is the fall in the outcome for each unit of extra cost on a column.
    """
    free = np.flatnonzero(np.isinf(steps.lower) & np.isinf(steps.upper))
    held = steps.matrix[np.isfinite(steps.row_lower) | np.isfinite(steps.row_upper)][:, free]
    curved, count = sparse.csr_array(hessian + _FLAT * identity(len(steps.cost))), len(held.indptr) - 1
    system = stacked([[curved[free][:, free], held.T], [held, -_DEPENDENT * identity(count)]])
    sides = np.pad(outcomes[:, free], ((0, 0), (0, count)))
    response = np.zeros(outcomes.shape)
    response[:, free] = splu(sparse.csc_array(system)).solve(sides.T).T[:, : len(free)]
    return outcomes - response @ curved, response
