"""A floor under each junction's price at every burn, also where gas is forced in.

No price is below that of the cheapest source upstream. But a supply minimum or a negative demand forces
gas in, and if the network cannot take that up, its price has no floor at all.

Suppose that a junction is cheaper than every source. No gas is bought or shed at a junction so cheap, and
none flows to it from a dearer one. So the forced gas alone serves all the cheap junctions, and their arcs
carry little. A junction that dominates a cheap one is cheap too, and so is the head of an arc from one, if
that arc is then no bottleneck. If the cheap junctions so found have more demand than the forced gas can
serve, the supposition was false.

A well can often be that cheap, when it is throttled to keep up the pressure in a thin pipe, while the
junctions of the zones after it cannot. So those are tried too.
"""

from functools import cached_property

import numpy as np

from ..models.assembly.routes import downstream_of, least_upstream
from ..models.matrices import Matrices
from ..solvers.clock import check_clock
from ..solvers.program import Flags, Floats
from .bottlenecks import at_flow
from .heat_curves import most_burn
from .topology import Topology, why_no_topology

_SPARE = 1e-5  # demand, in the matrices' scale, by which the forced gas must fall short


def least_prices(m: Matrices, tries: int) -> Floats:
    """By junction and hour, in $/mmBtu. Minus infinity where nothing is proven.

    A junction that gas cannot reach has its cost of shedding. `tries` limits the junctions and hours tried.
    """
    pricing = m.pricing
    floor, is_forced = np.full(pricing.share.shape, -np.inf), np.isneginf(pricing.source_price).any(axis=1)
    if "plain_gas_network" not in m.traits:
        return np.zeros(floor.shape) if "prices_not_negative" in m.traits else floor

    def spread() -> Floats:
        fed = least_upstream(pricing.source_price, pricing.tail, pricing.head, pricing.is_open, floor)
        return np.where(pricing.is_reached, fed, pricing.cut_off_price)

    cheapest = m.c_g[m.x_g.has_role("source")].min(initial=np.inf) * m.scale.gas_price
    if is_forced.any() and not why_no_topology(m) and 0 < cheapest < np.inf:
        forced, in_zone = _ForcedGas(m, tries), pricing.member[np.unique(m.bids.zone)].any(axis=0)
        for junction in forced.net.order[np.logical_or(is_forced, in_zone)[forced.net.order]]:
            if (unknown := np.isneginf(spread()[junction])).any():
                floor[junction, forced.is_not_cheap(int(junction), unknown)] = cheapest
    return spread()


class _ForcedGas:
    def __init__(self, m: Matrices, tries: int) -> None:
        self.net, ids = Topology(m, most_burn(m)), [junction.id for junction in m.case.junctions]
        self._demand, self._tries = m.gas_rows.lower[m.gas_rows.index("balance")], tries
        self._minimums = np.zeros(len(ids))
        for supply in m.case.supplies:
            self._minimums[ids.index(supply.junction)] += supply.min_mmbtu_per_h / m.scale.mmbtu

    def is_not_cheap(self, junction: int, hours: Flags) -> Flags:
        """By hour, among these. The least demand of them all is tried first."""
        if not self._may_be_cheap(junction, self._demand[:, hours].min(axis=1)):
            return hours
        return np.array(
            [
                bool(h) and not self._may_be_cheap(junction, d)
                for h, d in zip(hours, self._demand.T, strict=True)
            ]
        )

    def _reached(self, starts: Flags, arcs: Flags, backward: bool = False) -> Flags:
        tail, head = (self.net.head, self.net.tail) if backward else (self.net.tail, self.net.head)
        return downstream_of(starts.reshape(self.net.size, -1), tail, head, arcs[:, None])

    @cached_property
    def _beyond(self) -> Flags:
        """By junction and arc: whether gas can flow from the arc's head to the junction."""
        return self._reached(np.eye(self.net.size, dtype=bool), self.net.is_open)[:, self.net.head]

    def _may_be_cheap(self, start: int, demand: Floats) -> bool:
        check_clock()
        self._tries -= 1
        if self._tries < 0:
            return True
        net, cheap = self.net, np.arange(self.net.size) == start
        forced, firm = self._minimums + np.maximum(-demand, 0), np.maximum(demand, 0)
        spare = self._spare(forced, firm)
        while True:
            cheap = net.over_dominated(cheap.astype(float)) > 0
            feeders = np.unique(net.tail[net.is_open & cheap[net.head] & ~cheap[net.tail]])
            upstream = self._reached(cheap, net.is_open, backward=True)[:, 0]
            gas = min(forced @ upstream, forced @ cheap + spare[feeders].sum())
            if gas < firm @ cheap - _SPARE:
                return False
            # What an arc carries cannot also serve the cheap junctions that are not beyond it.
            left = np.where(cheap[net.tail], np.maximum(gas - (firm * cheap) @ ~self._beyond, 0), np.inf)
            most = np.where(cheap[net.tail] | cheap[net.head], np.minimum(left, spare[net.tail]), np.inf)
            flow = net.tightened(np.minimum(net.most_flow, most))
            no_rise = net.is_open & ~at_flow(net, flow, flow).lets_price_rise(net)
            if (cheap == (cheap := self._reached(cheap, no_rise)[:, 0])).all():
                return True

    def _spare(self, forced: Floats, firm: Floats) -> Floats:
        """By junction: the most gas that leaves it while it is cheap, once its own customers are served."""
        net, spare = self.net, np.full(self.net.size, forced.sum())
        for _ in range(net.size):
            arriving = np.bincount(net.head, spare[net.tail] * net.is_open, net.size)
            if (spare == (spare := np.clip(forced + arriving - firm, 0, spare))).all():
                break
        return spare
