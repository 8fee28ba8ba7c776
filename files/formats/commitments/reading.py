"""A commitment's entries, matched to a case's units and hours."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from ....models.case import Case
from ....models.errors import Fault
from ....models.faults import Notes, closest, listed, raise_any, refusal, shown
from ....solvers.program import Floats
from ..spreadsheets.sheets import TOTAL, normalised
from ..spreadsheets.times import HOUR, Timeline, iso
from .entries import Entry, entries_of, is_flag
from .sources import QUANTITIES, sheets_of

_DAY = 24


@dataclass(frozen=True, eq=False)
class Stated:
    """What a `source` says of `on`, `output_mw`, `marginal_bid` and `on_backup`: by unit and hour, or NaN."""

    source: str
    values: dict[str, Floats]
    notes: Notes


def read_commitment(source: Any, case: Case, encoding: str | None = None, exact: bool = True) -> Stated:
    """Unless `exact`, it may be of a similar case: other units are left out, and absent hours filled."""
    notes, faults = Notes(), []
    ids = {unit.id for unit in case.units}
    sheets = sheets_of(source, ids, encoding, notes.left_out)
    entries = [
        (sheet.source, entry)
        for title, sheet in sheets.items()
        for entry in _meant(title, entries_of(sheet, title, ids, faults, notes))
    ]
    raise_any(faults)
    name, *others = {sheet.source for sheet in sheets.values()}
    return matched(shown(source).strip("'") if others else name, entries, case, notes, exact)


def _meant(title: str, entries: list[Entry]) -> list[Entry]:
    """PyPSA gives the status 0 to every generator that is not committable, whatever it produces."""
    if normalised(title) != "generators_status":
        return entries
    committed = {entry.unit for entry in entries if round(entry.value)}
    return [entry for entry in entries if entry.unit in committed]


def matched(
    source: str, entries: Iterable[tuple[str, Entry]], case: Case, notes: Notes, exact: bool
) -> Stated:
    """Each entry comes with the name of its sheet."""
    values = {name: np.full((len(case.units), case.hours), np.nan) for name in QUANTITIES.values()}
    plants, faults = {plant.unit: plant for plant in case.plants}, []
    rows, offsets, first, outside = _Rows(case, exact), {}, {}, False
    for sheet, entry in entries:
        if (key := (sheet, entry.line.starts, entry.line.clock, entry.line.counts_from)) not in offsets:
            offsets[key] = _offset(sheet, entry.line, case, notes, exact)
        row, hour = rows.find(sheet, entry, faults), entry.step + offsets[key]
        outside |= not 0 <= hour < case.hours
        if row is None or not 0 <= hour < case.hours:
            continue
        unit, place = case.units[row], f"{entry.place}, unit {entry.unit!r}, hour {hour + 1}"
        problems = [*_problems(entry, len(unit.bids), plants.get(unit.id), exact)]
        earlier = first.setdefault((entry.quantity, row, hour), entry)
        if earlier.value != entry.value:
            problems.append((f"{entry.quantity} differs from that in {earlier.place}", "keep one of them"))
        faults += [Fault(sheet, place, *problem) for problem in problems]
        values[entry.quantity][row, hour] = (
            entry.value if entry.quantity == "output_mw" else round(entry.value)
        )
    raise_any(faults)
    notes.left_out += ["the hours outside the case's"] * outside
    notes.left_out += [f"what is no unit of the case ({listed(rows.others)})"] * bool(rows.others)
    return Stated(source, _for_every_hour(source, values, case, exact), notes)


class _Rows:
    """A unit goes by its id, or else by its id or its name in any spelling, if only one unit has that."""

    def __init__(self, case: Case, exact: bool) -> None:
        self._exact, self._ids = exact, {unit.id: row for row, unit in enumerate(case.units)}
        self._loose: dict[str, set[int]] = {}
        for row, unit in enumerate(case.units):
            for name in filter(None, (unit.id, unit.name)):
                self._loose.setdefault(normalised(name), set()).add(row)
        self._uncommitted = {part.id for part in (*case.renewables, *case.storages)}
        self._closest = cache(lambda name: closest(name, self._ids))
        self.others: dict[str, None] = {}

    def find(self, sheet: str, entry: Entry, faults: list[Fault]) -> int | None:
        name = entry.unit
        if name in self._ids:
            return self._ids[name]
        if name not in self._uncommitted and len(alike := self._loose.get(normalised(name), ())) == 1:
            return next(iter(alike))
        is_harmless = name in self._uncommitted or TOTAL.fullmatch(name) or not self._exact
        if name not in self.others and not is_harmless:
            close = self._closest(name)
            remedy = f"write {close!r} if it means that" if close else f"give one of {listed(self._ids)}"
            faults.append(Fault(sheet, entry.place, f"the case has no unit {shown(name)}", remedy))
        self.others[name] = None
        return None


def _problems(entry: Entry, bids: int, plant: Any, exact: bool) -> Iterator[tuple[str, str]]:
    value, says = entry.value, f"{entry.quantity} is {entry.value:g}"
    if entry.quantity in ("on", "on_backup") and not is_flag(value):
        yield says, "give 1 or 0, or yes or no; outputs belong under output_mw"
    elif entry.quantity == "marginal_bid" and (value % 1 or value < 0 or (exact and value > bids)):
        yield says, f"give the bid's number, from 1 to {bids}, or 0 if it is off or on backup fuel"
    elif entry.quantity == "on_backup" and round(value) and exact and not has_backup(plant):
        yield "it is on backup fuel, but has none", "give 0, or give the plant a backup_usd_per_mwh"


def has_backup(plant: Any) -> bool:
    return plant is not None and plant.backup_usd_per_mwh is not None


def _offset(sheet: str, line: Timeline, case: Case, notes: Notes, exact: bool) -> int:
    """How many hours after the case's first hour the sheet's first one comes."""
    if not line.starts and line.clock is None:
        if exact and line.counts_from is not None and (doubt := _doubt_of_numbers(line, case)):
            raise refusal(sheet, "", *doubt)
        notes.assumed += ["the hours are counted from 0, so hour 0 is the case's hour 1"] * (
            line.counts_from == 0
        )
        return 0
    if case.start is None:
        notes.assumed.append("the case has no start time, so the first time given is hour 1")
        return 0
    start = datetime.fromisoformat(case.start)
    if line.clock is not None:
        later = ((datetime.combine(start, line.clock) - start.replace(tzinfo=None)) / HOUR) % _DAY
        offsets = [later, later - _DAY]
    else:
        bare = start.replace(tzinfo=None)
        spans = (
            t - start if t.tzinfo and start.tzinfo else t.replace(tzinfo=None) - bare for t in line.starts
        )
        offsets = [span / HOUR for span in spans]
    fitting = [int(each) for each in offsets if each.is_integer() and -len(line.order) < each < case.hours]
    if exact and not any(each <= 0 for each in fitting):
        begins = iso(min(line.starts)) if line.starts else f"{line.clock:%H:%M}"
        problem = f"its hours begin at {begins}, and are not those of the case, which begins at {iso(start)}"
        raise refusal(sheet, "", problem, "give the case's times, or number the hours from 1")
    return min(fitting, key=lambda each: (each > 0, abs(each)), default=0)


def _doubt_of_numbers(line: Timeline, case: Case) -> tuple[str, str] | None:
    """The problem and the remedy, where bare numbers may not count the case's hours from its first."""
    order, count = line.order, max(line.order) + 1
    is_days = count % _DAY == 0
    by_clock = "head them 'hour beginning' or 'hour ending' if they are the clock's; else "
    if is_days and order[0] and order == [*range(order[0], count), *range(order[0])]:
        return "its hours wrap round, as on a clock", by_clock + "list them in order"
    if count <= case.hours:
        return None
    if line.counts_from == 0 and (count == case.hours + 1 or not is_days):
        problem = f"has hours 0 to {count - 1} for {case.hours}, so hour 0 may be the state before the first"
        return problem, "remove hour 0 if it is, or else the hours past the case's last"
    if is_days and case.start and (start := datetime.fromisoformat(case.start)).hour:
        problem = f"numbers whole days of hours, and the case has {case.hours} from {start:%H:%M}"
        return problem, by_clock + "remove those past the case's last"
    return None


def _for_every_hour(source: str, values: dict[str, Floats], case: Case, exact: bool) -> dict[str, Floats]:
    has_hour = ~np.isnan(list(values.values())).all(axis=(0, 1))
    if not has_hour.any():
        raise refusal(source, "", "shares no unit with this case", "give a commitment of the same system")
    if exact and not has_hour.all():
        absent = np.flatnonzero(~has_hour) + 1
        remedy = "give every hour of the case, if only with a 0"
        remedy += f", or take --hours {absent[0] - 1}" * bool(absent[0] > 1)
        raise refusal(source, "", f"says nothing of hour {listed(absent)}", remedy)
    nearest = np.maximum.accumulate(np.where(has_hour, np.arange(case.hours), has_hour.argmax()))
    return {name: given[:, nearest] for name, given in values.items()}
