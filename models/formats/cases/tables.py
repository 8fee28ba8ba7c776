"""The flat tables of a case and their columns: one for each kind of component, of step and of profile."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, replace
from typing import Any

from ...case import Adjustments, Case
from ...structure import TABLES, Field, fields_of, noun
from ...validation.plausibility import stalled_pipes
from ..spreadsheets.cells import NONE
from ..spreadsheets.sheets import Rows
from .json_form import version_of

KEEP = "keep"
"""The `direction` of a pipe that is meant to close a circle, which is otherwise refused as a slip."""


@dataclass(frozen=True)
class Detail:
    """A table that holds a `field` of the components in another, or one `part` of each step in that field."""

    table: str
    field: str
    part: str = ""

    @property
    def owner(self) -> str:
        return noun(self.table)

    @property
    def record(self) -> Any:
        return fields_of(TABLES[self.table])[self.field].record


STEPS = {
    "bids": Detail("units", "bids"),
    "startup_costs": Detail("units", "startup_costs"),
    "supply_steps": Detail("supplies", "steps"),
}
_SINCE_VERSION_2 = {
    "available_mw": Detail("units", "available_mw"),
    "bid_usd_per_mwh": Detail("units", "bids", "usd_per_mwh"),
    "supply_max_mmbtu_per_h": Detail("supplies", "steps", "up_to_mmbtu_per_h"),
    "supply_usd_per_mmbtu": Detail("supplies", "steps", "usd_per_mmbtu"),
    "pipe_max_mmbtu_per_h": Detail("pipes", "max_mmbtu_per_h"),
    "compressor_max_mmbtu_per_h": Detail("compressors", "max_mmbtu_per_h"),
    "valve_max_mmbtu_per_h": Detail("valves", "max_mmbtu_per_h"),
}
_SINCE_VERSION_3 = {
    "stock_max_mmbtu": Detail("stocks", "max_mmbtu"),
    "delivery_mmbtu": Detail("stocks", "delivery_mmbtu"),
}
PROFILES = {
    "load_mw": Detail("buses", "load_mw"),
    "renewable_max_mw": Detail("renewables", "max_mw"),
    "renewable_min_mw": Detail("renewables", "min_mw"),
    "gas_demand_mmbtu_per_h": Detail("junctions", "demand_mmbtu_per_h"),
    **_SINCE_VERSION_2,
    **_SINCE_VERSION_3,
}
DETAILS = STEPS | PROFILES
NAMES = (
    "case",
    *(name for t in TABLES for name in (t, *(n for n, detail in DETAILS.items() if detail.table == t))),
    "reserve",
)
NAMES_OF_VERSION_2 = tuple(n for n in NAMES if n not in (*_SINCE_VERSION_3, "stocks", "storages", "outages"))
NAMES_OF_VERSION_1 = tuple(name for name in NAMES_OF_VERSION_2 if name not in _SINCE_VERSION_2)

INCLUDED = {f"included_{name}": name for name in fields_of(Adjustments)}
"""The columns of `case` that record its adjustments. Those with the bare names are applied on reading."""

_COLUMNS_SINCE_VERSION_2 = ("start", *INCLUDED, "backup_usd_per_mwh", "step", "direction")


def scalars(cls: Any) -> dict[str, Field]:
    """The fields that fit in a cell."""
    return {
        name: replace(field, kind="number") if field.kind == "hourly" else field
        for name, field in fields_of(cls).items()
        if field.kind not in ("profile", "records", "record")
    }


def columns_of(name: str, hours: int) -> dict[str, Field]:
    """The columns that are written. `columns.py` adds those that are only read."""
    if name == "case":
        adjustments = scalars(Adjustments)
        fields = [
            Field("format_version", "whole", False, MISSING),
            *scalars(Case).values(),
            adjustments["power_stress"],
            adjustments["gas_stress"],
            *(replace(adjustments[field], name=column) for column, field in INCLUDED.items()),
        ]
    elif name == "reserve":
        fields = [Field("hour", "whole", False, MISSING), Field("reserve_mw", "number", False, MISSING)]
    elif name in DETAILS:
        fields = [Field(DETAILS[name].owner, "text", False, MISSING)]
        fields += [Field("step", "whole", False, None)] * (name == "supply_steps")
        if name in STEPS:
            fields += scalars(STEPS[name].record).values()
        else:
            fields += (Field(f"hour_{hour + 1}", "number", False, MISSING) for hour in range(hours))
    else:
        fields = [
            *scalars(TABLES[name]).values(),
            *[Field("direction", "text", False, "")] * (name == "pipes"),
        ]
    return {field.name: field for field in fields}


def case_to_tables(case: Case) -> dict[str, Rows]:
    """Every table of the oldest version that holds the case. One without rows shows what can be added."""
    stalled = set(stalled_pipes(case))
    version = max(2 if stalled or case.adjustments != Adjustments() else 1, version_of(case))
    rows = {table: [vars(item) for item in getattr(case, table)] for table in TABLES}
    rows["pipes"] = [row | {"direction": KEEP if row["id"] in stalled else ""} for row in rows["pipes"]]
    included = {column: getattr(case.adjustments, field) for column, field in INCLUDED.items()}
    rows["case"] = [vars(case) | vars(Adjustments()) | included | {"format_version": version}]
    rows["reserve"] = [{"hour": hour, "reserve_mw": mw} for hour, mw in enumerate(case.reserve_mw, start=1)]
    for name, detail in STEPS.items():
        rows[name] = [vars(step) | {detail.owner: id_, "step": n} for id_, n, step in _steps(case, detail)]

    tables: dict[str, Rows] = {}
    for name in (NAMES_OF_VERSION_1, NAMES_OF_VERSION_2, NAMES)[version - 1]:
        columns = columns_of(name, case.hours)
        if name in PROFILES:
            tables[name] = [list(columns), *_profiles(case, PROFILES[name])]
            continue
        fields = [f for f in columns.values() if version > 1 or f.name not in _COLUMNS_SINCE_VERSION_2]
        fields = [f for f in fields if f.since <= version]
        tables[name] = [
            [f.name for f in fields],
            *([_cell(f, row[f.name]) for f in fields] for row in rows[name]),
        ]
    return tables


def _steps(case: Case, detail: Detail) -> Iterator[tuple[str, int, Any]]:
    for item in getattr(case, detail.table):
        for number, step in enumerate(getattr(item, detail.field), start=1):
            yield item.id, number, step


def _profiles(case: Case, detail: Detail) -> list[list[Any]]:
    if detail.part:
        named = (
            (f"{id_}/{number}", getattr(step, detail.part)) for id_, number, step in _steps(case, detail)
        )
    else:
        named = ((item.id, getattr(item, detail.field)) for item in getattr(case, detail.table))
    return [[name, *map(float, values)] for name, values in named if isinstance(values, tuple) and values]


def _cell(field: Field, value: Any) -> Any:
    if value is None:
        return None if field.default is None else NONE
    if value == "" or isinstance(value, tuple):  # a profile has its own table
        return None
    return {"text": str, "number": float, "whole": int, "flag": bool}[field.kind](value)
