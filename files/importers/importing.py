"""Joining the files that users hold into one case, and saying what had to be assumed."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...models.case import Case
from ...models.components import Bus
from ...models.errors import Fault
from ...models.faults import Notes, listed, raise_any, refusal
from ...models.orientation import one_way
from ...models.validation.plausibility import slips_of_unit, surprises
from ...models.validation.validating import find_faults
from ..formats import recognition
from ..formats.link import read_link
from ..formats.pglib import BUS
from ..formats.pypsa.network import is_network
from ..formats.recognition import expecting
from ..formats.spreadsheets.cells import Record
from ..formats.text import FilePath
from .gas import with_gas
from .limits import spans, with_finite_dc_lines
from .options import LOST_LOAD_USD_PER_MWH, Options, shed_price
from .power import network_case, on_network
from .pypsa.power import case_of
from .reading import Files, read_files, sources_of
from .units import with_table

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
    line_pack: bool | None = None,
    zones: Mapping[str, str] | None = None,
    directions: FilePath | None = None,
    leave_out: bool = False,
    encoding: str | None = None,
) -> Imported:
    """Join a power system, a gas network, their link JSON, and units from pglib-uc or from a table.

    `power` is a MATPOWER file, or a PyPSA network: a CSV folder, a netCDF file or a `pypsa.Network`.
    `gas` is a matgas file, or a GasLib network with its `nomination`.
    The result's `case` is ready to solve; print the result to see what was assumed. The keywords are the
    options of `ucgna import`, in $/MWh, $/mmBtu and MJ/kg. Raises an InputError with every fault found,
    and, without `leave_out`, for all that the model lacks and that can change the optimum.
    """
    given = locals()
    options = Options(**{each.name: given[each.name] for each in fields(Options)})
    unit_files = [Path(file) for file in ([units] if isinstance(units, str | os.PathLike) else units or ())]
    notes = Notes()
    files = read_files(power, gas, unit_files, options, notes)
    case = _joined(files, link, options, notes)
    first: Any = (*unit_files, gas)[0] if power is None else power
    case = replace(case, name=name or (case.name if is_network(first) else Path(first).absolute().stem))
    source = files.gas.source if files.gas else case.name
    faults = list(find_faults(case, source, sources_of(files, link, unit_files)))
    if files.gas and files.gas.closed and any(fault.source == source for fault in faults):
        problem = f"the directions and flow limits of {listed(files.gas.closed)} let no gas pass"
        faults.append(Fault(source, "", problem, "if that cuts off a junction, check flow_direction"))
    if not leave_out:
        remedy = "remove it from the source, or pass --leave-out to import without it"
        faults += (
            Fault(case.name, what, "is not modelled, and can change the optimum", remedy)
            for what in notes.omissions
        )
    raise_any(faults)
    case = one_way(case) if directions == "flow" else case
    warnings = (*notes.warnings, *slips_of_unit(case), *surprises(case))
    return Imported(case, tuple(notes.assumed), (*notes.omissions, *notes.left_out), warnings)


def _joined(files: Files, link: FilePath | None, options: Options, notes: Notes) -> Case:
    power, table = files.power, files.table or []
    idle: set[str] = set()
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
        return with_gas(case, files.gas, linked, options, notes)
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
