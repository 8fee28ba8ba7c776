"""A published day of IEEE RTS-24 joined to GasLib-40. docs/rts24.md gives the recipe in words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from statistics import fmean

from ..files.formats.gas_network import WATTS_PER_MMBTU_PER_H, Scales
from ..models.base_flow import orient
from ..models.case import Case
from ..models.components import (
    Bid,
    Bus,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Profile,
    Renewable,
    StartupCost,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)
from ..models.orientation import directed, peak_demand
from .rts24_files import Rows, published_tables

# The authors' model.
_HOURS, _VALUES_PER_HOUR = 24, 12
_BASE_MVA = 100.0
_SOUND_SPEED_M_PER_S = 350.0
_LOST_LOAD_USD_PER_MWH = 1000.0
_GAS_SHED_USD_PER_HOUR_OF_KG_PER_S = 36_000.0

# Our choices.
_JOULES_PER_KG = 52e6  # a typical pipeline gas
_GAS_SHED_USD_PER_MMBTU = 130.0  # of `rts24`, as in the Northeast case
_BID_GAS_USD_PER_MMBTU = 5.0  # above the dearest supply step, so that only scarcity breaks a cap
_SUPPLY_STEPS = 8  # for each quadratic cost
_BID_DECIMALS = 4  # of $/MWh, so that an exported case is easy to read

_BAR_PER_MPA = 10.0
_MMBTU_PER_H = _JOULES_PER_KG / WATTS_PER_MMBTU_PER_H  # of 1 kg/s
_SI = Scales(1.0, 1.0, 1.0, _MMBTU_PER_H, _MMBTU_PER_H, _SOUND_SPEED_M_PER_S)


def rts24_case() -> Case:
    """24 buses, 12 units of which 9 burn gas, 5 wind farms and 39 junctions, over 24 hours."""
    tables = published_tables()
    generators = tables["dispatchablegenerators"]
    plants = {
        row["Gen_num"]: GasPlant(
            row["Gen_num"], row["NG_node"], float(row["Conversion_kg_sMW"]) * _MMBTU_PER_H
        )
        for row in generators
        if row["Type"] == "NGFPP"
    }
    commitment = {row["plant"]: row for row in tables["DispatchableGenerators_orig"]}
    zones = {plant.junction: f"junction-{plant.junction}" for plant in plants.values()}
    load = _demand(tables["electricity_load"], "EL_Node", "Load_MW", tables["electricity_profile"], 1.0)
    demand = _demand(tables["gas_load"], "Node", "Load_kg_s", tables["gas_profile"], _MMBTU_PER_H)
    case = Case(
        "rts24",
        _HOURS,
        buses=tuple(_bus(row, load) for row in tables["buses_EL"]),
        units=tuple(_unit(row, commitment[row["Gen_num"]], plants.get(row["Gen_num"])) for row in generators),
        lines=tuple(map(_line, tables["lines"])),
        renewables=tuple(_wind(row, tables["wind_profile"]) for row in tables["windgenerators"]),
        junctions=tuple(_junction(row, demand, zones) for row in tables["gas_nodes"]),
        pipes=tuple(map(_pipe, tables["gas_pipes"])),
        compressors=tuple(map(_compressor, tables["gas_compressors"])),
        supplies=tuple(Supply(r["Supply_No"], r["Node"], tuple(_steps(r))) for r in tables["gas_supply"]),
        zones=tuple(map(Zone, zones.values())),
        plants=tuple(plants.values()),
    )
    return _oriented(case, {row["Node"]: float(row["Smax_kg_s"]) for row in tables["gas_supply"]})


def rts24_line_pack_case() -> Case:
    """`rts24` with its authors' line pack, compressor fuel and price of shed gas."""
    case, tables = rts24_case(), published_tables()
    packs = {
        row["Pipe_No"]: _SI.line_pack(float(row["Length_m"]), float(row["Diameter_m"]))
        for row in tables["gas_pipes"]
    }
    fuel = {row["Compressor_No"]: float(row["fuel_gas_consumption"]) for row in tables["gas_compressors"]}
    shed_price = round(_GAS_SHED_USD_PER_HOUR_OF_KG_PER_S / _MMBTU_PER_H, 2)
    return replace(
        case,
        name="rts24-line-pack",
        junctions=tuple(replace(junction, shed_usd_per_mmbtu=shed_price) for junction in case.junctions),
        pipes=tuple(replace(pipe, line_pack_mmbtu_per_bar=packs[pipe.id]) for pipe in case.pipes),
        compressors=tuple(replace(station, fuel_share=fuel[station.id]) for station in case.compressors),
    )


def _hourly(profile: Rows, column: str, size: float) -> Profile:
    values = [float(row[column]) for row in profile]
    starts = range(0, _HOURS * _VALUES_PER_HOUR, _VALUES_PER_HOUR)
    return tuple(size * fmean(values[start : start + _VALUES_PER_HOUR]) for start in starts)


def _demand(rows: Rows, node: str, size: str, profile: Rows, unit: float) -> dict[str, Profile]:
    return {row[node]: _hourly(profile, row["Profile"], float(row[size]) * unit) for row in rows}


def _bus(row: dict[str, str], load: dict[str, Profile]) -> Bus:
    return Bus(
        row["Bus_No"],
        load.get(row["Bus_No"], ()),
        lost_load_usd_per_mwh=_LOST_LOAD_USD_PER_MWH,
        is_reference=row["Slack"] == "1",
    )


def _line(row: dict[str, str]) -> Line:
    ends = row["Start"], row["Stop"]
    return Line(row["Line_num"], *ends, _BASE_MVA / float(row["X_pu"]), float(row["Capacity_MW"]))


def _wind(row: dict[str, str], profile: Rows) -> Renewable:
    most = _hourly(profile, row["profile_type"], float(row["Pmax_MW"]))
    return Renewable(f"w{row['Wind_num']}", row["EL_node"], most)


def _unit(row: dict[str, str], commitment: dict[str, str], plant: GasPlant | None) -> Unit:
    size = float(row["Pmax_MW"])
    if plant is None:
        price = float(row["C1_per_MWh"]) + float(row["C2_per_MWh2"]) * size
    else:
        price = plant.heat_rate_mmbtu_per_mwh * _BID_GAS_USD_PER_MMBTU
    return Unit(
        row["Gen_num"],
        row["EL_node"],
        (Bid(size, round(price, _BID_DECIMALS)),),
        min_mw=min(float(commitment["p_min_uc"]), size),
        startup_costs=(StartupCost(1, float(commitment["cost_start_up"])),),
        ramp_up_mw_per_h=float(row["P_up_MW_h"]),
        ramp_down_mw_per_h=float(row["P_down_MW_h"]),
        initially_on=commitment["u_init"] == "1",
        initial_hours=abs(int(commitment["t_init"])),
    )


def _junction(row: dict[str, str], demand: dict[str, Profile], zones: dict[str, str]) -> Junction:
    columns = ("Pslack_MPa", "Pslack_MPa") if row["Node_Type"] == "1" else ("Pmin_MPa", "Pmax_MPa")
    low, high = (float(row[column]) * _BAR_PER_MPA for column in columns)
    node = row["Node_No"]
    return Junction(node, low, high, demand.get(node, ()), _GAS_SHED_USD_PER_MMBTU, zones.get(node))


def _pipe(row: dict[str, str]) -> Pipe:
    diameter = float(row["Diameter_m"])
    drag = float(row["friction"]) * float(row["Length_m"]) / diameter
    return Pipe(row["Pipe_No"], row["From_Node"], row["To_Node"], _SI.resistance(drag, diameter))


def _compressor(row: dict[str, str]) -> Station:
    ends = row["From_Node"], row["To_Node"]
    return Station(row["Compressor_No"], *ends, float(row["CR_Min"]), float(row["CR_Max"]))


def _steps(row: dict[str, str]) -> Iterator[SupplyStep]:
    """Chords of the cost `C1 q + C2 q²` dollars an hour, at q kg/s."""
    flows = [float(row["Smax_kg_s"]) * step / _SUPPLY_STEPS for step in range(_SUPPLY_STEPS + 1)]
    for low, high in pairwise(flows):
        slope = float(row["C1_per_kgh"]) + float(row["C2_per_kgh2"]) * (low + high)
        yield SupplyStep(high * _MMBTU_PER_H, slope / _MMBTU_PER_H)


def _oriented(case: Case, supply: dict[str, float]) -> Case:
    """Directions from a base flow at peak demand and full output: the listed ones cut off three junctions."""
    ways = orient(case.arcs, [0] * len(case.arcs), supply, peak_demand(case))
    turned = list(map(directed, case.arcs, ways))
    return replace(case, pipes=turned[: len(case.pipes)], compressors=turned[len(case.pipes) :])
