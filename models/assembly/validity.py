"""E y_g / (1 - alpha) + M z >= h: each committed gas plant's marginal bid covers its fuel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...solvers.program import Floats, Ints
from ..case import Case
from .blocks import BINARY_THRESHOLD, AxisBuilder, Ref, terms
from .idle import GasPricing
from .leader import Leader
from .tables import Scale, UnitTable, column, positions

# Prices pass the cost of shedding when several mmBtu must be shed to bring one more to a plant.
_CEILING_OVER_DEAREST_GAS = 10.0


@dataclass(frozen=True, eq=False)
class PlantBids:
    """The gas plants' bids, each with its plant, zone and rank (from 1).

    `caps[b, t]` is the bid's price cap in $/mmBtu, and `cap[b]` the least of them over the hours.
    `selected[b, t]` is the bid's column of z, and `above[b, t]` that of the plant's next bid, or -1.
    `zone_weight @ junction prices` gives the zones' prices. `row[b]` is the bid's row in the
    blocks that run over all units' bids.
    """

    plant: Ints
    zone: Ints
    rank: Ints
    caps: Floats
    selected: Ints
    above: Ints
    row: Ints
    zone_weight: Floats

    @cached_property
    def cap(self) -> Floats:
        return self.caps.min(axis=1)

    def marginal(self, z: Floats) -> Floats:
        """1 where a bid is its plant's marginal one, by bid and hour."""
        padded = np.append(z, 0.0)
        return padded[self.selected] - padded[self.above]

    def zone_caps(self, z: Floats, share: float = BINARY_THRESHOLD) -> Floats:
        """By zone and hour: the lowest cap of a bid that is marginal by more than `share`, or infinity."""
        caps = np.full((len(self.zone_weight), self.selected.shape[1]), np.inf)
        np.minimum.at(caps, self.zone, np.where(self.marginal(z) > share, self.caps, np.inf))
        return caps


def plant_bids(case: Case, units: UnitTable, leader: Leader, scale: Scale) -> PlantBids:
    plant_of = np.full(len(units.ids), -1)
    plant_of[units.plant_unit] = np.arange(len(case.plants))
    bids = np.flatnonzero(units.is_plant[units.bid_unit])
    plant = plant_of[units.bid_unit[bids]]
    tops = units.bid_top[bids, 0] * scale.mw
    marginal_rate = column(case.plants[p].marginal_heat_rate(mw) for p, mw in zip(plant, tops, strict=True))
    income = column(p.bid_share for p in case.plants)[plant] * units.bid_price[bids]
    unlimited = np.full((len(bids), case.hours), np.inf)
    caps = np.divide(income, marginal_rate, out=unlimited, where=marginal_rate > 0)

    junction_zone = positions([zone.id for zone in case.zones], (j.zone for j in case.junctions))
    member = junction_zone == np.arange(len(case.zones))[:, None]
    at = positions([junction.id for junction in case.junctions], (p.junction for p in case.plants))
    return PlantBids(
        plant=plant,
        zone=junction_zone[at][plant],
        rank=units.bid_rank[bids] + 1,
        caps=caps,
        selected=leader.selected.index[bids],
        above=leader.next_selected.index[bids],
        row=bids,
        zone_weight=member / np.maximum(member.sum(axis=1, keepdims=True), 1),
    )


def price_ceiling(case: Case, bids: PlantBids) -> float:
    """The big-M of the validity rows as they are built, in $/mmBtu."""
    prices = [np.max(step.usd_per_mmbtu) for supply in case.supplies for step in supply.steps]
    dearest = column([*prices, *(j.shed_usd_per_mmbtu for j in case.junctions)], 0.0).max(initial=1.0)
    return float(max(_CEILING_OVER_DEAREST_GAS * dearest, bids.caps[np.isfinite(bids.caps)].max(initial=0.0)))


def add_validity(
    rows: AxisBuilder,
    z: AxisBuilder,
    case: Case,
    bids: PlantBids,
    pricing: GasPricing,
    balance: Ref,
    scale: Scale,
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """-zonal price + sum of (cap - ceiling) * marginal >= -ceiling, in $/mmBtu. Returns E and M.

    A junction that is idle only under some commitments counts with its dual, which may be below its price.
    """
    ceiling, zone = price_ceiling(case, bids), bids.zone[bids.rank == 1]
    zone = zone[np.argsort(bids.plant[bids.rank == 1])]
    zonal = pricing.terms(pricing.may_pass())
    block = rows.add("bid_validity", [plant.unit for plant in case.plants], zonal.constant[zone] - ceiling)
    room = np.minimum(bids.caps, ceiling) - ceiling
    terms(block[bids.plant], (room, Ref(z, bids.selected)), (-room, Ref(z, bids.above)))
    weight = sparse.coo_array(zonal.weight[(zone[:, None] * case.hours + np.arange(case.hours)).ravel()])
    duals = Ref(balance.axis, balance.index.ravel()[weight.col])
    rows.put(block.index.ravel()[weight.row], duals, -scale.gas_price * weight.data)
    return rows.matrix(balance.axis), rows.matrix(z)


def with_ceiling(
    case: Case, bids: PlantBids, caps: sparse.csr_array, lower: Floats, ceiling: float
) -> tuple[sparse.csr_array, Floats]:
    """M and h of the validity rows, with a higher ceiling on the price of a zone whose plant is off."""
    rise, is_capped = ceiling - price_ceiling(case, bids), np.isfinite(bids.caps)
    rows = np.tile((bids.plant[:, None] * case.hours + np.arange(case.hours))[is_capped], 2)
    columns = np.append(bids.selected[is_capped], bids.above[is_capped])
    signs, exists = np.repeat([1.0, -1.0], is_capped.sum()), columns >= 0
    marginal = sparse.csr_array((signs[exists], (rows[exists], columns[exists])), caps.shape)
    return sparse.csr_array(caps - rise * marginal), lower - rise
