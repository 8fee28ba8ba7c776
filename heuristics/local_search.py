"""Local search: annealing on the follower's own dispatch, with half-spaces in place of the gas network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..cuts.follower import Evaluation
from ..cuts.subproblems import Subproblems
from .annealing import anneal
from .half_spaces import HalfSpace, half_spaces
from .hour_model import Hour

_MOVES_PER_LEVEL = 1000
_CORRECTIONS = 5


def improve(
    subproblems: Subproblems,
    start: Evaluation,
    hour: int,
    planes: list[HalfSpace],
    random: np.random.Generator,
) -> Iterator[None]:
    """Anneal one hour from `start`, which need not be valid, and evaluate where that leads.

    Where a cap is still broken there, `planes` gains a half-space and a cooler walk follows. It pauses
    after each walk. The temperature and the price of breaking a plane are drawn anew for each call.
    """
    view = Hour(subproblems, start, hour)
    size = abs(start.objective) / subproblems.matrices.case.hours + 1e-6
    moves = _MOVES_PER_LEVEL * len(view.model.level_cost)
    hot = size * 10 ** random.uniform(-3.3, -2.2)
    weight = size / subproblems.most_burn().mean() * 10 ** random.uniform(0.5, 1.9)
    state = view.state
    for _ in range(_CORRECTIONS):
        subproblems.clock.check()
        state, cost = anneal(
            view.model, view.planes(planes), state, moves, hot, hot / 12, weight, random.integers(1 << 31)
        )
        yield
        if cost >= 1e29:
            return
        found = subproblems.evaluate(view.z(state))
        if found.status != "invalid" or found.objective >= subproblems.best_objective:
            return
        planes += half_spaces(subproblems, subproblems.as_master_solution(found))
        hot = max(hot / 2, 1e-4 * size)
