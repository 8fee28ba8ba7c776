"""The last resort: a cut that removes one commitment and no other."""

from ..solvers.program import Floats, Ints
from ..subproblems.inequalities import Cut, Linear

NO_GOOD = "no_good"
"""The name that results and checkpoints give these cuts."""


def no_good(binaries: Ints, z: Floats) -> Cut:
    """`sum(1 - x where z is 1) + sum(x where z is 0) >= 1`, over these columns: one differs from z.

    The bound must then allow for z's own objective.
    """
    chosen = z[binaries]
    return Cut(Linear(binaries, 1 - 2 * chosen), 1 - chosen.sum(), sets_aside=True)
