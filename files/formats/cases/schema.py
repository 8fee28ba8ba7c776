"""The JSON Schema of a case file. `docs/make_fields.py` publishes it."""

import inspect
from typing import Any

from ....models.case import Case
from ....models.structure import Field, fields_of
from .json_form import FORMAT_VERSION

_TYPES = {"text": "string", "number": "number", "whole": "integer", "flag": "boolean"}
_RANGE = {"least": "minimum", "above": "exclusiveMinimum", "most": "maximum", "below": "exclusiveMaximum"}


def case_schema() -> dict[str, Any]:
    """Keys, types and ranges. What the values must satisfy together is for `validate` to say."""
    definitions: dict[str, Any] = {}
    schema = _object(Case, definitions)
    own = {"$schema": {"type": "string"}, "format_version": {"enum": list(range(1, FORMAT_VERSION + 1))}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "ucgna case",
        **schema,
        "required": ["format_version", *schema["required"]],
        "properties": own | schema["properties"],
        "$defs": definitions,
    }


def _object(cls: Any, definitions: dict[str, Any]) -> dict[str, Any]:
    fields = fields_of(cls)
    return {
        "description": " ".join((inspect.getdoc(cls) or "").partition("\n\n")[0].split()),
        "type": "object",
        "additionalProperties": False,
        "required": [name for name, field in fields.items() if field.is_required],
        "properties": {
            name: _described(field) | _property(field, definitions) for name, field in fields.items()
        },
    }


def _described(field: Field) -> dict[str, Any]:
    return {"description": field.help} if field.help else {}


def _property(field: Field, definitions: dict[str, Any]) -> dict[str, Any]:
    if field.record:
        definitions[field.record.__name__] = _object(field.record, definitions)
        reference = {"$ref": f"#/$defs/{field.record.__name__}"}
        return reference if field.kind == "record" else {"type": "array", "items": reference}
    limits = {word: limit for side, word in _RANGE.items() if (limit := getattr(field, side)) is not None}
    if field.kind == "profile":
        return {"type": "array", "items": {"type": "number"} | limits}
    if field.kind == "hourly":
        kinds = ["number", "array", *["null"] * field.is_nullable]
        return {"type": kinds, "items": {"type": "number"} | limits, "minItems": 1} | limits
    kind = [_TYPES[field.kind], "null"] if field.is_nullable else _TYPES[field.kind]
    limits |= {"enum": list(field.words)} if field.words else {}
    return {"type": kind} | limits | ({} if field.is_required else {"default": field.default})
