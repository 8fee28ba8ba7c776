"""A case as plain JSON data, and back, without loss. The keys are the fields' names."""

from __future__ import annotations

import json
import math
from typing import Any, TypeGuard

from ..case import Case
from ..errors import Fault
from ..faults import raise_any, refusal, shown, suggestion
from ..structure import EXPECTED, TABLES, Field, fields_of, key_of, label

FORMAT_VERSION = 2
"""The newest that is read. A case is written in the oldest version that holds it: see `version_of`."""

_STAND_INS = {
    "text": "",
    "number": math.nan,
    "whole": 1,
    "flag": False,
    "profile": (),
    "hourly": math.nan,
    "records": (),
}


def version_of(case: Case) -> int:
    """2 for a case with a start, hourly offers or limits, availability or backup fuel; else 1."""
    hourly = (
        *(bid.usd_per_mwh for unit in case.units for bid in unit.bids),
        *(value for supply in case.supplies for step in supply.steps for value in vars(step).values()),
        *(arc.max_mmbtu_per_h for arc in (*case.pipes, *case.compressors, *case.valves)),
    )
    is_newer = (
        case.start is not None
        or any(isinstance(value, tuple) for value in hourly)
        or any(unit.available_mw for unit in case.units)
        or any(plant.backup_usd_per_mwh is not None for plant in case.plants)
    )
    return 2 if is_newer else 1


def case_to_dict(case: Case) -> dict[str, Any]:
    """Fields at their default are left out. Equal cases give equal data."""
    return {"format_version": version_of(case)} | _encoded(case)


def case_to_json(case: Case) -> str:
    """The text of a case file, with a line for each component."""

    def text(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def member(key: str, value: Any) -> str:
        if key in TABLES and value:
            return f'  "{key}": [\n' + ",\n".join(f"    {text(item)}" for item in value) + "\n  ]"
        return f'  "{key}": {text(value)}'

    return "{\n" + ",\n".join(member(key, value) for key, value in case_to_dict(case).items()) + "\n}\n"


def _encoded(record: Any) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, field in fields_of(type(record)).items():
        value = getattr(record, name)
        if field.kind in ("profile", "records"):
            if len(value) or field.is_required:
                data[name] = list(map(float if field.kind == "profile" else _encoded, value))
        elif isinstance(value, tuple):
            data[name] = list(map(float, value))
        elif value != field.default:
            plain = {"text": str, "whole": int, "flag": bool, "record": _encoded}.get(field.kind, float)
            data[name] = None if value is None else plain(value)
    return data


def case_from_dict(data: object, source: str = "case") -> Case:
    """The case that `case_to_dict` gave. This checks keys and types; `validate` checks the values."""
    case, faults = decode_case(data, source)
    raise_any(faults)
    return case


def decode_case(data: object, source: str) -> tuple[Case, list[Fault]]:
    """The case with a stand-in for each unusable value, so that the rest can still be validated."""
    if not isinstance(data, dict) or "format_version" not in data:
        remedy = "give a case file, or make one with `ucgna import`"
        raise refusal(source, "", "has no format_version, so it is not a case", remedy)
    version = data["format_version"]
    if version not in range(1, FORMAT_VERSION + 1) or isinstance(version, bool):
        problem = f"is {shown(version)}, and this release reads 1 to {FORMAT_VERSION}"
        raise refusal(source, "format_version", problem, "upgrade ucgna, or write the number without quotes")
    decoder = _Decoder(source)
    body = {key: value for key, value in data.items() if key not in ("format_version", "$schema")}
    return decoder.record(Case, body, ""), decoder.faults


class _Decoder:
    def __init__(self, source: str) -> None:
        self.source = source
        self.faults: list[Fault] = []

    def fault(self, owner: str, name: str, problem: str, remedy: str) -> None:
        self.faults.append(Fault(self.source, f"{owner}, {name}" if owner else name, problem, remedy))

    def record(self, cls: Any, data: dict[str, Any], owner: str) -> Any:
        fields, values = fields_of(cls), {}
        for name in data:
            if name not in fields:
                self.fault(owner, shown(name), "is not a known key", suggestion(str(name).lower(), fields))
        for name, field in fields.items():
            if name in data:
                values[name] = self.value(field, data[name], owner)
            elif field.is_required:
                self.fault(owner, name, "is missing", f"give {EXPECTED[field.kind]}")
                values[name] = _STAND_INS[field.kind]
        return cls(**values)

    def value(self, field: Field, value: Any, owner: str) -> Any:
        kind = field.kind
        if value is None and field.is_nullable:
            return None
        if (kind == "text" and isinstance(value, str)) or (kind == "flag" and isinstance(value, bool)):
            return value
        if kind in ("number", "hourly") and _is_number(value):
            return float(value)
        if kind in ("whole", "text") and _is_number(value) and float(value).is_integer():
            return int(value) if kind == "whole" else str(int(value))
        if kind == "record" and isinstance(value, dict):
            return self.record(field.record, value, field.name)
        if kind in ("profile", "hourly") and isinstance(value, list):
            return tuple(self.hour(field, hour, item, owner) for hour, item in enumerate(value, start=1))
        if kind == "records" and isinstance(value, list):
            items = (self.item(field, number, item, owner) for number, item in enumerate(value, start=1))
            return tuple(filter(None, items))
        self.fault(owner, field.name, f"is {shown(value)}", f"give {EXPECTED[kind]}")
        return _STAND_INS[kind] if field.is_required else field.default

    def hour(self, field: Field, hour: int, value: Any, owner: str) -> float:
        if _is_number(value):
            return float(value)
        self.fault(owner, field.name, f"is {shown(value)} in hour {hour}", "give a finite number")
        return 0.0

    def item(self, field: Field, number: int, value: Any, owner: str) -> Any:
        place = f"{field.name} no. {number}"
        if not isinstance(value, dict):
            self.fault(owner, place, f"is {shown(value)}", "give an object, between { and }")
            return None
        if owner:
            return self.record(field.record, value, f"{owner}, {place}")
        key = value.get(key_of(field.name))
        return self.record(
            field.record, value, label(field.name, key) if isinstance(key, str | int) else place
        )


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, float) or (type(value) is int and abs(value) < 10**300)
