"""Floors under the gas prices, from the optimality conditions alone. They hold at every burn.

Three rules follow from complementary slackness. No junction is cheaper than the cheapest thing that feeds
it. The price does not fall along an arc that carries gas. Along one that is no bottleneck it rises only
by the share of the gas that a compressor burns.
"""

import numpy as np

from ...solvers.compiling import compiled
from ...solvers.program import Flags, Floats, Ints


@compiled()
def propagate(known: Floats, source: Floats, tail: Ints, head: Ints, back: Floats, flowing: Flags) -> Floats:
    """The floors that the three rules give, from `known` ones and each junction's cheapest `source`.

    An arc's tail has at least the share `back` of its head's price. `flowing` marks those that carry gas.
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
            if back[arc] > 0 and floor[tail[arc]] < back[arc] * floor[head[arc]]:
                floor[tail[arc]], raised = back[arc] * floor[head[arc]], True
            if flowing[arc] and floor[head[arc]] < floor[tail[arc]]:
                floor[head[arc]], raised = floor[tail[arc]], True
    return floor
