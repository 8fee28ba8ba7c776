"""Which ways gas may flow through each arc of an imported network."""

import math
from dataclasses import MISSING, replace
from pathlib import Path
from typing import Any

from ...models.components import Pipe, Station
from ...models.errors import Fault
from ...models.faults import Notes, listed, raise_any, refusal, shown
from ...models.orientation import directed, is_two_way
from ...models.structure import Field
from ..formats.gas_network import Arc, bypass
from ..formats.json_node import Node
from ..formats.text import read_json
from .options import Options
from .units import read_table

_DIRECTION_COLUMNS = {name: Field(name, "text", False, MISSING) for name in ("from_junction", "to_junction")}


def arc_tables(arcs: list[Arc], options: Options, notes: Notes) -> dict[str, Any]:
    """The case's pipes, compressors and valves. What neither the file nor the user directs is two-way."""
    if options.directions == "listed":
        arcs = [replace(arc, direction=arc.direction or 1) for arc in arcs]
    elif options.directions not in (None, "flow"):
        arcs = _with_stated(arcs, Path(options.directions), notes, options.encoding)
    if options.directions not in (None, "flow"):  # among one-way arcs, a bypass would always be open
        arcs = [replace(arc, has_bypass=False) for arc in arcs]
    tables: dict[str, list[Any]] = {"pipes": [], "compressors": [], "valves": []}
    for arc in arcs:
        for part in _parts(arc, notes):
            is_bypass = part.id != arc.forward.id and isinstance(part, Station) and part.ratio_max == 1
            compresses = arc.kind == "compressor" and not is_bypass
            table = "pipes" if isinstance(part, Pipe) else "compressors" if compresses else "valves"
            tables[table].append(part)
    parts = [part for table in tables.values() for part in table]
    if len(parts) > len(arcs) and not any(map(is_two_way, parts)):
        # In a case that states every direction, a station and its bypass would both be held open.
        tables["pipes"] = [directed(pipe, 0) for pipe in tables["pipes"]]
        notes.assumed.append("pipes are two-way, so that stations can be bypassed (--directions listed)")
    if shut := [part.id for part in parts if part.max_mmbtu_per_h == 0]:
        notes.warnings.append(f"the gas file's flow limits let nothing pass {listed(shut)} in that direction")
    return tables


def _parts(arc: Arc, notes: Notes) -> list[Pipe | Station]:
    """What stands for an arc in the case: a station that differs by its direction or mode is several."""
    forward, backward = arc.forward, arc.backward
    if arc.direction < 0:
        return [backward]
    if arc.direction == 0 and backward == directed(forward, -1):
        return [directed(forward, 0)]
    if isinstance(forward, Pipe):
        if arc.direction:
            return [forward]
        limits = forward.max_mmbtu_per_h, backward.max_mmbtu_per_h
        notes.omit(f"the lower of the two flow limits of {arc.kind}", forward.id)
        wider = max(limits, key=lambda limit: math.inf if limit is None else limit)
        return [directed(replace(forward, max_mmbtu_per_h=wider), 0)]
    name = forward.id if arc.kind in forward.id.lower() else f"{arc.kind}-{forward.id}"
    around = replace(bypass(forward), id=f"{name}-bypass")
    if arc.has_bypass and arc.direction == 0 and backward == directed(bypass(forward), -1):
        return [forward, directed(around, 0)]
    return [
        forward,
        *[around] * arc.has_bypass,
        *[replace(backward, id=f"{name}-back")] * (not arc.direction),
    ]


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
