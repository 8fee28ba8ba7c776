"""The gas side of an import: demand, supply prices, zones and directions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import MISSING, replace
from pathlib import Path

from .case import Case
from .components import Bid, GasPlant, Pipe, Station, Supply, SupplyStep, Unit, Zone
from .errors import Fault
from .faults import Notes, counted, listed, raise_any, refusal, shown
from .formats.json_fields import Fields
from .formats.matgas import Arc, GasFile
from .formats.text import read_json
from .import_options import GAS_SHED_USD_PER_MMBTU, GAS_USD_PER_MMBTU, Options, shed_price
from .import_units import read_table
from .orientation import orient
from .structure import Field

_UNLIMITED_MMBTU_PER_H = 1e8  # several times what the world burns
_DIRECTION_COLUMNS = {name: Field(name, "text", False, MISSING) for name in ("from_junction", "to_junction")}


def with_gas(case: Case, gas: GasFile, linked: Collection[str], options: Options, notes: Notes) -> Case:
    """The case, whose plants are already there, with this network. `linked` deliveries feed the plants."""
    demand = _demand(gas, linked, notes)
    zone_of = _zones(gas, case.plants, options, notes)
    price = shed_price(options.gas_shed_price, GAS_SHED_USD_PER_MMBTU)
    if options.gas_shed_price is None:
        notes.assumed.append(f"gas demand can be shed at {price:g} $/mmBtu (--gas-shed-price)")
    names = {zone.id: zone.name for zone in gas.zones}
    used = dict.fromkeys(zone_of.values())
    arcs = list(
        zip((arc.kind for arc in gas.arcs), _oriented(case, gas, demand, options, notes), strict=True)
    )
    return replace(
        case,
        units=_with_fuel_cost(case, options) if options.add_fuel_cost else case.units,
        junctions=tuple(
            replace(
                junction,
                demand_mmbtu_per_h=(demand[junction.id],) * case.hours if demand.get(junction.id) else (),
                shed_usd_per_mmbtu=price,
                zone=zone_of.get(junction.id),
            )
            for junction in gas.junctions
        ),
        pipes=tuple(arc for _, arc in arcs if isinstance(arc, Pipe)),
        compressors=tuple(arc for kind, arc in arcs if isinstance(arc, Station) and kind == "compressor"),
        valves=tuple(arc for kind, arc in arcs if isinstance(arc, Station) and kind != "compressor"),
        supplies=tuple(_supplies(gas, options, notes)),
        zones=tuple(Zone(zone, names.get(zone, "")) for zone in names | used if zone in used),
    )


def _demand(gas: GasFile, linked: Collection[str], notes: Notes) -> dict[str, float]:
    demand: dict[str, float] = {}
    for delivery in gas.deliveries:
        if delivery.id not in linked:
            demand[delivery.junction] = demand.get(delivery.junction, 0.0) + delivery.nominal
    drawing = [delivery for delivery in gas.deliveries if delivery.nominal]
    if free := [d.id for d in drawing if d.is_dispatchable and d.id not in linked]:
        notes.assumed.append(
            f"a dispatchable delivery that feeds no plant takes its nominal flow: {listed(free)}"
        )
    if fed := [d.id for d in drawing if d.id in linked]:
        notes.assumed.append(f"a delivery that feeds a plant takes only what the plant burns: {listed(fed)}")
    return demand


def _gas_price(options: Options) -> float:
    return GAS_USD_PER_MMBTU if options.gas_price is None else options.gas_price


def _supplies(gas: GasFile, options: Options, notes: Notes) -> Iterator[Supply]:
    prices = {str(receipt): price for receipt, price in options.supply_prices.items()}
    _require_known(prices, {receipt.id for receipt in gas.receipts}, gas, "--supply-price", "receipt")
    if options.gas_price is None and len(prices) < len(gas.receipts):
        unpriced = counted(len(gas.receipts) - len(prices), "receipt")
        notes.assumed.append(
            f"gas costs {_gas_price(options):g} $/mmBtu at {unpriced} (--gas-price, --supply-price)"
        )
    if options.supply_scale is None:
        notes.assumed.append(
            "a receipt offers up to its maximum if dispatchable, else its nominal flow (--supply-scale)"
        )
    for receipt in gas.receipts:
        size = min(receipt.maximum if receipt.is_dispatchable else receipt.nominal, _UNLIMITED_MMBTU_PER_H)
        step = SupplyStep(size * (options.supply_scale or 1.0), prices.get(receipt.id, _gas_price(options)))
        yield Supply(receipt.id, receipt.junction, (step,))


def _require_known(
    ids: Collection[str], known: Collection[str], gas: GasFile, option: str, kind: str
) -> None:
    remedy = f"give an id of mgc.{kind} that is in service"
    raise_any([Fault(gas.source, option, f"there is no {kind} {i!r}", remedy) for i in ids if i not in known])


def _zones(gas: GasFile, plants: tuple[GasPlant, ...], options: Options, notes: Notes) -> dict[str, str]:
    """Each junction's zone, if it has one."""
    known = {junction.id for junction in gas.junctions}
    given = {str(junction): str(zone) for junction, zone in options.zones.items()}
    _require_known(given, known, gas, "--zone", "junction")
    zones = {junction.id: junction.zone for junction in gas.junctions if junction.zone is not None} | given
    alone = list(dict.fromkeys(p.junction for p in plants if p.junction in known and p.junction not in zones))
    if alone:
        notes.assumed.append(f"a plant's junction in no zone is a zone of its own: {listed(alone)} (--zone)")
    return zones | {junction: f"junction-{junction}" for junction in alone}


def _with_fuel_cost(case: Case, options: Options) -> tuple[Unit, ...]:
    """Each bid rises by the gas price times the marginal heat rate at its top."""
    plants, price = {plant.unit: plant for plant in case.plants}, _gas_price(options)

    def dearer(unit: Unit, plant: GasPlant) -> Unit:
        rate, curvature = plant.heat_rate_mmbtu_per_mwh, plant.curvature_mmbtu_per_mw2h
        bids = (
            Bid(b.up_to_mw, b.usd_per_mwh + price * (rate + 2 * curvature * b.up_to_mw)) for b in unit.bids
        )
        no_load = unit.no_load_usd_per_h + price * plant.no_load_mmbtu_per_h
        return replace(unit, bids=tuple(bids), no_load_usd_per_h=no_load)

    return tuple(dearer(unit, plants[unit.id]) if unit.id in plants else unit for unit in case.units)


def _oriented(
    case: Case, gas: GasFile, demand: dict[str, float], options: Options, notes: Notes
) -> list[Pipe | Station]:
    arcs = list(gas.arcs)
    if options.directions == "listed":
        directions = [arc.direction or 1 for arc in arcs]
    else:
        if options.directions != "flow":
            arcs = _with_stated(arcs, Path(options.directions), notes, options.encoding)
        directions = orient(
            [j.id for j in gas.junctions], arcs, _base_supply(gas), _base_demand(case, demand)
        )
        if free := [(arc, way) for arc, way in zip(arcs, directions, strict=True) if not arc.direction]:
            turned = Counter(arc.kind.replace("_", " ") for arc, way in free if way < 0)
            kinds = ", ".join(counted(count, kind) for kind, count in turned.items())
            notes.assumed.append(
                f"the direction of {len(free):,} of {counted(len(arcs), 'arc')} follows a base flow, "
                f"which turned {kinds or 'none'} (--directions)"
            )
    return [arc.forward if way > 0 else arc.backward for arc, way in zip(arcs, directions, strict=True)]


def _base_supply(gas: GasFile) -> dict[str, float]:
    """Nominal flows. A receipt that has none counts for a little, in case it is alone in its part."""
    has_nominal = any(receipt.nominal > 0 for receipt in gas.receipts)
    supply: dict[str, float] = {}
    for receipt in gas.receipts:
        spare = min(receipt.maximum, _UNLIMITED_MMBTU_PER_H) * (1e-12 if has_nominal else 1)
        supply[receipt.junction] = supply.get(receipt.junction, 0.0) + receipt.nominal + spare
    return supply


def _base_demand(case: Case, demand: dict[str, float]) -> dict[str, float]:
    """Nominal demand, and every plant at full output: directions matter most when gas is short."""
    total, tops = dict(demand), {unit.id: unit.max_mw for unit in case.units}
    for plant in case.plants:
        mw = tops.get(plant.unit, 0.0)
        burn = (
            plant.no_load_mmbtu_per_h
            + (plant.heat_rate_mmbtu_per_mwh + plant.curvature_mmbtu_per_mw2h * mw) * mw
        )
        total[plant.junction] = total.get(plant.junction, 0.0) + burn
    return total


def _with_stated(arcs: list[Arc], path: Path, notes: Notes, encoding: str | None) -> list[Arc]:
    """The arcs, with the directions in a table of junction pairs or in the older JSON of GasModels.jl."""
    if not path.exists():
        raise refusal("", "--directions", f"is {shown(str(path))}", "give flow, listed, or a file")
    faults: list[Fault] = []
    if path.suffix.lower() == ".json":
        connections = Fields(read_json(path, encoding), str(path), "", faults).members("connection")
        ways = {id_: -1 if c.flag("yn") else 1 for id_, c in connections.items() if "yn" in c.data}
        raise_any(faults)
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
