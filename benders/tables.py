"""A result as labelled pandas tables, as CSV files, and as a notebook shows it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..models.case import Case
from ..models.faults import refusal
from ..models.files import require_writable, write_atomically
from ..models.formats.sheets import csv_bytes
from ..models.schedule import Schedule
from .result import Result, headline
from .result_figures import GROUPS, conditions, costs_by_kind, figures, ids, plant_zones, shed_totals
from .result_writer import plain


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    schedule = result.schedule
    head = {"status": result.status, **headline(result), "seconds": result.seconds, "alpha": result.alpha}
    if schedule is not None:
        head |= _totals(schedule)
    history = pd.DataFrame(
        [(r.number, r.seconds, r.bound, r.best, r.gap, sum(r.cuts.values())) for r in result.history],
        columns=["iteration", "seconds", "bound", "best", "gap", "cuts"],
    ).astype({"bound": float, "best": float, "gap": float})
    summary = pd.DataFrame({"value": pd.Series(head, dtype=object)}).rename_axis("figure")
    by_component = {} if schedule is None else schedule_tables(result.case, schedule)
    return {"summary": summary} | by_component | {"history": history}


def _totals(schedule: Schedule) -> dict[str, float]:
    costs = {f"{kind}_cost": usd for kind, usd in costs_by_kind(schedule).items()}
    return costs | {f"shed_{kind}": amount for kind, amount in shed_totals(schedule).items()}


def schedule_tables(case: Case, schedule: Schedule) -> dict[str, pd.DataFrame]:
    """A table for each kind of component that the case has, with a row for each component and hour."""
    found, zones = figures(case, schedule), plant_zones(case)

    def label(texts: Iterable[str]) -> Any:
        return np.repeat(np.array(list(texts), dtype=object), case.hours)

    units = case.units
    found["units"] = {"name": label(u.name for u in units), "fuel": label(u.fuel for u in units)} | found[
        "units"
    ]
    found["plants"] = {"zone": label(case.zones[zone].id for zone in zones)} | found["plants"]
    found["plants"]["gas_price"] = schedule.zonal_gas_price[zones]
    return {
        group: pd.DataFrame(
            {name: np.ravel(values) for name, values in named.items()},
            pd.MultiIndex.from_product([keys, range(1, case.hours + 1)], names=[GROUPS[group].noun, "hour"]),
        )
        for group, named in found.items()
        if (keys := ids(case, group))
    }


def table_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. NaN is an empty cell."""
    flat = table.reset_index() if any(table.index.names) else table
    rows = flat.astype(object).where(flat.notna(), None).itertuples(index=False)
    cells = [
        [cell if isinstance(cell, float) and np.isinf(cell) else plain(cell) for cell in r] for r in rows
    ]
    return csv_bytes([list(map(str, flat.columns)), *cells])


def require_table_folder(folder: str | os.PathLike[str]) -> None:
    """Refuse a folder that cannot be made or written to, or whose CSV files are not tables of a result."""
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise refusal(str(target), "", "is a file", "name a folder")
    require_writable(target / "summary.csv" if target.is_dir() else target)
    summary = target / "summary.csv"
    is_ours = summary.is_file() and summary.read_bytes().removeprefix(b"\xef\xbb\xbf").startswith(b"figure,")
    if not is_ours and any(target.glob("*.csv")):
        raise refusal(str(target), "", "holds CSV files that are not a result's", "name a new folder")


def save_tables(tables: Mapping[str, pd.DataFrame], folder: str | os.PathLike[str]) -> None:
    """Tables left by an earlier result are removed, so that the folder describes one result."""
    require_table_folder(folder)
    target = Path(folder)
    contents = {name: table_csv(table) for name, table in tables.items()}
    target.mkdir(exist_ok=True)
    for name in {*GROUPS, "history", "prices", "committed", "differences"} - set(contents):
        (target / f"{name}.csv").unlink(missing_ok=True)
    for name, content in contents.items():
        write_atomically(target / f"{name}.csv", content)


def html_table(table: pd.DataFrame) -> str:
    return table.to_html(escape=True, na_rep="", float_format="{:,.2f}".format, max_rows=30, max_cols=26)


def result_html(result: Result) -> str:
    parts = [f"<p><b>{escape(conditions(result.case))}</b>: {escape(repr(result)[8:-1])}</p>"]
    if result.schedule is not None:
        tables = result_tables(result)
        views = {"Costs and shed load, unweighted": pd.DataFrame(_totals(result.schedule), ["value"])}
        views["Output, MW"] = tables["units"].pivot_table("output_mw", "unit", "hour", sort=False)
        if "zones" in tables:
            views["Gas price, $/mmBtu"] = tables["zones"].pivot_table("gas_price", "zone", "hour", sort=False)
        parts += [f"<p>{title}</p>{html_table(table)}" for title, table in views.items()]
    notes = [
        *(f"The bound assumes that {text}" for text in result.assumptions),
        *result.warnings,
        *result.causes,
    ]
    parts += [f"<p>{escape(str(note))}</p>" for note in notes]
    # The classes keep a notebook from reading the text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
