"""A `pypsa.Network`, in memory or in a netCDF file, which PyPSA itself reads."""

import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....models import limits
from ....models.errors import InputError
from ....models.faults import refusal, shown
from ....models.validation.validating import check_size
from .attributes import NOUNS
from .tables import Tables


def is_network(value: object) -> bool:
    return hasattr(value, "snapshot_weightings")


def tables_of(network: Any, source: str = "") -> Tables:
    """The network is not changed. As in its files, a column that holds only its default counts as absent."""
    source = source or f"PyPSA network {shown(network.name)}"
    snapshots = network.snapshot_weightings.reset_index().to_dict("list")
    tables = Tables(source, network.name, snapshots | {"snapshot": list(map(str, network.snapshots))})
    if network.has_scenarios:
        tables.others["scenarios"] = len(network.scenarios)
        return tables
    parts = {part.list_name: part for part in network.components.values() if len(part.static)}
    check_size(source, sum(len(part.static) for part in parts.values()), tables.hours)
    for table, part in parts.items():
        if table in NOUNS:
            _add(tables, table, part)
        else:
            tables.others[table] = len(part.static)
    return tables


def _add(tables: Tables, table: str, part: Any) -> None:
    static, defaults = part.static, part.defaults["default"]
    is_type = table.endswith("_types")
    given = [name for name in static if is_type or not (static[name] == defaults.get(name)).all()]
    for name, row in zip(static.index, static.to_dict("records"), strict=True):
        values = {key: row[key] for key in given if row[key] == row[key] and row[key] not in (None, "")}
        tables.add(table, str(name), tables.source, "", values)
    items = tables.items[table]
    for attribute, frame in part.dynamic.items():
        for name in frame.columns.intersection(static.index):
            items[str(name)].series[attribute] = frame[name].to_numpy(float, copy=True)
    for attribute, frame in getattr(part, "piecewise", {}).items():
        for name in frame.columns.unique(0).intersection(static.index):
            curve = frame[name].dropna()
            share = next(column for column in curve if column != attribute)
            items[str(name)].curves[attribute] = curve[[share, attribute]].to_numpy(float)


def network_in(path: Path) -> Any:
    source = str(path)
    remedy = "write it with export_to_netcdf, or give the folder that export_to_csv_folder writes"
    try:
        os.stat(path)
        with _pypsa(source, "is a netCDF file, which only PyPSA reads", "export it as a CSV folder") as pypsa:
            import xarray

            with xarray.open_dataset(path.resolve()) as data:
                if data.nbytes > limits.FILE_BYTES:
                    problem = f"unpacks to more than the limit of {limits.FILE_BYTES // 10**6} MB"
                    raise refusal(source, "", problem, "export fewer snapshots")
                network = pypsa.Network()
                network.import_from_netcdf(data)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise refusal(source, "", f"cannot be read ({error.strerror})", "check the path") from error
    except Exception as error:  # a damaged file fails inside these libraries in any number of ways
        problem = f"is not a PyPSA network ({shown(str(error).partition(chr(10))[0])})"
        raise refusal(source, "", problem, remedy) from error
    return network


def add_standard_types(tables: Tables, table: str, missing: str) -> None:
    """PyPSA leaves its own line and transformer types out of the files that it writes."""
    problem = f"names the {NOUNS[table]} {shown(missing)}, which is not in {table}.csv"
    with _pypsa(tables.source, problem, "export it with export_standard_types=True") as pypsa:
        standard = tables_of(pypsa.Network())
    tables.items[table] = standard.items[table] | tables.items.get(table, {})


@contextmanager
def _pypsa(source: str, problem: str, other_remedy: str) -> Iterator[Any]:
    """PyPSA, kept from looking for updates online, from logging, and from setting up the program's log."""
    try:
        import pypsa
    except ImportError as error:
        remedy = f"pip install 'ucgna[pypsa]', or {other_remedy}"
        raise refusal(source, "", problem, remedy) from error
    log, placeholder = logging.getLogger("pypsa"), logging.NullHandler()
    level = log.level
    log.setLevel(logging.ERROR)
    logging.root.addHandler(placeholder)
    try:
        with warnings.catch_warnings(), pypsa.option_context("general.allow_network_requests", False):
            warnings.simplefilter("ignore")
            yield pypsa
    finally:
        logging.root.removeHandler(placeholder)
        log.setLevel(level)
