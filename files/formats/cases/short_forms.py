"""From what an analyst knows of a component to the fields of the model, saying what had to be assumed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ....models import limits
from ....models.errors import Fault
from ....models.faults import Notes, counted, listed
from ....models.structure import label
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
_LINE_PACK, _ROUND_TRIP = "line_pack_mmbtu_per_bar", "round_trip_efficiency"
_SMALLEST = 1 / limits.MAGNITUDE  # some of these values divide others, so their inverses are limited too


def lines_by_reactance(lines: Iterable[Record], top: Record, faults: list[Fault], notes: Notes) -> None:
    """susceptance = base / reactance."""
    base, converted = positive(top, "base_mva", faults, BASE_MVA), 0
    for line in lines:
        reactance = line.values.pop("reactance_pu", None)
        if _is_given_once(line, _SUSCEPTANCE, reactance is not None, "reactance_pu", faults):
            if reactance == 0:
                faults.append(line.fault("reactance_pu", "is 0", "give a small one, or merge the two buses"))
            line.values[_SUSCEPTANCE], converted = base / (reactance or math.nan), converted + 1
    if converted and "base_mva" not in top.values:
        notes.assumed.append(f"reactances are per unit of {base:g} MVA (base_mva in the table case)")


def pipes_by_size(pipes: Sequence[Record], top: Record, faults: list[Fault], notes: Notes) -> bool:
    """Weymouth's resistance, for level pipes and steady, isothermal flow, and line pack if the case asks.

    Returns whether any pipe gave its size.
    """
    heat = positive(top, "heating_value_mj_per_kg", faults, HEATING_VALUE_MJ_PER_KG)
    speed = positive(top, "sound_speed_m_per_s", faults, SOUND_SPEED_M_PER_S)
    gas, is_packed = Scales.si(heat, speed), top.values.get("line_pack") is True
    columns, converted, typical = (*LENGTH_METRES, *DIAMETER_METRES, "friction_factor"), 0, 0
    for pipe in pipes:
        size = replace(pipe, values={name: pipe.values.pop(name) for name in columns if name in pipe.values})
        # Beside a resistance, a size can still give the line pack.
        is_for_pack = is_packed and _RESISTANCE in pipe.values and "friction_factor" not in size.values
        if not is_for_pack:
            _is_given_once(pipe, _RESISTANCE, bool(size.values), "length_km and diameter_mm", faults)
        if size.values and (is_for_pack or _RESISTANCE not in pipe.values):
            length, diameter = (_metres(size, units, faults) for units in (LENGTH_METRES, DIAMETER_METRES))
            drag = positive(size, "friction_factor", faults, FRICTION_FACTOR) * length / diameter
            pipe.values.setdefault(_RESISTANCE, gas.resistance(drag, diameter))
            if is_packed:
                pipe.values.setdefault(_LINE_PACK, gas.line_pack(length, diameter))
            converted += 1
            typical += not is_for_pack and "friction_factor" not in size.values
    _check_line_pack(pipes, top, faults, notes)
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
    return bool(converted)


def _check_line_pack(pipes: Sequence[Record], top: Record, faults: list[Fault], notes: Notes) -> None:
    asked, bare = top.values.get("line_pack"), [p.values["id"] for p in pipes if not p.values.get(_LINE_PACK)]
    if asked is True and len(bare) == len(pipes):
        remedy = f"give the pipes length_km and diameter_mm, or {_LINE_PACK}"
        faults.append(top.fault("line_pack", "is yes, but no pipe has a size to work it out from", remedy))
    elif asked is True and bare:
        notes.assumed.append(f"there is no line pack in pipe {listed(bare)} (length_km and diameter_mm)")
    elif asked is False and len(bare) < len(pipes):
        remedy = "empty this cell, or that column"
        faults.append(top.fault("line_pack", f"is no, but the table pipes gives {_LINE_PACK}", remedy))


def storages_by_rating(storages: Iterable[Record], faults: list[Fault]) -> None:
    """One rating for both ways, a size in hours of it, and a round trip whose loss both ways share alike."""
    for storage in storages:
        values = storage.values
        rating, hours = values.pop("max_mw", None), values.pop("duration_hours", None)
        if rating is not None and {"max_charge_mw", "max_discharge_mw"} <= values.keys():
            faults.append(storage.fault("max_mw", "is given beside both limits", "empty the cell"))
        for field in ("max_charge_mw", "max_discharge_mw"):
            if field not in values and _is_given_once(storage, field, rating is not None, "max_mw", faults):
                values[field] = rating
        if _is_given_once(storage, "max_mwh", hours is not None, "duration_hours", faults):
            values["max_mwh"] = hours * values["max_discharge_mw"]
        if (share := values.pop(_ROUND_TRIP, None)) is None:
            continue
        if share <= 0 or share > 1:
            remedy = "give a share above 0 and up to 1, not a percentage"
            faults.append(storage.fault(_ROUND_TRIP, f"is {share:g}", remedy))
        for field in ("charge_efficiency", "discharge_efficiency"):
            if _is_given_once(storage, field, True, _ROUND_TRIP, faults):
                values[field] = math.sqrt(abs(share))


def _is_given_once(record: Record, field: str, has_other: bool, other: str, faults: list[Fault]) -> bool:
    """Whether the field is to come from the other columns."""
    if has_other and field in record.values:
        faults.append(record.fault(field, f"is given beside {other}", "empty the one or the other"))
    elif not has_other and field not in record.values:
        faults.append(record.fault(field, "is empty", f"give it, or {other}"))
        record.values[field] = math.nan
    return field not in record.values


def positive(record: Record, column: str, faults: list[Fault], default: float = math.nan) -> float:
    value = record.values.get(column, default)
    if value < _SMALLEST or value > limits.MAGNITUDE:
        faults.append(record.fault(column, f"is {value:g}", f"give more than 0, up to {limits.MAGNITUDE:g}"))
        return default
    return value


def _metres(record: Record, units: Mapping[str, float], faults: list[Fault]) -> float:
    given = [column for column in units if column in record.values]
    if len(given) == 1:
        return positive(record, given[0], faults) * units[given[0]]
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
