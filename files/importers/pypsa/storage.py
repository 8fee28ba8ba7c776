"""PyPSA's storage units and stores as storages, or as reservoirs where only an inflow fills them."""

import math

import numpy as np

from ....models.components import Bid, Renewable, Stock, Storage, Unit
from ...formats.gas_network import MMBTU_PER_MWH
from ...formats.pypsa.tables import Item
from .generators import hourly
from .names import filling_id, id_of


def storage_of(item: Item) -> list[Storage | Unit | Stock]:
    size = _finite(item, "p_nom")
    most = size * item.number("max_hours")
    charge, efficiency = -size * item.number("p_min_pu") + 0.0, item.positive("efficiency_dispatch")
    if charge < 0:
        item.fault("p_min_pu", "is above 0", "give 0, or less for the share of p_nom that it can charge")
    can_charge = charge > 0 and item.number("efficiency_store") > 0
    first, last = _ends(item, "state_of_charge", "cyclic_state_of_charge", 0.0, most, not can_charge)
    if first > most or first < 0:
        item.fault("state_of_charge_initial", f"is {first:g}", f"give 0 to {most:g}, which is what it holds")
    if can_charge:
        discharge, gain = size * item.number("p_max_pu"), item.number("efficiency_store")
        return [Storage(id_of(item), item.bus(), charge, discharge, most, first, last, gain, efficiency)]
    item.assume("what cannot be charged is a unit that draws on a stock, which its inflow fills")
    item.asked.add("efficiency_store")
    inflow, high = item.hourly("inflow") * MMBTU_PER_MWH, size * item.hourly("p_max_pu")
    first, most, last = (mwh * MMBTU_PER_MWH for mwh in (first, most, last))
    unit = Unit(
        id_of(item),
        item.bus(),
        (Bid(float(high.max()), hourly(item.hourly("marginal_cost"))),),
        initially_on=True,
        must_run=True,
        fuel=item.text("carrier"),
        available_mw=tuple(high.tolist()) if (high != high[0]).any() else (),
        stock=id_of(item),
        stock_mmbtu_per_mwh=MMBTU_PER_MWH / efficiency,
    )
    return [unit, Stock(unit.id, first, most, last, tuple(inflow.tolist()) if inflow.any() else ())]


def store_of(item: Item) -> list[Storage | Renewable]:
    """A store has no limit on its power, so it can fill or empty in an hour. Levels count from its least."""
    size = _finite(item, "e_nom")
    least, most = size * item.number("e_min_pu"), size * item.number("e_max_pu")
    first, last = _ends(item, "e", "e_cyclic", least, most)
    room, within = most - least, min(max(first, least), most)
    storage = Storage(id_of(item), item.bus(), room, room, room, within - least, last - least)
    if first == within or math.isnan(within):
        return [storage]
    item.assume("a fixed flow in hour 1 brings e_initial within the limits")
    mw = (first - within, *[0.0] * (item.tables.hours - 1))
    return [storage, Renewable(filling_id(item), item.bus(), mw, mw)]


def _finite(item: Item, attribute: str) -> float:
    if math.isinf(size := item.capacity(attribute)):
        item.fault(attribute, "is infinite", "give a finite size")
        return math.nan
    return size


def _ends(
    item: Item, level: str, cyclic: str, least: float, most: float, spills: bool = False
) -> tuple[float, float]:
    """The level before the first hour, and the least after the last, in MWh.

    PyPSA holds an end level exactly, and chooses that of a cycle. A least level is the same only where it
    is the most, or where the excess can have been spilt.
    """
    first, last = item.number(f"{level}_initial"), least
    *earlier, fixed = item.hourly(f"{level}_set").tolist()
    if not np.isnan(earlier).all():
        item.asked.discard(f"{level}_set")
    is_cyclic = item.flag(cyclic)
    if not math.isnan(fixed):
        first, last = fixed if is_cyclic else first, fixed
        if fixed < most and not (spills and fixed >= first):
            item.omit(f"the exact end level ({level}_set)")
    elif is_cyclic:
        item.omit(f"the free level of the cycle ({cyclic})")
        solved = float(item.series.get(level, [math.nan])[-1])
        first = last = min(max((first or (least + most) / 2) if math.isnan(solved) else solved, least), most)
    return first, last
