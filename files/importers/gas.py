"""The gas side of an import: demand, supply prices, zones and directions."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from ...models.case import Case
from ...models.components import Bid, GasPlant, Supply, SupplyStep, Unit, Zone
from ...models.defaults import GAS_SHED_USD_PER_MMBTU
from ...models.errors import Fault
from ...models.faults import Notes, counted, listed, raise_any
from ..formats.gas_network import UNLIMITED_MMBTU_PER_H, Arc, GasFile, packing_factor
from .directions import arc_tables
from .options import GAS_USD_PER_MMBTU, Options, shed_price


def with_gas(
    case: Case,
    gas: GasFile,
    linked: Collection[str],
    options: Options,
    notes: Notes,
) -> Case:
    """The case, whose plants are already there, with this network. `linked` deliveries feed the plants."""
    demand = _demand(gas, linked, notes)
    zone_of = _zones(gas, case.plants, options, notes)
    price = shed_price(options.gas_shed_price, GAS_SHED_USD_PER_MMBTU)
    if options.gas_shed_price is None:
        notes.assumed.append(f"gas demand can be shed at {price:g} $/mmBtu (--gas-shed-price)")
    names = {zone.id: zone.name for zone in gas.zones}
    used = dict.fromkeys(zone_of.values())
    junctions = (
        replace(
            junction,
            demand_mmbtu_per_h=(demand[junction.id],) * case.hours if demand.get(junction.id) else (),
            shed_usd_per_mmbtu=price,
            zone=zone_of.get(junction.id),
        )
        for junction in gas.junctions
    )
    case = replace(
        case, junctions=tuple(junctions), supplies=tuple(_supplies(gas, bool(case.plants), options, notes))
    )
    return replace(
        case,
        units=_with_fuel_cost(case, options) if options.add_fuel_cost else case.units,
        stocks=(*case.stocks, *(receipt.stock for receipt in gas.receipts if receipt.stock)),
        zones=tuple(Zone(zone, names.get(zone, "")) for zone in names | used if zone in used),
        **arc_tables(_with_line_pack(gas, case.hours, options.line_pack, notes), options, notes),
    )


def _with_line_pack(gas: GasFile, hours: int, asked: bool | None, notes: Notes) -> list[Arc]:
    has_sizes = any(arc.line_pack_mmbtu_per_bar for arc in gas.arcs)
    if asked is False or not (has_sizes and (asked or hours > 1)):
        if asked is None and has_sizes:
            notes.assumed.append("pipes store no gas in a case of one hour (--line-pack)")
        return list(gas.arcs)
    notes.assumed.append(
        "each pipe stores gas, and ends with the line pack that it began with (--no-line-pack)"
    )
    middle = {j.id: (j.pressure_min_bar + j.pressure_max_bar) / 2 for j in gas.junctions}

    def packed(arc: Arc) -> Arc:
        bar = (middle[arc.forward.from_junction] + middle[arc.forward.to_junction]) / 2
        size = {"line_pack_mmbtu_per_bar": arc.line_pack_mmbtu_per_bar * packing_factor(bar)}
        return replace(arc, forward=replace(arc.forward, **size), backward=replace(arc.backward, **size))

    return [packed(arc) if arc.line_pack_mmbtu_per_bar else arc for arc in gas.arcs]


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


def _supplies(gas: GasFile, has_plants: bool, options: Options, notes: Notes) -> Iterator[Supply]:
    prices = {str(receipt): price for receipt, price in (options.supply_prices or {}).items()}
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
    free = {r.id for r in gas.receipts if r.is_dispatchable or (r.may_rise and has_plants)}
    if risen := [r.id for r in gas.receipts if r.may_rise and has_plants]:
        notes.assumed.append(f"to feed the plants, an entry may rise to its flowMax: {listed(risen)}")
    if endless := [r.id for r in gas.receipts if r.id in free and r.maximum > UNLIMITED_MMBTU_PER_H]:
        notes.assumed.append(
            f"a receipt with no limit offers {UNLIMITED_MMBTU_PER_H:g} mmBtu/h: {listed(endless)}"
        )
    for receipt in gas.receipts:
        size = receipt.maximum if receipt.id in free else receipt.nominal
        size = min(size if receipt.is_forced else size * (options.supply_scale or 1.0), UNLIMITED_MMBTU_PER_H)
        step = SupplyStep(size, prices.get(receipt.id, _gas_price(options)))
        least = size if receipt.is_forced else min(receipt.least, size)
        yield Supply(
            receipt.id,
            receipt.junction,
            (step,),
            least,
            stock=receipt.stock.id if receipt.stock else None,
            max_injection_mmbtu_per_h=receipt.max_injection,
        )


def _require_known(
    ids: Collection[str], known: Collection[str], gas: GasFile, option: str, kind: str
) -> None:
    remedy = f"give the id of a {kind} that is in service"
    raise_any([Fault(gas.source, option, f"there is no {kind} {i!r}", remedy) for i in ids if i not in known])


def _zones(gas: GasFile, plants: tuple[GasPlant, ...], options: Options, notes: Notes) -> dict[str, str]:
    """Each junction's zone, if it has one."""
    known = {junction.id for junction in gas.junctions}
    given = {str(junction): str(zone) for junction, zone in (options.zones or {}).items()}
    _require_known(given, known, gas, "--zone", "junction")
    zones = {junction.id: junction.zone for junction in gas.junctions if junction.zone is not None} | given
    alone = list(dict.fromkeys(p.junction for p in plants if p.junction in known and p.junction not in zones))
    if alone:
        notes.assumed.append(f"a plant's junction in no zone is a zone of its own: {listed(alone)} (--zone)")
    return zones | {junction: f"junction-{junction}" for junction in alone}


def _with_fuel_cost(case: Case, options: Options) -> tuple[Unit, ...]:
    """Each bid rises by the gas price times the marginal heat rate at its top."""
    plants, price = {plant.unit: plant for plant in case.plants}, _gas_price(options)

    def raised(bid: Bid, usd: float) -> Bid:
        old = bid.usd_per_mwh
        return Bid(bid.up_to_mw, tuple(each + usd for each in old) if isinstance(old, tuple) else old + usd)

    def dearer(unit: Unit, plant: GasPlant) -> Unit:
        bids = (raised(bid, price * plant.marginal_heat_rate(bid.up_to_mw)) for bid in unit.bids)
        no_load = unit.no_load_usd_per_h + price * plant.no_load_mmbtu_per_h
        return replace(unit, bids=tuple(bids), no_load_usd_per_h=no_load)

    return tuple(dearer(unit, plants[unit.id]) if unit.id in plants else unit for unit in case.units)
