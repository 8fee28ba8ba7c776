"""The last resort: a cut that removes one commitment and no other."""

from __future__ import annotations

from ..models.matrices import Matrices
from ..solvers.program import Floats
from ..subproblems.inequalities import Cut, Linear

NO_GOOD = "no_good"
"""The name that results and checkpoints give these cuts."""


def no_good(matrices: Matrices, z: Floats) -> Cut:
    """`sum(1 - x where z is 1) + sum(x where z is 0) >= 1`, over the decisions: one differs from z.

    The bound must then allow for z's own objective.
    """
    chosen = z[matrices.decisions]
    return Cut(Linear(matrices.decisions, 1 - 2 * chosen), 1 - chosen.sum(), sets_aside=True)
