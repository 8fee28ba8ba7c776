"""From what an analyst knows of a component to the fields of the model, saying what had to be assumed."""

import math
from collections.abc import Iterable
from dataclasses import replace

from ....models import limits
from ....models.errors import Fault
from ....models.faults import Notes, listed
from ....models.structure import label
from ..spreadsheets.cells import Record
from .columns import PLANT_COLUMNS

BASE_MVA = 100.0
"""The base on which transmission data is usually given."""

_SUSCEPTANCE, _ROUND_TRIP = "susceptance_mw_per_rad", "round_trip_efficiency"
_SMALLEST = 1 / limits.MAGNITUDE  # some of these values divide others, so their inverses are limited too


def lines_by_reactance(lines: Iterable[Record], top: Record, faults: list[Fault], notes: Notes) -> None:
    """susceptance = base / reactance."""
    base, converted = positive(top, "base_mva", faults, BASE_MVA), 0
    for line in lines:
        reactance = line.values.pop("reactance_pu", None)
        if is_given_once(line, _SUSCEPTANCE, reactance is not None, "reactance_pu", faults):
            if reactance == 0:
                faults.append(line.fault("reactance_pu", "is 0", "give a small one, or merge the two buses"))
            line.values[_SUSCEPTANCE], converted = base / (reactance or math.nan), converted + 1
    if converted and "base_mva" not in top.values:
        notes.assumed.append(f"reactances are per unit of {base:g} MVA (base_mva in the table case)")


def storages_by_rating(storages: Iterable[Record], faults: list[Fault]) -> None:
    """One rating for both ways, a size in hours of it, and a round trip whose loss both ways share alike."""
    for storage in storages:
        values = storage.values
        rating, hours = values.pop("max_mw", None), values.pop("duration_hours", None)
        if rating is not None and {"max_charge_mw", "max_discharge_mw"} <= values.keys():
            faults.append(storage.fault("max_mw", "is given beside both limits", "empty the cell"))
        for field in ("max_charge_mw", "max_discharge_mw"):
            if field not in values and is_given_once(storage, field, rating is not None, "max_mw", faults):
                values[field] = rating
        if is_given_once(storage, "max_mwh", hours is not None, "duration_hours", faults):
            values["max_mwh"] = hours * values["max_discharge_mw"]
        if (share := values.pop(_ROUND_TRIP, None)) is None:
            continue
        if share <= 0 or share > 1:
            remedy = "give a share above 0 and up to 1, not a percentage"
            faults.append(storage.fault(_ROUND_TRIP, f"is {share:g}", remedy))
        for field in ("charge_efficiency", "discharge_efficiency"):
            if is_given_once(storage, field, True, _ROUND_TRIP, faults):
                values[field] = math.sqrt(abs(share))


def is_given_once(record: Record, field: str, has_other: bool, other: str, faults: list[Fault]) -> bool:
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
