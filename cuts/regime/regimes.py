"""Price regimes: which dear sources are in use, and the floor that this puts under each zone's price.

A *switch* is something that is in use or not in an hour: a supply step, the shedding of a group of
junctions, or an arc into a gate. A *regime* is a set of switches in use.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ...models.matrices import Matrices
from ...solvers.program import Flags, Floats, Ints
from ...subproblems.bottlenecks import find_bottlenecks
from ...subproblems.gas import GasNetwork, GasPoint
from ...subproblems.problem import Problem
from ...subproblems.topology import Topology
from ..priced_out import MARGIN
from .dual_relaxation import DualRelaxation
from .floors import propagate

Regime = frozenset[int]

IN_USE = 1e-5  # less gas than this, in the matrices' scale, is what an interior point leaves behind


class Regimes:
    """`members[s]` holds the columns of switch s in one hour's gas program.

    Junctions' floors are worked out for `max(price, 0)`. So in an hour in which a junction's price could be
    negative, its zone has no floor.
    """

    def __init__(self, problem: Problem, gas: GasNetwork) -> None:
        m = problem.matrices
        self._bids, self._clock, self._settings = m.bids, gas.clock, problem.settings
        net = self.net = Topology(m, problem.most_burn())
        self.limits = find_bottlenecks(net, gas.solver)
        self._arcs = np.flatnonzero(net.is_open)
        self._arcs = self._arcs[
            np.argsort(np.argsort(np.append(net.order, np.flatnonzero(~net.is_fed)))[net.tail[self._arcs]])
        ]
        self._tail, self._head = net.tail[self._arcs], net.head[self._arcs]
        self._back = (~self.limits.lets_price_rise(net) / net.gain)[self._arcs]
        # A junction's share in its zone's mean, at its least over the hours; and what the unreached ones add.
        pricing = m.pricing
        self._weight = pricing.member * (pricing.share * pricing.is_reached).min(axis=1)
        self._unreached = pricing.member @ (pricing.share * pricing.cut_off_price * ~pricing.is_reached)

        steps, sheds = gas.columns_of(pricing.steps), gas.columns_of(m.x_g["gas_shed"])
        least = self._least = np.where(pricing.is_reached, problem.least_prices, 0.0)
        self._unreached[~problem.has_floor] = -np.inf
        self._step_price = _price_in_use(m)
        self._source = np.where(np.isneginf(pricing.source_price), least, pricing.source_price).clip(min=0)
        hourly = np.vstack([self._step_price, self._source, least.clip(min=0)])
        self._like = np.unique(hourly.T, axis=0, return_inverse=True)[1]

        shed_at = np.flatnonzero((sheds >= 0) & net.is_fed)
        groups = list(self._shedding_groups(shed_at, gas.cost[sheds[shed_at], 0] * gas.price_unit))
        self._group_floor = [(junctions, zones) for _, junctions, zones in groups]
        self._switched_arcs = np.flatnonzero(net.into_gate[self._arcs])
        self.arc_columns = gas.columns_of(net.arc_columns)
        self.members: list[Ints] = [
            *steps[:, None],
            *(sheds[members] for members, _, _ in groups),
            *self.arc_columns[self._arcs[self._switched_arcs], None],
        ]
        self._floors: dict[tuple[int, Regime], Floats] = {}

    def _propagate(self, known: Floats, hour: int | None = None, flowing: Flags | None = None) -> Floats:
        """With no hour, floors that hold in all."""
        hours = slice(None) if hour is None else [hour]
        known = np.maximum(known, self._least[:, hours].min(axis=1))
        source = self._source[:, hours].min(axis=1)
        flowing = np.zeros(len(self._arcs), dtype=bool) if flowing is None else flowing
        floor = propagate(known, source, self._tail, self._head, self._back, flowing)
        return np.where(np.isfinite(floor), floor, 0.0)

    def _shedding_groups(self, junctions: Ints, price: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Junctions of one pocket whose shedding rules out the same bids, with the floors that they share."""
        net = self.net
        caps = [np.unique(self._bids.caps[self._bids.zone == zone]) for zone in range(len(self._weight))]
        floors = np.array(
            [self._propagate(p * (np.arange(net.size) == j)) for j, p in zip(junctions, price, strict=True)]
        ).reshape(-1, net.size)
        zonal = floors @ self._weight.T
        if not self._back.all():
            for zone, weight in enumerate(self._weight):
                near = np.isin(net.gate[junctions], net.gate[weight > 0])
                for k in np.flatnonzero(near & (zonal[:, zone] <= caps[zone].max(initial=-np.inf) + MARGIN)):
                    self._clock.check()
                    zonal[k, zone] = max(
                        zonal[k, zone], self._relaxation.least_mean(weight, junctions[k], price[k])
                    )
        ruled_out = [np.searchsorted(own, zonal[:, zone] - MARGIN) for zone, own in enumerate(caps)]
        kinds = np.unique(np.column_stack([net.gate[junctions], *ruled_out]), axis=0, return_inverse=True)[1]
        for kind in np.unique(kinds):
            alike = kinds.ravel() == kind
            yield junctions[alike], floors[alike].min(axis=0), zonal[alike].min(axis=0)

    @cached_property
    def _relaxation(self) -> DualRelaxation:
        least = np.where((self._least < 0).any(axis=1), -np.inf, self._propagate(np.zeros(self.net.size)))
        return DualRelaxation(self.net, self.limits, least)

    def floor(self, regime: Regime, hour: int) -> Floats:
        """By zone: the least price, in $/mmBtu, at any burn that has all these switches in use."""
        key = (int(self._like.flat[hour]), regime)
        if key not in self._floors:
            steps, groups = len(self._step_price), len(self._group_floor)
            known, zonal = np.zeros(self.net.size), np.zeros(len(self._weight))
            flowing = np.zeros(len(self._arcs), dtype=bool)
            for switch in regime:
                if switch < steps:
                    junction = self.net.step_junction[switch]
                    known[junction] = max(known[junction], self._step_price[switch, hour])
                elif switch < steps + groups:
                    by_junction, by_zone = self._group_floor[switch - steps]
                    known, zonal = np.maximum(known, by_junction), np.maximum(zonal, by_zone)
                else:
                    flowing[self._switched_arcs[switch - steps - groups]] = True
            junctions = self._propagate(known, hour, flowing)
            self._floors[key] = np.maximum(self._weight @ junctions, zonal)
        return self._floors[key] + self._unreached[:, hour]

    def ruled_out(self, regime: Regime, hour: int) -> Flags:
        """By bid: whether the regime's floor is above its cap."""
        return self.floor(regime, hour)[self._bids.zone] > self._bids.caps[:, hour] + MARGIN

    def in_use(self, point: GasPoint) -> list[int]:
        """The switches that the gas network uses at a burn that it has priced."""
        return [switch for switch, members in enumerate(self.members) if point.x[members].max() > IN_USE]

    def minimal(self, regime: Iterable[int], hour: int, bid: int) -> Regime:
        """A part of the regime that still rules out the bid. The switches that come first go first."""
        kept = frozenset(order := list(regime))
        for switch in order:
            if self.ruled_out(kept - {switch}, hour)[bid]:
                kept -= {switch}
        return kept

    def conflicts(self, hour: int) -> Iterator[tuple[Regime, Flags]]:
        """The small regimes that rule out some bids which no part of them does, each with those bids."""
        bids, settings, layer = self._bids, self._settings, {frozenset[int]()}
        highest = np.full(len(self._weight), -np.inf)
        np.maximum.at(highest, bids.zone, bids.caps[:, hour] + MARGIN)
        for size in range(settings.listed_regime_size + 1):
            self._clock.check()
            growing = []
            for regime in sorted(layer, key=sorted):
                floor = self.floor(regime, hour)
                parts = [self.floor(regime - {switch}, hour) for switch in regime]
                below = np.max(parts, axis=0) if parts else np.full(len(floor), -np.inf)
                if not (rises := floor > below + MARGIN).any():
                    continue
                new = self.ruled_out(regime, hour) & (below[bids.zone] <= bids.caps[:, hour] + MARGIN)
                if new.any():
                    yield regime, new
                if (rises & (below <= highest)).any():
                    growing.append(regime)
            if (
                size == settings.listed_regime_size
                or len(growing) * len(self.members) > settings.listed_regimes
            ):
                return
            layer = {regime | {s} for regime in growing for s in range(len(self.members)) if s not in regime}


def _price_in_use(m: Matrices) -> Floats:
    """By supply step and hour: the least price at its junction while it is in use.

    That is its cost, unless it may be in use only to make up its supply's minimum.
    """
    steps, supplies = m.pricing.steps, m.case.supplies
    price, size = m.c_g[steps] * m.scale.gas_price, m.x_g.upper[steps]
    supply = np.repeat(np.arange(len(supplies)), [len(each.steps) for each in supplies])
    minimum = np.append(m.gas_rows.lower, 0.0)[m.gas_rows.index("minimum")][supply]
    cheaper = [(size * (price < price[k]))[supply == supply[k]].sum(axis=0) for k in range(len(steps))]
    return np.where(np.reshape(cheaper, price.shape) >= minimum, price, 0.0)
