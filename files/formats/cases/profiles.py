"""Putting each profile of a case's tables where it belongs, and finding the time at which they start."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time
from typing import Any

from ....models.errors import Fault
from ....models.faults import Notes, listed, shown
from ..spreadsheets.cells import Record
from ..spreadsheets.profile_sheet import ProfileSheet, Series
from ..spreadsheets.sheets import Sheet, normalised
from ..spreadsheets.times import iso, readings
from .layout import Detail, layout

_RESERVE = ("reserve_mw", "reserve", "mw", "value")


def profile_sheet(name: str, sheet: Sheet, faults: list[Fault]) -> ProfileSheet:
    if name == "reserve":
        return ProfileSheet(sheet, "reserve", _RESERVE, faults)
    return ProfileSheet(sheet, layout().profiles[name].owner, _quantities(name), faults)


def _quantities(name: str) -> tuple[str, ...]:
    """The headers that say only what a table's values are."""
    detail = layout().profiles[name]
    return name, detail.part or detail.field, _unit(name), "value"


def _unit(name: str) -> str:
    return re.sub(r"^.*?_(?=mw|mmbtu|usd)", "", name, count=1)


def attach(
    name: str, source: str, found: list[Series], owners: Sequence[Record], faults: list[Fault], notes: Notes
) -> None:
    """A profile replaces the one number that its owner's row may give."""
    detail = layout().profiles[name]
    field, targets = detail.part or detail.field, _targets(detail, owners)
    loose = _loosely(targets, owners)
    replaced = []
    for series in found:
        bare = _without_unit(series.name, _quantities(name))
        key = series.name if series.name in targets else loose.get(series.name.casefold()) or loose.get(bare)
        if key is None and not bare and len(owners) == 1 and owners[0].values["id"] in targets:
            key = owners[0].values["id"]
        if key is None:
            remedy = f"name one of the {detail.table}, or remove it"
            if detail.part:
                remedy += f"; of several {detail.field}, name one by its number, as in 'id/2'"
            faults.append(Fault(source, series.place, f"{shown(series.name)} is unknown", remedy))
        elif isinstance(targets[key].get(field), list):
            problem = f"{shown(series.name)} has a second profile"
            faults.append(Fault(source, series.place, problem, "keep one of them"))
        else:
            replaced += [key] * (targets[key].get(field) is not None)
            targets[key][field] = series.values
    if replaced:
        notes.left_out.append(f"the one number that {name} replaces, for {detail.owner} {listed(replaced)}")


def _targets(detail: Detail, owners: Sequence[Record]) -> dict[str, dict[str, Any]]:
    """The values of each component, or of each of its steps, by the name that a profile gives it."""
    if not detail.part:
        return {owner.values["id"]: owner.values for owner in owners}
    steps = {owner.values["id"]: owner.values[detail.field] for owner in owners}
    alone = {id_: own[0].values for id_, own in steps.items() if len(own) == 1}
    return alone | {f"{id_}/{n}": s.values for id_, own in steps.items() for n, s in enumerate(own, start=1)}


def _loosely(keys: Mapping[str, object], owners: Sequence[Record]) -> dict[str, str | None]:
    """Each key by its id or its owner's name, in lower case; `None` where that could mean two."""
    named = ((o.values.get("name"), o.values["id"]) for o in owners if o.values["id"] in keys)
    loose: dict[str, str | None] = {}
    for text, key in (*((key, key) for key in keys), *named):
        if isinstance(text, str) and text:
            loose[text.casefold()] = key if loose.get(text.casefold(), key) == key else None
    return loose


def _without_unit(header: str, quantities: Iterable[str]) -> str:
    """`North (MW)` and `north_load_mw` both give `north`."""
    endings = set(quantities)
    for cut in re.finditer(r"^|[\W_]+", header):
        if normalised(header[cut.start() :]) in endings:
            return header[: cut.start()].casefold()
    return header.casefold()


def reserve_of(source: str, found: list[Series], faults: list[Fault]) -> list[float]:
    for number, series in enumerate(found):
        if number or normalised(series.name) not in _RESERVE:
            remedy = "give the columns hour and reserve_mw alone"
            faults.append(Fault(source, series.place, f"{shown(series.name)} is unknown", remedy))
    return found[0].values if found else []


def start_of(top: Record, found: Mapping[str, list[Series]], faults: list[Fault], notes: Notes) -> str | None:
    """The start that the case table and every timestamp agree on. `found` holds the series by file."""
    given = top.values.get("start")
    starts: set[datetime] = {moment for moment in readings(given) if moment}
    if given is not None and not starts and not _is_iso(given):
        if given == given:  # an unreadable cell has its fault already
            faults.append(top.fault("start", f"is {shown(given)}", "give a time such as 2014-01-07 06:00"))
        return None
    for source, series in found.items():
        for own in dict.fromkeys(s.timeline.starts for s in series if s.timeline.starts):
            if starts and not starts & own:
                problem = f"starts at {_either(own)}, and the rest of the case at {_either(starts)}"
                faults.append(Fault(source, "", problem, "give every table the same hours"))
            else:
                starts = starts & own if starts else set(own)
    _require_one_clock(found, {start.time() for start in starts}, faults)
    if _is_iso(given):
        return given
    if len(starts) > 1:
        notes.left_out.append(
            f"the start, which could be {_either(starts)}; give it in the table case, year first"
        )
    return iso(starts.pop()) if len(starts) == 1 else None


def _require_one_clock(found: Mapping[str, list[Series]], clocks: set[time], faults: list[Fault]) -> None:
    """Times of day must agree with the `clocks` of the timestamps and with one another, in one time zone."""
    zone = ""
    for source, series in found.items():
        for own in dict.fromkeys(s.timeline.clock for s in series if s.timeline.clock is not None):
            clocks = clocks or {own}
            if own not in clocks:
                problem = f"starts at {own:%H:%M}, and the rest of the case at {min(clocks):%H:%M}"
                faults.append(Fault(source, "", problem, "give every table the same hours"))
        for named in dict.fromkeys(s.zone for s in series if s.zone):
            zone = zone or named
            if named != zone:
                problem = f"gives its hours in {named}, and the rest of the case in {zone}"
                faults.append(Fault(source, "", problem, "give every table in one time zone"))


def _is_iso(cell: Any) -> bool:
    try:
        return bool(datetime.fromisoformat(cell))
    except (TypeError, ValueError):
        return False


def _either(starts: Iterable[datetime]) -> str:
    return " or ".join(sorted(map(iso, starts)))
