"""What a case's tables may hold beyond what is written: short forms, and other names for things."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from ...components import GasPlant
from ...structure import TABLES, Field, fields_of, noun
from ..spreadsheets.sheets import normalised
from .tables import NAMES, STEPS, columns_of, scalars

ONE_STEP = {
    "bids": {"max_mw": "up_to_mw", "usd_per_mwh": "usd_per_mwh"},
    "startup_costs": {"startup_usd": "usd"},
    "supply_steps": {"max_mmbtu_per_h": "up_to_mmbtu_per_h", "usd_per_mmbtu": "usd_per_mmbtu"},
}
"""The columns in which a component's own row gives its only step, and the field of the step that each is."""

PLANT_COLUMNS = {name: field for name, field in scalars(GasPlant).items() if name != "unit"}
"""Those in which a unit's own row makes it a gas plant."""

LENGTH_METRES = {"length_km": 1000.0, "length_m": 1.0, "length_miles": 1609.344}
DIAMETER_METRES = {"diameter_mm": 0.001, "diameter_m": 1.0, "diameter_in": 0.0254}

_NUMBERS = {
    "case": ("bid_share", "base_mva", "heating_value_mj_per_kg", "sound_speed_m_per_s"),
    "units": (*ONE_STEP["bids"], *ONE_STEP["startup_costs"]),
    "supplies": (*ONE_STEP["supply_steps"],),
    "lines": ("reactance_pu",),
    "pipes": (*LENGTH_METRES, *DIAMETER_METRES, "friction_factor"),
}
_GIVEN_ANOTHER_WAY = ("susceptance_mw_per_rad", "resistance_bar2_h2_per_mmbtu2")

_TABLE_ALIASES = {
    "load": "load_mw",
    "loads": "load_mw",
    "generators": "units",
    "branches": "lines",
    "gas_plants": "plants",
    "pipelines": "pipes",
    "reserve_mw": "reserve",
    "reserves": "reserve",
}
# Each states the unit of the column that it stands for, so that none can be misread.
_ALIASES = {
    "bus": "bus_id",
    "unit": "unit_id generator",
    "junction": "junction_id",
    "from_bus": "from",
    "to_bus": "to",
    "from_junction": "from",
    "to_junction": "to",
    "max_mw": "capacity_mw size_mw pmax_mw p_max_mw",
    "min_mw": "pmin_mw p_min_mw",
    "limit_mw": "capacity_mw rating_mw max_mw",
    "usd_per_mwh": "cost_usd_per_mwh price_usd_per_mwh bid_usd_per_mwh marginal_cost_usd_per_mwh",
    "usd_per_mmbtu": "cost_usd_per_mmbtu price_usd_per_mmbtu",
    "startup_usd": "startup_cost_usd start_up_usd start_up_cost_usd start_cost_usd",
    "min_up_hours": "min_up_h min_up_time_h",
    "min_down_hours": "min_down_h min_down_time_h",
    "max_mmbtu_per_h": "capacity_mmbtu_per_h size_mmbtu_per_h limit_mmbtu_per_h up_to_mmbtu_per_h",
    "pressure_min_bar": "min_pressure_bar",
    "pressure_max_bar": "max_pressure_bar",
    "reactance_pu": "reactance_p_u x_pu x_p_u",
    "length_miles": "length_mi",
    "diameter_in": "diameter_inch diameter_inches",
    "friction_factor": "friction",
}


def table_named(title: str) -> str | None:
    """The table that a sheet or file of this name holds, if any."""
    name = normalised(title)
    return name if name in NAMES else _TABLE_ALIASES.get(name)


@cache
def readable_columns(name: str) -> dict[str, Field]:
    """A cell is required only where nothing else can give its value."""
    columns = columns_of(name, 0) | {n: Field(n, "number", False, None) for n in _NUMBERS.get(name, ())}
    optional = [*_GIVEN_ANOTHER_WAY]
    if name == "case":
        columns["start"] = replace(columns["start"], kind="time")
        optional = list(columns)
    elif name in STEPS:
        optional += (n for n, field in fields_of(STEPS[name].record).items() if field.kind == "hourly")
    elif name in TABLES:
        constant = (n for n, field in fields_of(TABLES[name]).items() if field.kind == "profile")
        columns |= {n: Field(n, "number", False, None) for n in constant}
    if name == "units":
        columns |= PLANT_COLUMNS
        optional += PLANT_COLUMNS
    return {n: replace(field, default=None) if n in optional else field for n, field in columns.items()}


@cache
def aliases_of(name: str) -> dict[str, str]:
    """Other headers for the columns of a table."""
    columns = readable_columns(name)
    own = normalised(noun(name))
    others = _ALIASES | {"id": f"{own} {own}_id {_ALIASES.get(own, '')}"}
    if name == "plants":
        others["unit"] += " id plant"
    return {
        alias: column
        for column in columns
        for alias in others.get(column, "").split()
        if alias not in columns
    }
