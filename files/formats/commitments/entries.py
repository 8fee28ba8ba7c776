"""The entries of a commitment's sheet: a row for each unit and hour, or a grid of hours by units."""

import re
from collections.abc import Collection, Iterator
from dataclasses import MISSING, dataclass, replace
from typing import Any

from ....models.errors import Fault
from ....models.faults import Notes
from ....models.structure import Field
from ..spreadsheets.cells import SheetReader, text_of
from ..spreadsheets.profile_sheet import ProfileSheet
from ..spreadsheets.sheets import HEAD_ROWS, TOTAL, Sheet, is_blank, normalised
from ..spreadsheets.time_headers import TIME_HEADERS, may_head_times, side_of
from ..spreadsheets.times import (
    BadTime,
    Timeline,
    counts_days,
    hour_number,
    readings,
    telling_columns,
    time_of_day,
    timeline,
)
from .sources import QUANTITIES, UNIT_HEADERS, quantity_of

_INTEGRALITY = 1e-5  # the loosest that MIP solvers allow by default
_ASIDE = re.compile(r"(grand_)?(totals?|sum)(_\w+)?|hours_on|init(ial)?(_(state|status|on))?")
_WORDS = {
    **dict.fromkeys(("on", "true", "yes", "y", "x", "online", "wahr", "vrai", "verdadero"), 1),
    **dict.fromkeys(("off", "false", "no", "n", "-", "–", "offline", "falsch", "faux", "falso"), 0),
}


@dataclass(frozen=True)
class Entry:
    """One stated value. `step` counts the hours from the first of the sheet's `line`, from 0."""

    place: str
    unit: str
    quantity: str
    step: int
    value: float
    line: Timeline


def entries_of(
    sheet: Sheet, title: str, ids: Collection[str], faults: list[Fault], notes: Notes
) -> list[Entry]:
    """`ids` are the units', which tell a grid's rows from its columns where no header does."""
    for number, cells in sheet.rows[-1:]:
        if TOTAL.fullmatch(first := text_of(cells[0])) and first not in ids:
            sheet = replace(sheet, rows=sheet.rows[:-1])
            notes.left_out.append(f"row {number}, of totals")
    sheet = _without_asides(sheet, ids, notes)
    for at, (_, cells) in enumerate(sheet.rows[:HEAD_ROWS]):
        names = [normalised(cell) for cell in cells]
        unit = next((name for name in UNIT_HEADERS if name in names), None)
        is_header = unit and (any(map(_heads_times, cells)) or not QUANTITIES.keys().isdisjoint(names))
        if unit and is_header and not any(map(_is_hour, cells)):
            return list(_listed(sheet, title, at, unit, faults, notes))
    return list(_grid(_with_corner(sheet, ids), title, faults, notes))


def _without_asides(sheet: Sheet, ids: Collection[str], notes: Notes) -> Sheet:
    """Without the columns of totals and of the state before hour 1, which are headed above the first unit."""
    asides: dict[int, str] = {}
    for _, cells in sheet.rows[:HEAD_ROWS]:
        texts = list(map(text_of, cells))
        asides |= {
            at: t for at, t in enumerate(texts) if at and t not in ids and _ASIDE.fullmatch(normalised(t))
        }
        if any(text in ids for text in texts):
            break
    notes.left_out += [f"column {text}" for text in asides.values()]
    rows = [(n, [None if at in asides else cell for at, cell in enumerate(row)]) for n, row in sheet.rows]
    return replace(sheet, rows=[(n, row) for n, row in rows if not all(map(is_blank, row))])


def _is_hour(cell: Any) -> bool:
    return hour_number(cell) is not None or any(readings(cell)) or time_of_day(cell) is not None


def _heads_times(cell: Any) -> bool:
    return normalised(cell) in (*TIME_HEADERS, "t") or (isinstance(cell, str) and may_head_times(cell))


def _as_numbers(reader: SheetReader, columns: Collection[str], blank: int | None = None) -> int:
    """Words such as `on` become 1 or 0, and empty cells `blank`. Returns how many were empty."""
    empty = 0
    for row, (number, cells) in enumerate(reader.rows):
        cells = [*cells, *[None] * (len(reader.header) - len(cells))]
        for position in (p for p, name in enumerate(reader.header) if name in columns):
            cell = cells[position]
            empty += is_blank(cell)
            cells[position] = blank if is_blank(cell) else _WORDS.get(str(cell).strip().lower(), cell)
        reader.rows[row] = number, cells
    return empty


def _listed(
    sheet: Sheet, title: str, at: int, unit: str, faults: list[Fault], notes: Notes
) -> Iterator[Entry]:
    cells = sheet.rows[at][1]
    known = QUANTITIES | {unit: "unit", "value": quantity_of(title) or "value"}
    header = [known.get(name, name) for name in map(normalised, cells)]
    times = {name: cell for name, cell in zip(header, cells, strict=True) if _heads_times(cell)}
    stated = [name for name in dict.fromkeys([*QUANTITIES.values(), "value"]) if name in header]
    columns = {name: Field(name, "time", False, MISSING) for name in times}
    columns |= {name: Field(name, "number", False, None) for name in stated}
    columns |= {"unit": Field("unit", "text", False, MISSING)}
    if not stated:
        columns["on"] = Field("on", "number", False, MISSING)
    # A result's own tables have many more columns, and none of them is news to the user.
    is_ours = {"burn_mmbtu_per_h", "reserve_mw"} & {*header}
    header = [f"notes {name}" if is_ours and name and name not in columns else name for name in header]
    foreign: list[str] = []
    reader = SheetReader(sheet, columns, faults, foreign, header=(at, header))
    _as_numbers(reader, stated)
    known_faults, records = len(faults), reader.records()
    notes.left_out += [*(f"column {name}" for name in foreign), *(() if is_ours else reader.unread)]
    if len(faults) > known_faults or not records:
        return
    try:
        steps, line = _steps({n: [r.values[n] for r in records] for n in times}, times, len(records))
    except BadTime as error:
        faults.append(records[error.args[0]].fault("hour", *error.args[1:]))
        return
    guess = _guessed([r.values.get("value", 0) for r in records], notes) if "value" in stated else ""
    for record, step in zip(records, steps, strict=True):
        for name in (name for name in stated if name in record.values):
            quantity = guess if name == "value" else name
            yield Entry(f"row {record.row}", record.values["unit"], quantity, step, record.values[name], line)


def _steps(columns: dict[str, list[Any]], headers: dict[str, Any], rows: int) -> tuple[list[int], Timeline]:
    """Each row's hour, from 0. A table with no column of hours has one hour."""
    if not columns:
        return [0] * rows, Timeline([])
    dates, used = telling_columns(columns, headers)
    labels, side = columns[used], side_of(headers[used]) or side_of(columns[used][0])
    numbers: list[Any] = [hour_number(label) for label in labels]
    counted = [name for name in columns if name != used and counts_days(headers[name])]
    days = (
        columns[dates or counted[0]] if dates or (counted and not any(readings(labels[0]))) else [""] * rows
    )
    if None not in numbers and not side and not dates:
        base, later = int(0 not in numbers), _days_later(days)
        # Some tools count the hours on through the days, and others anew in each.
        is_anew = max(numbers) - base < 24
        steps = [number - base + 24 * day * is_anew for number, day in zip(numbers, later, strict=True)]
        return steps, Timeline(list(dict.fromkeys(steps)), counts_from=base)
    keys = [(str(day), text_of(label)) for day, label in zip(days, labels, strict=True)]
    first = sorted({keys[row]: row for row in reversed(range(rows))}.values())  # the first row of each hour
    try:
        line = timeline([labels[row] for row in first], [days[row] for row in first if dates], side)
    except BadTime as error:
        raise BadTime(first[error.args[0]], *error.args[1:]) from None
    step = {keys[first[position]]: step for step, position in enumerate(line.order)}
    return [step[key] for key in keys], line


def _days_later(days: list[Any]) -> list[int]:
    """How many days after the first each row is. Days without a number come in the order of the rows."""
    numbers: list[Any] = [hour_number(day) for day in days]
    if None in numbers:
        order = {day: position for position, day in enumerate(dict.fromkeys(days))}
        return [order[day] for day in days]
    first = min(numbers)
    return [number - first for number in numbers]


def _with_corner(sheet: Sheet, ids: Collection[str]) -> Sheet:
    """With `unit` or `hour` in the first cell of the header, whichever is below it."""
    rows = list(sheet.rows)
    for at, (number, cells) in enumerate(rows[:HEAD_ROWS]):
        across = any(text_of(cell) in ids for cell in cells[1:])
        below = [text_of(row[0]) for _, row in rows[at + 1 : at + 2]]
        down = normalised(cells[0]) in UNIT_HEADERS or bool(below and below[0] in ids)
        are_hours = any(map(_is_hour, cells[1:2]))
        if any(map(_heads_times, cells)) and (across or not down):
            break
        if across and not (down and are_hours):
            if text_of(cells[0]) in ids:  # no column of hours: the rows are the hours
                rows[at:] = [(n, [step or "hour", *row]) for step, (n, row) in enumerate(rows[at:])]
            else:
                rows[at] = number, ["hour", *cells[1:]]
            break
        if down and not across and sum(not is_blank(cell) for cell in cells[1:]):
            rows[at] = number, ["unit", *cells[1:]]
            break
    return replace(sheet, rows=rows)


def _grid(sheet: Sheet, title: str, faults: list[Fault], notes: Notes) -> Iterator[Entry]:
    table = ProfileSheet(sheet, "unit", ["on"], faults)
    if empty := _as_numbers(table.reader, table.labels, 0):
        notes.assumed.append(f"an empty cell means 0, or off ({empty:,} of them)")
    series = table.series(())
    notes.left_out += table.reader.unread
    values = [value for each in series for value in each.values]
    # People keep outputs under any title, even "commitment".
    quantity = quantity_of(title) if quantity_of(title) != "on" else None
    quantity = quantity or _guessed(values, notes)
    for each in series:
        for step, value in enumerate(each.values):
            yield Entry(each.place, each.name, quantity, step, value, each.timeline)


def _guessed(values: list[float], notes: Notes) -> str:
    if not any(value > 1 + _INTEGRALITY for value in values):
        return "on"
    notes.assumed.append("the numbers are outputs in MW, since not all are 0 or 1")
    return "output_mw"


def is_flag(value: float) -> bool:
    """Whether it is 0 or 1, as closely as another tool's solver gives a binary."""
    return min(abs(value), abs(value - 1)) <= _INTEGRALITY
