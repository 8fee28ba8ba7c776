"""Which ways gas may flow through each arc of an imported network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import MISSING, replace
from pathlib import Path

from ...models.components import Pipe, Station
from ...models.errors import Fault
from ...models.faults import Notes, listed, raise_any, refusal, shown
from ...models.orientation import directed
from ...models.structure import Field
from ..formats.gas_network import Arc
from ..formats.json_node import Node
from ..formats.text import read_json
from .options import Options
from .units import read_table

_DIRECTION_COLUMNS = {name: Field(name, "text", False, MISSING) for name in ("from_junction", "to_junction")}


def arc_tables(arcs: list[Arc], options: Options, notes: Notes) -> dict[str, list[Pipe | Station]]:
    """The case's pipes, compressors and valves. What neither the file nor the user directs is two-way."""
    if options.directions == "listed":
        arcs = [replace(arc, direction=arc.direction or 1) for arc in arcs]
    elif options.directions not in (None, "flow"):
        arcs = _with_stated(arcs, Path(options.directions), notes, options.encoding)
    tables: dict[str, list[Pipe | Station]] = {"pipes": [], "compressors": [], "valves": []}
    for arc in arcs:
        for number, part in enumerate(_parts(arc, notes)):
            compresses = arc.kind == "compressor" and (number == 0 or part.ratio_max > 1)
            tables["pipes" if isinstance(part, Pipe) else "compressors" if compresses else "valves"].append(
                part
            )
    if shut := [part.id for parts in tables.values() for part in parts if part.max_mmbtu_per_h == 0]:
        notes.warnings.append(
            f"the gas file's flow limits let nothing pass {listed(shut)} in the direction given"
        )
    return tables


def _parts(arc: Arc, notes: Notes) -> Iterator[Pipe | Station]:
    """A station that is not the same both ways is two, of which the second has `-back` in its id."""
    forward, backward = arc.forward, arc.backward
    if arc.direction:
        yield forward if arc.direction > 0 else backward
    elif backward == directed(forward, -1):
        yield directed(forward, 0)
    elif isinstance(forward, Station):
        yield from (
            forward,
            replace(backward, id=f"{arc.kind}-{forward.id.removeprefix(arc.kind + '-')}-back"),
        )
    else:
        limits = forward.max_mmbtu_per_h, backward.max_mmbtu_per_h
        notes.omit(f"the lower of the two flow limits of {arc.kind}", forward.id)
        yield directed(replace(forward, max_mmbtu_per_h=None if None in limits else max(limits)), 0)


def _with_stated(arcs: list[Arc], path: Path, notes: Notes, encoding: str | None) -> list[Arc]:
    """The arcs, with the directions in a table of junction pairs or in the older JSON of GasModels.jl."""
    if not path.exists():
        raise refusal("", "--directions", f"is {shown(str(path))}", "give flow, listed, or a file")
    faults: list[Fault] = []
    if path.suffix.lower() == ".json":
        connections = Node(read_json(path, encoding), str(path), faults=faults)["connection"].members()
        ways = {id_: -1 if c["yn"].flag() else 1 for id_, c in connections.items() if "yn" in c.mapping()}
        raise_any(faults)
        notes.left_out.append(f"all of {path} but the yn of each connection")
        if unknown := sorted(ways.keys() - {arc.forward.id for arc in arcs}):
            notes.left_out.append(
                f"the direction of connection {listed(unknown)}, which is no arc in service"
            )
        return [replace(arc, direction=ways.get(arc.forward.id, arc.direction)) for arc in arcs]
    joined = {frozenset((arc.forward.from_junction, arc.forward.to_junction)) for arc in arcs}
    starts: dict[frozenset[str], str] = {}
    for record in read_table(path, "directions", _DIRECTION_COLUMNS, notes, encoding):
        start, end = record.values["from_junction"], record.values["to_junction"]
        if frozenset((start, end)) not in joined:
            faults.append(
                record.fault("", f"no arc joins {start!r} and {end!r}", "name the two ends of an arc")
            )
        elif starts.setdefault(frozenset((start, end)), start) != start:
            faults.append(record.fault("", "an earlier row gives the other direction", "keep one of them"))
    raise_any(faults)

    def stated(arc: Arc) -> Arc:
        start = starts.get(frozenset((arc.forward.from_junction, arc.forward.to_junction)))
        return (
            arc if start is None else replace(arc, direction=1 if start == arc.forward.from_junction else -1)
        )

    return [stated(arc) for arc in arcs]
