"""A case as plain JSON data, and back, without loss. The keys are the fields' names."""

import json
from typing import Any

from ....models.case import Case
from ....models.components import FORMAT_VERSION
from ....models.errors import Fault
from ....models.faults import raise_any, refusal, shown, suggestion
from ....models.structure import TABLES, Field, fields_of, key_of, label
from ..json_node import Node


def case_to_dict(case: Case) -> dict[str, Any]:
    """Fields at their default are left out. Equal cases give equal data."""
    return {"format_version": FORMAT_VERSION} | _encoded(case)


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


def require_known_version(version: object, source: str) -> None:
    if version not in range(1, FORMAT_VERSION + 1) or isinstance(version, bool):
        problem = f"is {shown(version)}, and this release reads 1 to {FORMAT_VERSION}"
        raise refusal(source, "format_version", problem, "upgrade ucgna, or write the number without quotes")


def decode_case(data: object, source: str) -> tuple[Case, list[Fault]]:
    """The case with a stand-in for each unusable value, so that the rest can still be validated."""
    if not isinstance(data, dict) or "format_version" not in data:
        remedy = "give a case file, or make one with `ucgna import`"
        raise refusal(source, "", "has no format_version, so it is not a case", remedy)
    require_known_version(data["format_version"], source)
    faults: list[Fault] = []
    body = {key: value for key, value in data.items() if key not in ("format_version", "$schema")}
    return _record(Case, Node(body, source, "", faults)), faults


def _record(cls: Any, node: Node) -> Any:
    fields, prefix = fields_of(cls), f"{node.place}, " if node.place else ""
    for key in node.mapping():
        if key not in fields:
            node.item(None, prefix + shown(key)).fault(
                "is not a known key", suggestion(str(key).lower(), fields)
            )
    given = (field for name, field in fields.items() if name in node.value or field.is_required)
    return cls(**{field.name: _value(field, node, prefix) for field in given})


def _value(field: Field, owner: Node, prefix: str) -> Any:
    """Floats pass as they are: `validate` says which are not finite, for a case from any source."""
    kind, value = field.kind, owner.value.get(field.name, ())
    if (isinstance(value, float) and kind in ("number", "hourly")) or (value is None and field.is_nullable):
        return value
    node = owner.item(owner[field.name].value, prefix + field.name)
    if kind == "profile" or (kind == "hourly" and isinstance(value, list)):
        return tuple(
            item if isinstance(item, float) else node.item(item, f"{node.place}, hour {hour}").number()
            for hour, item in enumerate(node.values(), start=1)
        )
    if kind == "records":
        items = (node.item(item, _place(field, n, item, prefix)) for n, item in enumerate(node.values(), 1))
        return tuple(filter(None, (_object(field, item) for item in items)))
    if kind == "record":
        return _object(field, node) or field.default
    return {"text": Node.id, "whole": Node.whole, "flag": Node.flag}.get(kind, Node.number)(node)


def _object(field: Field, node: Node) -> Any:
    node.mapping()
    return _record(field.record, node) if isinstance(node.value, dict) else None


def _place(field: Field, number: int, item: object, prefix: str) -> str:
    key = item.get(key_of(field.name)) if isinstance(item, dict) and not prefix else None
    return label(field.name, key) if isinstance(key, str | int) else f"{prefix}{field.name} no. {number}"
