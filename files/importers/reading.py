"""Reading each file of an import with the reader that its content calls for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...models.case import Case
from ...models.errors import Fault, InputError
from ...models.faults import Notes, raise_any, refusal
from ..formats import recognition
from ..formats.gas_network import GasFile
from ..formats.gaslib import read_gaslib
from ..formats.matgas import read_matgas
from ..formats.matpower import PowerFile, read_matpower
from ..formats.pglib import is_pglib, parse_pglib
from ..formats.pypsa.tables import Tables
from ..formats.recognition import expecting, format_of
from ..formats.spreadsheets.cells import Record
from ..formats.text import FilePath, read_json
from .options import Options
from .pypsa.power import is_pypsa, read_pypsa
from .units import COLUMNS, read_table


@dataclass
class Files:
    """`power` is a MATPOWER file, `network` a PyPSA network, and `fleet` a pglib-uc file."""

    power: PowerFile | None = None
    network: Tables | None = None
    gas: GasFile | None = None
    fleet: Case | None = None
    table: list[Record] | None = None


def read_files(power: Any, gas: FilePath | None, units: list[Path], options: Options, notes: Notes) -> Files:
    """Every file is read, whatever is wrong with the others."""
    files, faults = Files(), []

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


def sources_of(files: Files, link: FilePath | None, units: list[Path]) -> dict[str, str]:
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
