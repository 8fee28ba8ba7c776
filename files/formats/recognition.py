"""Telling other tools' files by their content, to say what each is and what to do with it."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ...models.errors import InputError
from ...models.faults import refusal
from ...models.files import FilePath


@dataclass(frozen=True)
class Format:
    """In the remedy, `{}` stands for the path."""

    name: str
    remedy: str


_AS_POWER = "import it: ucgna import --power {} --out CASE"
_AS_MATPOWER = "and import that with --power"
PYPSA_FOLDER = Format("a PyPSA network, as a folder of CSV files", _AS_POWER)
NETCDF = Format("a netCDF file, such as a PyPSA network", _AS_POWER)
GASLIB_NETWORK = Format(
    "a GasLib network", "import it: ucgna import --gas {} --nomination FILE.scn --out CASE"
)
GASLIB_NOMINATION = Format(
    "a GasLib nomination",
    "import it with its network: ucgna import --gas FILE.net --nomination {} --out CASE",
)
MATPOWER = Format("a MATPOWER case", _AS_POWER)
MATGAS = Format("a matgas network", "import it: ucgna import --gas {} --out CASE")
LINK = Format("a link file of GasPowerModels.jl", "give it to ucgna import as --link, with --power and --gas")
PGLIB = Format("a pglib-uc file", "solve it as it is, or give it to ucgna import as --units")
CASE = Format("a ucgna case", "it needs no import: ucgna solve {}")

_GASLIB_STATIONS = Format(
    "a GasLib file of compressor stations, which is not read",
    "import the network beside it: ucgna import --gas FILE.net --nomination FILE.scn --out CASE",
)
_GASLIB_ARCHIVE = Format(
    "a GasLib archive", "unpack it, and then: ucgna import --gas FILE.net --nomination FILE.scn --out CASE"
)
_MAT = Format(
    "a binary MATLAB file (.mat), which is not read",
    f"if it holds a MATPOWER case, have MATLAB or Octave write it as a .m file, {_AS_MATPOWER}",
)
_EXPORT = "load it in PyPSA, call export_to_csv_folder, and import that folder with --power"
_PYPSA_HDF5 = Format("an HDF5 file, such as a PyPSA network", _EXPORT)
_PYPSA_WORKBOOK = Format("a PyPSA network, as a workbook", _EXPORT)
_PANDAPOWER = Format(
    "a pandapower network, which is not read",
    "pass it through PyPSA (import_from_pandapower_net, then export_to_csv_folder), and import that folder "
    "with --power",
)
_UNIT_COMMITMENT = Format(
    "an instance of UnitCommitment.jl, which is not read",
    "import the MATPOWER or pglib-uc file that it was made from, or write its data as the tables that "
    "`ucgna convert demo OUT` shows",
)
_POWER_MODELS = Format(
    "a network of PowerModels.jl, which is not read", f"write it with export_matpower, {_AS_MATPOWER}"
)

# The first pattern that a file's text fits decides.
_BY_TEXT = (
    (r"\A\s*<.*<(\w+:)?boundaryValue\b", GASLIB_NOMINATION),
    (r"\A\s*<.*<(\w+:)?compressorStations\b", _GASLIB_STATIONS),
    (r"\A\s*<(?=.*<(\w+:)?network\b).*(gaslib|<(\w+:)?nodes\b)", GASLIB_NETWORK),
    (r'\A\s*\{(?=.*"format_version").*"buses"', CASE),
    (r'\A\s*\{.*"pandapower(Net"|\.auxiliary)', _PANDAPOWER),
    (
        r'\A\s*\{.*"(Time horizon \((h|min)\)|Time \(h\)|Production cost curve \(MW\)|Load \(MW\))"',
        _UNIT_COMMITMENT,
    ),
    (r'\A\s*\{.*"thermal_generators"', PGLIB),
    (r'\A\s*\{.*"delivery_gen"', LINK),
    (r'\A\s*\{.*"(bus_type|gen_bus|f_bus)"', _POWER_MODELS),
    (r"(\A|\n)[ \t]*\w+\.junction *=", MATGAS),
    (r"(\A|\n)[ \t]*\w+\.baseMVA *=", MATPOWER),
)
_HEAD_BYTES = 1 << 16
_HDF5, _GZIP, _ZIP = b"\x89HDF\r\n\x1a\n", b"\x1f\x8b", b"PK\x03\x04"
_PYPSA_FILE = re.compile(r"(network|snapshots|(loads|generators|storage_units)-\w+)\.csv")
_PYPSA_COLUMN = re.compile(rb"\b(p_nom|p_set|bus0|v_nom)\b")


def format_of(path: FilePath) -> Format | None:
    """None for what is not known, cannot be read, or is a stream, which a look would use up."""
    file = Path(path)
    with suppress(OSError, ValueError, zlib.error, zipfile.BadZipFile):
        if file.is_dir():
            return PYPSA_FOLDER if _is_pypsa_folder(file) else None
        if file.is_file():
            return _format_of_file(file)
    return None


@contextmanager
def expecting(path: FilePath, *formats: Format) -> Iterator[None]:
    """If reading fails and the file is of a known format other than these, say that instead."""
    try:
        yield
    except InputError as error:
        if (found := format_of(path)) is None or found in formats:
            raise
        raise refusal(str(path), "", f"is {found.name}", found.remedy.format(path)) from error


def _head(file: Path) -> bytes:
    with open(file, "rb") as stream:
        return stream.read(_HEAD_BYTES)


def _is_pypsa_folder(folder: Path) -> bool:
    names = {file.name for file in folder.iterdir() if file.is_file()}
    if "buses.csv" not in names or "units.csv" in names:
        return False
    tables = names & {"buses.csv", "generators.csv", "loads.csv", "lines.csv"}
    headers = (_head(folder / name).partition(b"\n")[0] for name in tables)
    return any(map(_PYPSA_FILE.fullmatch, names)) or any(map(_PYPSA_COLUMN.search, headers))


def _format_of_file(file: Path) -> Format | None:
    head, suffix = _head(file), file.suffix.lower()
    if head.startswith(b"MATLAB ") or suffix == ".mat":
        return _MAT
    if head.startswith(_HDF5) and suffix in (".h5", ".hdf5"):
        return _PYPSA_HDF5
    if head.startswith((_HDF5, b"CDF\x01", b"CDF\x02", b"CDF\x05")) or suffix == ".nc":
        return NETCDF
    if head.startswith(_ZIP):
        return _format_of_archive(file)
    if is_packed := head.startswith(_GZIP):
        head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    text = head.decode("ascii", "ignore").replace("\0", "")  # the marks are ASCII, in any encoding
    found = next((known for pattern, known in _BY_TEXT if re.search(pattern, text, re.DOTALL)), None)
    if is_packed and found and found not in (_UNIT_COMMITMENT, _PANDAPOWER, _POWER_MODELS):
        return Format(f"{found.name}, packed with gzip", "unpack it first")
    return found


def _format_of_archive(file: Path) -> Format | None:
    with zipfile.ZipFile(file) as archive:
        if any(name.endswith((".net", ".scn")) for name in archive.namelist()):
            return _GASLIB_ARCHIVE
        if "xl/workbook.xml" not in archive.namelist():
            return None
        with archive.open("xl/workbook.xml") as book:
            sheets = set(re.findall(rb'<sheet [^>]*?name="(\w+)"', book.read(_HEAD_BYTES)))
    if {b"snapshots", b"buses", b"network"} <= sheets:
        return _PYPSA_WORKBOOK
    return _PANDAPOWER if {b"bus", b"parameters"} <= sheets else None
