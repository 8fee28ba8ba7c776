"""Which way gas flows through each arc of an imported network: as stated, or as a base flow goes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import MISSING, replace
from pathlib import Path

from ...models.components import Pipe, Station, Supply
from ...models.errors import Fault
from ...models.faults import Notes, counted, listed, raise_any, refusal, shown
from ...models.structure import Field
from ..formats.base_case import cheapest_first
from ..formats.gas_network import UNLIMITED_MMBTU_PER_H, Arc, GasFile
from ..formats.json_node import Node
from ..formats.orientation import orient
from ..formats.text import read_json
from .options import Options
from .units import read_table

_SPARE_SHARE = 1e-12  # of a receipt's maximum: too little to move a base flow that others feed
_DIRECTION_COLUMNS = {name: Field(name, "text", False, MISSING) for name in ("from_junction", "to_junction")}


def oriented(
    gas: GasFile, supplies: Sequence[Supply], demand: dict[str, float], options: Options, notes: Notes
) -> list[Pipe | Station]:
    """Where prices differ, the base flow takes the cheapest supplies first, and else the nominal flows."""
    arcs = list(gas.arcs)
    if options.directions == "listed":
        directions = [arc.direction or 1 for arc in arcs]
    else:
        if options.directions != "flow":
            arcs = _with_stated(arcs, Path(options.directions), notes, options.encoding)
        is_priced = len({supply.steps[0].usd_per_mmbtu for supply in supplies}) > 1
        given = cheapest_first(gas.junctions, arcs, supplies, demand) if is_priced else _base_supply(gas)
        directions = orient([j.id for j in gas.junctions], arcs, given, demand)
        if free := [(arc, way) for arc, way in zip(arcs, directions, strict=True) if not arc.direction]:
            turned = Counter(arc.kind.replace("_", " ") for arc, way in free if way < 0)
            kinds = ", ".join(counted(count, kind) for kind, count in turned.items())
            notes.assumed.append(
                f"the direction of {len(free):,} of {counted(len(arcs), 'arc')} follows a base flow, "
                f"which turned {kinds or 'none'} (--directions)"
            )
    chosen = [arc.forward if way > 0 else arc.backward for arc, way in zip(arcs, directions, strict=True)]
    if shut := [f"{arc.kind} {c.id}" for arc, c in zip(arcs, chosen, strict=True) if c.max_mmbtu_per_h == 0]:
        notes.warnings.append(
            f"the gas file's flow limits let nothing pass {listed(shut)} in the direction given"
        )
    return chosen


def _base_supply(gas: GasFile) -> dict[str, float]:
    """Nominal flows. A receipt that has none counts for a little, in case it is alone in its part."""
    has_nominal = any(receipt.nominal > 0 for receipt in gas.receipts)
    supply: dict[str, float] = {}
    for receipt in gas.receipts:
        spare = min(receipt.maximum, UNLIMITED_MMBTU_PER_H) * (_SPARE_SHARE if has_nominal else 1)
        supply[receipt.junction] = supply.get(receipt.junction, 0.0) + receipt.nominal + spare
    return supply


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
