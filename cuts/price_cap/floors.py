"""Floors under the gas prices, from the optimality conditions alone. They hold at every burn.

Three rules follow from complementary slackness. No junction is cheaper than the cheapest thing that feeds
it. The price does not fall along an arc that carries gas. It does not rise along one that is no bottleneck.
"""

from __future__ import annotations

import numpy as np

from ...solvers.compiling import compiled
from ...solvers.program import Flags, Floats, Ints


@compiled()
def propagate(known: Floats, source: Floats, tail: Ints, head: Ints, level: Flags, flowing: Flags) -> Floats:
    """The floors that the three rules give, from `known` ones and each junction's cheapest `source`.

    `level` marks the arcs along which no price rises, and `flowing` those known to carry gas.
    """
    floor, raised = known.copy(), True
    while raised:
        fed, lowered = np.maximum(source, floor), True
        while lowered:
            lowered = False
            for arc in range(len(tail)):
                offer = max(fed[tail[arc]], floor[head[arc]])
                if offer < fed[head[arc]]:
                    fed[head[arc]], lowered = offer, True
        floor, raised = fed, False
        for arc in range(len(tail) - 1, -1, -1):
            if level[arc] and floor[tail[arc]] < floor[head[arc]]:
                floor[tail[arc]], raised = floor[head[arc]], True
            if flowing[arc] and floor[head[arc]] < floor[tail[arc]]:
                floor[head[arc]], raised = floor[tail[arc]], True
    return floor
