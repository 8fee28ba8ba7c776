"""Everything that can be wrong with a case, found before any solver sees it."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import cache
from numbers import Integral, Real
from typing import Any

from .. import limits
from ..case import Case
from ..components.kind import Finding, each_hour
from ..errors import Fault
from ..faults import raise_any, refusal, shown
from ..record import by_hour
from ..structure import EXPECTED, TABLES, Field, fields_of, key_of, label, noun

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_PLACE_PARTS = 8  # the runs grow with the square of the parts, and an id may hold any number of commas


def validate(case: Case) -> None:
    """Raise an InputError that lists every fault of the case, if it has any."""
    if not isinstance(case, Case):
        raise refusal("case", "", f"is {shown(case)}, not a Case", "pass what load_case returns")
    raise_any(find_faults(case, str(case.name)))


def check_alpha(alpha: float) -> None:
    """Prices are duals over `alpha` and over `1 - alpha`, so neither may be zero."""
    if not (isinstance(alpha, Real) and 0 < alpha < 1):
        problem = f"{shown(alpha)} is outside (0, 1)"
        raise refusal("", "alpha", problem, "give a weight above 0 and below 1, such as 0.99")


def check_size(source: str, components: int, hours: int) -> None:
    for size, limit, what in (
        (hours, limits.HOURS, "hours"),
        (components, limits.COMPONENTS, "components"),
        (components * hours, limits.COMPONENT_HOURS, "components times hours"),
    ):
        if size > limit:
            problem = f"has {shown(size)} {what}, past the limit of {limit:,}"
            raise refusal(source, "", problem, "study fewer hours, or a smaller system")


def find_faults(
    case: Case, source: str, sources: Mapping[str, str] | None = None, known: Iterable[Fault] = ()
) -> list[Fault]:
    """The `known` faults of reading, then those of the case.

    `sources` names the file of each table, or of one field as `table.field`.
    A component with a known fault holds a stand-in for the unreadable value, so it is not judged again.
    """
    faults, sources = list(known), sources or {}
    places = {fault.place for fault in faults}
    owners = {owner for place in places for owner in _owners(place)}
    for table, owner, (name, problem, remedy) in _findings(case, source, owners):
        if owner not in owners and (owner or name not in places):
            place = ", ".join(filter(None, (owner, name)))
            file = sources.get(f"{table}.{name.partition(' ')[0]}") or sources.get(table, source)
            faults.append(Fault(file, place, problem, remedy))
    return faults


def _owners(place: str) -> Iterator[str]:
    """Each run of a place's parts, since an id may itself hold a comma."""
    parts = place.split(", ")[:_MOST_PLACE_PARTS]
    return (", ".join(parts[i:j]) for i in range(len(parts)) for j in range(i + 1, len(parts) + 1) if place)


def _findings(case: Case, source: str, unread: set[str]) -> Iterator[tuple[str, str, Finding]]:
    """Each fault's table and component, and the finding."""
    if wrong := _custom(case.custom) or [x for f in fields_of(Case).values() for x in _top_level(case, f)]:
        yield from (("", "", finding) for finding in wrong)
        return
    check_size(source, sum(len(getattr(case, table)) for table in TABLES), case.hours)
    hours = None if "hours" in unread else case.hours
    for name in ("reserve_mw", "adjustments"):
        findings = _typed(fields_of(Case)[name], getattr(case, name), hours)
        yield from ((name, "", finding) for finding in findings)
    if any(isinstance(mw, Real) and mw < 0 for mw in case.reserve_mw):
        yield "reserve_mw", "", ("reserve_mw", "is negative", "give 0 or more in each hour")
    if case.start is not None and "start" not in unread and not _is_timestamp(case.start):
        yield "case", "", ("start", f"is {shown(case.start)}", "give a time such as 2014-01-07T00:00")
    if not case.buses:
        yield "buses", "", ("buses", "there are none", "give at least one bus")

    keys = {t: Counter(str(getattr(item, key_of(t), "")) for item in getattr(case, t)) for t in TABLES}
    sound: dict[str, list[Any]] = {table: [] for table in TABLES}
    owners: dict[tuple[str, int], str] = {}
    for table, cls in TABLES.items():
        fields, key = fields_of(cls).values(), key_of(table)
        for number, item in enumerate(getattr(case, table), start=1):
            found = [finding for f in fields for finding in _typed(f, getattr(item, f.name), hours)]
            if not found:
                sound[table].append(item)
                found = [*_out_of_range(item), *item.faults()]
            found += _identity(table, item, keys)
            owner = owners[table, id(item)] = (
                label(table, getattr(item, key)) if key else f"{table} no. {number}"
            )
            yield from ((table, owner, finding) for finding in found)
    for cls in dict.fromkeys(TABLES.values()):
        for table, item, finding in cls.conflicts(case, sound):
            yield table, owners[table, id(item)], finding


@cache
def _ranged(cls: Any) -> list[Field]:
    return [field for field in fields_of(cls).values() if field.range or field.kind == "records"]


def _out_of_range(record: Any, place: str = "") -> Iterator[Finding]:
    """For each field, and each field of its steps, the first hour in which it is outside its range."""
    for field in _ranged(type(record)):
        value = getattr(record, field.name)
        if field.kind == "records":
            for number, step in enumerate(value, start=1):
                yield from _out_of_range(step, f"{field.name} no. {number}, ")
        elif value not in (None, ()) and not all(
            map(field.allows, (min(by_hour(value, 1)), max(by_hour(value, 1))))
        ):
            when, wrong = next((when, each) for when, each in each_hour(value) if not field.allows(each))
            yield place + field.name, f"is {wrong:g}{when}", field.remedy or f"give {field.range}"


def _custom(tables: Any) -> list[Finding]:
    if not (isinstance(tables, tuple) and all(isinstance(each, tuple) and len(each) == 2 for each in tables)):
        return [("custom", f"is {shown(tables)}", "give each registered table under its own name instead")]
    unknown = (str(name) for name, _ in tables if str(name) not in TABLES)
    return [(name, "is not a registered table", "register its kind") for name in unknown]


def _top_level(case: Case, field: Field) -> Iterator[Finding]:
    """What must hold before any component can be looked at."""
    value = getattr(case, field.name)
    if field.kind in ("records", "profile"):
        if not isinstance(value, tuple):
            yield field.name, f"is {shown(value)}", "give a tuple or a list"
        elif field.record and not all(isinstance(item, field.record) for item in value):
            yield field.name, "holds something else", f"give a tuple or a list of {field.record.__name__}"
    elif field.kind != "record":
        yield from _typed(field, value, None)
    if field.range and isinstance(value, int | float) and not field.allows(value):
        yield field.name, f"is {shown(value)}", f"give {field.range}"


def _is_timestamp(text: str) -> bool:
    try:
        return datetime.fromisoformat(text).year < datetime.max.year  # so that its last hour has a date too
    except ValueError:
        return False


def _is_number(value: Any) -> bool:
    return isinstance(value, float | int) and abs(value) <= limits.MAGNITUDE


def _typed(field: Field, value: Any, hours: int | None) -> list[Finding]:
    """Faults of type, size and finiteness in one field."""
    kind, name = field.kind, field.name
    if value is field.default or (value is None and field.is_nullable):
        return []
    if kind in ("number", "hourly") and _is_number(value):
        return []
    if field.words and not (isinstance(value, str) and value in field.words):
        return [(name, f"is {shown(value)}", f"give {' or '.join(field.words)}")]
    if kind == "text" and isinstance(value, str):
        return [(name, "holds a control character", "remove it")] if _CONTROL.search(value) else []
    if kind == "whole" and isinstance(value, Integral) and _is_number(value):
        return []
    if kind == "flag" and isinstance(value, bool):
        return []
    if kind == "profile" and isinstance(value, tuple):
        return _profile(name, value, hours)
    if kind == "hourly" and isinstance(value, tuple) and value:
        return _profile(name, value, hours)
    if kind == "record" and isinstance(value, field.record):
        return _nested(name, value, hours)
    if kind == "records" and isinstance(value, tuple):
        if len(value) > limits.BIDS:
            return [(name, f"has {len(value):,} entries, past the limit of {limits.BIDS:,}", "give fewer")]
        if all(isinstance(item, field.record) for item in value):
            return [f for n, item in enumerate(value, 1) for f in _nested(f"{name} no. {n}", item, hours)]
    remedy = f"give {EXPECTED[kind]}"
    if kind in ("profile", "records"):
        remedy = f"give a tuple or a list of {field.record.__name__ if field.record else 'numbers'}"
    elif kind in ("number", "hourly") and isinstance(value, int | float) and abs(value) < math.inf:
        remedy = f"give a number of size {limits.MAGNITUDE:g} or less"
    return [(name, f"is {shown(value)}", remedy + (", or none at all" if field.is_nullable else ""))]


def _nested(place: str, record: Any, hours: int | None) -> list[Finding]:
    return [
        (f"{place}, {name}", problem, remedy)
        for field in fields_of(type(record)).values()
        for name, problem, remedy in _typed(field, getattr(record, field.name), hours)
    ]


def _profile(name: str, values: tuple[Any, ...], hours: int | None) -> list[Finding]:
    found: list[Finding] = []
    if hours is not None and len(values) not in (0, hours):
        found.append((name, f"has {len(values)} values for {hours} hours", "give one for each hour"))
    if not all(map(_is_number, values)):
        hour = next(hour for hour, value in enumerate(values) if not _is_number(value))
        found.append((name, f"is {shown(values[hour])} in hour {hour + 1}", "give a finite number"))
    return found


def _identity(table: str, item: Any, keys: Mapping[str, Counter[str]]) -> Iterator[Finding]:
    """Its id is its own, and the ids that it names exist."""
    if name := key_of(table):
        key = str(getattr(item, name))
        if not key.strip():
            yield name, "is empty", "give an id"
        elif keys[table][key] > 1:
            remedy = "give each its own id" if name == "id" else f"give each {name} one {noun(table)} at most"
            yield name, f"appears {keys[table][key]} times", remedy
    for name, field in fields_of(type(item)).items():
        if (
            (target := field.refers)
            and isinstance(value := getattr(item, name), str)
            and value not in keys[target]
        ):
            yield name, f"{shown(value)} is unknown", f"name one of the {target}, or add that {noun(target)}"
