"""What a case's tables may hold beyond what is written: short forms, and other names for things."""

from dataclasses import replace

from ....models.components import GasPlant
from ....models.structure import TABLES, Field, Kind, fields_of, key_of, noun
from ..spreadsheets.sheets import normalised
from ..spreadsheets.workbooks import LONGEST_TITLE
from .layout import columns_of, layout, scalars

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

MEASURES = ("mmbtu", "barrels", "mwh", "hours")
"""What a stock can be counted in."""

AMOUNTS = ("initial", "max", "final", "delivery", "daily")
"""A stock has a column for each of these in each measure, such as `initial_barrels`."""

OWN_STOCK = {
    "units": {f"stock_{measure}": f"initial_{measure}" for measure in MEASURES},
    "supplies": {
        "stock_mmbtu": "initial_mmbtu",
        "stock_hours": "initial_hours",
        "daily_mmbtu": "daily_mmbtu",
    },
}
"""The columns in which a component's own row gives it a stock, and the stock's column that each is."""

_NUMBERS = {
    "case": ("bid_share", "base_mva", "heating_value_mj_per_kg", "sound_speed_m_per_s", "mmbtu_per_barrel"),
    "units": (*ONE_STEP["bids"], *ONE_STEP["startup_costs"], *OWN_STOCK["units"]),
    "supplies": (*ONE_STEP["supply_steps"], *OWN_STOCK["supplies"]),
    "lines": ("reactance_pu",),
    "pipes": (*LENGTH_METRES, *DIAMETER_METRES, "friction_factor"),
    "stocks": (*(f"{amount}_{measure}" for amount in AMOUNTS for measure in MEASURES), "mmbtu_per_barrel"),
    "storages": ("max_mw", "duration_hours", "round_trip_efficiency"),
}
_OTHERS: dict[str, dict[str, Kind]] = {
    "case": {"start": "time", "line_pack": "flag", "gas_day_start": "time"},
    "stocks": {"delivery_hour": "time"},
    "outages": dict.fromkeys(("first_hour", "last_hour", "start", "end"), "time"),
}
_GIVEN_ANOTHER_WAY = {
    "lines": ("susceptance_mw_per_rad",),
    "pipes": ("resistance_bar2_h2_per_mmbtu2",),
    "units": tuple(PLANT_COLUMNS),
    "stocks": ("initial_mmbtu",),
    "storages": ("max_charge_mw", "max_discharge_mw", "max_mwh"),
}

_TABLE_ALIASES = {
    "load": "load_mw",
    "loads": "load_mw",
    "generators": "units",
    "branches": "lines",
    "gas_plants": "plants",
    "pipelines": "pipes",
    "reserve_mw": "reserve",
    "reserves": "reserve",
    "batteries": "storages",
    "tanks": "stocks",
}
# Beside those that the fields state. Each gives the unit of its column, so that none can be misread.
_ALIASES = {
    "bus": "bus_id",
    "unit": "unit_id generator",
    "junction": "junction_id",
    "max_mw": "capacity_mw size_mw pmax_mw p_max_mw power_mw",
    "usd_per_mwh": "cost_usd_per_mwh price_usd_per_mwh bid_usd_per_mwh marginal_cost_usd_per_mwh",
    "usd_per_mmbtu": "cost_usd_per_mmbtu price_usd_per_mmbtu",
    "startup_usd": "startup_cost_usd start_up_usd start_up_cost_usd start_cost_usd",
    "max_mmbtu_per_h": "capacity_mmbtu_per_h size_mmbtu_per_h limit_mmbtu_per_h up_to_mmbtu_per_h",
    "reactance_pu": "reactance_p_u x_pu x_p_u",
    "length_miles": "length_mi",
    "diameter_in": "diameter_inch diameter_inches",
    "friction_factor": "friction",
    "line_pack": "linepack",
    "duration_hours": "hours duration_h max_hours",
    "daily_mmbtu": "mmbtu_per_day max_mmbtu_per_day daily_quantity_mmbtu",
    "delivery_hour": "delivery_time",
    **{f"{amount}_barrels": f"{amount}_bbl" for amount in (*AMOUNTS, "stock")},
    "max_barrels": "max_bbl capacity_barrels capacity_bbl",
    "max_mwh": "capacity_mwh",
}
_ALIASES_OF_OUTAGES = {"start": "from start_time start_date outage_start planned_start out_from"}
_ALIASES_OF_OUTAGES |= {"end": "to until end_time end_date outage_end planned_end back"}
_ALIASES_OF_OUTAGES |= {"first_hour": "first_time", "last_hour": "last_time"}
_ALIASES_OF_OUTAGES |= {"component": "asset equipment resource resource_name element facility"}


def table_named(title: str) -> str | None:
    """The table that a sheet or file of this name holds, if any. A workbook cuts long names short."""
    names = layout().names
    known = {normalised(name[:length]): name for length in (LONGEST_TITLE, None) for name in names}
    return known.get(normalised(title)) or _TABLE_ALIASES.get(normalised(title))


def readable_columns(name: str) -> dict[str, Field]:
    """A cell is required only where nothing else can give its value."""
    columns = columns_of(name, 0) | (PLANT_COLUMNS if name == "units" else {})
    columns |= {n: Field(n, "number", False, None) for n in _NUMBERS.get(name, ()) if n not in columns}
    columns |= {n: Field(n, kind, False, None) for n, kind in _OTHERS.get(name, {}).items()}
    optional = [*(columns if name == "case" else _GIVEN_ANOTHER_WAY.get(name, ()))]
    steps = layout().steps
    if record := steps[name].record if name in steps else TABLES.get(name):
        fields = fields_of(record).values()
        optional += (field.name for field in fields if field.kind == "hourly")
        if name in TABLES:
            columns |= {
                f.name: replace(f, kind="number", default=None) for f in fields if f.kind == "profile"
            }
    return {n: replace(field, default=None) if n in optional else field for n, field in columns.items()}


def aliases_of(name: str) -> dict[str, str]:
    """Other headers for the columns of a table."""
    columns = readable_columns(name)
    own = normalised(noun(name))
    others = _ALIASES | (_ALIASES_OF_OUTAGES if name == "outages" else {})
    others[key_of(name)] = f"id {own} {own}_id {_ALIASES.get(own, '')}" + " plant" * (name == "plants")
    return {
        normalised(alias): column
        for column, field in columns.items()
        for alias in (column, *field.aliases, *others.get(column, "").split())
        if normalised(alias) not in columns
    }
