"""A table of units, which changes the units of an import and adds to them."""

from collections.abc import Collection
from dataclasses import MISSING, replace
from pathlib import Path
from typing import Any

from ...models.case import Case
from ...models.components import Bid, GasPlant, StartupCost, Unit, by_hour
from ...models.errors import Fault
from ...models.faults import Notes, listed, raise_any, refusal, shown
from ...models.structure import Field
from ..formats.cases.layout import scalars
from ..formats.curves import bids_from_polynomial
from ..formats.spreadsheets.cells import Record, SheetReader
from ..formats.spreadsheets.sheets import Sheet, normalised, read_csv
from ..formats.spreadsheets.workbooks import WORKBOOKS, read_workbook

_UNIT = {name: field for name, field in scalars(Unit).items() if name != "id"}
_PLANT = {name: field for name, field in scalars(GasPlant).items() if name != "unit"}
COLUMNS = {
    "id": Field("id", "text", False, MISSING),
    **{
        name: Field(name, "number", False, None)
        for name in ("max_mw", "usd_per_mwh", "startup_usd", "available_mw")
    },
    **{name: replace(field, default=None) for name, field in (_UNIT | _PLANT).items()},
}


def read_table(
    path: Path, title: str, columns: dict[str, Field], notes: Notes, encoding: str | None
) -> list[Record]:
    """The rows of a CSV file, or of a workbook's sheet of this title, or of its only sheet with a header."""
    if path.suffix.lower() in WORKBOOKS:
        sheet = _only_sheet(path, title, columns, notes)
    else:
        sheet = read_csv(path, columns, encoding)
    faults: list[Fault] = []
    foreign: list[str] = []
    reader = SheetReader(sheet, columns, faults, foreign)
    records = reader.records()
    if foreign:
        notes.warnings.append(
            f"these columns of {sheet.source} are unknown, and not read: {', '.join(foreign)}"
        )
    known = {*columns, *map(normalised, foreign), ""}
    if remarks := [name for name in reader.header if name not in known]:
        notes.left_out.append(f"in {sheet.source}: {', '.join(remarks)}")
    if not records and not faults:
        faults.append(Fault(sheet.source, "", "has no rows", "give one under the header for each"))
    raise_any(faults)
    return records


def _only_sheet(path: Path, title: str, columns: dict[str, Field], notes: Notes) -> Sheet:
    sheets = {name: sheet for name, sheet in read_workbook(path).items() if sheet.rows}
    chosen = [name for name in sheets if normalised(name) == title]
    chosen = (
        chosen or [name for name in sheets if SheetReader(sheets[name], columns, []).is_whole] or [*sheets]
    )
    if len(chosen) != 1:
        problem = f"could hold the {title} in any of {listed(chosen)}" if chosen else "has no sheet with rows"
        raise refusal(str(path), "", problem, f"name the one to read, and no other, {title!r}")
    if others := [name for name in sheets if name not in chosen]:
        notes.left_out.append(f"these sheets of {path}: {', '.join(others)}")
    return sheets[chosen[0]]


def with_table(case: Case, records: list[Record], idle: Collection[str], notes: Notes) -> Case:
    """A row changes the unit with its id, or adds one. An empty cell changes nothing.

    `idle` are the ids of generators out of service, whose rows are left out with them.
    """
    units, plants = {unit.id: unit for unit in case.units}, {plant.unit: plant for plant in case.plants}
    renewables = {source.id: source for source in case.renewables}
    faults: list[Fault] = []
    rows: dict[str, int] = {}
    for record in records:
        id_, values = record.values["id"], record.values
        if id_ in rows:
            faults.append(record.fault("id", f"{shown(id_)} is also in row {rows[id_]}", "keep one of them"))
        elif id_ in renewables and id_ not in units:
            renewables[id_] = replace(renewables[id_], bus=values.get("bus", renewables[id_].bus))
            for column in values.keys() - {"id", "bus", "name", "fuel"}:
                faults.append(record.fault(column, "does not apply to a renewable", "empty the cell"))
        elif id_ not in idle:
            if not _lacks(record, units, ("bus", "max_mw", "usd_per_mwh"), "a new unit", faults):
                units[id_] = _changed(units.get(id_), values, case.hours)
            given = {name: values[name] for name in _PLANT if name in values}
            needed = ("junction", "heat_rate_mmbtu_per_mwh")
            if given and not _lacks(record, plants, needed, "a new gas plant", faults):
                plants[id_] = replace(plants[id_], **given) if id_ in plants else GasPlant(id_, **given)
        rows[id_] = record.row
    raise_any(faults)
    if added := list(units)[len(case.units) :]:
        notes.assumed.append(f"these ids match no generator, so they are new units: {listed(added)}")
    labelled = (r.values for r in records if r.values["id"] in renewables and r.values["id"] not in units)
    if named := [row["id"] for row in labelled if {"name", "fuel"} & row.keys()]:
        notes.left_out.append(f"the name and fuel of renewable {listed(named)}")
    if skipped := [id_ for id_ in rows if id_ in idle]:
        notes.left_out.append(f"the table's rows for generators out of service: {listed(skipped)}")
    return replace(
        case,
        units=tuple(units.values()),
        plants=tuple(plants.values()),
        renewables=tuple(renewables.values()),
    )


def _lacks(
    record: Record, known: Collection[str], needed: tuple[str, ...], what: str, faults: list[Fault]
) -> bool:
    missing = [] if record.values["id"] in known else [name for name in needed if name not in record.values]
    if missing:
        problem = f"{shown(record.values['id'])} is {what}, and has no {' or '.join(missing)}"
        faults.append(
            record.fault("", problem, "fill that in, or check the id: a generator's is its row, from 1")
        )
    return bool(missing)


def _changed(unit: Unit | None, values: dict[str, Any], hours: int) -> Unit:
    """A price replaces the whole cost curve. A new limit alone cuts it short, or extends its end."""
    unit = unit or Unit(values["id"], values["bus"], (Bid(values["max_mw"], 0.0),))
    top, start = values.get("max_mw", unit.max_mw), min(0.0, values.get("min_mw", unit.min_mw))
    if "usd_per_mwh" in values:
        bids, no_load = bids_from_polynomial((0.0, values["usd_per_mwh"]), (start, top))
    else:
        bids, no_load = _cut(unit, start, top)
    unit = replace(unit, bids=bids, no_load_usd_per_h=no_load)
    if "startup_usd" in values:
        unit = replace(unit, startup_costs=(StartupCost(1, values["startup_usd"]),))
    if "available_mw" in values:
        unit = replace(unit, available_mw=(values["available_mw"],) * hours)
    return replace(unit, **{name: values[name] for name in _UNIT if name in values})


def _cut(unit: Unit, start: float, top: float) -> tuple[tuple[Bid, ...], float]:
    """The bids of the same curve from `start` to `top` MW, and its cost at `start`."""
    bids, no_load, old_start = list(unit.bids), unit.no_load_usd_per_h, min(0.0, unit.min_mw)
    while old_start != start:
        passed = len(bids) > 1 and bids[0].up_to_mw <= start
        end = bids[0].up_to_mw if passed else start
        no_load += by_hour(bids[0].usd_per_mwh, 1)[0] * (end - old_start)
        bids, old_start = bids[passed:], end
    below = [bid for bid in bids[:-1] if bid.up_to_mw < top]
    return (*below, Bid(top, bids[len(below)].usd_per_mwh)), no_load
