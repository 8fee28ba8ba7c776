"""A GasLib network with its nomination, converted to bar and mmBtu/h."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from statistics import fmean

from ....models.components import Junction
from ....models.errors import Fault
from ....models.faults import Notes, listed, raise_any, refusal, shown
from ..gas_network import PASCALS_PER_BAR, Exchange, GasFile, Scales, note_arcs, papay
from ..recognition import GASLIB_NOMINATION, expecting
from ..text import FilePath
from .arcs import KINDS, arc_of
from .elements import KELVIN, M3_PER_S, METRES, PASCALS, Element, Units, left_out, read_xml
from .nomination import Nominated, Range, read_nomination

_GAS_CONSTANT = 8.314
_ROUNDING = 1e-9
_GAS: dict[str, Units] = {
    "calorificValue": {"MJ_per_m_cube": (1, 0)},
    "normDensity": {"kg_per_m_cube": (1, 0)},
    "gasTemperature": KELVIN,
    "molarMass": {"kg_per_kmol": (1e-3, 0)},
    "pseudocriticalPressure": PASCALS,
    "pseudocriticalTemperature": KELVIN,
}
_HEIGHT: Units = {**METRES, "": (1, 0)}  # published networks leave its unit out


def read_gaslib(
    path: FilePath,
    nomination: FilePath | None,
    notes: Notes,
    heating_value_mj_per_kg: float | None = None,
    encoding: str | None = None,
) -> GasFile:
    faults: list[Fault] = []
    root = read_xml(path, encoding, faults)
    nodes = _by_id([n for part in root.all("nodes") for n in part.all("source", "sink", "innode")])
    connections = _by_id([c for part in root.all("connections") for c in part.all(*KINDS)])
    if not any(node.tag == "source" for node in nodes.values()):
        raise refusal(root.source, "", "has no source among its nodes", "give a GasLib network (.net)")
    pascals = _pressures(nodes, connections)
    gas = _mean_gas([node for node in nodes.values() if node.tag == "source"], notes)
    raise_any(faults)
    scales = _scales(gas, fmean(fmean(pair) for pair in pascals.values()), heating_value_mj_per_kg, notes)
    nominated = None
    if nomination is not None:
        with expecting(nomination, GASLIB_NOMINATION):
            nominated = read_nomination(nomination, nodes, scales.mmbtu_per_h, notes, encoding)
        for id_, node in nominated.items():
            pascals[id_] = _within(pascals[id_], node.pascals)
    junctions = {id_: _junction(id_, node, pascals[id_]) for id_, node in nodes.items()}
    exchanges = list(_exchanges(nodes, nominated, scales, notes))
    receipts = tuple(exchange for is_entry, exchange in exchanges if is_entry)
    deliveries = tuple(exchange for is_entry, exchange in exchanges if not is_entry)
    demand = sum(delivery.nominal for delivery in deliveries)
    found = {id_: arc_of(each, junctions, scales, demand, notes) for id_, each in connections.items()}
    heights = {id_: node.quantity("height", _HEIGHT, 0.0) for id_, node in nodes.items()}
    raise_any(faults)

    arcs = tuple(filter(None, found.values()))
    closed = tuple(f"{connections[id_].tag} {id_}" for id_, arc in found.items() if arc is None)
    note_arcs(arcs, closed, heights, notes)
    if any(arc.kind == "compressor" for arc in arcs):
        notes.assumed.append(
            "a compressor station has any ratio within its pressure limits, and burns no fuel"
        )
    notes.left_out += left_out(root)
    places = tuple(junctions.values())
    return GasFile(root.source, places, arcs, receipts, deliveries, (), scales, frozenset(), closed)


def _by_id(elements: list[Element]) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for element in elements:
        if (first := found.setdefault(element.required("id"), element)) is not element:
            element.fault(f"has the id of line {first.line}", "give each its own")
    return found


def _within(one: Range, other: Range) -> Range:
    return max(one[0], other[0]), min(one[1], other[1])


def _pressures(nodes: Mapping[str, Element], connections: Mapping[str, Element]) -> dict[str, Range]:
    """Each node's own limits, within the most that its pipes can bear."""
    pascals = {
        id_: (node.quantity("pressureMin", PASCALS), node.quantity("pressureMax", PASCALS))
        for id_, node in nodes.items()
    }
    for connection in connections.values():
        most = connection.quantity("pressureMax", PASCALS, math.inf) if connection.tag == "pipe" else math.inf
        for end in (connection.required("from"), connection.required("to")):
            if end in pascals:
                pascals[end] = _within(pascals[end], (0.0, most))
            elif end:
                connection.fault(f"ends at the unknown node {shown(end)}", "give the id of a node")
    return pascals


def _mean_gas(sources: list[Element], notes: Notes) -> dict[str, float]:
    given = {tag: [source.positive(tag, units) for source in sources] for tag, units in _GAS.items()}
    if mixed := [tag for tag, values in given.items() if len(set(values)) > 1]:
        notes.assumed.append(f"the network holds one gas, with the sources' mean {', '.join(mixed)}")
    return {tag: fmean(values) for tag, values in given.items()}


def _scales(gas: Mapping[str, float], pascals: float, mj_per_kg: float | None, notes: Notes) -> Scales:
    """Flows are in m³/s at normal conditions. The compressibility Z is Papay's, at the pressure `pascals`."""
    kelvin, density = gas["gasTemperature"], gas["normDensity"]
    critical_bar = gas["pseudocriticalPressure"] / PASCALS_PER_BAR
    z, _ = papay(pascals / PASCALS_PER_BAR, critical_bar, kelvin / gas["pseudocriticalTemperature"])
    speed = math.sqrt(abs(z) * _GAS_CONSTANT * kelvin / gas["molarMass"])
    notes.assumed.append(
        f"the speed of sound is sqrt(Z R T / M) = {speed:.1f} m/s, with Z = {z:.3f} at "
        f"{pascals / PASCALS_PER_BAR:.1f} bar, the middle of the nodes' limits; friction is Nikuradse's"
    )
    scales = Scales.si(mj_per_kg or gas["calorificValue"] / density, speed)
    return replace(scales, mmbtu_per_h=density * scales.mmbtu_per_h_per_kg_per_s)


def _junction(id_: str, node: Element, pascals: Range) -> Junction:
    low, high = (limit / PASCALS_PER_BAR for limit in pascals)
    junction = Junction(id_, low, high, name=node.get("alias"))
    if node.attributes.get("geoWGS84Lat") and node.attributes.get("geoWGS84Long"):
        return replace(junction, latitude=node.number("geoWGS84Lat"), longitude=node.number("geoWGS84Long"))
    return junction


def _exchanges(
    nodes: Mapping[str, Element], nominated: Mapping[str, Nominated] | None, scales: Scales, notes: Notes
) -> Iterator[tuple[bool, Exchange]]:
    """Each, after whether it is a receipt. One whose flow has a range is dispatchable, up to its top."""
    silent, forced = [], []
    for id_, node in nodes.items():
        own = (nominated or {}).get(id_)
        if own is None and node.tag == "innode":
            continue
        least = node.quantity("flowMin", M3_PER_S, 0.0) * scales.mmbtu_per_h
        most = node.quantity("flowMax", M3_PER_S, math.inf) * scales.mmbtu_per_h
        if own is not None:
            low, top = _within(own.flow, (least, most))
            if low > top * (1 + _ROUNDING):
                node.fault("is nominated a flow outside its flowMin and flowMax", "mend one of them")
            nominal = top if math.isfinite(top) else low
            forced += [id_] * (own.is_entry and own.flow[0] > 0)
            is_fixed = own.flow[0] == own.flow[1]
            exchange = Exchange(id_, id_, nominal, most if is_fixed else top, not is_fixed)
            yield own.is_entry, replace(exchange, least=max(0.0, least), may_rise=is_fixed)
        elif nominated is None and node.tag == "source":
            yield True, Exchange(id_, id_, 0.0, most, True)
        else:
            silent.append(id_)
            yield node.tag == "source", Exchange(id_, id_, 0.0, 0.0, False)
    if nominated is None:
        notes.assumed.append("sinks take no gas, and sources offer up to their flowMax (--nomination)")
    elif silent:
        notes.assumed.append(f"no gas enters or leaves at nodes that are not nominated: {listed(silent)}")
    if forced:
        notes.assumed.append(f"an entry may give less than is nominated: {listed(forced)}")
