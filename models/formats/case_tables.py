"""A case as flat tables, and back: one for each kind of component, of bid and of profile."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from .. import limits
from ..case import Adjustments, Case
from ..errors import Fault
from ..faults import raise_any, shown
from ..structure import TABLES, Field, fields_of, key_of, label, noun
from .case_json import version_of
from .cells import NONE, Record, SheetReader
from .sheets import Rows, Sheet, normalised

_REQUIRED = dataclasses.MISSING


@dataclass(frozen=True)
class Detail:
    """A table that holds one list-valued field of another, whose rows it names in its first column."""

    table: str
    field: str

    @property
    def owner(self) -> str:
        return noun(self.table)

    @property
    def record(self) -> Any:
        return fields_of(TABLES[self.table])[self.field].record


DETAILS = {
    "load_mw": Detail("buses", "load_mw"),
    "bids": Detail("units", "bids"),
    "startup_costs": Detail("units", "startup_costs"),
    "renewable_max_mw": Detail("renewables", "max_mw"),
    "renewable_min_mw": Detail("renewables", "min_mw"),
    "gas_demand_mmbtu_per_h": Detail("junctions", "demand_mmbtu_per_h"),
    "supply_steps": Detail("supplies", "steps"),
}
NAMES = (
    "case",
    *(name for t in TABLES for name in (t, *(n for n, detail in DETAILS.items() if detail.table == t))),
    "reserve",
)


def scalars(cls: Any) -> dict[str, Field]:
    return {
        name: replace(field, kind="number") if field.kind == "hourly" else field
        for name, field in fields_of(cls).items()
        if field.kind not in ("profile", "records", "record")
    }


def columns_of(name: str, hours: int) -> dict[str, Field]:
    if name == "case":
        version = Field("format_version", "whole", False, _REQUIRED)
        return {version.name: version} | scalars(Case) | scalars(Adjustments)
    if name == "reserve":
        fields = [Field("hour", "whole", False, _REQUIRED), Field("reserve_mw", "number", False, _REQUIRED)]
    elif name in DETAILS:
        detail = DETAILS[name]
        hourly = [Field(f"hour_{hour + 1}", "number", False, _REQUIRED) for hour in range(hours)]
        rest = list(scalars(detail.record).values()) if detail.record else hourly
        fields = [Field(detail.owner, "text", False, _REQUIRED), *rest]
    else:
        return scalars(TABLES[name])
    return {field.name: field for field in fields}


def case_to_tables(case: Case) -> dict[str, Rows]:
    """Every table with its header, even one without rows: it shows what can be added."""
    tables: dict[str, list[list[Any]]] = {name: [list(columns_of(name, case.hours))] for name in NAMES}
    tables["case"].append([version_of(case), *_cells(case), *_cells(case.adjustments)])
    tables["reserve"] += [[hour, float(mw)] for hour, mw in enumerate(case.reserve_mw, start=1)]
    for table in TABLES:
        tables[table] += map(_cells, getattr(case, table))
    for name, detail in DETAILS.items():
        for item in getattr(case, detail.table):
            if values := getattr(item, detail.field):
                rows = map(_cells, values) if detail.record else [map(float, values)]
                tables[name] += [[item.id, *row] for row in rows]
    return dict(tables)


def _cells(record: Any) -> list[Any]:
    plain = {"text": str, "number": float, "whole": int, "flag": bool}
    cells = []
    for name, field in scalars(type(record)).items():
        value = getattr(record, name)
        if value is None:
            cells.append(None if field.default is None else NONE)
        else:
            cells.append(None if value == "" else plain[field.kind](value))
    return cells


def tables_to_dict(sheets: Mapping[str, Sheet], source: str) -> tuple[dict[str, Any], list[Fault]]:
    """The data of a case file, and the faults of its cells. Each names the component whose row it is in."""
    faults: list[Fault] = []
    data = _top_level(sheets, source)
    readers = {
        name: SheetReader(sheet, _hours_as_found(sheet, name, data["hours"]), faults)
        for name, sheet in sheets.items()
        if name != "case"
    }
    if not all(reader.is_whole for reader in readers.values()):
        raise_any(faults)  # with a table unread, the rest would seem to name unknown ids
    records = {name: _records(name, readers, faults) if name in readers else [] for name in NAMES}
    for table, cls in TABLES.items():
        lists = {name: f for name, f in fields_of(cls).items() if f.kind in ("profile", "records")}
        data[table] = [record.values | {name: [] for name in lists} for record in records[table]]
    for name, detail in DETAILS.items():
        _attach(records[name], detail, data, faults)
    reserves = sorted(records["reserve"], key=lambda record: record.values["hour"])
    data["reserve_mw"] = [record.values["reserve_mw"] for record in reserves]
    for hour, record in enumerate(reserves, start=1):
        if record.values["hour"] != hour:
            faults.append(
                record.fault("hour", f"hour {hour} is missing, or one is repeated", "list each once")
            )
            break
    return data, faults


def _top_level(sheets: Mapping[str, Sheet], source: str) -> dict[str, Any]:
    faults: list[Fault] = []
    if "case" not in sheets:
        remedy = "start from the tables that `ucgna convert demo OUT` writes"
        raise_any([Fault(source, "", "has no table named case, so it is not a case", remedy)])
    records = SheetReader(sheets["case"], columns_of("case", 0), faults).records()
    if not faults and len(records) != 1:
        faults.append(
            Fault(sheets["case"].source, "", f"has {len(records)} rows", "give one, under the header")
        )
    if not faults and not 1 <= (hours := records[0].values["hours"]) <= limits.HOURS:
        faults.append(records[0].fault("hours", f"is {shown(hours)}", f"give 1 to {limits.HOURS:,}"))
    raise_any(faults)
    values = records[0].values
    return values | {
        "adjustments": {name: values.pop(name) for name in scalars(Adjustments) if name in values}
    }


def _hours_as_found(sheet: Sheet, name: str, hours: int) -> dict[str, Field]:
    """A table's columns. A profile with too few or too many hours is one fault, not one for each hour."""
    if name in DETAILS and not DETAILS[name].record:
        names = (normalised(cell) for _, cells in sheet.rows[:30] for cell in cells if isinstance(cell, str))
        found = len({name for name in names if re.fullmatch(r"hour_\d+", name)})
        if found not in (0, hours) and found <= limits.HOURS:
            return columns_of(name, found)
    return columns_of(name, hours)


def _records(name: str, readers: Mapping[str, SheetReader], faults: list[Fault]) -> list[Record]:
    before = len(faults)
    records = readers[name].records(readers.values())
    if name == "reserve":
        return records
    table = DETAILS[name].table if name in DETAILS else name
    key = DETAILS[name].owner if name in DETAILS else key_of(name)
    records = [record for record in records if isinstance(record.values[key], str)]
    owners = {f"row {record.row}": label(table, record.values[key]) for record in records}
    for position in range(before, len(faults)):
        row, comma, column = faults[position].place.partition(", ")
        if row in owners:
            faults[position] = replace(faults[position], place=f"{row}, {owners[row]}{comma}{column}")
    return records


def _attach(records: list[Record], detail: Detail, data: dict[str, Any], faults: list[Fault]) -> None:
    owners = {item["id"]: item[detail.field] for item in data[detail.table]}
    for record in records:
        values = dict(record.values)
        owner = values.pop(detail.owner)
        if owner not in owners:
            remedy = f"name one of the {detail.table}, or remove the row"
            faults.append(record.fault(detail.owner, f"{shown(owner)} is unknown", remedy))
        elif detail.record:
            owners[owner].append(values)
        elif owners[owner]:
            faults.append(record.fault(detail.owner, f"{shown(owner)} has a second row", "keep one of them"))
        else:
            owners[owner] += [values.get(f"hour_{hour + 1}", math.nan) for hour in range(len(values))]
    if detail.record:  # so that sorting a sheet changes nothing
        size = next(iter(fields_of(detail.record)))
        for steps in owners.values():
            steps.sort(key=lambda step: step[size])
