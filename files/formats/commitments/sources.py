"""The sheets of a commitment: from a file, a folder, a workbook, data frames or a solved PyPSA network."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from ....models.faults import refusal, shown
from ..pypsa.network import is_network, network_in
from ..recognition import NETCDF, PYPSA_FOLDER, format_of
from ..spreadsheets.cells import text_of
from ..spreadsheets.sheets import Sheet, is_blank, normalised, read_csv
from ..spreadsheets.workbooks import WORKBOOKS, read_workbook

QUANTITIES = {
    **dict.fromkeys(("on", "is_on", "on_off", "status", "state", "online", "committed", "commitment"), "on"),
    **dict.fromkeys(("output_mw", "output", "mw", "p", "p_mw", "power", "power_mw"), "output_mw"),
    **dict.fromkeys(("dispatch", "dispatch_mw", "generation", "generation_mw"), "output_mw"),
    "marginal_bid": "marginal_bid",
    **dict.fromkeys(("on_backup", "backup"), "on_backup"),
}
"""What a commitment can state of a unit in an hour, under each name that it goes by."""

_UNITS = (
    "unit",
    "generator",
    "gen",
    "generating_unit",
    "plant",
    "resource",
    "asset",
    "bm_unit",
    "bmu",
    "duid",
)
UNIT_HEADERS = (
    *(f"{word}{ending}" for word in _UNITS for ending in ("", "_id", "id", "_code")),
    "id",
    *(f"{word}{ending}" for word in _UNITS for ending in ("_name", "name")),
    "name",
)
"""In the order of preference, for a table that has several."""

_OF_A_RESULT = ("units", "plants")
_OF_OUTAGES = ("component", "power_stress", "gas_stress")
_PYPSA = {"generators_status": "on", "generators_p": "output_mw"}
_NOT_SOLVED = "is a PyPSA network that holds no dispatch", "call its optimize first"


def quantity_of(title: object) -> str | None:
    """What a sheet of this name holds, if its name tells."""
    return (QUANTITIES | _PYPSA).get(normalised(title))


def sheets_of(source: Any, ids: Collection[str], encoding: str | None, unread: list[str]) -> dict[str, Sheet]:
    """Each by its name. Of several, those count that are named for what they hold, or the only one with
    any of the units' `ids`. The rest go to `unread`.
    """
    if is_network(source):
        return _of_network(source, f"PyPSA network {shown(source.name)}")
    if is_frame(source) or hasattr(source, "to_frame"):
        return {"": frame_sheet(source if is_frame(source) else source.to_frame(), "the data frame")}
    if isinstance(source, Mapping) and source and all(map(is_frame, source.values())):
        names = _chosen(source, "the data frames", unread)
        return {name: frame_sheet(source[name], f"the data frame {name!r}") for name in names}
    if not isinstance(source, str | os.PathLike):
        remedy = "give a result, a data frame, or the path of a result's file or of a table"
        raise refusal(
            "the commitment to evaluate or start from", "", f"{shown(source)} is not usable", remedy
        )
    path = Path(source)
    if format_of(path) == NETCDF:
        return _of_network(network_in(path), str(path))
    return _of_files(path, ids, encoding, unread)


def _of_network(network: Any, source: str) -> dict[str, Sheet]:
    frames = {f"generators_{name}": network.generators_t[name] for name in ("status", "p")}
    if frames["generators_p"].empty:
        raise refusal(source, "", *_NOT_SOLVED)
    return {name: frame_sheet(frame, source) for name, frame in frames.items() if not frame.empty}


def _of_files(path: Path, ids: Collection[str], encoding: str | None, unread: list[str]) -> dict[str, Sheet]:
    headers = (*UNIT_HEADERS, "hour", *QUANTITIES)
    if path.is_dir():
        files = {file.stem: file for file in sorted(path.iterdir()) if file.suffix.lower() == ".csv"}
        if format_of(path) == PYPSA_FOLDER and not any(map(quantity_of, files)):
            raise refusal(str(path), "", *_NOT_SOLVED)
        return {name: read_csv(files[name], headers, encoding) for name in _chosen(files, str(path), unread)}
    if path.suffix.lower() in WORKBOOKS:
        sheets = {name: sheet for name, sheet in read_workbook(path).items() if sheet.rows}
        if len(with_units := [name for name, sheet in sheets.items() if _names_any(sheet, ids)]) == 1:
            unread += [f"the sheet {name}" for name in sheets if name not in with_units]
            return {name: sheets[name] for name in with_units}
        return {name: sheets[name] for name in _chosen(sheets, str(path), unread)}
    return {path.stem: read_csv(path, headers, encoding)}


def _names_any(sheet: Sheet, ids: Collection[str]) -> bool:
    return any(text_of(cell) in ids for _, cells in sheet.rows for cell in cells)


def _chosen(titles: Iterable[str], source: str, unread: list[str]) -> list[str]:
    names = list(titles)
    if "summary" in names and "units" in names:  # a result's other tables say nothing of its commitment
        return [name for name in names if name in _OF_A_RESULT]
    if "summary" in names and "history" in names:
        raise refusal(source, "", "holds no schedule", "give the tables of a run that found one")
    chosen = [name for name in names if quantity_of(name) or normalised(name) == "schedule"]
    chosen = chosen or [
        name for name in names if normalised(name) in _OF_A_RESULT
    ]  # else they list the fleet
    if not chosen and len(names) != 1:
        remedy = "name the table of the commitment 'commitment', 'on' or 'output_mw'"
        raise refusal(source, "", "has several tables" if names else "has no table", remedy)
    unread += [f"the table {name}" for name in names if chosen and name not in chosen]
    return chosen or names


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "itertuples"))


def frame_sheet(frame: Any, source: str) -> Sheet:
    """As its CSV file would be, without an index that only counts the rows of a table of records."""
    import pandas as pd

    def plain(cell: Any) -> Any:
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return None
        return (
            cell.to_pydatetime() if isinstance(cell, pd.Timestamp) else getattr(cell, "item", lambda: cell)()
        )

    header = [plain(name[-1] if isinstance(name, tuple) else name) for name in frame.columns]
    names = {normalised(name) for name in header}
    has_keys = not names.isdisjoint((*UNIT_HEADERS, "hour", "time", "timestamp", *_OF_OUTAGES))
    index = [] if has_keys and not any(frame.index.names) else list(frame.index.names)
    rows = [[*index, *header]]
    for label, *cells in frame.itertuples(name=None):
        labels = label if isinstance(label, tuple) else (label,)
        rows.append([plain(cell) for cell in (*labels[: len(index)], *cells)])
    return Sheet(
        source, [(n, row) for n, row in enumerate(rows, start=1) if not all(map(is_blank, row))], ","
    )
