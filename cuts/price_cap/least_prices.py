"""A floor under each junction's price at every burn, also where gas is forced in.

No price is below that of the cheapest source upstream. But a supply minimum or a negative demand forces
gas in, and if the network cannot take that up, its price has no floor at all.

Suppose that such a junction is cheaper than every source. No gas is bought or shed at a junction so cheap,
and none flows to it from a dearer one. So the forced gas alone serves all the cheap junctions, and their
arcs carry little. An arc that is then no bottleneck makes its head cheap too. If the cheap junctions so
found have more demand than the forced gas can serve, the supposition was false.
"""

from __future__ import annotations

import numpy as np

from ...models.assembly.routes import downstream_of, least_upstream
from ...solvers.program import Flags, Floats
from ..subproblems.subproblems import Subproblems
from .bottlenecks import at_flow
from .topology import NEEDS, Topology

_SPARE = 1e-5  # demand, in the matrices' scale, by which the forced gas must fall short


def least_prices(subproblems: Subproblems) -> Floats:
    """By junction and hour, in $/mmBtu. Minus infinity where nothing is proven.

    A junction that gas cannot reach has its cost of shedding.
    """
    m, pricing = subproblems.matrices, subproblems.matrices.pricing
    floor, is_forced = np.full(pricing.share.shape, -np.inf), np.isneginf(pricing.source_price)
    if "plain_gas_network" not in m.traits:
        return np.zeros(floor.shape) if "prices_not_negative" in m.traits else floor
    cheapest = m.c_g[m.x_g.has_role("source")].min(initial=np.inf) * m.scale.gas_price
    if is_forced.any() and set(NEEDS) <= m.traits and 0 < cheapest < np.inf:
        floor[:, _taken_up(subproblems, is_forced.any(axis=1))] = cheapest
    fed = least_upstream(pricing.source_price, pricing.tail, pricing.head, pricing.is_open, floor)
    return np.where(pricing.is_reached, fed, pricing.cut_off_price)


def _taken_up(subproblems: Subproblems, is_forced: Flags) -> Flags:
    """By hour: whether none of these junctions can be cheap. The least demand of all hours is tried first."""
    m, demand = subproblems.matrices, subproblems.gas.demand
    net, ids = Topology(m, subproblems.most_burn()), [junction.id for junction in m.case.junctions]
    minimums = np.zeros(len(ids))
    for supply in m.case.supplies:
        minimums[ids.index(supply.junction)] += supply.min_mmbtu_per_h / m.scale.mmbtu

    def holds(demand: Floats) -> bool:
        subproblems.clock.check()
        forced, firm = minimums + np.maximum(-demand, 0), np.maximum(demand, 0)
        return not any(_may_be_cheap(net, int(start), forced, firm) for start in np.flatnonzero(is_forced))

    return np.full(m.case.hours, True) if holds(demand.min(axis=1)) else np.array([*map(holds, demand.T)])


def _may_be_cheap(net: Topology, start: int, forced: Floats, firm: Floats) -> bool:
    def reached(starts: Flags, arcs: Flags, backward: bool = False) -> Flags:
        tail, head = (net.head, net.tail) if backward else (net.tail, net.head)
        return downstream_of(starts.reshape(net.size, -1), tail, head, arcs[:, None])

    cheap, beyond = np.arange(net.size) == start, reached(np.eye(net.size, dtype=bool), net.is_open)
    while (gas := forced @ reached(cheap, net.is_open, backward=True)[:, 0]) > firm @ cheap - _SPARE:
        # What an arc carries cannot also serve the cheap junctions that are not beyond it.
        left = np.maximum(gas - (firm * cheap) @ ~beyond[:, net.head], 0)
        flow = net.tightened(np.minimum(net.most_flow, np.where(cheap[net.tail], left, np.inf)))
        grown = reached(cheap, net.is_open & ~at_flow(net, flow, flow).lets_price_rise(net))[:, 0]
        if (grown == cheap).all():
            return True
        cheap = grown
    return False
