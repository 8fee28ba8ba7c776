"""From the sheets of a workbook, or the files of a folder, to a validated case."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ....models import limits
from ....models.case import Adjustments, Case
from ....models.errors import Fault
from ....models.faults import Notes, listed, raise_any, shown
from ....models.structure import TABLES, fields_of, key_of, label
from ....models.validation.plausibility import already_included
from ....models.validation.validating import check_size, find_faults
from ..spreadsheets.cells import Record, SheetReader
from ..spreadsheets.horizon import Horizon
from ..spreadsheets.sheets import HEAD_ROWS, Sheet, is_blank, normalised
from .columns import aliases_of, readable_columns
from .json_form import FORMAT_VERSION, decode_case, require_known_version
from .layout import INCLUDED, layout, scalars
from .migrations import records_under_bare_names
from .outages import settle_outages
from .pipes import directions_in_words, pipes_by_size
from .profiles import attach, profile_sheet, reserve_of, start_of
from .short_forms import lines_by_reactance, plants_among, storages_by_rating, zones_named_by
from .steps import attach_steps, finish_steps
from .stocks import StockReader, stocks_among


def case_from_sheets(
    sheets: Mapping[str, Sheet], source: str, name: str, faults: list[Fault], notes: Notes
) -> Case:
    """`sheets` are by table, and `faults` are those found so far. `name` is for a case that gives none."""
    tables = _Tables(sheets, source, faults, notes)
    case, undecoded = decode_case({"name": name} | tables.data(), source)
    sources = {table: sheet.source for table, sheet in sheets.items()}
    details = layout().steps | layout().profiles
    sources |= {f"{d.table}.{d.field}": sources[n] for n, d in details.items() if n in sources and not d.part}
    sources["reserve_mw"] = sources.get("reserve", source)
    # The decoder would report each unreadable cell again, without its row.
    raise_any([tables.by_row(f) for f in find_faults(case, source, sources, known=faults or undecoded)])

    asked = tables.asked
    if asked != Adjustments():
        case = case.stressed(asked.power_stress, asked.gas_stress)
        case = case if asked.bid_share is None else case.with_bid_share(asked.bid_share)
        notes.assumed.append(
            f"the tables are before {asked}, which is applied to them "
            "(if they include it already, put included_ before each such column's name)"
        )
        raise_any(find_faults(case, source, sources))
    return case


class _Tables:
    def __init__(self, sheets: Mapping[str, Sheet], source: str, faults: list[Fault], notes: Notes) -> None:
        self.source, self.faults, self.notes = source, faults, notes
        top = self._reader("case", _upright(sheets.get("case", Sheet(source, []))))
        self.top = self._top_row(top)
        version = self.top.values.get("format_version")
        self.is_of_first_release = records_under_bare_names(version, sheets, top.header)
        self.asked = Adjustments()
        self.rows_without_id: dict[str, int] = {}
        self.profiles = {
            name: profile_sheet(name, sheets[name], faults)
            for name in (*layout().profiles, "reserve")
            if name in sheets
        }
        self.readers = {
            name: self._reader(name, sheets[name]) for name in (*TABLES, *layout().steps) if name in sheets
        }
        self.readers |= {name: sheet.reader for name, sheet in self.profiles.items()}
        if not all(reader.is_whole for reader in self.readers.values()):
            raise_any(faults)  # with a table unread, the rest would seem to name unknown ids
        self.readers["case"] = top

    def _reader(self, name: str, sheet: Sheet) -> SheetReader:
        columns, aliases = readable_columns(name), aliases_of(name)
        head = {normalised(cell) for _, cells in sheet.rows[:HEAD_ROWS] for cell in cells}
        if "id" in columns and not any(aliases.get(text, text) == "id" for text in head):
            aliases = aliases | {"name": "id"}
        return SheetReader(sheet, columns, self.faults, aliases=aliases)

    def _top_row(self, reader: SheetReader) -> Record:
        records = reader.records() or [Record(reader.sheet.source, 1, {})]
        top = records[0]
        if isinstance(version := top.values.get("format_version"), int):
            require_known_version(version, top.source)  # a later version may well have other tables
        if len(records) > 1:
            reader.fault("", f"has {len(records)} rows", "give one, under the header")
        if isinstance(hours := top.values.get("hours"), int) and not 1 <= hours <= limits.HOURS:
            self.faults.append(top.fault("hours", f"is {shown(hours)}", f"give 1 to {limits.HOURS:,}"))
        for name, value in top.values.items():
            if name in ("power_stress", "gas_stress") and value < 0:
                self.faults.append(top.fault(name, f"is {value:g}", "give 0 or more"))
            elif name == "bid_share" and value <= 0:
                self.faults.append(top.fault(name, f"is {value:g}", "give more than 0"))
        raise_any(self.faults)
        return top

    def data(self) -> dict[str, Any]:
        """What a JSON file of the case would hold."""
        top, faults, notes, steps = self.top, self.faults, self.notes, layout().steps
        rows = {name: self._records(name) for name in (*TABLES, *steps)}
        for name, detail in steps.items():
            attach_steps(name, rows[name], rows[detail.table], faults)
        rows["stocks"] += stocks_among(rows, faults)
        data = self._add_profiles(rows)
        horizon = Horizon(data["hours"], data["start"])
        for name, detail in steps.items():
            finish_steps(name, rows[detail.table], faults)
        lines_by_reactance(rows["lines"], top, faults, notes)
        pipes_by_size(rows["pipes"], rows["junctions"], top, horizon.hours, faults, notes)
        directions_in_words(rows["pipes"])
        rows["plants"] += plants_among(rows["units"], faults)
        rows["zones"] = rows["zones"] or zones_named_by(rows["junctions"], rows["plants"], notes)
        StockReader(rows, top, horizon, faults, notes).settle()
        storages_by_rating(rows["storages"], faults)
        settle_outages(rows["outages"], horizon, faults)
        _repeat_constants(rows, horizon.hours)
        for name, reader in self.readers.items():
            notes.left_out += [f"{listed(reader.unread)} of the table {name}"] * bool(reader.unread)
        data |= {table: [record.values for record in rows[table]] for table in TABLES}
        data |= {name: top.values[name] for name in scalars(Case) if name in top.values and name not in data}
        return data | {"format_version": FORMAT_VERSION, "adjustments": self._adjustments()}

    def by_row(self, fault: Fault) -> Fault:
        """A component that has no id is known by its number in the case, and by its row in a table."""
        parts = fault.place.split(", ")
        if rows := [self.rows_without_id[part] for part in parts if part in self.rows_without_id]:
            return replace(
                fault, place=", ".join([f"row {rows[0]}", *parts[1 + parts[0].startswith("row ") :]])
            )
        return fault

    def _records(self, name: str) -> list[Record]:
        """Each record, and each fault of a cell, names the component whose row it is in."""
        if name not in self.readers:
            return []
        before, faults = len(self.faults), self.faults
        detail = layout().steps.get(name)
        table, key = (detail.table, detail.owner) if detail else (name, key_of(name))
        records = [
            replace(record, owner=label(table, record.values[key]) if key else f"{table} no. {number}")
            for number, record in enumerate(self.readers[name].records(self.readers.values()), start=1)
            if not key or isinstance(record.values[key], str)
        ]
        self.rows_without_id |= {record.owner: record.row for record in records if not key}
        owners = {f"row {record.row}": record.owner for record in records}
        for position in range(before, len(faults)):
            row, comma, column = faults[position].place.partition(", ")
            if row in owners:
                faults[position] = replace(faults[position], place=f"{row}, {owners[row]}{comma}{column}")
        return records

    def _add_profiles(self, rows: Mapping[str, list[Record]]) -> dict[str, Any]:
        """Fill in the components' profiles, and give the case's own fields of time."""
        found, reserve = {}, []
        for name, sheet in self.profiles.items():
            source = sheet.sheet.source
            found[source] = sheet.series(self.readers.values())
            if name == "reserve":
                reserve = reserve_of(source, found[source], self.faults)
            else:
                attach(
                    name, source, found[source], rows[layout().profiles[name].table], self.faults, self.notes
                )
        lengths = [len(series.values) for some in found.values() for series in some]
        hours = self.top.values.get("hours") or max(lengths, default=1)
        check_size(self.source, sum(len(rows[table]) for table in TABLES), hours)
        start = start_of(self.top, found, self.faults, self.notes)
        return {"hours": hours, "start": start, "reserve_mw": reserve}

    def _adjustments(self) -> dict[str, Any]:
        """Those that the numbers include. The others are kept in `asked`."""
        values = self.top.values
        bare = {name: values[name] for name in INCLUDED.values() if name in values}
        included = {name: values[column] for column, name in INCLUDED.items() if column in values}
        if not self.is_of_first_release:
            self.asked = Adjustments(**bare)
            return included
        self.notes.warnings += already_included(Adjustments(**bare))
        return included | bare


def _repeat_constants(rows: Mapping[str, list[Record]], hours: int) -> None:
    """One number in a component's own row stands for a whole profile."""
    for table, cls in TABLES.items():
        for name, field in fields_of(cls).items():
            for record in rows[table] if field.kind == "profile" else ():
                if (value := record.values.get(name, [] if field.is_required else None)) is not None:
                    record.values[name] = value if isinstance(value, list) else [value] * hours


def _upright(sheet: Sheet) -> Sheet:
    """A case table with its names down the first column, as one with them in a header."""
    names = readable_columns("case")
    named = [[normalised(cell) in names for cell in cells] for _, cells in sheet.rows]
    firsts = [row[0] for row in named]
    if sum(firsts) < 2 or max(map(sum, named)) > 1:
        return sheet
    first = firsts.index(True)
    used = {
        position for _, cells in sheet.rows[first:] for position, c in enumerate(cells) if not is_blank(c)
    }
    rows = sheet.body(first, used)
    columns = (list(column) for column in zip_longest(*(cells for _, cells in rows)))
    turned = [(rows[0][0], cells) for cells in columns if not all(map(is_blank, cells))]
    return Sheet(sheet.source, turned, sheet.delimiter)
