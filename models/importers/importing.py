"""Joining the files that users hold into one case, and saying what had to be assumed."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..case import Case
from ..components import Bus
from ..errors import Fault, InputError
from ..faults import Notes, listed, raise_any, refusal
from ..formats import recognition
from ..formats.cases.congestion import steady_state_doubts
from ..formats.gas_network import GasFile
from ..formats.gaslib import read_gaslib
from ..formats.link import read_link
from ..formats.matgas import read_matgas
from ..formats.matpower import PowerFile, read_matpower
from ..formats.pglib import BUS, is_pglib, parse_pglib
from ..formats.pypsa.network import is_network
from ..formats.pypsa.tables import Tables
from ..formats.recognition import expecting, format_of
from ..formats.spreadsheets.cells import Record
from ..formats.text import FilePath, read_json
from ..validation.plausibility import slips_of_unit, surprises
from ..validation.validating import find_faults
from .gas import with_gas
from .limits import spans, with_finite_dc_lines
from .options import LOST_LOAD_USD_PER_MWH, Options, shed_price
from .power import network_case, on_network
from .pypsa.power import case_of, is_pypsa, read_pypsa
from .units import COLUMNS, read_table, with_table

if TYPE_CHECKING:
    from pypsa import Network


@dataclass(frozen=True)
class Imported:
    """A valid case, with what was assumed, what the model has no place for, and what looks like a slip."""

    case: Case
    assumed: tuple[str, ...]
    left_out: tuple[str, ...]
    warnings: tuple[str, ...]

    def lines(self) -> list[str]:
        """The notes under their titles, as they are printed."""
        parts = (("Assumed", self.assumed), ("Left out", self.left_out), ("Warnings", self.warnings))
        return [
            line for title, notes in parts if notes for line in (f"{title}:", *(f"  - {n}" for n in notes))
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def import_case(
    power: FilePath | Network | None = None,
    gas: FilePath | None = None,
    link: FilePath | None = None,
    units: FilePath | Sequence[FilePath] | None = None,
    *,
    nomination: FilePath | None = None,
    name: str | None = None,
    bids: int | None = None,
    energy_price: float | None = None,
    lost_load: float | None = None,
    must_run: bool = False,
    gas_price: float | None = None,
    supply_prices: Mapping[str, float] | None = None,
    supply_scale: float | None = None,
    gas_shed_price: float | None = None,
    heating_value: float | None = None,
    bid_share: float | None = None,
    add_fuel_cost: bool = False,
    line_pack: bool = False,
    zones: Mapping[str, str] | None = None,
    directions: FilePath = "flow",
    encoding: str | None = None,
) -> Imported:
    """Join a power system, a gas network, their link JSON, and units from pglib-uc or from a table.

    `power` is a MATPOWER file, or a PyPSA network: a CSV folder, a netCDF file or a `pypsa.Network`.
    `gas` is a matgas file, or a GasLib network with its `nomination`.
    The result's `case` is ready to solve; print the result to see what was assumed. The keywords are the
    options of `ucgna import`, in $/MWh, $/mmBtu and MJ/kg. Raises an InputError with every fault found.
    """
    options = Options(
        bids=bids,
        energy_price=energy_price,
        lost_load=lost_load,
        must_run=must_run,
        gas_price=gas_price,
        supply_prices=supply_prices or {},
        supply_scale=supply_scale,
        gas_shed_price=gas_shed_price,
        heating_value=heating_value,
        bid_share=bid_share,
        add_fuel_cost=add_fuel_cost,
        zones=zones or {},
        directions=directions,
        line_pack=line_pack,
        nomination=nomination,
        encoding=encoding,
    )
    unit_files = [Path(file) for file in ([units] if isinstance(units, str | os.PathLike) else units or ())]
    notes = Notes()
    files = _read(power, gas, unit_files, options, notes)
    case = _joined(files, link, options, notes)
    first: Any = (*unit_files, gas)[0] if power is None else power
    case = replace(case, name=name or (case.name if is_network(first) else Path(first).absolute().stem))
    source = files.gas.source if files.gas else case.name
    faults = list(find_faults(case, source, _sources(files, link, unit_files)))
    if files.gas and files.gas.closed and any(fault.source == source for fault in faults):
        problem = f"the directions and flow limits of {listed(files.gas.closed)} let no gas pass"
        faults.append(Fault(source, "", problem, "if that cuts off a junction, check flow_direction"))
    raise_any(faults)
    notes.warnings += [*slips_of_unit(case), *surprises(case)]
    if case.pipes:
        notes.warnings += steady_state_doubts(case, "pass --line-pack")
    return Imported(case, tuple(notes.assumed), tuple(notes.left_out), tuple(notes.warnings))


@dataclass
class _Files:
    power: PowerFile | None = None
    network: Tables | None = None
    gas: GasFile | None = None
    fleet: Case | None = None
    table: list[Record] | None = None


def _read(power: Any, gas: FilePath | None, units: list[Path], options: Options, notes: Notes) -> _Files:
    """Every file is read, whatever is wrong with the others."""
    files, faults = _Files(), []

    def read_units(path: Path) -> None:
        is_fleet = path.suffix.lower() == ".json"
        if files.fleet if is_fleet else files.table:
            raise refusal(
                str(path), "", "is one file of units too many", "give one pglib-uc file and one table"
            )
        if not is_fleet:
            files.table = read_table(path, "units", COLUMNS, notes, options.encoding)
        elif is_pglib(data := read_json(path, options.encoding)):
            files.fleet = parse_pglib(data, str(path), notes).case("")
        else:
            raise refusal(str(path), "", "has no thermal_generators", "give a pglib-uc file, or a CSV table")

    for role, path in (("power", power), ("gas", gas), *(("units", file) for file in units)):
        try:
            if path is not None and role == "power" and is_pypsa(path):
                files.network = read_pypsa(path, notes, options.encoding)
            elif path is not None and role == "power":
                with expecting(path, recognition.MATPOWER):
                    files.power = read_matpower(path, notes, options.encoding)
            elif path is not None and role == "gas":
                files.gas = _read_gas(path, options, notes)
            elif path is not None:
                with expecting(path, recognition.PGLIB):
                    read_units(Path(path))
        except InputError as error:
            faults += error.faults
    if options.nomination is not None and gas is None:
        faults.append(Fault("", "--gas", "is missing", "give the GasLib network (.net) of the nomination"))
    if options.line_pack and gas is None:
        faults.append(Fault("", "--line-pack", "needs a gas network", "give --gas, or leave it out"))
    if files.network and files.fleet:
        problem = "a pglib-uc file cannot be joined to a PyPSA network"
        faults.append(
            Fault("", "--units", problem, "give the units as a table, or the network as MATPOWER's")
        )
    if not faults and not (files.power or files.network or files.fleet) and (files.table or not files.gas):
        faults.append(
            Fault(
                "", "--power", "is missing", "give a MATPOWER or PyPSA network, or a pglib-uc file as --units"
            )
        )
    raise_any(faults)
    return files


def _read_gas(path: FilePath, options: Options, notes: Notes) -> GasFile:
    with expecting(path, recognition.GASLIB_NETWORK, recognition.MATGAS):
        found = format_of(path)
        is_named_so = Path(path).suffix.lower() == ".net" or options.nomination is not None
        if found == recognition.GASLIB_NETWORK or (found is None and is_named_so):
            return read_gaslib(path, options.nomination, notes, options.heating_value, options.encoding)
        gas = read_matgas(path, notes, options.heating_value, options.encoding)
    if options.nomination is not None:
        problem = "is a matgas network, which holds its own demand"
        raise refusal(str(path), "--nomination", problem, "leave that option out, or give a GasLib network")
    return gas


def _joined(files: _Files, link: FilePath | None, options: Options, notes: Notes) -> Case:
    power, table = files.power, files.table or []
    idle: set[str] = set()
    usual_mw: dict[str, float] = {}
    if files.fleet:
        case = files.fleet
    elif files.network:
        changed = {row.values["id"] for row in table if row.values.keys() - {"id", "bus", "name", "fuel"}}
        case = case_of(files.network, changed, _rows_with(table, "junction"), options, notes)
        generators = files.network.items.get("generators", {})
        idle = {id_ for id_, generator in generators.items() if not generator.flag("active")}
        notes.left_out += ["--energy-price, since the network has costs"] * (options.energy_price is not None)
    elif power:
        ranges = spans(power, table, notes)
        usual_mw = {id_: span.usual[1] for id_, span in ranges.items() if span.usual[1] < span.limits[1]}
        case = network_case(power, ranges, _rows_with(table, "usd_per_mwh"), options, notes)
        idle = {str(row + 1) for row in range(power.generator_rows)} - {unit.id for unit in case.units}
    else:
        notes.assumed.append("there is no power system: one bus, with no load and no units (--power)")
        case = Case("", 1, (Bus(BUS),), ())

    linked: frozenset[str] = frozenset()
    if link is not None:
        if not (power and files.gas) or files.fleet:
            remedy = "give both; for pglib-uc or PyPSA, give junctions and heat rates in a table"
            raise refusal(str(link), "", "ties rows of a MATPOWER file to a matgas file", remedy)
        with expecting(link, recognition.LINK):
            links = read_link(link, power, files.gas, notes, options.encoding)
        off = links.without_fuel - _rows_with(table, "junction")
        if rows := [unit.id for unit in case.units if unit.id in off]:
            notes.left_out.append(f"generator {listed(rows)}, which gets no gas: its link is out of service")
        case = replace(
            case, units=tuple(unit for unit in case.units if unit.id not in off), plants=links.plants
        )
        linked, idle = links.deliveries, idle | off
    case = _with_shares(with_table(case, table, idle, notes), table, options, notes)
    if files.fleet and power:
        case = on_network(case, power, notes)
    case = _with_lost_load(with_finite_dc_lines(case, notes), bool(power) and not files.fleet, options, notes)
    if options.must_run:
        case = replace(case, units=tuple(replace(unit, must_run=True) for unit in case.units))
    if files.gas:
        if case.units and not case.plants:
            notes.warnings.append("no unit burns gas: give --link, or junctions in a table of units")
        return with_gas(case, files.gas, linked, usual_mw, options, notes)
    if case.plants:
        notes.left_out.append("the gas plants' columns in the table of units: there is no gas file")
    return case.without_gas()


def _rows_with(table: list[Record], column: str) -> set[str]:
    return {record.values["id"] for record in table if column in record.values}


def _with_shares(case: Case, table: list[Record], options: Options, notes: Notes) -> Case:
    given = _rows_with(table, "bid_share")
    if options.bid_share is None and any(plant.unit not in given for plant in case.plants):
        notes.assumed.append("a gas plant may spend all of its marginal bid on gas (--bid-share)")
    share = options.bid_share or 1.0
    return replace(
        case, plants=tuple(p if p.unit in given else replace(p, bid_share=share) for p in case.plants)
    )


def _with_lost_load(case: Case, is_matpower: bool, options: Options, notes: Notes) -> Case:
    value = shed_price(options.lost_load, LOST_LOAD_USD_PER_MWH if is_matpower else None)
    if options.lost_load is None and case.units:
        rule = "load must be served" if value is None else f"load can be shed at {value:,.0f} $/MWh"
        notes.assumed.append(f"{rule} (--lost-load)")
    return replace(case, buses=tuple(replace(bus, lost_load_usd_per_mwh=value) for bus in case.buses))


def _sources(files: _Files, link: FilePath | None, units: list[Path]) -> dict[str, str]:
    """The files that each table of the power side came from."""

    def either(*paths: FilePath | None) -> str:
        return " or ".join(str(path) for path in paths if path is not None)

    power = files.power or files.network
    network = power.source if power else either(*units)
    fleet = either(*units) if files.fleet else either(*units, network)
    tables = (path for path in units if path.suffix.lower() != ".json")
    return dict.fromkeys(("buses", "lines", "dc_lines", "storages"), network) | {
        **dict.fromkeys(("units", "renewables", "reserve_mw"), fleet),
        "plants": either(link, *tables),
    }
