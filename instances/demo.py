"""A small invented system on a cold evening, from 15:00 to 21:00.

    field --> ridge --compressor--> discharge ==> citygate --> harbor --valve--> oldtown
                '--> mill                             '------> bayside (LNG tank)

One pipeline feeds the coast. At the peak it can serve the homes and the Harbor plant, but not the Bayside
peaker too. Running Bayside draws on the LNG tank, whose price then holds for the whole coast, and
both plants lose money. Aware of gas, the operator starts the oil unit instead.
"""

from __future__ import annotations

from ..models.case import Case
from ..models.components import (
    Bid,
    Bus,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Profile,
    StartupCost,
    Station,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)

_LOAD_MW = (880.0, 1000.0, 1170.0, 1240.0, 1140.0, 950.0)
_HEATING = (0.84, 0.9, 0.97, 1.0, 0.98, 0.92)


def demo_case() -> Case:
    """Five buses, seven units, eight junctions in two zones, and six hours."""
    return Case(
        name="demo",
        hours=len(_LOAD_MW),
        buses=_buses(),
        units=_other_units() + _gas_units(),
        lines=(
            Line("falls-ridge", "falls", "ridge", 2500.0, 400.0),
            Line("falls-mill", "falls", "mill", 2000.0, 400.0),
            Line("ridge-mill", "ridge", "mill", 3000.0, 300.0),
            Line("ridge-harbor", "ridge", "harbor", 1800.0, 300.0),
            Line("mill-bayside", "mill", "bayside", 1800.0, 300.0),
            Line("harbor-bayside", "harbor", "bayside", 4000.0, 250.0),
        ),
        junctions=_junctions(),
        pipes=(
            Pipe("gathering", "field", "ridge", 6e-6),
            Pipe("mill-lateral", "ridge", "mill", 6e-5),
            Pipe("mainline", "discharge", "citygate", 7.7e-5),
            Pipe("harbor-lateral", "citygate", "harbor", 5e-6),
            Pipe("bayside-lateral", "citygate", "bayside", 1e-5),
        ),
        compressors=(Station("ridge-station", "ridge", "discharge", 1.0, 1.5),),
        valves=(Station("oldtown-regulator", "harbor", "oldtown", 0.3, 1.0),),
        supplies=(
            Supply("wells", "field", (SupplyStep(8000.0, 2.8), SupplyStep(16000.0, 3.2))),
            Supply("lng-tank", "bayside", (SupplyStep(2000.0, 18.0),)),
        ),
        zones=(Zone("inland", "Inland"), Zone("coast", "Coast")),
        plants=(
            GasPlant("ridge-cc", "ridge", 7.4, no_load_mmbtu_per_h=90.0),
            GasPlant("harbor-cc", "harbor", 7.0, no_load_mmbtu_per_h=100.0),
            GasPlant("bayside-ct", "bayside", 10.2, no_load_mmbtu_per_h=60.0),
            GasPlant("mill-ct", "mill", 10.8, no_load_mmbtu_per_h=50.0),
        ),
    )


def _share(share: float, profile: Profile) -> Profile:
    return tuple(round(share * value, 1) for value in profile)


def _buses() -> tuple[Bus, ...]:
    rows = (
        ("falls", "High Falls", 0.05, 42.75, -73.0),
        ("ridge", "Ridge", 0.15, 42.6, -72.3),
        ("mill", "Milltown", 0.15, 42.1, -72.45),
        ("harbor", "Harbor", 0.4, 42.5, -71.2),
        ("bayside", "Bayside", 0.25, 42.1, -71.1),
    )
    return tuple(
        Bus(
            bus, _share(share, _LOAD_MW), lost_load_usd_per_mwh=2000.0, name=name, latitude=lat, longitude=lon
        )
        for bus, name, share, lat, lon in rows
    )


def _junctions() -> tuple[Junction, ...]:
    rows = (
        ("field", "Gas field", "inland", 50.0, 65.0, 0.0, 42.35, -73.2),
        ("ridge", "Ridge", "inland", 40.0, 70.0, 500.0, 42.52, -72.35),
        ("mill", "Milltown", "inland", 35.0, 70.0, 700.0, 42.15, -72.38),
        ("discharge", "Ridge station outlet", "inland", 40.0, 70.0, 0.0, 42.48, -72.15),
        ("citygate", "City gate", "coast", 35.0, 70.0, 1200.0, 42.33, -71.5),
        ("harbor", "Harbor", "coast", 35.0, 70.0, 600.0, 42.45, -71.25),
        ("oldtown", "Old Town", "coast", 15.0, 30.0, 1700.0, 42.62, -71.05),
        ("bayside", "Bayside", "coast", 35.0, 70.0, 700.0, 42.16, -71.16),
    )
    return tuple(
        Junction(key, low, high, _share(peak, _HEATING), zone=zone, name=name, latitude=lat, longitude=lon)
        for key, name, zone, low, high, peak, lat, lon in rows
    )


def _unit(
    key: str,
    name: str,
    fuel: str,
    bids: tuple[tuple[float, float], ...],
    *,
    min_mw: float,
    no_load: float,
    start: float,
    hours: int,
    ramp: float | None = None,
    on: bool = False,
) -> Unit:
    """A unit at the bus that its id starts with. `hours` is its minimum time both up and down."""
    return Unit(
        key,
        key.split("-")[0],
        tuple(Bid(*bid) for bid in bids),
        min_mw=min_mw,
        no_load_usd_per_h=no_load,
        startup_costs=(StartupCost(hours, start),),
        min_up_hours=hours,
        min_down_hours=hours,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        initially_on=on,
        fuel=fuel,
        name=name,
    )


def _other_units() -> tuple[Unit, ...]:
    hydro, coal, oil = ((120.0, 12.0),), ((240.0, 24.0), (350.0, 28.0)), ((120.0, 125.0), (220.0, 140.0))
    return (
        _unit(
            "falls-hydro", "High Falls dam", "hydro", hydro, min_mw=0, no_load=0, start=0, hours=1, on=True
        ),
        _unit(
            "falls-coal",
            "High Falls steam",
            "coal",
            coal,
            min_mw=140,
            no_load=600,
            start=12000,
            hours=6,
            ramp=100,
            on=True,
        ),
        _unit("bayside-oil", "Bayside steam", "oil", oil, min_mw=30, no_load=450, start=1500, hours=2),
    )


def _gas_units() -> tuple[Unit, ...]:
    ridge, harbor = ((180.0, 38.0), (260.0, 44.0)), ((200.0, 36.0), (300.0, 42.0))
    bayside, mill = ((100.0, 62.0), (150.0, 70.0)), ((100.0, 80.0),)
    return (
        _unit(
            "ridge-cc",
            "Ridge combined cycle",
            "gas",
            ridge,
            min_mw=90,
            no_load=500,
            start=4000,
            hours=4,
            ramp=150,
            on=True,
        ),
        _unit(
            "harbor-cc",
            "Harbor combined cycle",
            "gas",
            harbor,
            min_mw=110,
            no_load=550,
            start=4500,
            hours=4,
            ramp=160,
            on=True,
        ),
        _unit("bayside-ct", "Bayside peaker", "gas", bayside, min_mw=50, no_load=300, start=900, hours=2),
        _unit("mill-ct", "Milltown peaker", "gas", mill, min_mw=30, no_load=250, start=700, hours=1),
    )
