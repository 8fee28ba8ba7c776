"""Gas prices from the balances' duals, which say too little at a junction through which no gas passes.

The dual of such an idle junction may be anything up to the price of what could feed it. Its price is that
upper end, the cost of one more mmBtu there: the least over its feeders, which are the nearest junctions
upstream that gas does pass, and the unused supplies on the way.

A junction that no gas can reach has no such cost. It is priced at the cost of shedding if it has demand,
and otherwise at the mean of the rest of its zone, which it then leaves as it is.

Line pack moves gas between the hours, so the ends of a pipe that has it, and that carries gas in some hour,
are never idle. A feeder's price counts without compressor fuel on the way, and without the value of a stock.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...solvers.program import Flags, Floats, Ints
from ..case import Case
from .blocks import Axis
from .routes import Routes, downstream_of, least_upstream
from .tables import column, positions

_NO_FLOW = 1e-5  # in the matrices' scale: less is what an interior point leaves behind


@dataclass(frozen=True, eq=False)
class ZonalTerms:
    """Zonal prices as `weight @ duals.ravel() + constant`, both sides by row and hour, in $/mmBtu."""

    weight: sparse.csr_array
    constant: Floats


@dataclass(frozen=True, eq=False)
class _LinePack:
    """`moves` are the columns of x_g, by pipe, that show gas to move in a pipe with line pack."""

    routes: Routes
    moves: Ints
    source_price: Floats  # as if no such pipe carried gas

    def with_sources(self, carries: Flags) -> Floats:
        arcs, filled = self.routes.arcs, self.routes.is_filled
        return np.where(arcs.ends(carries[:, None] & filled & ~arcs.is_shut), -np.inf, self.source_price)


@dataclass(frozen=True, eq=False)
class GasPricing:
    """Arrays are by junction (or arc, or supply step) and hour, and prices are in $/mmBtu."""

    tail: Ints
    head: Ints
    is_open: Flags
    is_reached: Flags
    takes_gas: Flags  # has demand, a plant or a store to fill
    source_price: Floats
    cut_off_price: Floats  # the cost of shedding where there is demand, else 0
    member: Floats  # by zone and junction: 1 or 0
    share: Floats  # in the mean of the junction's zone
    step_junction: Ints
    steps: Ints  # their columns of x_g
    flows: Ints
    line_pack: _LinePack | None = None

    def given(self, x_g: Floats) -> GasPricing:
        """The pricing at these flows. Before it, a pipe with line pack carries gas if it feeds a user."""
        if self.line_pack is None:
            return self
        carries = np.zeros(len(self.tail), dtype=bool)
        moves = self.line_pack.moves
        carries[: len(moves)] = (np.abs(np.append(x_g, 0.0)[moves]) > _NO_FLOW).any(axis=1)
        return replace(self, source_price=self.line_pack.with_sources(carries))

    def at(self, hour: int) -> GasPricing:
        """For one hour alone. It takes that hour's part of x_g, and duals with or without the hour axis."""
        by_hour = ("is_open", "is_reached", "takes_gas", "source_price", "cut_off_price", "share")
        hours = self.share.shape[1]
        return replace(
            self,
            **{name: getattr(self, name)[:, hour : hour + 1] for name in by_hour},
            steps=self.steps[:, :1] // hours,
            flows=self.flows[:, :1] // hours,
        )

    def prices(self, duals: Floats) -> Floats:
        """The junctions' prices, which are an optimal dual if `duals` are. `zone_weight` gives their means.

        No price is below that of the cheapest place that can feed it. Where gas passes the duals already
        obey this, so no flows are needed to tell which junctions are idle.
        """
        floor = duals.reshape(self.share.shape)
        price = least_upstream(self.source_price, self.tail, self.head, self.is_open, floor)
        if not self.is_reached.all():
            price = np.where(self.is_reached, price, self.cut_off_price)
            mean = self.member.T @ (self.member @ (self.share * price))
            price = np.where(self.is_reached | (self.share > 0), price, price + mean)
        return price.reshape(duals.shape)

    def passing(self, x_g: Floats) -> Flags:
        """The junctions that gas passes. What only circles in a loop comes from no source, and is not gas."""
        taken = np.zeros(self.share.shape)
        np.add.at(taken, self.step_junction, x_g[self.steps])
        sources = (taken > _NO_FLOW) | np.isneginf(self.source_price)
        return downstream_of(sources, self.tail, self.head, self.is_open & (x_g[self.flows] > _NO_FLOW))

    def may_pass(self) -> Flags:
        """The junctions that gas passes at some burn, perhaps. The others are idle whatever is committed."""
        useful = downstream_of(self.takes_gas, self.head, self.tail, self.is_open)
        return (useful | np.isneginf(self.source_price)) & self.is_reached

    def terms(self, passing: Flags) -> ZonalTerms:
        """The zonal prices as linear in the duals: each idle junction hands its weight to its feeder.

        A junction with several feeders keeps its weight. The terms are then at most the zonal prices at
        every burn, since a sole feeder lies on every route to the junction.
        """
        count, hours = self.share.shape
        own = np.broadcast_to(np.arange(count)[:, None], (count, hours))
        offer = np.where(passing, 0.0, self.source_price)
        order = np.argsort(offer, axis=0, kind="stable")
        rank, is_feeder = np.argsort(order, axis=0), offer < np.inf
        idle_arcs = self.is_open & ~passing[self.head]
        first, last = (
            sign * least_upstream(np.where(is_feeder, sign * rank, np.inf), self.tail, self.head, idle_arcs)
            for sign in (1, -1)
        )
        feeder = np.take_along_axis(order, np.where(self.is_reached, first, rank).astype(np.int64), axis=0)
        undecided = self.is_reached & (first != last) & (self.share > 0)
        fixed = np.where(self.is_reached, np.take_along_axis(offer, feeder, axis=0), self.cut_off_price)
        by_dual = self.is_reached & np.take_along_axis(passing, feeder, axis=0)
        feeder, by_dual = np.where(undecided, own, feeder), by_dual | undecided

        junction, hour = np.nonzero(by_dual & (self.share > 0))
        zone = (np.arange(len(self.member)) @ self.member).astype(np.int64)[junction]
        places = (zone * hours + hour, feeder[junction, hour] * hours + hour)
        shape = (len(self.member) * hours, count * hours)
        weight = sparse.csr_array((self.share[junction, hour], places), shape)
        return ZonalTerms(weight, self.member @ (self.share * np.where(by_dual, 0.0, fixed)))


def gas_pricing(case: Case, routes: Routes, x_g: Axis) -> GasPricing:
    zone = positions([zone.id for zone in case.zones], (j.zone for j in case.junctions))
    member = (zone == np.arange(len(case.zones))[:, None]).astype(float)
    has_demand = routes.demand > 0
    counts = (routes.is_reached | has_demand) & (zone >= 0)[:, None]
    users = np.append(routes.plant_junction, routes.supply_junction[routes.most_injection.any(axis=1)])
    takes_gas = has_demand | np.isin(np.arange(len(zone)), users)[:, None] | routes.is_custom
    source_price, line_pack = routes.source_price, None
    if routes.is_filled.any():
        supplied = downstream_of(source_price < np.inf, routes.tail, routes.head, routes.is_open)
        source_price = np.where(routes.is_reached & ~supplied, -np.inf, source_price)
        line_pack = _LinePack(routes, np.hstack([x_g["pipe"], x_g["packing"]]), source_price)
        useful = downstream_of(takes_gas, routes.head, routes.tail, routes.is_open)
        source_price = line_pack.with_sources(np.asarray(useful[routes.head].any(axis=1)))
    return GasPricing(
        tail=routes.tail,
        head=routes.head,
        is_open=routes.is_open,
        is_reached=routes.is_reached,
        takes_gas=takes_gas,
        source_price=source_price,
        cut_off_price=has_demand * column((j.shed_usd_per_mmbtu for j in case.junctions), 0.0),
        member=member,
        share=counts / np.maximum(member.T @ (member @ counts), 1),
        step_junction=routes.step_junction,
        steps=x_g["supply_step"],
        flows=np.concatenate([x_g[name] for name in ("pipe", "compressor", "valve")]),
        line_pack=line_pack,
    )
