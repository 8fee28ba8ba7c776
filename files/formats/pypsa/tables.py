"""A PyPSA network's components, whose attributes remember whether they were read."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ....models import limits
from ....models.errors import Fault
from ....models.faults import Notes, counted, listed, shown
from ....solvers.program import Floats
from .attributes import CONSTRAINING_TABLES, NOUNS, bears_on_optimum, default_of

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


@dataclass
class Tables:
    """Each fault goes to `faults`, and reading goes on. `others` counts the rows of tables that are not read.

    `snapshots` holds the labels under `snapshot`, and each column of weightings.
    """

    source: str
    name: str
    snapshots: dict[str, list[Any]]
    items: dict[str, dict[str, Item]] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    remarks: dict[tuple[bool, str, str], dict[str, None]] = field(default_factory=dict)

    @property
    def hours(self) -> int:
        return len(self.snapshots["snapshot"])

    @cached_property
    def is_solved(self) -> bool:
        return any("p" in item.series for items in self.items.values() for item in items.values())

    def add(self, table: str, name: str, source: str, row: str, values: Mapping[str, Any]) -> Item:
        item = Item(self, table, name, source, row, dict(values))
        if self.items.setdefault(table, {}).setdefault(name, item) is not item or not name:
            item.fault("name", "appears twice" if name else "is empty", "give each its own")
        return item

    def active(self, table: str) -> list[Item]:
        return [item for item in self.items.get(table, {}).values() if item.flag("active")]

    def note(self, notes: Notes) -> None:
        """Say what was assumed, and list all that was given and never asked for."""
        for table, items in self.items.items():
            if table.endswith("_types"):
                continue
            if idle := [name for name, item in items.items() if not item.flag("active")]:
                notes.left_out.append(f"what is not active: {NOUNS[table]} {listed(idle)}")
            unread = [(item, name) for item in self.active(table) for name in item.unread()]
            for item, name in unread:
                if bears_on_optimum(table, name):
                    item.omit(name)
            if names := dict.fromkeys(name for _, name in unread if not bears_on_optimum(table, name)):
                notes.left_out.append(f"of {table}: {', '.join(names)}")
        for table, rows in self.others.items():
            if table in CONSTRAINING_TABLES and rows:
                notes.omit("the table", table)
            else:
                notes.left_out.append(f"{table} ({counted(rows, 'row')})")
        for (is_exact, table, text), owners in self.remarks.items():
            if is_exact:
                notes.assumed.append(f"{text} ({NOUNS[table]} {listed(owners)})")
            else:
                notes.omit(f"{text} of {NOUNS[table]}", *owners)


@dataclass
class Item:
    """One component. `values` are its cells that are not empty, and `series` take their place by the hour.

    `curves` holds the breakpoints of a piecewise attribute, a row for each: a share of p_nom and a value.
    """

    tables: Tables = field(repr=False)
    table: str
    name: str
    source: str
    row: str
    values: dict[str, Any]
    series: dict[str, Floats] = field(default_factory=dict)
    curves: dict[str, Floats] = field(default_factory=dict)
    series_files: dict[str, str] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)

    def fault(self, attribute: str, problem: str, remedy: str) -> None:
        file, owner = self.series_files.get(attribute), f"{NOUNS[self.table]} {shown(self.name)}"
        place = ", ".join(filter(None, ("" if file else self.row, owner, attribute)))
        self.tables.faults.append(Fault(file or self.source, place, problem, remedy))

    def assume(self, text: str) -> None:
        self.tables.remarks.setdefault((True, self.table, text), {})[self.name] = None

    def omit(self, text: str) -> None:
        """Name what the case lacks of this component, and that can change PyPSA's optimum."""
        self.tables.remarks.setdefault((False, self.table, text), {})[self.name] = None

    def _get(self, attribute: str) -> Any:
        self.asked.add(attribute)
        return self.values.get(attribute, default_of(self.table, attribute))

    def text(self, attribute: str) -> str:
        return "" if (value := self._get(attribute)) is None else str(value)

    def bus(self, attribute: str = "bus") -> str:
        if (name := self.text(attribute)) not in self.tables.items["buses"]:
            self.fault(
                attribute, f"{shown(name)} is unknown" if name else "is empty", "name one of the buses"
            )
        return name

    def flag(self, attribute: str) -> bool:
        if (word := self.text(attribute).lower()) not in _FLAGS:
            self.fault(attribute, f"is {shown(self._get(attribute))}", "give True or False")
        return _FLAGS.get(word, False)

    def hourly(self, attribute: str, may_be_infinite: bool = False) -> Floats:
        """NaN only where that is PyPSA's own word for no value, or after a fault."""
        value, default = self._get(attribute), default_of(self.table, attribute)
        if not isinstance(value, int | float):
            self.fault(attribute, "is empty" if value is None else f"is {shown(value)}", "give a number")
            return np.full(self.tables.hours, math.nan)
        values = self.series.get(attribute, np.full(self.tables.hours, float(value)))
        is_bad = np.isnan(values) & (default == default)
        is_bad |= (np.abs(values) > limits.MAGNITUDE) & (values != default) & (not may_be_infinite)
        if is_bad.any():
            hour = int(is_bad.argmax())
            when = f" in snapshot {hour + 1}" * (attribute in self.series)
            self.fault(attribute, f"is {values[hour]:g}{when}", "give a finite number")
            return np.full(self.tables.hours, math.nan)
        return values

    def number(self, attribute: str, may_be_infinite: bool = False) -> float:
        """For what a case holds as one number for all hours."""
        values = self.hourly(attribute, may_be_infinite)
        given = values[~np.isnan(values)]
        if attribute not in self.series or not given.size or (values == values[0]).all():
            return float(values[0])
        self.omit(f"the hourly {attribute}")
        return float(given.mean())

    def whole(self, attribute: str) -> int:
        if not (value := self.number(attribute)).is_integer() and not math.isnan(value):
            self.fault(attribute, f"is {value:g}", "give a whole number")
        return int(value) if value.is_integer() else 0

    def positive(self, attribute: str) -> float:
        if (value := self.number(attribute)) < 1 / limits.MAGNITUDE:
            self.fault(attribute, f"is {value:g}", "give more than 0")
            return math.nan
        return value

    def capacity(self, attribute: str) -> float:
        """Nothing is built here, so an extendable component keeps the size that PyPSA last gave it."""
        size = self.number(attribute, may_be_infinite=True)
        if self.flag(f"{attribute}_extendable"):
            self.omit(f"{attribute}_extendable")
            if f"{attribute}_opt" in self.values:
                size = self.number(f"{attribute}_opt", may_be_infinite=True)
            elif self.tables.is_solved:  # a column of zeros is not written
                size = 0.0
        if size < 0:
            self.fault(attribute, f"is {size:g}", "give 0 or more")
        return size

    def curve(self, attribute: str) -> Floats | None:
        return self.curves.pop(attribute, None)

    def unread(self) -> Iterator[str]:
        for name in self.values | self.series:
            default = default_of(self.table, name)
            if name in self.asked:
                continue
            if name in self.series:
                is_default = all(value == default or value != value for value in self.series[name].tolist())
            else:
                value = self.values[name]
                is_default = default in (value, _FLAGS.get(str(value).lower(), value))
            if not is_default:
                yield name
        yield from self.curves
