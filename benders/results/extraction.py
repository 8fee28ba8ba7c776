"""From the follower's scaled answer to a schedule in the users' units."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ...cuts.subproblems.follower import Evaluation
from ...models.extraction import schedule_of
from ...models.matrices import Matrices
from ...models.schedule import Schedule
from .posting import posted_duals
from .waste import without_waste
from .weymouth import on_the_equation


def to_schedule(matrices: Matrices, alpha: float, evaluation: Evaluation, seconds: float = 1.0) -> Schedule:
    """`seconds` is the most to spend on choosing among the follower's optimal answers.

    The choice is of the power prices to post, of a dispatch that wastes no power, and of the most physical
    gas flows. With 0 the solver's own answer is taken.
    """
    m, z, deadline = matrices, evaluation.z, time.monotonic() + seconds
    x_p, x_g = np.split(evaluation.x, [len(m.x_p)])
    x_p, x_g = np.clip(x_p, m.x_p.lower, m.x_p.upper), np.clip(x_g, m.x_g.lower, m.x_g.upper)
    y_p, y_g = np.split(evaluation.duals, [len(m.power_rows)])
    ranges = np.empty((0, 0))
    if seconds > 0:
        if posted := posted_duals(m, z, x_p, y_p / alpha, y_g / alpha, deadline):
            y_p, ranges = alpha * posted[0], posted[1]
        x_p = without_waste(m, z, x_p, deadline)
        x_g = on_the_equation(m, x_p, x_g, y_g / (1 - alpha), deadline)
    return replace(schedule_of(m, z, x_p, x_g, y_p / alpha, y_g / (1 - alpha)), power_price_range=ranges)
