"""MATPOWER case files, version 2, as the DC model of MATPOWER's manual reads them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

from ....models.components import Bus, DcLine, Line
from ....models.errors import Fault
from ....models.faults import Notes, counted, listed, raise_any, refusal
from ..matlab.mexpr import Cell
from ..matlab.mfile import MFile, id_text, read_mfile
from ..text import FilePath
from .columns import positions, unread_columns

NO_RATING_MW = 1e6
"""A rating or an output limit this large stands for none."""

# The columns that the DC model reads.
_BUS = positions("bus", "BUS_I BUS_TYPE PD GS")
_GEN = positions("gen", "GEN_BUS GEN_STATUS PMAX PMIN")
_RAMPS = positions("gen", "RAMP_AGC RAMP_10 RAMP_30")
_BRANCH = positions("branch", "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS")
_ANGLES = positions("branch", "ANGMIN ANGMAX")
_DCLINE = positions("dcline", "F_BUS T_BUS BR_STATUS PMIN PMAX LOSS0 LOSS1")
_MAY_BE_INFINITE = {"PMAX", "PMIN", "RATE_A", "ANGMIN", "ANGMAX"}
_FUELS = {"ng": "gas", "none": "other", "dfo": "oil", "rfo": "oil"}
_REFERENCE_BUS, _ISOLATED_BUS = 3, 4  # MATPOWER's codes in BUS_TYPE
_NO_ANGLE_LIMIT_DEG = 360  # MATPOWER reads a full turn as no limit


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
    """Bus ids are the file's bus numbers. Every other id is a row number, from 1.

    The limits of generators and DC lines are infinite where the file leaves them open.
    """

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
    lines, dc_lines = tuple(reader.lines(base_mva)), tuple(reader.dc_lines())
    generators = tuple(reader.generators())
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
        if unread := unread_columns(name, table, columns):
            self.notes.left_out.append(f"in mpc.{name}: {', '.join(unread)}")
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

    def beside(self, name: str, parent: str, standard: str, optional: str = "") -> list[dict[str, Cell]]:
        """The rows of an optional table that has one for each row of `parent`, by the columns that are read.

        Those stand in their `standard` order, unless a `%column_names%` line names one of them.
        """
        table, count = self.file.table(name), len(self.file.table(parent).rows)
        read = [*standard.split(), *optional.split()]
        if len(table.rows) == 1 and len(table.rows[0]) == count > 1:
            table = replace(table, rows=[[cell] for cell in table.rows[0]])
        if len(table.rows) != count:
            if table.rows:
                size = f"{counted(len(table.rows), 'row')} for {count} in mpc.{parent}"
                self.notes.left_out.append(f"mpc.{name}, which has {size}")
            return [{}] * count
        columns = (table if {*read} & {*table.header} else replace(table, header=())).columns(
            standard.split()
        )
        if unread := [column for column in columns if column not in read]:
            self.notes.left_out.append(f"in mpc.{name}: {', '.join(unread)}")
        return [{c: row[columns.index(c)] for c in read if c in columns} for row in table.rows]

    def in_service(self, noun: str, number: int, line: int, status: float, *buses: str) -> bool:
        unknown = [bus for bus in buses if bus not in self.known]
        for bus in unknown:
            self.fault(line, f"{noun} {number} is at the unknown bus {bus}", "use a number from mpc.bus")
        if status <= 0 or not self.isolated.isdisjoint(buses):
            self.idle.setdefault(noun, []).append(str(number))
            return False
        return not unknown

    def buses(self) -> Iterator[Bus]:
        names = self.beside("bus_name", "bus", "name")
        places = self.beside("bus_geo", "bus", "latitude longitude")
        seen: dict[str, int] = {}
        for number, line, (bus, kind, load, shunt) in self.rows("bus", _BUS):
            id_ = id_text(bus)
            if id_ in seen:
                self.fault(line, f"bus {id_} is also on line {seen[id_]}", "give each bus its own number")
            seen[id_] = line
            if kind == _ISOLATED_BUS:
                self.isolated.add(id_)
                continue
            place = [
                cell
                for cell in places[number - 1].values()
                if isinstance(cell, float) and math.isfinite(cell)
            ]
            yield Bus(
                id_,
                load_mw=(load,) if load else (),
                shunt_mw=shunt,
                is_reference=kind == _REFERENCE_BUS,
                name=id_text(names[number - 1].get("name", "")),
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
                angle_min_deg=None if is_free or low <= -_NO_ANGLE_LIMIT_DEG else low,
                angle_max_deg=None if is_free or high >= _NO_ANGLE_LIMIT_DEG else high,
            )

    def limits(self, what: str, line: int, low: float, high: float) -> tuple[float, float]:
        if low > high:
            self.fault(line, f"{what} has PMIN {low:g} above PMAX {high:g}", "mend one of them")
        elif low >= NO_RATING_MW or high <= -NO_RATING_MW:
            self.fault(line, f"{what} must carry {min(abs(low), abs(high)):g} MW", "give PMIN and PMAX in MW")
        return -math.inf if low <= -NO_RATING_MW else low, math.inf if high >= NO_RATING_MW else high

    def dc_lines(self) -> Iterator[DcLine]:
        for number, line, (start, end, status, low, high, loss, share) in self.rows("dcline", _DCLINE):
            ends = id_text(start), id_text(end)
            if self.in_service("DC line", number, line, status, *ends):
                low, high = self.limits(f"DC line {number}", line, low, high)
                yield DcLine(str(number), ends[0], ends[1], low, high, loss, share)

    def generators(self) -> Iterator[Generator]:
        count, costs = len(self.file.table("gen").rows), self.file.table("gencost")
        if len(costs.rows) not in (0, count, 2 * count):
            problem = f"mpc.gencost has {counted(len(costs.rows), 'row')} for {counted(count, 'generator')}"
            self.fault(costs.line, problem, "give one row for each generator, or two")
            return
        if costs.rows and len(costs.rows) == 2 * count:
            self.notes.left_out.append("the second half of mpc.gencost, which prices reactive power")
        labels = self.beside("gen_name", "gen", "name", "fuel_type comment")
        fuels = self.beside("genfuel", "gen", "fuel")
        for number, line, (bus, status, high, low) in self.rows("gen", _GEN):
            if not self.in_service("generator", number, line, status, id_text(bus)):
                continue
            low, high = self.limits(f"generator {number}", line, low, high)
            label = {key: id_text(cell) for key, cell in (labels[number - 1] | fuels[number - 1]).items()}
            fuel = label.get("fuel", label.get("fuel_type", "")).lower()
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
        if any(
            any(row[at] for at in _RAMPS.values() if at < len(row)) for row in self.file.table("gen").rows
        ):
            left_out.append("the AGC and reserve ramp rates in mpc.gen: set hourly ones in a table of units")
        self.file.get("version")  # the columns that are read are the same in each
        left_out.extend(self.file.left_out("mpc"))
