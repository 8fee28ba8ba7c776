"""A case as the rows of its tables."""

from collections.abc import Iterator
from typing import Any

from ....models.case import Adjustments, Case
from ....models.components import BUILT_IN, FORMAT_VERSION, KINDS
from ....models.faults import refusal
from ....models.structure import TABLES, Field, fields_of
from ..spreadsheets.cells import NONE
from ..spreadsheets.sheets import Rows
from .layout import INCLUDED, Detail, columns_of, layout


def case_to_tables(case: Case) -> dict[str, Rows]:
    """Every table. One without rows shows what can be added."""
    tables = layout()
    rows = {table: [vars(item) for item in getattr(case, table)] for table in TABLES}
    for table in TABLES:
        if rows[table]:
            _require_flat(case, table, TABLES[table], ("record",))
    included = {column: getattr(case.adjustments, field) for column, field in INCLUDED.items()}
    rows["case"] = [vars(case) | vars(Adjustments()) | included | {"format_version": FORMAT_VERSION}]
    rows["reserve"] = [{"hour": hour, "reserve_mw": mw} for hour, mw in enumerate(case.reserve_mw, start=1)]
    for name, detail in tables.steps.items():
        rows[name] = [vars(step) | {detail.owner: id_, "step": n} for id_, n, step in _steps(case, detail)]

    written: dict[str, Rows] = {}
    for name in tables.names:
        detail = tables.steps.get(name) or tables.profiles.get(name)
        if (
            (kind := KINDS.get(detail.table if detail else name))
            and kind not in BUILT_IN
            and not rows[kind.table]
        ):
            continue  # so that the case opens where that kind is not registered
        fields = list(columns_of(name, case.hours).values())
        if name in tables.profiles:
            body = _profiles(case, tables.profiles[name])
        else:
            body = [[_cell(field, row[field.name]) for field in fields] for row in rows[name]]
        written[name] = [[field.name for field in fields], *body]
    return written


def _require_flat(case: Case, place: str, cls: Any, too_deep: tuple[str, ...]) -> None:
    for name, field in fields_of(cls).items():
        if field.kind in too_deep:
            problem = "is nested deeper than tables can hold"
            raise refusal(case.name, f"{place}, {name}", problem, "save the case as JSON")
        if field.record:
            _require_flat(case, f"{place}, {name}", field.record, ("record", "records"))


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
