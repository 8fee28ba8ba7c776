"""The unit commitment JSON of pglib-uc, with the costs and limits of its reference model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...models import limits
from ...models.case import Case
from ...models.components import Bus, Profile, Renewable, StartupCost, Unit
from ...models.errors import Fault
from ...models.faults import Notes, raise_any
from .curves import BadCurve, Point, bids_from_points, is_near
from .json_node import Node

BUS = "system"
"""The one bus of a file that has no network."""

_CURVE_END_MW = 0.01
"""How far, through rounding, a curve may end from an output limit."""

# The keys that are read, by the kind of object that holds them.
_KEYS = {
    "": "time_periods demand reserves thermal_generators renewable_generators",
    "thermal_generators": "must_run power_output_minimum power_output_maximum ramp_up_limit ramp_down_limit "
    "ramp_startup_limit ramp_shutdown_limit time_up_minimum time_down_minimum power_output_t0 unit_on_t0 "
    "time_down_t0 time_up_t0 startup piecewise_production",
    "renewable_generators": "power_output_minimum power_output_maximum",
    "startup": "lag cost",
    "piecewise_production": "mw cost",
}


@dataclass(frozen=True)
class Thermal:
    """A unit, with the figures of the file that the unit does not keep as they are."""

    unit: Unit
    points: tuple[Point, ...]
    startup_limit_mw: float
    shutdown_limit_mw: float


@dataclass(frozen=True)
class UnitsFile:
    hours: int
    demand_mw: Profile
    reserve_mw: Profile
    thermals: tuple[Thermal, ...]
    renewables: tuple[Renewable, ...]

    def case(self, name: str) -> Case:
        """The file as it is: one bus, whose load must be served."""
        return Case(
            name,
            self.hours,
            buses=(Bus(BUS, self.demand_mw, is_reference=True),),
            units=tuple(thermal.unit for thermal in self.thermals),
            renewables=self.renewables,
            reserve_mw=self.reserve_mw,
        )


def is_pglib(data: dict[str, Any]) -> bool:
    return "thermal_generators" in data


def parse_pglib(data: dict[str, Any], source: str, notes: Notes) -> UnitsFile:
    """Keys that are not read go to `notes`, or else to the log."""
    faults: list[Fault] = []
    top = Node(data, source, faults=faults, largest=limits.MAGNITUDE)
    hours = top["time_periods"].whole()
    if not faults and not 1 <= hours <= limits.HOURS:
        top["time_periods"].wrong(f"give 1 to {limits.HOURS:,}")
    raise_any(faults)
    demand = top["demand"].numbers(hours)
    reserve = top["reserves"].numbers(hours) if "reserves" in data else ()
    thermals = [_thermal(name, node, faults) for name, node in top["thermal_generators"].members().items()]
    renewables = tuple(
        Renewable(name, BUS, *(node[f"power_output_{end}"].numbers(hours) for end in ("maximum", "minimum")))
        for name, node in top.get("renewable_generators", {}).members().items()
    )
    raise_any(faults)
    if unread := ", ".join(dict.fromkeys(_unread(data, "", ""))):
        notes.left_out.append(f"in {source}: {unread}")
    return UnitsFile(hours, demand, reserve, tuple(filter(None, thermals)), renewables)


def _unread(data: dict[str, Any], kind: str, path: str, name: str | None = None) -> Iterator[str]:
    """The keys that are not read, with * for each member's name or place. A `name` may repeat its key."""
    for key, value in data.items():
        if key not in _KEYS[kind].split():
            if name is None or (key, value) != ("name", name):
                yield path + key
        elif key in _KEYS:
            members = value.items() if isinstance(value, dict) else ((None, member) for member in value)
            for its_name, member in members:
                yield from _unread(member, key, f"{path}{key}.*.", its_name)


def _thermal(name: str, node: Node, faults: list[Fault]) -> Thermal | None:
    """The reference model ramps the output above the minimum, so ramp limits also bound starts and stops."""
    before = len(faults)
    low, high = node["power_output_minimum"].number(), node["power_output_maximum"].number()
    up, down = node["ramp_up_limit"].number(), node["ramp_down_limit"].number()
    start, stop = node["ramp_startup_limit"].number(), node["ramp_shutdown_limit"].number()
    points = tuple(
        (point["mw"].number(), point["cost"].number()) for point in node["piecewise_production"].items()
    )
    is_on, initial_mw = node["unit_on_t0"].flag(), node["power_output_t0"].number()
    initial_mw = next((limit for limit in (low, high) if is_near(initial_mw, limit)), initial_mw)
    rules: dict[str, Any] = {
        "startup_costs": tuple(
            dict.fromkeys(StartupCost(s["lag"].whole(), s["cost"].number()) for s in node["startup"].items())
        ),
        "min_up_hours": max(1, node["time_up_minimum"].whole()),
        "min_down_hours": max(1, node["time_down_minimum"].whole()),
        "initial_hours": node["time_up_t0" if is_on else "time_down_t0"].whole(),
        "must_run": node.get("must_run", False).flag(),
    }
    if len(faults) > before:
        return None
    if low > high:
        node["power_output_minimum"].fault(f"{low:g} is above the maximum, {high:g}", "mend one of them")
        return None
    try:
        if not points or max(abs(points[0][0] - low), abs(points[-1][0] - high)) > _CURVE_END_MW:
            raise BadCurve(f"it does not run from the minimum, {low:g} MW, to the maximum, {high:g} MW")
        bids, no_load = bids_from_points(points[:1] if low == high else points, low, high)
    except BadCurve as error:
        remedy = "give a convex curve from the minimum output to the maximum"
        node["piecewise_production"].fault(str(error), remedy)
        return None
    unit = Unit(
        name,
        BUS,
        bids,
        min_mw=low,
        no_load_usd_per_h=no_load,
        ramp_up_mw_per_h=up,
        ramp_down_mw_per_h=down,
        startup_limit_mw=min(low if is_near(start, low) else start, low + up),
        shutdown_limit_mw=min(low if is_near(stop, low) else stop, low + down),
        initially_on=is_on,
        initial_mw=initial_mw if is_on else 0.0,
        **rules,
    )
    return Thermal(unit, points, start, stop)
