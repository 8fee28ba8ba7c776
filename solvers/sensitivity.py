"""How the duals of an optimum move with its limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .directions import Directions
from .program import ONE, Floats, Ints, Program, stacked

_FLAT = 1e-5  # curvature given to every column, so that of moves that tie outright the shortest is taken
_BARRIER = 1e-4  # as a share of the square of a typical cost
_DEPENDENT = 1e-12  # lets the system be solved when some limits follow from others
_LEAST_DIVISOR = 1e-9


def cone_hessian(program: Program, x: Floats, duals: Floats) -> sparse.csr_array:
    """Of the Lagrangian. `duals` run over the program's rows, and then its cones, as `b - a² / c >= 0`."""
    a, _, c = np.append(x, 1.0)[program.cones.T]
    c, ends = np.maximum(c, _LEAST_DIVISOR), program.cones[:, [0, 2]]
    weights, real = np.column_stack([np.ones(len(a)), -a / c]), ends != ONE
    bend = sparse.csr_array((weights[real], (np.nonzero(real)[0], ends[real])), (len(a), len(x)))
    return sparse.csr_array(bend.T @ sparse.diags_array(2 * duals[len(program.row_lower) :] / c) @ bend)


def dual_slopes(
    near: Directions, hessian: sparse.csr_array, held: Ints, higher: Floats, unit: float
) -> Floats:
    """For each row of rises in the limits of the first rows: the rise in those rows' duals.

    `unit` is a typical cost, and the columns `held` do not move. A touched limit gives way as under a
    barrier: the less, the more it is worth. At a kink the slopes are then steep but finite, and the limits
    that matter set their direction.
    """
    steps, duals, hessian = (
        replace(near.program, cost=near.program.cost / unit),
        near.duals / unit,
        hessian / unit,
    )
    free = np.setdiff1d(np.flatnonzero(steps.lower < steps.upper), held)
    rows = np.flatnonzero((steps.row_lower == steps.row_upper) | (np.abs(duals) > _BARRIER))
    stiff = (steps.cost - duals @ steps.matrix) ** 2 / _BARRIER + _FLAT
    gives = np.where(steps.row_lower == steps.row_upper, _DEPENDENT, _BARRIER / (duals**2 + _DEPENDENT))
    curved, matrix = (
        sparse.csr_array(hessian + sparse.diags_array(stiff))[free][:, free],
        steps.matrix[rows][:, free],
    )
    system = stacked([[curved, matrix.T], [matrix, sparse.diags_array(-gives[rows])]])
    asked = rows[rows < higher.shape[1]]
    sides, rise = np.zeros((len(free) + len(rows), len(higher))), np.zeros(higher.shape)
    places = len(free) + np.arange(len(asked))
    sides[places] = higher[:, asked].T
    rise[:, asked] = -splu(sparse.csc_array(system)).solve(sides)[places].T
    return rise * unit
