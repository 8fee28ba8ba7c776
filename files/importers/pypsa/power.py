"""The power system of a PyPSA network."""

import math
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ....models.case import Case
from ....models.components import Bus, Renewable, Stock, Storage, Unit
from ....models.faults import Notes, listed, raise_any, refusal, shown
from ...formats import recognition
from ...formats.pypsa.folder import read_folder
from ...formats.pypsa.network import is_network, network_in, tables_of
from ...formats.pypsa.tables import Floats, Item, Tables
from ...formats.spreadsheets.times import BadTime, iso, readings, timeline
from ..limits import HEADROOM, MARGIN
from ..options import Options
from .branches import dc_line_of, line_of
from .generators import OPEN_MW, generator_of, range_mw
from .storage import storage_of, store_of


def is_pypsa(power: Any) -> bool:
    if is_network(power):
        return True
    path = Path(power)
    return path.is_dir() or path.suffix.lower() == ".nc" or recognition.format_of(path) == recognition.NETCDF


def read_pypsa(power: Any, notes: Notes, encoding: str | None) -> Tables:
    if is_network(power):
        tables = tables_of(power)
    elif Path(power).is_dir():
        tables = read_folder(Path(power), notes, encoding)
    else:
        tables = tables_of(network_in(Path(power)), str(Path(power)))
    for what, is_there in (
        ("scenarios", "scenarios" in tables.others),
        ("investment periods", "timestep" in tables.snapshots),
    ):
        if is_there:
            raise refusal(tables.source, "", f"has {what}", "give a network that holds one of them alone")
    if not tables.items.get("buses"):
        raise refusal(tables.source, "", "has no buses", "give a PyPSA network that has some")
    return tables


def case_of(
    tables: Tables, changed: Collection[str], burning: Collection[str], options: Options, notes: Notes
) -> Case:
    """`changed` are the generators that a table of units changes, and `burning` those that it gives gas."""
    start = _start(tables, notes)
    loads = {name: np.zeros(tables.hours) for name in tables.items["buses"]}
    for load in tables.active("loads"):
        loads[load.bus()] = loads.get(load.bus(), 0) - load.number("sign") * load.hourly("p_set")
    far_mw = _beyond_reach(tables, float(np.sum(np.abs(list(loads.values())), axis=0).max()))
    parts: list[Any] = [
        *(_bus(bus, loads[name]) for name, bus in tables.items["buses"].items()),
        *(
            part
            for item in tables.active("generators")
            for part in generator_of(item, item.name in changed, item.name in burning, options.bids, far_mw)
        ),
        *(part for item in tables.active("storage_units") for part in storage_of(item)),
        *(part for item in tables.active("stores") for part in store_of(item)),
    ]
    lines = [line_of(item) for table in ("lines", "transformers") for item in tables.active(table)]
    dc_lines = [dc_line_of(item) for item in tables.active("links")]
    raise_any(tables.faults)
    tables.note(notes)
    notes.assumed.append("the network's costs are in dollars, and its powers in MW")
    kinds = {"buses": Bus, "units": Unit, "renewables": Renewable, "stocks": Stock, "storages": Storage}
    found: dict[str, Any] = {t: tuple(p for p in parts if isinstance(p, kind)) for t, kind in kinds.items()}
    return Case(tables.name, tables.hours, **found, lines=tuple(lines), dc_lines=tuple(dc_lines), start=start)


def _beyond_reach(tables: Tables, load_mw: float) -> float:
    """More than a generator with no real limit can trade. Two that can trade with each other keep theirs."""
    ranges = {item.name: range_mw(item) for item in tables.active("generators")}
    gives = {name for name, (_, high) in ranges.items() if high >= OPEN_MW}
    takes = {name for name, (low, _) in ranges.items() if low <= -OPEN_MW}
    if gives and takes and len(gives | takes) > 1:
        return math.inf
    sizes = [abs(mw) for pair in ranges.values() for mw in pair if abs(mw) < OPEN_MW]
    for table, size in (("storage_units", "p_nom"), ("stores", "e_nom"), ("links", "p_nom")):
        sizes += (mw for item in tables.active(table) if (mw := item.capacity(size)) < OPEN_MW)
    return HEADROOM * max(1.0, load_mw) + MARGIN * sum(sizes)


def _bus(item: Item, load_mw: Floats) -> Bus:
    if item.text("carrier") not in ("", "AC", "DC"):
        item.assume("a bus of another carrier is a bus of the power network, and no part of the gas network")
    item.asked.add("v_nom")  # it serves only to convert the reactances of lines
    longitude, latitude = (item.number(name) if name in item.values else 0.0 for name in "xy")
    is_placed = bool(longitude or latitude) and abs(longitude) <= 180 and abs(latitude) <= 90
    if not is_placed:
        item.asked -= {"x", "y"}
    return Bus(
        item.name,
        tuple(load_mw.tolist()) if load_mw.any() else (),
        latitude=latitude if is_placed else None,
        longitude=longitude if is_placed else None,
    )


def _start(tables: Tables, notes: Notes) -> str | None:
    """PyPSA takes a snapshot's length from its weighting `stores`, and not from its label."""
    weightings = {name: values for name, values in tables.snapshots.items() if name != "snapshot"}
    for name in weightings.keys() & {"stores", "weightings"}:
        if other := [hours for hours in weightings[name] if hours != 1]:
            problem = f"a snapshot lasts {shown(other[0])} hours, and a case has steps of one hour"
            remedy = "resample the network to hours, each with the weighting 1"
            raise refusal(tables.source, f"snapshots, {name}", problem, remedy)
    has_sums = any("e_sum_max" in item.values for item in tables.active("generators"))
    weighted = [
        name for name in ("objective", "generators")[: 1 + has_sums] if {*weightings.get(name, [1])} != {1}
    ]
    notes.omit("the snapshots' weighting", *weighted)
    if unknown := [
        name for name in weightings if name not in ("objective", "generators", "stores", "weightings")
    ]:
        notes.left_out.append(f"of snapshots: {listed(unknown)}")
    labels = tables.snapshots["snapshot"]
    if not all(any(readings(label)) and not label.isdigit() for label in labels):
        if len(labels) > 1:
            notes.assumed.append(
                f"the snapshots, from {shown(labels[0])} on, are hours that follow one another"
            )
        return None
    with suppress(BadTime):
        line = timeline(labels)
        if len(line.starts) > 1:
            notes.left_out.append(
                f"the start, since {shown(labels[0])} could have its day or its month first"
            )
        if line.order == sorted(line.order):
            return iso(min(line.starts)) if len(line.starts) == 1 else None
    notes.warnings.append("the snapshots are not one hour apart, but by their weighting each lasts an hour")
    return None
