"""`winter8` with stored energy: line pack, oil tanks, an LNG tank, a battery and pumped hydro."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean

from ..files.formats.gas_network import HEATING_VALUE_MJ_PER_KG, Scales, packing_factor
from ..models.case import Case
from ..models.components import Pipe, Stock, Storage, Unit
from . import winter8_tables as tables
from .winter8 import COLD_DAY, FIVE_DAYS, winter8_system

_WEEK = (*FIVE_DAYS, COLD_DAY, (18340, 131000))
_GAS = Scales.si(HEATING_VALUE_MJ_PER_KG, sound_speed_m_per_s=350.0)
_METRES_PER_INCH = 0.0254
# A plant burns 4 % more heat on oil than on gas.
_OIL_HEAT_RATE = 1.04
_OIL_TANK_HOURS = 72  # at full output
_LNG_TANK_MMBTU = 3_400_000.0
_STORAGES = (
    Storage("battery", "Harborton", 400.0, 400.0, 1600.0, 800.0, None, 0.93, 0.93),
    Storage("pumped-hydro", "Westvale", 1000.0, 1100.0, 8000.0, 4000.0, None, 0.86, 0.88),
)


def winter8_stored_case() -> Case:
    """The day of `winter8`, late in a cold snap: the tanks are low, and a cargo lands in the evening."""
    case = winter8_system("winter8-stored", [COLD_DAY])
    return _with_stores(case, oil_hours=8, lng_mmbtu=60_000.0, cargo_hour=19)


def winter8_week_case() -> Case:
    """The five days of `winter8-five-days` and two of thaw. The cargo lands after the coldest day."""
    case = winter8_system("winter8-week", _WEEK)
    return _with_stores(case, oil_hours=48, lng_mmbtu=600_000.0, cargo_hour=103)


def _with_stores(case: Case, oil_hours: int, lng_mmbtu: float, cargo_hour: int) -> Case:
    """Each dual-fuel plant starts with oil for `oil_hours` at full output, and gets no more."""
    rates = {
        plant.unit: round(_OIL_HEAT_RATE * plant.heat_rate_mmbtu_per_mwh, 3)
        for plant in case.plants
        if plant.backup_usd_per_mwh is not None
    }

    def tank(unit: Unit) -> Stock:
        hourly = round(rates[unit.id] * unit.max_mw)
        return Stock(f"{unit.id}-oil", float(oil_hours * hourly), float(_OIL_TANK_HOURS * hourly))

    middle = {j.id: (j.pressure_min_bar + j.pressure_max_bar) / 2 for j in case.junctions}

    def packed(pipe: Pipe, km: float, inches: float) -> Pipe:
        bar = fmean([middle[pipe.from_junction], middle[pipe.to_junction]])
        size = _GAS.line_pack(1e3 * km, _METRES_PER_INCH * inches) * packing_factor(bar)
        return replace(pipe, line_pack_mmbtu_per_bar=round(size, 1))

    cargo = tuple(2_800_000.0 * (hour == cargo_hour) for hour in range(1, case.hours + 1))
    return replace(
        case,
        units=tuple(
            replace(u, stock=f"{u.id}-oil", stock_mmbtu_per_mwh=rates[u.id]) if u.id in rates else u
            for u in case.units
        ),
        pipes=tuple(packed(pipe, *row[2:4]) for pipe, row in zip(case.pipes, tables.PIPES, strict=True)),
        supplies=tuple(replace(s, stock="lng-tank") if s.id == "lng" else s for s in case.supplies),
        stocks=(
            *(tank(unit) for unit in case.units if unit.id in rates),
            Stock("lng-tank", lng_mmbtu, _LNG_TANK_MMBTU, delivery_mmbtu=cargo),
        ),
        storages=_STORAGES,
    )
