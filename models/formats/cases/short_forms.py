"""From what an analyst knows of a component to the fields of the model, saying what had to be assumed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ... import limits
from ...errors import Fault
from ...faults import Notes, counted, listed
from ...structure import label
from ..gas_network import HEATING_VALUE_MJ_PER_KG, Scales
from ..spreadsheets.cells import Record
from .columns import DIAMETER_METRES, LENGTH_METRES, PLANT_COLUMNS

BASE_MVA = 100.0
"""The base on which transmission data is usually given."""

FRICTION_FACTOR = 0.01
"""Darcy's, of a large steel pipe in fully turbulent flow."""

SOUND_SPEED_M_PER_S = 350.0
"""`sqrt(Z R T / M)`, rounded, for gas of specific gravity 0.6 at 15 °C with Z = 0.9."""

_SUSCEPTANCE, _RESISTANCE = "susceptance_mw_per_rad", "resistance_bar2_h2_per_mmbtu2"
_SMALLEST = 1 / limits.MAGNITUDE  # some of these values divide others, so their inverses are limited too


def lines_by_reactance(lines: Iterable[Record], top: Record, faults: list[Fault], notes: Notes) -> None:
    """susceptance = base / reactance."""
    base, converted = _positive(top, "base_mva", faults, BASE_MVA), 0
    for line in lines:
        reactance = line.values.pop("reactance_pu", None)
        if _is_given_once(line, _SUSCEPTANCE, reactance is not None, "reactance_pu", faults):
            if reactance == 0:
                faults.append(line.fault("reactance_pu", "is 0", "give a small one, or merge the two buses"))
            line.values[_SUSCEPTANCE], converted = base / (reactance or math.nan), converted + 1
    if converted and "base_mva" not in top.values:
        notes.assumed.append(f"reactances are per unit of {base:g} MVA (base_mva in the table case)")


def pipes_by_size(pipes: Iterable[Record], top: Record, faults: list[Fault], notes: Notes) -> None:
    """Weymouth's resistance, for level pipes and steady, isothermal flow."""
    heat = _positive(top, "heating_value_mj_per_kg", faults, HEATING_VALUE_MJ_PER_KG)
    speed = _positive(top, "sound_speed_m_per_s", faults, SOUND_SPEED_M_PER_S)
    gas = Scales.si(heat, speed)
    columns, converted, typical = (*LENGTH_METRES, *DIAMETER_METRES, "friction_factor"), 0, 0
    for pipe in pipes:
        size = replace(pipe, values={name: pipe.values.pop(name) for name in columns if name in pipe.values})
        if _is_given_once(pipe, _RESISTANCE, bool(size.values), "length_km and diameter_mm", faults):
            length, diameter = (_metres(size, units, faults) for units in (LENGTH_METRES, DIAMETER_METRES))
            drag = _positive(size, "friction_factor", faults, FRICTION_FACTOR) * length / diameter
            pipe.values[_RESISTANCE] = gas.resistance(drag, diameter)
            converted, typical = converted + 1, typical + ("friction_factor" not in size.values)
    if typical:
        notes.assumed.append(
            f"the friction factor is {FRICTION_FACTOR:g} in {counted(typical, 'pipe')} "
            "(friction_factor in the table pipes)"
        )
    for column, text in (
        ("heating_value_mj_per_kg", f"gas holds {heat:g} MJ/kg"),
        ("sound_speed_m_per_s", f"the speed of sound in the gas is {speed:g} m/s"),
    ):
        if converted and column not in top.values:
            notes.assumed.append(f"{text} ({column} in the table case)")


def _is_given_once(record: Record, field: str, has_other: bool, other: str, faults: list[Fault]) -> bool:
    """Whether the field is to come from the other columns."""
    if has_other and field in record.values:
        faults.append(record.fault(field, f"is given beside {other}", "empty the one or the other"))
    elif not has_other and field not in record.values:
        faults.append(record.fault(field, "is empty", f"give it, or {other}"))
        record.values[field] = math.nan
    return field not in record.values


def _positive(record: Record, column: str, faults: list[Fault], default: float = math.nan) -> float:
    value = record.values.get(column, default)
    if value < _SMALLEST or value > limits.MAGNITUDE:
        faults.append(record.fault(column, f"is {value:g}", f"give more than 0, up to {limits.MAGNITUDE:g}"))
        return default
    return value


def _metres(record: Record, units: Mapping[str, float], faults: list[Fault]) -> float:
    given = [column for column in units if column in record.values]
    if len(given) == 1:
        return _positive(record, given[0], faults) * units[given[0]]
    problem = f"is given beside {given[-1]}" if given else "is empty"
    faults.append(record.fault((given or list(units))[0], problem, f"give one of {', '.join(units)}"))
    return math.nan


def plants_among(units: Iterable[Record], faults: list[Fault]) -> list[Record]:
    """The gas plants that units' own rows describe."""
    plants = []
    for unit in units:
        if values := {name: unit.values.pop(name) for name in PLANT_COLUMNS if name in unit.values}:
            if missing := [n for n, field in PLANT_COLUMNS.items() if field.is_required and n not in values]:
                remedy = f"give it for a gas plant, or empty {listed(values)}"
                faults.append(unit.fault(missing[0], "is empty", remedy))
            else:
                id_ = unit.values["id"]
                plants.append(replace(unit, values=values | {"unit": id_}, owner=label("plants", id_)))
    return plants


def zones_named_by(junctions: list[Record], plants: Iterable[Record], notes: Notes) -> list[Record]:
    """The zones of a case that does not list them. If it names none either, each plant's junction is one."""
    if not any(junction.values.get("zone") for junction in junctions):
        burning = {plant.values["junction"] for plant in plants}
        for junction in junctions:
            if junction.values["id"] in burning:
                junction.values["zone"] = junction.values["id"]
        if burning:
            notes.assumed.append("each plant pays its own junction's price (zone in the table junctions)")
    first = {j.values["zone"]: j for j in junctions if isinstance(j.values.get("zone"), str)}
    return [replace(junction, values={"id": zone}) for zone, junction in first.items()]
