"""The column `direction` of a table of pipes."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from ....models.case import Case
from ....models.errors import Fault
from ....models.faults import Notes, counted, listed, shown
from ..base_case import cheapest_first, peak_demand
from ..gas_network import Arc, turned
from ..orientation import orient
from ..spreadsheets.cells import Record
from ..spreadsheets.sheets import normalised
from .layout import KEEP

UNKNOWN = "unknown"
_WORDS = {
    **dict.fromkeys((UNKNOWN, "either", "both", "two_way", "bidirectional", "auto"), UNKNOWN),
    **dict.fromkeys(("known", "forward", "one_way"), "known"),
    KEEP: KEEP,
}


def directions_of(pipes: Iterable[Record], faults: list[Fault]) -> dict[str, str]:
    """What is said of each pipe's direction, which is taken out of its record."""
    directions = {}
    for pipe in pipes:
        if isinstance(word := pipe.values.pop("direction", None), str):
            directions[pipe.values["id"]] = _WORDS.get(normalised(word), UNKNOWN)
            if normalised(word) not in _WORDS and word != "?":
                remedy = f"give {UNKNOWN}, or leave it empty for gas that flows from from_junction"
                faults.append(pipe.fault("direction", f"is {shown(word)}", remedy))
    return directions


def oriented(case: Case, unknown: Collection[str], notes: Notes) -> Case:
    """The `unknown` pipes follow a base flow of peak demand, from the cheapest supplies first."""
    arcs = [Arc("pipe", pipe, turned(pipe), int(pipe.id not in unknown)) for pipe in case.pipes]
    arcs += [Arc("station", station, station, 1) for station in (*case.compressors, *case.valves)]
    demand = peak_demand(case, {})
    supply = cheapest_first(case.junctions, arcs, case.supplies, demand)
    ways = orient(list(demand), arcs, supply, demand)[: len(case.pipes)]
    changed = [pipe.id for pipe, way in zip(case.pipes, ways, strict=True) if way < 0]
    notes.assumed.append(
        f"the direction of {counted(len(unknown), 'pipe')} follows a base flow, "
        f"which turned {listed(changed) or 'none'}"
    )
    pipes = [arc.forward if way > 0 else arc.backward for arc, way in zip(arcs, ways, strict=False)]
    return replace(case, pipes=pipes)
