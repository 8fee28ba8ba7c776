"""matgas files of GasModels.jl, converted to bar and mmBtu/h."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..components import Junction, Pipe, Station, Zone
from ..errors import Fault
from ..faults import Notes, counted, listed, raise_any, refusal
from .matgas_tables import TABLES, Row, Scales, rows_of, scales_of
from .mexpr import Table
from .mfile import MFile, read_mfile
from .text import FilePath

NO_FLOW_LIMIT = 1e8
"""A flow limit this large, in the file's units, stands for none."""

_ARCS = ("pipe", "resistor", "compressor", "regulator", "valve", "short_pipe", "loss_resistor")
_MODELLED_AS = {
    "resistor": "a resistor is a pipe of the same drag",
    "valve": "a valve is open, and may throttle",
    "short_pipe": "a short pipe is a valve with no pressure drop",
    "loss_resistor": "a loss resistor is a valve that may throttle, without its fixed loss",
}


@dataclass(frozen=True)
class Arc:
    """An arc as the file lists it, and as it would be with its flow the other way.

    `direction` is 1 or -1 where the file allows only the listed way or only the other, and else 0.
    """

    kind: str
    forward: Pipe | Station
    backward: Pipe | Station
    direction: int


@dataclass(frozen=True)
class Exchange:
    """A receipt or a delivery, in mmBtu/h."""

    id: str
    junction: str
    nominal: float
    maximum: float
    is_dispatchable: bool


@dataclass(frozen=True)
class GasFile:
    """The junctions have no demand yet: which deliveries feed plants is for the link file to say."""

    source: str
    junctions: tuple[Junction, ...]
    arcs: tuple[Arc, ...]
    receipts: tuple[Exchange, ...]
    deliveries: tuple[Exchange, ...]
    zones: tuple[Zone, ...]
    scales: Scales
    idle_deliveries: frozenset[str]


def read_matgas(
    path: FilePath, notes: Notes, heating_value_mj_per_kg: float | None = None, encoding: str | None = None
) -> GasFile:
    file = read_mfile(path, encoding)
    if not file.table("junction").rows:
        remedy = "give it as the power file" if "bus" in file.fields else "give a matgas file"
        raise refusal(file.source, "", "has no rows in mgc.junction", remedy)
    reader = _Reader(file, notes, scales_of(file, notes, heating_value_mj_per_kg))
    junctions = tuple(reader.junctions())
    arcs = tuple(arc for kind in _ARCS for arc in reader.arcs(kind))
    receipts = list(reader.exchanges("receipt", "injection"))
    deliveries = list(reader.exchanges("delivery", "withdrawal"))
    for transfer in reader.exchanges("transfer", "withdrawal"):
        amount = abs(transfer.nominal)
        fixed = Exchange(f"transfer-{transfer.id}", transfer.junction, amount, amount, False)
        (deliveries if transfer.nominal >= 0 else receipts).append(fixed)
    names = {row.text("id"): row.text("comment") for row in rows_of(file, "price_zone", reader.faults)}
    used = dict.fromkeys(junction.zone for junction in junctions if junction.zone is not None)
    zones = tuple(Zone(zone, names.get(zone, "")) for zone in dict.fromkeys((*names, *used)) if zone in used)
    raise_any(reader.faults)
    reader.note_the_rest()
    idle = frozenset(reader.idle.get("delivery", ()))
    return GasFile(
        file.source, junctions, arcs, tuple(receipts), tuple(deliveries), zones, reader.scales, idle
    )


class _Reader:
    def __init__(self, file: MFile, notes: Notes, scales: Scales) -> None:
        self.file = file
        self.notes = notes
        self.scales = scales
        self.faults: list[Fault] = []
        self.junction_rows = rows_of(file, "junction", self.faults)
        raise_any(self.faults)  # without its junctions, every other row would look wrong too
        self.is_active = {row.text("id"): row.get("status", 1) > 0 for row in self.junction_rows}
        self.idle: dict[str, list[str]] = {}

    def fault(self, row: Row, problem: str, remedy: str) -> None:
        self.faults.append(Fault(self.file.source, f"line {row.line}", problem, remedy))

    def in_service(self, kind: str, *ends: str) -> Iterator[Row]:
        for row in rows_of(self.file, kind, self.faults):
            junctions = [row.text(end) for end in ends]
            if unknown := [junction for junction in junctions if junction not in self.is_active]:
                problem = f"{kind} {row.text('id')} is at the unknown junction {unknown[0]}"
                self.fault(row, problem, "use an id from mgc.junction")
            elif row.get("status", 1) > 0 and all(self.is_active[junction] for junction in junctions):
                yield row
            else:
                self.idle.setdefault(kind, []).append(row.text("id"))

    def junctions(self) -> Iterator[Junction]:
        for row in self.junction_rows:
            if not self.is_active[row.text("id")]:
                self.idle.setdefault("junction", []).append(row.text("id"))
                continue
            latitude, longitude = (row.cells.get(column) for column in ("lat", "lon"))
            junction = Junction(
                row.text("id"),
                row["p_min"] * self.scales.pascals / 1e5,
                row["p_max"] * self.scales.pascals / 1e5,
                zone=None if row.text("price_zone") in ("", "-1") else row.text("price_zone"),
            )
            if isinstance(latitude, float) and isinstance(longitude, float):
                junction = replace(junction, latitude=latitude, longitude=longitude)
            yield junction

    def arcs(self, kind: str) -> Iterator[Arc]:
        for row in self.in_service(kind, "fr_junction", "to_junction"):
            if kind in ("pipe", "resistor") and not row["diameter"] > 1e-9:
                self.fault(row, f"{kind} {row.text('id')} has no diameter", "give one above 0")
                continue
            low, high = row.get("flow_min", -math.inf), row.get("flow_max", math.inf)
            forward = replace(self.component(kind, row), max_mmbtu_per_h=self.limit(high))
            backward = replace(
                forward,
                from_junction=forward.to_junction,
                to_junction=forward.from_junction,
                max_mmbtu_per_h=self.limit(-low),
            )
            directionality = row.get("directionality", 0)
            if isinstance(backward, Station) and directionality == 2:  # the other way, gas bypasses it
                backward = replace(backward, ratio_min=1.0, ratio_max=1.0)
            is_one_way = low >= 0 or directionality == 1 or row.get("is_bidirectional", 1) == 0
            stated = row.get("flow_direction", 0) or (-1 if high <= 0 and low < 0 else int(is_one_way))
            yield Arc(kind, forward, backward, (stated > 0) - (stated < 0))

    def component(self, kind: str, row: Row) -> Pipe | Station:
        # Each matgas table counts its own ids, and several of them share one table of the case.
        id_ = row.text("id") if kind in ("pipe", "compressor", "regulator") else f"{kind}-{row.text('id')}"
        ends = id_, row.text("fr_junction"), row.text("to_junction")
        if kind in ("pipe", "resistor"):
            diameter = row["diameter"] * self.scales.diameter_metres
            if kind == "resistor":
                return Pipe(*ends, self.scales.resistance(row["drag"], diameter))
            drag = row["friction_factor"] * row["length"] * self.scales.metres / diameter
            return Pipe(*ends, self.scales.resistance(drag, diameter))
        if kind == "compressor":
            return Station(*ends, row["c_ratio_min"], row["c_ratio_max"])
        if kind == "regulator":
            return Station(*ends, row["reduction_factor_min"], row["reduction_factor_max"])
        return Station(*ends, 1.0 if kind == "short_pipe" else 0.0, 1.0)

    def limit(self, flow: float) -> float | None:
        return None if flow >= NO_FLOW_LIMIT else max(0.0, flow) * self.scales.mmbtu_per_h

    def exchanges(self, kind: str, amount: str) -> Iterator[Exchange]:
        for row in self.in_service(kind, "junction_id"):
            nominal = row[f"{amount}_nominal"]
            maximum = row["injection_max"] if kind == "receipt" else nominal
            yield Exchange(
                row.text("id"),
                row.text("junction_id"),
                nominal * self.scales.mmbtu_per_h,
                maximum * self.scales.mmbtu_per_h,
                row.get("is_dispatchable", 0) > 0,
            )

    def note_the_rest(self) -> None:
        notes, table = self.notes, self.file.table
        for kind, model in _MODELLED_AS.items():
            if table(kind).rows:
                notes.assumed.append(f"{model} ({len(table(kind).rows):,} in mgc.{kind})")
        if table("transfer").rows:
            notes.assumed.append(
                f"a transfer is fixed at its nominal flow ({len(table('transfer').rows)} rows)"
            )
        for kind, ids in self.idle.items():
            notes.left_out.append(
                f"{counted(len(ids), 'row')} of mgc.{kind} out of service: id {listed(ids)}"
            )
        for name, value in self.file.fields.items():
            if isinstance(value, Table) and value.rows and name.removesuffix("_data") not in TABLES:
                notes.left_out.append(f"mgc.{name} ({counted(len(value.rows), 'row')})")
        unread = ["pressure limits on arcs (those of junctions hold)", "minimum flows", "any prices"]
        unread += ["compressor power and cost"] if table("compressor").rows else []
        unread += ["the fixed pressure of slack junctions"] * any(
            row.text("junction_type") == "1" for row in self.junction_rows
        )
        notes.left_out.append(f"in the gas file: {', '.join(unread)}")
