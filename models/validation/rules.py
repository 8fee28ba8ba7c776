"""What each kind of component must satisfy. The rules see only values of the right type, all finite."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from ..case import Case
from ..components import (
    Bus,
    DcLine,
    GasPlant,
    Hourly,
    Junction,
    Line,
    Pipe,
    Renewable,
    Station,
    Supply,
    Unit,
    by_hour,
)

Finding = tuple[str, str, str]
"""The field, the problem and the remedy."""

UNREACHED = "but no supply reaches it"

_ROUNDING = 1e-9  # limits that are equal but for rounding do not contradict each other


def _each_hour(*values: Hourly) -> Iterator[tuple[Any, ...]]:
    """Words that name the hour, and the values in it. Plain numbers come once, with no words."""
    hours = max((len(value) for value in values if isinstance(value, tuple)), default=0)
    if not hours:
        yield "", *values
    for hour, row in enumerate(zip(*(by_hour(value, hours) for value in values), strict=False), start=1):
        yield f" in hour {hour}", *row


def _not_below(least: float, item: object, *names: str) -> Iterator[Finding]:
    for name in names:
        if (values := getattr(item, name)) is not None and not (isinstance(values, tuple) and not values):
            for when, value in _each_hour(values):
                if value < least:
                    yield name, f"is {value:g}{when}", f"give {least:g} or more"
                    break


def _ordered(item: object, low: str, high: str) -> Iterator[Finding]:
    least, most = getattr(item, low), getattr(item, high)
    if least is not None and most is not None and least > most + _ROUNDING:
        yield low, f"{least:g} is above {high}, {most:g}", "lower the one or raise the other"


def _two_ends(item: object, start: str, end: str) -> Iterator[Finding]:
    if getattr(item, start) == getattr(item, end):
        yield end, f"is the same as {start}", "join two different places, or remove it"


def _staircase(name: str, steps: Iterable[Any], size: str, price: str) -> Iterator[Finding]:
    """Sizes rise, and prices never fall. A size that varies may leave its step empty in some hours."""
    for number, (below, above) in enumerate(pairwise(steps), start=2):
        for when, low, high in _each_hour(getattr(below, size), getattr(above, size)):
            if high < low or (high == low and not when):
                remedy = "count each from zero, not from the one before, and list them rising"
                yield f"{name} no. {number}, {size}", f"{high:g} does not rise above {low:g}{when}", remedy
                break
        for when, low, high in _each_hour(getattr(below, price), getattr(above, price)):
            if high < low:
                remedy = f"give at least {low:.10g}, or merge the two"
                yield f"{name} no. {number}, {price}", f"falls from {low:.10g} to {high:.10g}{when}", remedy
                break


def _bus(bus: Bus) -> Iterator[Finding]:
    yield from _not_below(0, bus, "lost_load_usd_per_mwh")
    yield from _ordered(bus, "angle_min_deg", "angle_max_deg")


def _line(line: Line) -> Iterator[Finding]:
    yield from _two_ends(line, "from_bus", "to_bus")
    yield from _not_below(0, line, "limit_mw")
    yield from _ordered(line, "angle_min_deg", "angle_max_deg")
    if line.susceptance_mw_per_rad == 0:
        yield "susceptance_mw_per_rad", "is 0", "give base MVA over reactance, or remove the line"


def _dc_line(line: DcLine) -> Iterator[Finding]:
    yield from _two_ends(line, "from_bus", "to_bus")
    yield from _ordered(line, "min_mw", "max_mw")
    if not 0 <= line.loss_share < 1:
        yield "loss_share", f"is {line.loss_share:g}", "give a share from 0 to below 1, not a percentage"


def _unit(unit: Unit) -> Iterator[Finding]:
    yield from _not_below(0, unit, "min_up_hours", "min_down_hours")
    yield from _not_below(0, unit, "ramp_up_mw_per_h", "ramp_down_mw_per_h", "initial_hours", "available_mw")
    yield from _staircase("startup_costs", unit.startup_costs, "hours_off", "usd")
    for name, problem, remedy in (
        f for c in unit.startup_costs[:1] for f in _not_below(0, c, "hours_off", "usd")
    ):
        yield f"startup_costs no. 1, {name}", problem, remedy
    for name, event in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
        if (limit := getattr(unit, name)) is not None and limit < unit.min_mw - _ROUNDING:
            problem = f"{limit:g} is below the minimum output, {unit.min_mw:g}, so it could never {event}"
            yield name, problem, f"give at least {unit.min_mw:.10g}"
    if not unit.bids:
        yield "bids", "there are none", "give at least one, up to the unit's maximum output"
        return
    yield from _staircase("bids", unit.bids, "up_to_mw", "usd_per_mwh")
    if unit.min_mw > unit.max_mw + _ROUNDING:
        problem = f"{unit.min_mw:g} is above the maximum output, {unit.max_mw:g}"
        yield "min_mw", problem, "lower it, or extend the last bid"
    elif unit.bids[0].up_to_mw < min(0.0, unit.min_mw):
        yield "bids no. 1, up_to_mw", f"is {unit.bids[0].up_to_mw:g}", f"give {min(0, unit.min_mw):g} or more"
    yield from _initial_state(unit)


def _initial_state(unit: Unit) -> Iterator[Finding]:
    mw = unit.initial_mw
    if mw is None:
        return
    if not unit.initially_on and mw != 0:
        yield "initial_mw", f"is {mw:g}, but the unit starts off", "give 0, or set initially_on"
    least = min(0.0, unit.min_mw)  # a unit may still be on its way up to its minimum
    if unit.initially_on and not least - _ROUNDING <= mw <= unit.max_mw + _ROUNDING:
        problem = f"{mw:g} is outside the output limits, {least:g} to {unit.max_mw:g}"
        yield (
            "initial_mw",
            problem,
            "give an output within them; a derated unit's maximum goes in available_mw",
        )


def _renewable(source: Renewable) -> Iterator[Finding]:
    hours = max(len(source.min_mw), len(source.max_mw))
    least, most = source.min_mw or (0.0,) * hours, source.max_mw or (0.0,) * hours
    for hour, (low, high) in enumerate(zip(least, most, strict=False), start=1):
        if low > high + _ROUNDING:
            yield "min_mw", f"{low:g} is above max_mw, {high:g}, in hour {hour}", "mend one of them"
            return


def _junction(junction: Junction) -> Iterator[Finding]:
    yield from _not_below(0, junction, "pressure_min_bar", "shed_usd_per_mmbtu")
    yield from _ordered(junction, "pressure_min_bar", "pressure_max_bar")
    if junction.pressure_max_bar <= 0:
        yield "pressure_max_bar", f"is {junction.pressure_max_bar:g}", "give an absolute pressure above 0"
    if min(junction.demand_mmbtu_per_h, default=0) < 0:
        yield "demand_mmbtu_per_h", "is negative", "give 0 or more, and list a source of gas as a supply"


def _pipe(pipe: Pipe) -> Iterator[Finding]:
    yield from _two_ends(pipe, "from_junction", "to_junction")
    yield from _not_below(0, pipe, "resistance_bar2_h2_per_mmbtu2", "max_mmbtu_per_h")


def _station(station: Station) -> Iterator[Finding]:
    yield from _two_ends(station, "from_junction", "to_junction")
    yield from _not_below(0, station, "ratio_min", "max_mmbtu_per_h")
    yield from _ordered(station, "ratio_min", "ratio_max")


def _supply(supply: Supply) -> Iterator[Finding]:
    yield from _not_below(0, supply, "min_mmbtu_per_h")
    if not supply.steps:
        yield "steps", "there are none", "give at least one, with its size and price"
        return
    for name, problem, remedy in _not_below(0, supply.steps[0], "up_to_mmbtu_per_h", "usd_per_mmbtu"):
        yield f"steps no. 1, {name}", problem, remedy
    yield from _staircase("steps", supply.steps, "up_to_mmbtu_per_h", "usd_per_mmbtu")
    for when, most in _each_hour(supply.steps[-1].up_to_mmbtu_per_h):
        if supply.min_mmbtu_per_h > most + _ROUNDING:
            problem = f"{supply.min_mmbtu_per_h:g} is above the maximum, {most:g}{when}"
            yield "min_mmbtu_per_h", problem, "lower it, or extend the last step"
            break


def _plant(plant: GasPlant) -> Iterator[Finding]:
    names = "heat_rate_mmbtu_per_mwh", "curvature_mmbtu_per_mw2h", "no_load_mmbtu_per_h"
    yield from _not_below(0, plant, *names, "backup_usd_per_mwh")
    if plant.heat_rate_mmbtu_per_mwh == 0 and plant.curvature_mmbtu_per_mw2h == 0:
        yield names[0], "is 0, so its bids have no price cap", "give a heat rate, or remove the gas plant"
    if plant.bid_share <= 0:
        yield "bid_share", f"is {plant.bid_share:g}", "give more than 0"


RULES: dict[str, Callable[[Any], Iterable[Finding]]] = {
    "buses": _bus,
    "units": _unit,
    "lines": _line,
    "dc_lines": _dc_line,
    "renewables": _renewable,
    "junctions": _junction,
    "pipes": _pipe,
    "compressors": _station,
    "valves": _station,
    "supplies": _supply,
    "zones": lambda _: (),
    "plants": _plant,
}


def reached(starts: Iterable[str], arcs: Iterable[tuple[str, str]]) -> set[str]:
    """The junctions that gas can get to from `starts`, along arcs given as (from, to)."""
    onward: dict[str, list[str]] = {}
    for tail, head in arcs:
        onward.setdefault(tail, []).append(head)
    seen = set(starts)
    frontier = list(seen)
    while frontier:
        for head in onward.get(frontier.pop(), ()):
            if head not in seen:
                seen.add(head)
                frontier.append(head)
    return seen


def gas_network_findings(case: Case, sound: Mapping[str, list[Any]]) -> Iterator[tuple[str, str, Finding]]:
    """Faults between components, by table and id. `sound` holds those whose fields are all usable."""
    junctions = {junction.id: junction for junction in sound["junctions"]}
    units = {unit.id: unit for unit in sound["units"]}
    for plant in sound["plants"]:
        if plant.junction in junctions and junctions[plant.junction].zone is None:
            problem = f"{plant.junction!r} lies in no zone, so the plant has no gas price"
            yield "plants", plant.unit, ("junction", problem, "give that junction a zone")
        if plant.unit in units and units[plant.unit].min_mw < 0:
            yield "units", plant.unit, ("min_mw", "is negative in a gas plant", "give 0 or more")

    named = {str(junction.zone) for junction in case.junctions if junction.zone is not None}
    for zone in sound["zones"]:
        if zone.id not in named:
            yield "zones", zone.id, ("", "has no junctions, and so no price", "give it one, or remove it")

    arcs = [
        (str(a.from_junction), str(a.to_junction)) for a in (*case.pipes, *case.compressors, *case.valves)
    ]
    supplied = reached((str(supply.junction) for supply in case.supplies), arcs)
    burning = {plant.junction for plant in sound["plants"]}
    for junction in junctions.values():
        needs_gas = junction.id in burning or any(junction.demand_mmbtu_per_h)
        if junction.id not in supplied and (needs_gas or junction.zone is not None):
            need = "needs gas" if needs_gas else "counts toward its zone's price"
            remedy = (
                "add a supply, or a pipe that leads to it; gas flows only from from_junction to to_junction, "
                "unless a table of pipes gives the direction 'unknown'"
            )
            yield "junctions", junction.id, ("", f"{need}, {UNREACHED}", remedy)
