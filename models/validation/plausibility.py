"""Values that are allowed, but more likely a slip than meant."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..assembly.arcs import Arcs
from ..case import Adjustments, Case
from ..components import Unit, by_hour
from ..faults import listed
from ..orientation import one_way

PERFECT_HEAT_RATE = 3.412
"""mmBtu/MWh of a plant that wastes nothing."""

_WORST_HEAT_RATE = 50.0  # mmBtu/MWh, an efficiency of 7 %: a higher one is likely in Btu/kWh
_HIGHEST_BAR = 1000.0  # several times any pipeline: a higher pressure is likely in another unit
_GAS_FUEL = re.compile(r"(nat(ural|\.)?[\W_]*)?gas(?![a-z]).*|l?ng|ccgt|ocgt", re.IGNORECASE)

STALLED = (
    "gas cannot flow: pipes that run in opposite directions, or in a circle, hold their ends at one pressure",
    "list a two-way pipe once, in the direction of its flow, or in a table of pipes with 'unknown' in the "
    "column direction, to have a base flow orient it",
)
"""The problem and the remedy for `stalled_pipes`."""

_HIGHEST_BID_SHARE = 10  # a higher one is likely a percentage


def stalled_pipes(case: Case) -> list[str]:
    """Pipes on a circle of open arcs that cannot raise pressure. It can fall along none, so nothing flows."""
    if not case.pipes:
        return []
    arcs, count = Arcs(replace(case, outages=())), len(case.junctions)
    stalled = np.zeros(len(arcs.items), dtype=bool)
    for falls in np.unique(~arcs.is_shut & (arcs.ratio_max <= 1), axis=1).T:
        graph = sparse.coo_array((np.ones(falls.sum()), (arcs.tail[falls], arcs.head[falls])), (count, count))
        _, circle = connected_components(graph, connection="strong")
        stalled |= falls & (circle[arcs.tail] == circle[arcs.head])
    return [arcs.items[arc].id for arc in np.flatnonzero(stalled & (arcs.resistance[:, 0] > 0))]


def doubts(case: Case) -> Iterator[str]:
    """Where a valid case probably does not do what its author meant."""
    if case.gas_model == "relaxed" and (stalled := stalled_pipes(one_way(case))):
        yield f"pipe {listed(stalled)}: {STALLED[0]}. Remedy: {STALLED[1]}"
    if case.units and not any(any(bus.load_mw) or bus.shunt_mw for bus in case.buses):
        yield "no bus has any load: give load_mw"
    spellings = Counter(zone.id.casefold() for zone in case.zones)
    if twins := [zone.id for zone in case.zones if spellings[zone.id.casefold()] > 1]:
        yield f"these zones are priced apart, though only their capitals differ: {listed(twins)}"
    plants = {plant.unit for plant in case.plants}
    if unfed := [unit.id for unit in case.units if _GAS_FUEL.fullmatch(unit.fuel) and unit.id not in plants]:
        yield f"the fuel is gas, but none is burnt, for unit {listed(unfed)}: list it among the plants"
    yield from _misread(case)


def _misread(case: Case) -> Iterator[str]:
    """Values that mean something other than they seem to."""
    if locked := [line.id for line in case.lines if line.limit_mw == 0]:
        yield (
            f"limit_mw is 0 for line {listed(locked)}, which means neither 'no limit' nor 'out of service': "
            "it holds both ends at one angle, and so blocks the lines beside it too. For no limit leave "
            "limit_mw empty; to take the line out, list it in outages"
        )
    idle = {u.id: usd for u in case.units if not u.no_load_usd_per_h and (usd := _cost_up_to_zero(u))}
    if idle:
        offsets = listed(f"{-usd:.10g} for unit {unit}" for unit, usd in idle.items())
        yield (
            f"bids are paid from the negative min_mw, not from 0, so an output of 0 is not free for unit "
            f"{listed(idle)}. To count from 0, as import does, give no_load_usd_per_h {offsets}"
        )
    top = {unit.id: unit.max_mw for unit in case.units}
    if too_good := [p.unit for p in case.plants if p.marginal_heat_rate(top[p.unit]) < PERFECT_HEAT_RATE]:
        yield (
            f"the heat rate is below {PERFECT_HEAT_RATE} mmBtu/MWh, an efficiency above 100 %, "
            f"for unit {listed(too_good)}. If it is an efficiency, give {PERFECT_HEAT_RATE} divided by it"
        )
    given = any(junction.initial_pressure_bar is not None for junction in case.junctions)
    if given and not any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes):
        yield "initial_pressure_bar has no effect, since no pipe has line pack: give line_pack_mmbtu_per_bar"


def _cost_up_to_zero(unit: Unit) -> float:
    """What its bids charge in hour 1 between a negative minimum and an output of 0, in dollars."""
    if unit.min_mw >= 0:
        return 0.0
    ends = np.clip([unit.min_mw, *(bid.up_to_mw for bid in unit.bids[:-1]), 0.0], unit.min_mw, 0.0)
    return float(np.diff(ends) @ [by_hour(bid.usd_per_mwh, 1)[0] for bid in unit.bids])


def already_included(adjustments: Adjustments) -> list[str]:
    """For a file in which a record of what was applied looks like a setting."""
    text = (
        f"the file's numbers are taken to include {adjustments} already, so editing that changes nothing. "
        "To apply more, pass --power-stress, --gas-stress or --bid-share"
    )
    return [text] * (adjustments != Adjustments())


def slips_of_unit(case: Case) -> Iterator[str]:
    """Numbers that look as if they were given in another unit."""
    if high := [plant.unit for plant in case.plants if plant.heat_rate_mmbtu_per_mwh > _WORST_HEAT_RATE]:
        yield (
            f"the heat rate is above {_WORST_HEAT_RATE:g} mmBtu/MWh for unit {listed(high)}; "
            "if it is in Btu/kWh, divide it by 1,000"
        )
    if high := [plant.unit for plant in case.plants if plant.bid_share > _HIGHEST_BID_SHARE]:
        yield (
            f"the bid share is above {_HIGHEST_BID_SHARE} for unit {listed(high)}; "
            "if it is a percentage, divide it by 100"
        )
    if high := [junction.id for junction in case.junctions if junction.pressure_max_bar > _HIGHEST_BAR]:
        yield f"pressure may pass {_HIGHEST_BAR:,.0f} bar at junction {listed(high)}; is it in Pa or psi?"


def surprises(case: Case) -> Iterator[str]:
    """What a user should hear before trusting the first schedule of an imported case."""
    if case.junctions:
        yield from doubts(case)
    else:
        yield from _misread(case)
    units = {unit.id: unit for unit in case.units}
    cheapest = min((min(by_hour(supply.steps[0].usd_per_mmbtu, 1)) for supply in case.supplies), default=0.0)
    priced_out = [
        plant.unit
        for plant in case.plants
        if plant.backup_usd_per_mwh is None
        and all(
            plant.bid_share * max(by_hour(bid.usd_per_mwh, 1))
            < cheapest * plant.marginal_heat_rate(bid.up_to_mw)
            for bid in units[plant.unit].bids
        )
    ]
    if priced_out:
        yield (
            f"no bid covers even the cheapest gas, so it can never run: unit {listed(priced_out)}. "
            "If the costs leave out fuel, pass --add-fuel-cost"
        )
    value = min(
        (b.lost_load_usd_per_mwh for b in case.buses if b.lost_load_usd_per_mwh is not None), default=None
    )
    if dear := [
        unit.id
        for unit in case.units
        if value is not None and max(by_hour(unit.bids[-1].usd_per_mwh, 1)) > value
    ]:
        yield f"load is shed before the last bid is taken, for unit {listed(dear)} (--lost-load)"
