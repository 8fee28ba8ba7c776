"""From the follower's scaled answer to a schedule in the users' units."""

from __future__ import annotations

import time

import numpy as np

from ...cuts.subproblems.follower import Evaluation
from ...models.extraction import schedule_of
from ...models.matrices import Matrices
from ...models.schedule import Schedule
from .weymouth import on_the_equation


def to_schedule(matrices: Matrices, alpha: float, evaluation: Evaluation, seconds: float = 1.0) -> Schedule:
    """`seconds` is the most to spend on choosing the most physical of the follower's optimal answers."""
    m = matrices
    x_p, x_g = np.split(evaluation.x, [len(m.x_p)])
    x_p, x_g = np.clip(x_p, m.x_p.lower, m.x_p.upper), np.clip(x_g, m.x_g.lower, m.x_g.upper)
    y_p, y_g = np.split(evaluation.duals, [len(m.power_rows)])
    x_g = on_the_equation(m, x_p, x_g, y_g / (1 - alpha), time.monotonic() + seconds)
    return schedule_of(m, evaluation.z, x_p, x_g, y_p / alpha, y_g / (1 - alpha))
