"""Local search: annealing on the follower's own dispatch, with half-spaces in place of the gas network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags
from .annealing import anneal
from .half_spaces import HalfSpace, half_spaces
from .hour_model import Hour

_MOVES_PER_LEVEL = 1000
_CORRECTIONS = 5


def improve(
    subproblems: Subproblems,
    start: Evaluation,
    hours: Flags,
    planes: list[HalfSpace],
    random: np.random.Generator,
) -> Iterator[None]:
    """Anneal these hours in turn from `start`, which need not be valid, and evaluate where that leads.

    Where a cap is still broken there, `planes` gains a half-space and a cooler walk follows. It pauses
    after each walk. The temperature and the price of breaking a plane are drawn anew for each call.
    """
    size = abs(start.objective) / len(hours) + 1e-6
    hot = size * 10 ** random.uniform(-3.3, -2.2)
    weight = size / subproblems.most_burn().mean() * 10 ** random.uniform(0.5, 1.9)
    for _ in range(_CORRECTIONS):
        z = start.z
        for hour in random.permutation(np.flatnonzero(hours)):
            subproblems.clock.check()
            view = Hour(subproblems, start, z, int(hour))
            moves = _MOVES_PER_LEVEL * len(view.model.level_cost) // min(len(hours), 3)
            seed = int(random.integers(1 << 31))
            z = view.z(
                anneal(view.model, view.planes(planes), view.state, moves, hot, hot / 12, weight, seed)[0]
            )
            yield
        found = subproblems.evaluate(z)
        if found is start or found.status != "invalid" or found.objective >= subproblems.best_objective:
            return
        planes += half_spaces(subproblems, subproblems.as_master_solution(found))
        start, hours, hot = found, found.broken_hours, max(hot / 2, 1e-4 * size)
