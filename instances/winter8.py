"""`winter8`: an invented system in the likeness of New England, in cold weather.

Two pipelines with compressors meet at a hub, where LNG is the dear supply of last resort. Eight of its
18 gas plants have backup fuel.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..models.case import Case
from ..models.components import (
    Bid,
    Bus,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Renewable,
    StartupCost,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)
from ..models.schedule import Floats
from . import winter8_tables as tables

# The weather of each day: the peak power load in MW, and the level of gas demand in mmBtu/h.
COLD_DAY = (19600, 154500)
FIVE_DAYS = ((18620, 135950), (20020, 162450), (20860, 178350), (21140, 183650), (20440, 170400))


def winter8_case() -> Case:
    """One cold day, on which every gas plant's cap is near 12.4 $/mmBtu."""
    return winter8_system("winter8", [COLD_DAY])


def winter8_offers_case() -> Case:
    """A milder day, with other pipes, and offers that put the caps far apart."""
    return winter8_system("winter8-offers", [(18900, 141250)], varied=True)


def winter8_five_days_case() -> Case:
    """A cold snap that is deepest on its fourth day."""
    return winter8_system("winter8-five-days", FIVE_DAYS)


def winter8_system(name: str, days: Sequence[tuple[float, float]], varied: bool = False) -> Case:
    """The system under this weather, which holds at each day's noon and changes evenly between."""
    hours = 24 * len(days)
    time = np.arange(hours)
    peak, level = (np.interp(time, time[12::24], at_noon) for at_noon in zip(*days, strict=True))
    load, gas = peak * np.resize(tables.LOAD_SHAPE, hours), level * np.resize(tables.GAS_SHAPE, hours)
    sun = np.maximum(0, np.sin(np.pi * (time % 24 - 7) / 9))
    return Case(
        name,
        hours,
        buses=tuple(
            Bus(key, _whole(share * load), lost_load_usd_per_mwh=9000.0)
            for key, share in tables.LOAD_SHARES.items()
        ),
        units=_units(hours, varied),
        lines=tuple(Line(f"{a}-{b}", a, b, 100 / x, float(mw)) for a, b, x, mw in tables.LINES),
        renewables=(
            Renewable("wind-on", "Pinemark", _whole(550 + 350 * np.sin(time / 9))),
            Renewable("wind-off", "Capewick", _whole(400 + 300 * np.sin(time / 13 + 1))),
            Renewable("solar", "Westvale", _whole(700 * sun)),
        ),
        reserve_mw=(700.0,) * hours,
        junctions=tuple(
            Junction(key, float(least), float(most), _whole(share * gas) if share else (), zone=zone)
            for key, least, most, share, zone in tables.JUNCTIONS
        ),
        pipes=tuple(
            Pipe(f"{a}-{b}", a, b, other if varied else usual) for a, b, _, _, usual, other in tables.PIPES
        ),
        compressors=tuple(Station(f"cs-{a}", a, b, 1.0, 1.5) for a, b in tables.COMPRESSORS),
        valves=(Station("lng-regulator", "lngterm", "lngout", 0.0, 1.0),),
        supplies=tuple(
            Supply(key, junction, (SupplyStep(float(most), price),))
            for key, junction, most, price in tables.SUPPLIES
        ),
        zones=(Zone("South"), Zone("Citygate"), Zone("West")),
        plants=tuple(
            GasPlant(unit, junction, rate, backup_usd_per_mwh=backup)
            for unit, junction, rate, backup in tables.PLANTS
        ),
        start="2027-01-18T00:00",
    )


def _units(hours: int, varied: bool) -> tuple[Unit, ...]:
    units = []
    for key, bus, fuel, least, most, usual, other, start, up, down, ramp, is_on in tables.UNITS:
        price = float(other if varied else usual)
        units.append(
            Unit(
                key,
                bus,
                (Bid(float(most), (price,) * hours if fuel == "gas" else price),),
                min_mw=float(least),
                startup_costs=(StartupCost(1, float(start)),),
                min_up_hours=up,
                min_down_hours=down,
                ramp_up_mw_per_h=ramp and float(ramp),
                ramp_down_mw_per_h=ramp and float(ramp),
                initially_on=is_on,
                must_run=fuel in ("nuclear", "refuse"),
                fuel=fuel,
            )
        )
    return tuple(units)


def _whole(values: Floats) -> tuple[float, ...]:
    return tuple(float(round(value)) for value in values.tolist())
