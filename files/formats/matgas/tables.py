"""The tables of a matgas file: their columns, their rows, and the columns that are not read."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ....models.errors import Fault
from ....models.faults import Notes, shown
from ..matlab.mexpr import Cell, Table
from ..matlab.mfile import MFile, id_text

_LARGEST = 1e30  # beyond any pressure, size or flow; its square is still a finite number


@dataclass(frozen=True)
class _Columns:
    """A table's columns in their standard order, those that a file must give, and others that are read."""

    standard: str
    required: str
    optional: str


_ARC = "id fr_junction to_junction"
_WAYS = "status is_bidirectional directionality flow_direction flow_min flow_max"
_AMOUNTS = "id junction_id {0}_min {0}_max {0}_nominal is_dispatchable status"
_CONTRACT = "name company_name daily_scheduled_flow design_capacity operating_capacity is_firm edi_id"
_COLUMNS = {
    "junction": _Columns(
        "id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon",
        "id p_min p_max",
        "status price_zone lat lon elevation",
    ),
    "pipe": _Columns(
        f"{_ARC} diameter length friction_factor p_min p_max status is_bidirectional pipeline_name "
        "num_spatial_discretization_points",
        f"{_ARC} diameter length friction_factor",
        _WAYS,
    ),
    "compressor": _Columns(
        f"{_ARC} c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max outlet_p_min "
        "outlet_p_max status operating_cost directionality compressor_station_name pipeline_name "
        "total_installed_power num_compressor_units compressor_type design_suction_pressure "
        "design_discharge_pressure max_compressed_volume design_fuel_required",
        f"{_ARC} c_ratio_min c_ratio_max",
        f"{_WAYS} design_fuel_required fuel_share inlet_p_min outlet_p_max",
    ),
    "short_pipe": _Columns(f"{_ARC} status is_bidirectional pipeline_name", _ARC, _WAYS),
    "resistor": _Columns(
        f"{_ARC} drag diameter status is_bidirectional pipeline_name", f"{_ARC} drag diameter", _WAYS
    ),
    "loss_resistor": _Columns(f"{_ARC} p_loss status is_bidirectional", _ARC, _WAYS),
    "regulator": _Columns(
        f"{_ARC} reduction_factor_min reduction_factor_max flow_min flow_max status",
        f"{_ARC} reduction_factor_min reduction_factor_max",
        _WAYS,
    ),
    "valve": _Columns(f"{_ARC} status flow_coefficient pipeline_name", _ARC, _WAYS),
    "receipt": _Columns(
        f"{_AMOUNTS.format('injection')} offer_price {_CONTRACT}",
        "id junction_id injection_max injection_nominal",
        "status is_dispatchable",
    ),
    "delivery": _Columns(
        f"{_AMOUNTS.format('withdrawal')} bid_price {_CONTRACT}",
        "id junction_id withdrawal_nominal",
        "status is_dispatchable",
    ),
    "transfer": _Columns(
        f"{_AMOUNTS.format('withdrawal')} bid_price offer_price exchange_point_name pipeline_name",
        "id junction_id withdrawal_nominal",
        "status is_dispatchable",
    ),
    "storage": _Columns(
        "id junction_id well_diameter well_depth well_friction_factor reservoir_p_max base_gas_capacity "
        "total_field_capacity initial_field_capacity_percent reduction_factor_max c_ratio_max status "
        "flow_injection_rate_min flow_injection_rate_max flow_withdrawal_rate_min flow_withdrawal_rate_max",
        "id junction_id total_field_capacity initial_field_capacity_percent flow_injection_rate_max "
        "flow_withdrawal_rate_max",
        "status base_gas_capacity",
    ),
    "price_zone": _Columns("id", "id", "comment"),
}
_IDS = ("id", "junction_id", "fr_junction", "to_junction")
_FLAGS = ("status", "is_dispatchable", "is_bidirectional", "directionality", "flow_direction")
_MAY_BE_INFINITE = ("flow_min", "flow_max", "injection_max")
_OTHER_NUMBERS = ("base_gas_capacity", "design_fuel_required", "fuel_share", "inlet_p_min", "outlet_p_max")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, Cell]

    def __getitem__(self, column: str) -> float:
        return float(self.cells[column])

    def get(self, column: str, default: float) -> float:
        return float(self.cells.get(column, default))

    def text(self, column: str) -> str:
        return id_text(self.cells.get(column, ""))


def is_whole(file: MFile, name: str) -> bool:
    """Whether a table has every column that is needed."""
    columns = _COLUMNS[name]
    given = {*file.table(name).columns(columns.standard.split()), *file.table(f"{name}_data").columns(())}
    return given >= {*columns.required.split()}


def rows_of(file: MFile, name: str, faults: list[Fault], notes: Notes) -> list[Row]:
    """A table's usable rows, with the columns of its `_data` table. Those that are not read go to `notes`."""
    table, extra, columns = file.table(name), file.table(f"{name}_data"), _COLUMNS[name]
    header, more = table.columns(columns.standard.split()), extra.columns(())
    required = columns.required.split()

    def fault(line: int, problem: str, remedy: str) -> list[Row]:
        faults.append(Fault(file.source, f"line {line}", problem, remedy))
        return []

    if extra.rows and (len(extra.rows) != len(table.rows) or len(extra.header) != len(more)):
        remedy = f"give a row for each in mgc.{name}, under a %column_names% comment that names each column"
        return fault(extra.line, f"mgc.{name}_data does not fit mgc.{name}", remedy)
    if not table.rows:
        return []
    for line, names in ((table.line, header), (extra.line, more)):
        if len(set(names)) < len(names):
            twice = max(names, key=names.count)
            return fault(line, f"%column_names% names {twice} twice", "give each column its own name")
    if missing := [column for column in required if column not in (*header, *more)]:
        where = "name them in its %column_names% line" if table.header else f"give {columns.standard}"
        return fault(table.line, f"mgc.{name} has no {', '.join(missing)}", where)
    notes.left_out.extend(_unread(name, header, more))
    notes.warnings.extend(_misleading_comment(name, table))

    numeric = [
        column for column in (*required, *_FLAGS, *_MAY_BE_INFINITE, *_OTHER_NUMBERS) if column not in _IDS
    ]
    usable: list[Row] = []
    seen: dict[str, int] = {}
    for line, cells, added in zip(table.lines, table.rows, extra.rows or [[]] * len(table.rows), strict=True):
        row = Row(line, dict(zip((*header, *more), (*cells, *added), strict=True)))
        bad = [column for column in numeric if not _is_usable(row.cells.get(column, 0.0), column)]
        for column in bad:
            fault(line, f"{column} in mgc.{name} is {shown(row.cells[column])}", "give a number")
        if (id_ := row.text("id")) in seen:
            fault(line, f"{name} {id_} is also on line {seen[id_]}", f"give each {name} its own id")
        seen[id_] = line
        if not bad:
            usable.append(row)
    return usable


def _is_usable(cell: Cell, column: str) -> bool:
    return isinstance(cell, float) and (
        not math.isnan(cell) if column in _MAY_BE_INFINITE else abs(cell) < _LARGEST
    )


def _unread(name: str, header: list[str], more: list[str]) -> Iterator[str]:
    read = {*_COLUMNS[name].required.split(), *_COLUMNS[name].optional.split()}
    for table, names in ((name, header), (f"{name}_data", more)):
        if unread := [column for column in names if column not in read]:
            yield f"in mgc.{table}: {', '.join(unread)}"
    if replaced := [column for column in header if column in more and column in read]:
        yield f"in mgc.{name}, since mgc.{name}_data gives them again: {', '.join(replaced)}"


def _misleading_comment(name: str, table: Table) -> Iterator[str]:
    """A plain comment that lists the standard columns in another order may be how the table was meant."""
    standard = _COLUMNS[name].standard.split()
    words = table.comment[: min(len(table.rows[0]), len(standard))]
    if not table.header and "id" in words and {*words} <= {*standard} and [*words] != standard[: len(words)]:
        yield (
            f"the comment above mgc.{name} (line {table.line}) lists its columns out of their standard "
            "order, in which they were read. If the comment is right, start it with %column_names%"
        )
