"""What a change of commitment does to the gas network in one hour, in words, read off the two solutions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...models import Case, Schedule, Supply
from ...models.components import by_hour
from ...models.schedule import Floats
from ...results.figures import broken_caps, plant_zones, rows_of
from ...solvers.program import Flags
from ..wording import MOST_NAMES, hours_text, joined, named, unit_name

# The least changes worth a word, in $/mmBtu and mmBtu/h. Smaller ones would print as none.
CENT, NO_GAS = 0.01, 0.5


def newly_broken(case: Case, before: Schedule, after: Schedule) -> Flags:
    """By plant and hour: its bid is invalid in `after`, and was not in `before`."""
    return broken_caps(case, after) & ~broken_caps(case, before)


def broken_hours(case: Case, before: Schedule, after: Schedule) -> list[int]:
    """The hours in which `after` passes a cap.

    Where a pipe is exactly full, a range of prices is optimal, and the solver's choice may pass a cap that
    another meets. So an hour with the same bids and burn counts only if no other hour does.
    """
    broken = newly_broken(case, before, after).any(axis=0)
    changed = (after.marginal_bid != before.marginal_bid) | (
        np.abs(after.burn_mmbtu_per_h - before.burn_mmbtu_per_h) > NO_GAS
    )
    sure = broken & changed.any(axis=0)
    return np.flatnonzero(sure if sure.any() else broken).tolist()


def gas_story(case: Case, before: Schedule, after: Schedule, hour: int, plant: int, is_linked: bool) -> str:
    """Such as "fill pipe main, bring in ..., lift the price ..., and put ct past its cap"."""
    zones = plant_zones(case)
    broken = np.flatnonzero(newly_broken(case, before, after)[:, hour]).tolist()
    broken.sort(key=lambda row: (row != plant, after.price_cap[row, hour]))
    said = gas_changes(case, before, after, hour, [zones[row] for row in broken], is_linked)
    names = [
        f"{unit_name(case.plants[row].unit, 'plant')} (cap {after.price_cap[row, hour]:,.2f})"
        for row in broken
    ]
    said.append(f"put {joined(names, 2 * MOST_NAMES)} past {'their caps' if names[1:] else 'its cap'}")
    return joined(said, comma=True)


def gas_changes(
    case: Case, before: Schedule, after: Schedule, hour: int, zones: list[int], is_linked: bool
) -> list[str]:
    """Where stored gas links the hours, the extra gas may come from the nearest other hour that has any."""
    sources: list[str] = []
    for other in sorted(range(case.hours), key=lambda other: abs(other - hour)) if is_linked else [hour]:
        when = f" in {hours_text([other])}" * (other != hour)
        found = (*_supplies(case, before, after, other), *_shed(case, before, after, other))
        if sources := [words + when for words in found]:
            break
    return [*_arcs(case, before, after, hour), *sources, *_prices(case, before, after, hour, zones)]


def arc_figures(case: Case, schedule: Schedule) -> tuple[list[str], Floats, Floats]:
    """Each pipe and station's name, and by hour its flow and the rise in the gas price along that flow."""
    kinds = {"pipe": case.pipes, "compressor": case.compressors, "valve": case.valves}
    arcs = [arc for group in kinds.values() for arc in group]
    flow = np.vstack([getattr(schedule, f"{kind}_mmbtu_per_h") for kind in kinds])
    tail = rows_of(case, "junctions", [arc.from_junction for arc in arcs])
    head = rows_of(case, "junctions", [arc.to_junction for arc in arcs])
    names = [f"{kind} {arc.id}" for kind, group in kinds.items() for arc in group]
    return (
        names,
        flow,
        np.sign(flow) * (np.abs(flow) > NO_GAS) * (schedule.gas_price[head] - schedule.gas_price[tail]),
    )


def _arcs(case: Case, before: Schedule, after: Schedule, hour: int) -> Iterator[str]:
    """An arc is full when the gas in it gains in price: more would flow if it could."""
    (names, flow, new), (_, _, old) = arc_figures(case, after), arc_figures(case, before)
    rise = new[:, hour] - np.maximum(old[:, hour], 0.0)
    rows = _largest(np.where(rise > CENT, rise * np.abs(flow[:, hour]), 0.0))
    if filled := [names[row] for row in rows if old[row, hour] <= CENT]:
        yield f"fill {joined(filled, MOST_NAMES)}"
    if full := [names[row] for row in rows if old[row, hour] > CENT]:
        yield f"find {joined(full, MOST_NAMES)} already limiting"


def _supplies(case: Case, before: Schedule, after: Schedule, hour: int) -> Iterator[str]:
    used_up, dearer = [], []
    for supply, old, new in zip(
        case.supplies, before.supply_mmbtu_per_h[:, hour], after.supply_mmbtu_per_h[:, hour], strict=True
    ):
        price = _step_price(supply, new, hour, case.hours)
        if old + NO_GAS < by_hour(supply.steps[-1].up_to_mmbtu_per_h, case.hours)[hour] <= new + NO_GAS:
            used_up.append(f"supply {supply.id}")
        elif price > _step_price(supply, old, hour, case.hours):
            dearer.append((-price, f"supply {supply.id} at {price:,.2f} $/mmBtu"))
    if used_up:
        yield f"use up {joined(used_up, MOST_NAMES)}"
    if dearer:
        yield f"bring in {joined((words for _, words in sorted(dearer)), MOST_NAMES)}"


def _shed(case: Case, before: Schedule, after: Schedule, hour: int) -> Iterator[str]:
    shed = after.gas_shed_mmbtu_per_h[:, hour] - before.gas_shed_mmbtu_per_h[:, hour]
    if shed.sum() > NO_GAS:
        places = [case.junctions[row].id for row in _largest(shed) if shed[row] > NO_GAS / len(shed)]
        yield f"shed {shed.sum():,.0f} mmBtu/h more of gas demand at {named('junction', places)}"


def _prices(case: Case, before: Schedule, after: Schedule, hour: int, zones: list[int]) -> Iterator[str]:
    moves: dict[tuple[float, ...], list[str]] = {}
    for zone in dict.fromkeys(zones):
        move = tuple(round(one.zonal_gas_price[zone, hour], 2) for one in (before, after))
        moves.setdefault(move, []).append(case.zones[zone].id)
    for (old, new), names in list(moves.items())[:MOST_NAMES]:
        verb = "leave" if new == old else "lift" if new > old else "lower"
        change = "at" if new == old else f"from {old:,.2f} to"
        yield f"{verb} the gas price of {named('zone', names)} {change} {new:,.2f} $/mmBtu"


def _step_price(supply: Supply, flow: float, hour: int, hours: int) -> float:
    """The price of the supply's last mmBtu, or minus infinity if it gives none."""
    if flow <= NO_GAS:
        return -np.inf
    below = sum(by_hour(step.up_to_mmbtu_per_h, hours)[hour] + NO_GAS < flow for step in supply.steps[:-1])
    return by_hour(supply.steps[below].usd_per_mmbtu, hours)[hour]


def _largest(values: Floats) -> list[int]:
    return [row for row in np.argsort(-values, kind="stable").tolist() if values[row] > 0]
