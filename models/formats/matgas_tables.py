"""The columns and the units of a matgas file."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import Fault
from ..faults import Notes, refusal, shown
from .mexpr import Cell
from .mfile import MFile, id_text

WATTS_PER_MMBTU_PER_H = 293_071.07
HEATING_VALUE_MJ_PER_KG = 52.0
"""The higher heating value of a typical pipeline gas."""

_ARC = "id fr_junction to_junction"
_AMOUNTS = "id junction_id {0}_min {0}_max {0}_nominal is_dispatchable status"
# Each table's columns in their standard order, and those that a file must give.
_COLUMNS = {
    "junction": ("id p_min p_max p_nominal junction_type status pipeline_name edi_id lat lon", "p_min p_max"),
    "pipe": (
        f"{_ARC} diameter length friction_factor p_min p_max status is_bidirectional",
        "fr_junction to_junction diameter length friction_factor",
    ),
    "compressor": (
        f"{_ARC} c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max "
        "outlet_p_min outlet_p_max status operating_cost directionality",
        "fr_junction to_junction c_ratio_min c_ratio_max",
    ),
    "short_pipe": (f"{_ARC} status is_bidirectional", _ARC),
    "resistor": (f"{_ARC} drag diameter status is_bidirectional", f"{_ARC} drag diameter"),
    "loss_resistor": (f"{_ARC} p_loss status is_bidirectional", _ARC),
    "regulator": (
        f"{_ARC} reduction_factor_min reduction_factor_max flow_min flow_max status",
        f"{_ARC} reduction_factor_min reduction_factor_max",
    ),
    "valve": (f"{_ARC} status", _ARC),
    "receipt": (_AMOUNTS.format("injection") + " offer_price", "junction_id injection_max injection_nominal"),
    "delivery": (_AMOUNTS.format("withdrawal") + " bid_price", "junction_id withdrawal_nominal"),
    "transfer": (_AMOUNTS.format("withdrawal") + " bid_price offer_price", "junction_id withdrawal_nominal"),
    "price_zone": ("id", "id"),
}
TABLES = tuple(_COLUMNS)
_IDS = ("id", "junction_id", "fr_junction", "to_junction")
_FLAGS = ("status", "is_dispatchable", "is_bidirectional", "directionality", "flow_direction")
_MAY_BE_INFINITE = ("flow_min", "flow_max", "injection_max")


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


def rows_of(file: MFile, name: str, faults: list[Fault]) -> list[Row]:
    """A table's usable rows, with the columns of its `_data` table.

    A comment above the table that lists its columns overrides their standard order.
    """
    table, extra = file.table(name), file.table(f"{name}_data")
    standard, required = (columns.split() for columns in _COLUMNS[name])
    header = table.header if "id" in table.header and len({*table.header} & {*standard}) > 1 else standard
    header = table.header if name == "price_zone" and "id" in table.header else header

    def fault(line: int, problem: str, remedy: str) -> None:
        faults.append(Fault(file.source, f"line {line}", problem, remedy))

    if extra.rows and (len(extra.rows) != len(table.rows) or len(extra.header) != len(extra.rows[0])):
        remedy = f"give a row for each in mgc.{name}, under a %column_names% comment that names each column"
        fault(extra.line, f"mgc.{name}_data does not fit mgc.{name}", remedy)
        return []
    rows = [
        Row(line, dict(zip(header, row, strict=False)) | dict(zip(extra.header, more, strict=False)))
        for line, row, more in zip(table.lines, table.rows, extra.rows or [[]] * len(table.rows), strict=True)
    ]
    if missing := [column for column in required if rows and column not in rows[0].cells]:
        fault(table.line, f"mgc.{name} has no {', '.join(missing)}", f"give the columns {' '.join(standard)}")
        return []
    numeric = [column for column in (*required, *_FLAGS, *_MAY_BE_INFINITE) if column not in _IDS]
    usable: list[Row] = []
    seen: dict[str, int] = {}
    for row in rows:
        bad = [column for column in numeric if not _is_usable(row.cells.get(column, 0.0), column)]
        for column in bad:
            fault(row.line, f"{column} in mgc.{name} is {shown(row.cells[column])}", "give a number")
        if (id_ := row.text("id")) in seen:
            fault(row.line, f"{name} {id_} is also on line {seen[id_]}", f"give each {name} its own id")
        seen[id_] = row.line
        if not bad:
            usable.append(row)
    return usable


def _is_usable(cell: Cell, column: str) -> bool:
    return isinstance(cell, float) and (
        not math.isnan(cell) if column in _MAY_BE_INFINITE else abs(cell) < 1e30
    )


@dataclass(frozen=True)
class Scales:
    """What one of the file's units of pressure, length, diameter and flow is worth."""

    pascals: float
    metres: float
    diameter_metres: float
    mmbtu_per_h: float
    mmbtu_per_h_per_kg_per_s: float
    sound_speed_m_per_s: float

    def resistance(self, drag: float, diameter_m: float) -> float:
        """`drag * c² / area²` in bar² per (mmBtu/h)². A pipe's drag is `friction * length / diameter`."""
        area = math.pi * diameter_m**2 / 4
        return drag * (self.sound_speed_m_per_s / (area * 1e5 * self.mmbtu_per_h_per_kg_per_s)) ** 2


def scales_of(file: MFile, notes: Notes, heating_value_mj_per_kg: float | None) -> Scales:
    """`is_per_unit = 1` makes the tables multiples of the base values; `units` is then the bases' system."""
    units = file.fields.get("units")
    if units is None:
        notes.assumed.append("the gas file is in SI units, since it has no mgc.units")
    system = units.strip().lower() if isinstance(units, str) else units or "si"
    if system not in ("si", "usc", "english"):
        raise refusal(file.source, "mgc.units", "is not a known system", "give 'si' or 'usc'")
    is_per_unit = file.fields.get("is_per_unit", file.fields.get("per_unit", 0.0))
    if is_per_unit not in (0.0, 1.0):
        raise refusal(file.source, "mgc.is_per_unit", "is neither 0 nor 1", "give 0 or 1")

    gravity = file.positive("gas_specific_gravity") or 0.6
    gas_constant, kelvin = file.positive("R") or 8.314, file.positive("temperature") or 288.706
    pascals = metres = diameter = kg_per_s = 1.0
    if system != "si":
        density = 101_325 * gravity * 0.02896 / (gas_constant * kelvin)
        pascals, metres, diameter, kg_per_s = 6894.75729, 1609.344, 0.0254, density * 0.3048**3 * 1e6 / 86_400
        notes.assumed.append(f"psi are absolute, and 1 MMSCFD is {kg_per_s:.4f} kg/s (1 atm, {kelvin:g} K)")
    if is_per_unit:
        pascals *= _base(file, "base_pressure")
        metres *= _base(file, "base_length")
        kg_per_s *= _base(file, "base_flow")

    speed = file.positive("sound_speed")
    if speed is None:
        molar_mass = file.positive("gas_molar_mass") or gravity * 0.02896
        speed = math.sqrt(
            (file.positive("compressibility_factor") or 1.0) * gas_constant * kelvin / molar_mass
        )
        notes.assumed.append(f"the speed of sound is sqrt(Z R T / M) = {speed:.1f} m/s (mgc.sound_speed)")
    joules = _joules_per_kg(file, notes, heating_value_mj_per_kg, kg_per_s if is_per_unit else 1.0)
    energy = joules / WATTS_PER_MMBTU_PER_H
    return Scales(pascals, metres, diameter, kg_per_s * energy, energy, speed)


def _base(file: MFile, name: str) -> float:
    value = file.positive(name)
    if value is None:
        raise refusal(file.source, f"mgc.{name}", "is missing, though is_per_unit = 1", "add it")
    return value


def _joules_per_kg(file: MFile, notes: Notes, given_mj: float | None, kg_per_s: float) -> float:
    """`energy_factor * standard_density` is the flow that carries one watt, in per-unit if the file is."""
    if given_mj is not None:
        return given_mj * 1e6
    factor, density = file.positive("energy_factor"), file.positive("standard_density")
    if factor is None:
        notes.assumed.append(f"gas holds {HEATING_VALUE_MJ_PER_KG:g} MJ/kg (--heating-value)")
        return HEATING_VALUE_MJ_PER_KG * 1e6
    if density is None:
        density = 1.225 * (file.positive("gas_specific_gravity") or 0.6)
        notes.assumed.append(f"the standard density of gas is {density:.3f} kg/m³ (mgc.standard_density)")
    joules = 1 / (factor * density * kg_per_s)
    if not 25e6 <= joules <= 150e6:
        notes.warnings.append(
            f"mgc.energy_factor gives gas {joules / 1e6:.3g} MJ/kg, where natural gas holds about 50 "
            "(--heating-value)"
        )
    return joules
