"""MATPOWER case files, version 2, as the DC model of MATPOWER's manual reads them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from ..components import Bus, DcLine, Line
from ..errors import Fault
from ..faults import Notes, counted, listed, raise_any, refusal
from .mexpr import Cell, Table
from .mfile import MFile, id_text, read_mfile
from .text import FilePath

NO_RATING_MW = 1e6
"""A rating this large stands for none."""

# The columns that the DC model reads, from 0.
_BUS = {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "GS": 4}
_GEN = {"GEN_BUS": 0, "GEN_STATUS": 7, "PMAX": 8, "PMIN": 9}
_BRANCH = {"F_BUS": 0, "T_BUS": 1, "BR_X": 3, "RATE_A": 5, "TAP": 8, "SHIFT": 9, "BR_STATUS": 10}
_ANGLES = {"ANGMIN": 11, "ANGMAX": 12}
_DCLINE = {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PMIN": 9, "PMAX": 10, "LOSS0": 15, "LOSS1": 16}
_MAY_BE_INFINITE = {"PMAX", "PMIN", "RATE_A", "ANGMIN", "ANGMAX"}
_READ = {"bus", "gen", "branch", "gencost", "dcline", "bus_name", "bus_geo", "gen_name", "genfuel"}
_FUELS = {"ng": "gas", "none": "other", "dfo": "oil", "rfo": "oil"}


@dataclass(frozen=True)
class Generator:
    """A row of `mpc.gen` that is in service. `cost` is its row of `mpc.gencost`, if there is one."""

    id: str
    bus: str
    min_mw: float
    max_mw: float
    cost: tuple[Cell, ...]
    cost_line: int
    name: str
    fuel: str
    comment: str


@dataclass(frozen=True)
class PowerFile:
    """Bus ids are the file's bus numbers. Every other id is a row number, from 1."""

    source: str
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    dc_lines: tuple[DcLine, ...]
    generators: tuple[Generator, ...]
    generator_rows: int


def read_matpower(path: FilePath, notes: Notes, encoding: str | None = None) -> PowerFile:
    file = read_mfile(path, encoding)
    if not file.table("bus").rows:
        remedy = "give it as the gas file" if "junction" in file.fields else "give a MATPOWER case, version 2"
        raise refusal(file.source, "", "has no rows in mpc.bus", remedy)
    base_mva = file.positive("baseMVA")
    if base_mva is None:
        raise refusal(file.source, "", "has no mpc.baseMVA", "add a line such as mpc.baseMVA = 100;")
    for name in ("gen", "branch"):
        if name not in file.fields:
            raise refusal(file.source, "", f"has no mpc.{name}", "check that the file was saved in full")
    reader = _Reader(file, notes)
    buses = tuple(reader.buses())
    lines, dc_lines = tuple(reader.lines(base_mva)), tuple(reader.dc_lines(buses))
    generators = tuple(reader.generators(buses))
    raise_any(reader.faults)
    reader.note_the_rest()
    return PowerFile(file.source, buses, lines, dc_lines, generators, len(file.table("gen").rows))


class _Reader:
    def __init__(self, file: MFile, notes: Notes) -> None:
        self.file = file
        self.notes = notes
        self.faults: list[Fault] = []
        self.known = {id_text(row[0]) for row in file.table("bus").rows}
        self.isolated: set[str] = set()
        self.idle: dict[str, list[str]] = {}
        self.unbounded: list[str] = []
        self.whole_load = 0.0

    def fault(self, line: int, problem: str, remedy: str) -> None:
        self.faults.append(Fault(self.file.source, f"line {line}", problem, remedy))

    def rows(self, name: str, columns: dict[str, int]) -> Iterator[tuple[int, int, list[float]]]:
        """The number from 1, the line and the values in `columns`, of each row where those are usable."""
        table = self.file.table(name)
        width = max(columns.values()) + 1
        if table.rows and len(table.rows[0]) < width:
            problem = f"mpc.{name} has {len(table.rows[0])} columns"
            self.fault(table.lines[0], problem, f"give at least {width}, in MATPOWER's order")
            return
        for number, (line, row) in enumerate(zip(table.lines, table.rows, strict=True), start=1):
            values = [row[column] for column in columns.values()]
            bad = [
                (column, value)
                for column, value in zip(columns, values, strict=True)
                if isinstance(value, str)
                or not (math.isfinite(value) or (math.isinf(value) and column in _MAY_BE_INFINITE))
            ]
            for column, value in bad:
                self.fault(line, f"{column} in mpc.{name} is {value!r}", "give a number")
            if not bad:
                yield number, line, cast(list[float], values)

    def beside(self, name: str, parent: str) -> list[list[Cell]]:
        """The rows of an optional table that has one for each row of `parent`."""
        rows, count = self.file.table(name).rows, len(self.file.table(parent).rows)
        if len(rows) == 1 and len(rows[0]) == count:
            rows = [[cell] for cell in rows[0]]
        if rows and len(rows) != count:
            self.notes.left_out.append(f"mpc.{name}, which has {len(rows)} rows for {count} in mpc.{parent}")
        return rows if len(rows) == count else [[]] * count

    def in_service(self, noun: str, number: int, line: int, status: float, *buses: str) -> bool:
        unknown = [bus for bus in buses if bus not in self.known]
        for bus in unknown:
            self.fault(line, f"{noun} {number} is at the unknown bus {bus}", "use a number from mpc.bus")
        if status <= 0 or not self.isolated.isdisjoint(buses):
            self.idle.setdefault(noun, []).append(str(number))
            return False
        return not unknown

    def buses(self) -> Iterator[Bus]:
        names, places = self.beside("bus_name", "bus"), self.beside("bus_geo", "bus")
        seen: dict[str, int] = {}
        for number, line, (bus, kind, load, shunt) in self.rows("bus", _BUS):
            id_ = id_text(bus)
            if id_ in seen:
                self.fault(line, f"bus {id_} is also on line {seen[id_]}", "give each bus its own number")
            seen[id_] = line
            if kind == 4:
                self.isolated.add(id_)
                continue
            place = [cell for cell in places[number - 1] if isinstance(cell, float) and math.isfinite(cell)]
            yield Bus(
                id_,
                load_mw=(load,) if load else (),
                shunt_mw=shunt,
                is_reference=kind == 3,
                name=id_text(names[number - 1][0]) if names[number - 1] else "",
                latitude=place[0] if len(place) == 2 else None,
                longitude=place[1] if len(place) == 2 else None,
            )

    def lines(self, base_mva: float) -> Iterator[Line]:
        has_angles = any(len(row) > _ANGLES["ANGMAX"] for row in self.file.table("branch").rows[:1])
        for number, line, values in self.rows("branch", _BRANCH | _ANGLES if has_angles else _BRANCH):
            start, end, reactance, rating, tap, shift, status, low, high = (*values, 0.0, 0.0)[:9]
            ends = id_text(start), id_text(end)
            if not self.in_service("branch", number, line, status, *ends):
                continue
            if reactance * (tap or 1.0) == 0:
                self.fault(line, f"branch {number} has no reactance", "give a small one, or join its buses")
                continue
            is_free = low == 0 and high == 0
            yield Line(
                str(number),
                *ends,
                susceptance_mw_per_rad=base_mva / (reactance * (tap or 1.0)),
                limit_mw=None if rating == 0 or rating >= NO_RATING_MW else rating,
                phase_shift_deg=shift,
                angle_min_deg=None if is_free or low <= -360 else low,
                angle_max_deg=None if is_free or high >= 360 else high,
            )

    def finite(self, what: str, buses: tuple[Bus, ...], low: float, high: float) -> tuple[float, float]:
        """Limits with the system's whole load in place of infinity."""
        if math.isfinite(low) and math.isfinite(high):
            return low, high
        if not self.unbounded:
            self.whole_load = sum(abs(mw) for bus in buses for mw in (*bus.load_mw, bus.shunt_mw))
        self.unbounded.append(what)
        return (
            low if math.isfinite(low) else math.copysign(self.whole_load, low),
            high if math.isfinite(high) else math.copysign(self.whole_load, high),
        )

    def dc_lines(self, buses: tuple[Bus, ...]) -> Iterator[DcLine]:
        for number, line, (start, end, status, low, high, loss, share) in self.rows("dcline", _DCLINE):
            ends = id_text(start), id_text(end)
            if self.in_service("DC line", number, line, status, *ends):
                low, high = self.finite(f"DC line {number}", buses, low, high)
                yield DcLine(str(number), ends[0], ends[1], low, high, loss, share)

    def generators(self, buses: tuple[Bus, ...]) -> Iterator[Generator]:
        count, costs = len(self.file.table("gen").rows), self.file.table("gencost")
        if len(costs.rows) not in (0, count, 2 * count):
            problem = f"mpc.gencost has {counted(len(costs.rows), 'row')} for {counted(count, 'generator')}"
            self.fault(costs.line, problem, "give one row for each generator, or two")
            return
        if costs.rows and len(costs.rows) == 2 * count:
            self.notes.left_out.append("the second half of mpc.gencost, which prices reactive power")
        labels, fuels = self.beside("gen_name", "gen"), self.beside("genfuel", "gen")
        header = self.file.table("gen_name").header
        header = header if "name" in header else ("name",)
        for number, line, (bus, status, high, low) in self.rows("gen", _GEN):
            if not self.in_service("generator", number, line, status, id_text(bus)):
                continue
            low, high = self.finite(f"generator {number}", buses, low, high)
            if low > high:
                self.fault(
                    line, f"generator {number} has PMIN {low:g} above PMAX {high:g}", "mend one of them"
                )
            label = dict(zip(header, map(id_text, labels[number - 1]), strict=False))
            fuel = (
                id_text(fuels[number - 1][0]) if fuels[number - 1] else label.get("fuel_type", "")
            ).lower()
            yield Generator(
                str(number),
                id_text(bus),
                low,
                high,
                cost=tuple(costs.rows[number - 1]) if costs.rows else (),
                cost_line=costs.lines[number - 1] if costs.rows else line,
                name=label.get("name", ""),
                fuel=_FUELS.get(fuel, fuel),
                comment=label.get("comment", ""),
            )

    def note_the_rest(self) -> None:
        left_out = self.notes.left_out
        if self.isolated:
            left_out.append(f"{counted(len(self.isolated), 'isolated bus')}: {listed(sorted(self.isolated))}")
        for noun, rows in self.idle.items():
            left_out.append(f"{counted(len(rows), noun)} out of service or isolated: row {listed(rows)}")
        if any(any(row[16:19]) for row in self.file.table("gen").rows):
            left_out.append("the AGC and reserve ramp rates in mpc.gen: set hourly ones in a table of units")
        for name, value in self.file.fields.items():
            if isinstance(value, Table) and value.rows and name not in _READ:
                left_out.append(f"mpc.{name} ({counted(len(value.rows), 'row')})")
        if self.unbounded:
            self.notes.assumed.append(
                f"infinite limits are the whole load, {self.whole_load:,.0f} MW: {listed(self.unbounded)}"
            )
