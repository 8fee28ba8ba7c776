"""The fields of a case, as data: the one description behind validation, the files and their schema."""

from __future__ import annotations

import dataclasses
import types
import typing
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from .case import Case
from .components import Profile
from .faults import MOST_LETTERS

Kind = Literal["text", "number", "whole", "flag", "profile", "hourly", "records", "record", "time"]
"""No field of a case is of the kind `time`: it is for cells that are read as they stand."""
_KINDS: dict[object, Kind] = {str: "text", float: "number", int: "whole", bool: "flag"}

EXPECTED: dict[Kind, str] = {
    "text": "text",
    "number": "a finite number",
    "whole": "a whole number",
    "flag": "true or false",
    "profile": "a list with a number for each hour",
    "hourly": "a finite number, or one for each hour",
    "records": "a list",
    "record": "an object",
    "time": "an hour or a timestamp",
}


@dataclass(frozen=True)
class Field:
    """`record` is the class of a field of the kinds `record` and `records`."""

    name: str
    kind: Kind
    is_nullable: bool
    default: Any
    record: Any = None

    @property
    def is_required(self) -> bool:
        return self.default is dataclasses.MISSING


@cache
def fields_of(cls: Any) -> dict[str, Field]:
    hints = typing.get_type_hints(cls)
    return {f.name: _field(f.name, hints[f.name], f.default) for f in dataclasses.fields(cls)}


def _field(name: str, hint: Any, default: object) -> Field:
    choices = typing.get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
    is_nullable, hint = type(None) in choices, choices[0]
    if hint is float and Profile in choices:
        return Field(name, "hourly", is_nullable, default)
    if hint in _KINDS:
        return Field(name, _KINDS[hint], is_nullable, default)
    if dataclasses.is_dataclass(hint):
        return Field(name, "record", is_nullable, default, hint)
    item = typing.get_args(hint)[0]
    return (
        Field(name, "profile", False, default)
        if item is float
        else Field(name, "records", False, default, item)
    )


TABLES: dict[str, Any] = {f.name: f.record for f in fields_of(Case).values() if f.kind == "records"}
"""Each kind of component in a case, and its class."""

_NOUNS = {"buses": "bus", "dc_lines": "DC line", "supplies": "supply", "plants": "gas plant"}


def key_of(table: str) -> str:
    """The field that tells a table's components apart."""
    return "unit" if table == "plants" else "id"


def noun(table: str) -> str:
    return _NOUNS.get(table, table.removesuffix("s"))


def label(table: str, key: object) -> str:
    """How messages name a component."""
    return f"{noun(table)} {str(key)[:MOST_LETTERS]!r}"
