"""Writing a cut so that a solver keeps every term of it.

A solver divides a row by its largest coefficient, and then drops those under 1e-9 without relaxing the
side. That can turn a valid cut into one that removes the optimum.
"""

from dataclasses import replace

import numpy as np

from ..solvers.program import Floats
from ..subproblems.inequalities import Cut, Linear
from . import kernels

LEAST_WEIGHT = 1e-8
"""As a share of a cut's largest weight: ten times what solvers drop."""


def conditioned(cut: Cut, lower: Floats, upper: Floats) -> Cut | None:
    """The cut scaled, and weakened until no weight is under `LEAST_WEIGHT` of the largest.

    `lower` and `upper` bound the columns. None if a smaller weight stands on a column with neither bound.
    """
    columns, where = np.unique(cut.form.columns, return_inverse=True)
    weights = np.bincount(where, cut.form.weights, len(columns)).astype(float)
    columns, weights, side = kernels.scale(columns, weights, float(cut.lower), lower, upper, LEAST_WEIGHT)
    return replace(cut, form=Linear(columns, weights), lower=side) if side > -np.inf else None


def kept_whole(cuts: list[Cut], lower: Floats, upper: Floats) -> list[Cut]:
    """The cuts, with `conditioned` applied to those of which a solver might drop a term."""

    def is_safe(cut: Cut) -> bool:
        sizes = np.abs(cut.form.weights)
        return sizes.min(initial=np.inf) >= LEAST_WEIGHT / 2 * sizes.max(initial=1.0)

    found = (cut if is_safe(cut) else conditioned(cut, lower, upper) for cut in cuts)
    return [cut for cut in found if cut is not None]
