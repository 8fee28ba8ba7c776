"""The flat tables of a case and their columns: one for each kind of component, of step and of profile.

All of it follows the registry of components, so a newly registered kind has its tables too.
"""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, replace
from functools import lru_cache
from typing import Any

from ....models.case import Adjustments, Case
from ....models.components import KINDS, Kind
from ....models.structure import TABLES, Field, fields_of, noun
from ..spreadsheets.sheets import normalised

INCLUDED = {f"included_{name}": name for name in fields_of(Adjustments)}
"""The columns of `case` that record its adjustments. Those with the bare names are applied on reading."""

_BY_THE_HOUR = ("profile", "hourly")


@dataclass(frozen=True)
class Detail:
    """A table that holds a `field` of the components in another, or one `part` of each step in that field."""

    table: str
    field: str
    part: str = ""

    @property
    def owner(self) -> str:
        """The header of the column that names each row's component."""
        return normalised(noun(self.table))

    @property
    def record(self) -> Any:
        return fields_of(TABLES[self.table])[self.field].record


@dataclass(frozen=True)
class Layout:
    """The tables of steps and those of profiles, by name, and the names of all tables."""

    steps: dict[str, Detail]
    profiles: dict[str, Detail]
    names: list[str]


def layout() -> Layout:
    return _layout(tuple(KINDS[table] for table in TABLES))


@lru_cache(maxsize=1)
def _layout(kinds: tuple[Kind, ...]) -> Layout:
    found = Layout({}, {}, ["case"])
    for kind in kinds:
        found.names.append(kind.table)
        for detail, field in _details(kind):
            name = field.sheet or "_".join(filter(None, (detail.owner, detail.field, detail.part)))
            (found.steps if field.kind == "records" else found.profiles)[name] = detail
            found.names.append(name)
    found.names.append("reserve")
    return found


def _details(kind: Kind) -> Iterator[tuple[Detail, Field]]:
    fields = fields_of(kind.record).values()
    steps = [field for field in fields if field.kind == "records"]
    for field in (*steps, *(field for field in fields if field.kind in _BY_THE_HOUR)):
        yield Detail(kind.table, field.name), field
    for field in steps:
        parts = (part for part in fields_of(field.record).values() if part.kind in _BY_THE_HOUR)
        yield from ((Detail(kind.table, field.name, part.name), part) for part in parts)


def scalars(cls: Any) -> dict[str, Field]:
    """The fields that fit in a cell."""
    return {
        name: replace(field, kind="number") if field.kind == "hourly" else field
        for name, field in fields_of(cls).items()
        if field.kind not in ("profile", "records", "record")
    }


def columns_of(name: str, hours: int) -> dict[str, Field]:
    """The columns that are written. `columns.py` adds those that are only read."""
    tables = layout()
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
    elif name in tables.steps:
        fields = [
            Field(tables.steps[name].owner, "text", False, MISSING),
            *[Field("step", "whole", False, None)] * (name == "supply_steps"),
            *scalars(tables.steps[name].record).values(),
        ]
    elif name in tables.profiles:
        fields = [Field(tables.profiles[name].owner, "text", False, MISSING)]
        fields += (Field(f"hour_{hour + 1}", "number", False, MISSING) for hour in range(hours))
    else:
        fields = list(scalars(TABLES[name]).values())
    return {field.name: field for field in fields}
