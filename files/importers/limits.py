"""Numbers in place of the limits that a MATPOWER file leaves open, which no schedule can reach.

A case holds only finite numbers. A huge one would weaken the master's relaxation and coarsen the chords of
a curved cost, so each stand-in is worked out from what the rest of the system could take or give.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...models.case import Case
from ...models.components import Bus, DcLine
from ...models.faults import Notes, listed
from ..formats.matpower import Generator, PowerFile
from ..formats.spreadsheets.cells import Record

HEADROOM = 64
"""How many times the load may grow, by a stress or an edit, before it reaches a stand-in."""

MARGIN = 2  # on all else that may flow; it covers the losses of DC lines, and keeps prices off the limit
_NOMINAL_MW = 100.0  # stands for the load of a file that has none yet


@dataclass(frozen=True)
class Span:
    """A generator's outputs, each pair least first: its limits, and the part that the file's load can use."""

    limits: tuple[float, float]
    usual: tuple[float, float]

    def beyond(self) -> list[float]:
        """Outputs that double from each end of the usual part to the limit there, in rising order."""
        outputs = []
        for edge, limit in zip(self.usual, self.limits, strict=True):
            while edge != limit:
                edge = 2 * edge if 0 < abs(2 * edge) < abs(limit) else limit
                outputs.append(edge)
        return sorted(outputs)

    def chord_ends(self, count: int) -> list[float]:
        low, high = self.usual
        usual = [low + (high - low) * step / count for step in range(count)]
        return sorted([*usual, high, *self.beyond()])


def _finite(*limits: float) -> float:
    return sum(abs(limit) for limit in limits if math.isfinite(limit))


def _load(buses: Iterable[Bus]) -> float:
    return sum(max(map(abs, bus.load_mw), default=0.0) + abs(bus.shunt_mw) for bus in buses)


def spans(power: PowerFile, table: list[Record], notes: Notes) -> dict[str, Span]:
    """By generator. Where the file leaves a limit open, one in the table of units takes its place."""
    given = {record.values["id"]: record.values for record in table}

    def stated(unit: Generator) -> Generator:
        row = given.get(unit.id, {})
        low = row.get("min_mw", unit.min_mw) if math.isinf(unit.min_mw) else unit.min_mw
        high = row.get("max_mw", unit.max_mw) if math.isinf(unit.max_mw) else unit.max_mw
        return replace(unit, min_mw=min(low, high), max_mw=high)

    units = [stated(generator) for generator in power.generators]
    found = {unit.id: Span((unit.min_mw, unit.max_mw), (unit.min_mw, unit.max_mw)) for unit in units}
    open_ = [unit for unit in units if math.isinf(unit.max_mw - unit.min_mw)]
    if not open_:
        return found
    added = sum(_finite(row.get("min_mw", 0.0), row.get("max_mw", 0.0)) for row in given.values())
    load = _load(power.buses) or _NOMINAL_MW
    others = added + sum(_finite(unit.min_mw, unit.max_mw) for unit in units)
    others += sum(_finite(line.min_mw, line.max_mw, line.loss_mw) for line in power.dc_lines)
    in_system, at_bus = HEADROOM * load + MARGIN * others, _room_at_buses(power, units, added)
    # One that gives without limit and another that takes without limit are held back only by the network.
    gives = {u.id for u in open_ if u.max_mw == math.inf}
    takes = {u.id for u in open_ if u.min_mw == -math.inf}
    traders = bool(gives and takes) and len(gives | takes) > 1
    sharing = Counter(unit.bus for unit in open_)
    unheld = [u.id for u in open_ if traders and (math.isinf(at_bus[u.bus]) or sharing[u.bus] > 1)]
    for unit in open_:
        if traders:
            far = in_system if unit.id in unheld else at_bus[unit.bus]
        else:
            far = min(in_system, at_bus[unit.bus])
        found[unit.id] = _span(unit, min(load, far), far)
    sizes = (f"generator {unit.id} ({max(map(abs, found[unit.id].limits)):,.0f} MW)" for unit in open_)
    notes.assumed.append(
        f"infinite limits lie beyond what {HEADROOM} times the load can reach: {listed(sizes)}"
    )
    notes.omit(
        "the trade that no limit holds, and that may leave the cost no least value, of generator", *unheld
    )
    return found


def _span(unit: Generator, usual: float, far: float) -> Span:
    """An open limit lies `far` beyond zero, or beyond the other limit if that is on the same side."""

    def limits(mw: float) -> tuple[float, float]:
        return (
            min(0.0, unit.max_mw) - mw if math.isinf(unit.min_mw) else unit.min_mw,
            max(0.0, unit.min_mw) + mw if math.isinf(unit.max_mw) else unit.max_mw,
        )

    return Span(limits(far), limits(usual))


def _room_at_buses(power: PowerFile, units: list[Generator], added: float) -> dict[str, float]:
    """More than each bus can take or give. It is infinite at a branch that has no rating."""
    flows: dict[str, float] = defaultdict(lambda: added)
    for unit in units:
        flows[unit.bus] += _finite(unit.min_mw, unit.max_mw)
    ratings = [(line, math.inf if line.limit_mw is None else line.limit_mw) for line in power.lines]
    for line, rating in (*ratings, *((line, _most(line)) for line in power.dc_lines)):
        flows[line.from_bus] += abs(rating)
        flows[line.to_bus] += abs(rating)
    return {bus.id: HEADROOM * _load([bus]) + MARGIN * flows[bus.id] or _NOMINAL_MW for bus in power.buses}


def _most(line: DcLine) -> float:
    return max(abs(line.min_mw), abs(line.max_mw)) + abs(line.loss_mw)


def with_finite_dc_lines(case: Case, notes: Notes) -> Case:
    """A DC line can carry all that the sources can give, and all that the other lines can bring back."""
    open_ = [line.id for line in case.dc_lines if math.isinf(_most(line))]
    if not open_:
        return case
    flows = sum(_finite(unit.min_mw, unit.max_mw) for unit in case.units)
    flows += sum(max(source.max_mw, default=0.0) for source in case.renewables)
    flows += sum(_finite(line.limit_mw or 0.0) for line in case.lines)
    flows += sum(_finite(line.min_mw, line.max_mw, line.loss_mw) for line in case.dc_lines)
    far = HEADROOM * (_load(case.buses) or _NOMINAL_MW) + MARGIN * flows
    notes.assumed.append(f"infinite limits are {far:,.0f} MW, more than can flow: DC line {listed(open_)}")
    lines = (replace(d, min_mw=max(d.min_mw, -far), max_mw=min(d.max_mw, far)) for d in case.dc_lines)
    return replace(case, dc_lines=tuple(lines))
