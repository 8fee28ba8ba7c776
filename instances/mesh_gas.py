"""The gas network of the generator's mesh family.

Several entries feed a grid of rings, with compressors in it and thin laterals off it. The design carries
all firm demand from the entries alone. A cavern or an LNG terminal, far from them, is the dear last resort.
"""

import math
from dataclasses import replace

import numpy as np

from ..files.formats.gas_network import HEATING_VALUE_MJ_PER_KG, Scales, packing_factor
from ..models.case import Case
from ..models.components import Junction, Pipe, Station, Stock, Supply, SupplyStep, Zone
from ..models.schedule import Floats
from .gas_design import place_users, throughput
from .mesh_layout import Place, draw_layout
from .winter_power import Market

_GAS = Scales.si(HEATING_VALUE_MJ_PER_KG, sound_speed_m_per_s=350.0)
_FRICTION = 0.01
_MOST_BAR, _LEAST_BAR, _LATERAL_BAR, _REGULATED_BAR = 75.0, 38.0, 24.0, 40.0
_KM_PER_DEGREE = 111.0
_TWO_STORES_JUNCTIONS = 12  # a smaller network has room for one


def with_mesh(
    rng: np.random.Generator,
    power: Case,
    market: Market,
    heat_rate: Floats,
    count: int,
    shape: Floats,
    congestion: float,
    line_pack: bool,
) -> Case:
    """`power` with `count` junctions. `shape` is the share of peak gas demand in each hour."""
    stores = rng.permutation(["lng", "cavern"])[: rng.integers(1, 2 + (count >= _TWO_STORES_JUNCTIONS))]
    places = draw_layout(rng, count - len(stores))
    stops = [place for place in places if place.zone]
    # A few cities take much of the gas.
    pull = np.array([0.5 if place.role == "lateral" else rng.lognormal(0, 0.6) for place in stops])
    plants = place_users(rng, power, market, heat_rate, stops, pull)

    # With line pack, the night's spare capacity serves a part of the peak.
    level = (1 + shape.mean()) / 2 if line_pack else 1.0
    design = throughput(places, {p: level * p.firm + (1 - congestion) * p.full_burn for p in places})
    pipes, compressors, valves = [], [], []
    for place in places:
        if place.role == "outlet":
            compressors.append(_compressor(rng, place))
        elif place.role == "gate":
            key, inlet = f"{place.id}-regulator", place.feeders[0][0].id
            valves.append(Station(key, inlet, place.id, 0.0, 1.0, outlet_max_bar=_REGULATED_BAR))
        elif place.role == "lateral":
            pipes += place.pipes(place.firm + rng.uniform(0.6, 1.0) * place.full_burn)
        else:
            pipes += place.pipes(design[place])

    # What the entries are to sell cheaply: less than the peak's firm demand, and a part of the burn.
    firm, full_burn = sum(p.firm for p in places), sum(p.full_burn for p in places)
    cheap = firm * (shape.mean() if line_pack else 0.9) + 0.6 * (1 - congestion) * full_burn
    entries = [place for place in places if place.role == "entry"]
    cheap_share = cheap / sum(design[entry] for entry in entries)
    supplies = [_entry(rng, market, entry, design[entry], cheap_share) for entry in entries]
    junctions, stocks = [_junction(place, shape) for place in places], []
    far = sorted((place for place in places if place.role == "grid"), key=lambda place: place.bar)
    for name in stores.tolist():
        site, most = far[rng.integers(1 + len(far) // 3)], round(rng.uniform(0.08, 0.18) * firm, 0)
        junctions.append(_junction(replace(site, id=name, zone=None, firm=0.0), shape))
        supply, stock = _store(rng, market, name, most, power.hours)
        supplies.append(supply)
        stocks.append(stock)
        if name == "lng":
            junctions[-1] = replace(junctions[-1], pressure_min_bar=60.0, pressure_max_bar=85.0)
            valves.append(Station("lng-regulator", name, site.id, 0.0, 1.0))
        else:
            compressors.append(Station("cavern-station", name, site.id, 1.0, 1.6, reversible=True))

    at = {place.id: place for place in places}
    if line_pack and rng.random() < 0.4:
        junctions = [replace(j, initial_pressure_bar=at[j.id].bar) if j.id in at else j for j in junctions]
    return replace(
        power,
        junctions=tuple(junctions),
        pipes=tuple(_laid(p, at[p.from_junction], at[p.to_junction], line_pack) for p in pipes),
        compressors=tuple(compressors),
        valves=tuple(valves),
        supplies=tuple(supplies),
        stocks=tuple(stocks),
        zones=tuple(Zone(name) for name in sorted({str(place.zone) for place in stops})),
        plants=plants,
    )


def _junction(place: Place, shape: Floats) -> Junction:
    least = _LATERAL_BAR if place.role in ("gate", "lateral") else _LEAST_BAR
    north, east = place.km.imag / _KM_PER_DEGREE, place.km.real / (0.75 * _KM_PER_DEGREE)
    junction = place.junction(least, _MOST_BAR, shape)
    return replace(junction, latitude=round(40 + north, 4), longitude=round(east - 79, 4))


def _laid(pipe: Pipe, start: Place, end: Place, line_pack: bool) -> Pipe:
    """Its length and resistance give its diameter. A pipe of the grid is two-way."""
    if line_pack:
        metres = 1e3 * abs(start.km - end.km)
        diameter = (_GAS.resistance(_FRICTION * metres, 1.0) / pipe.resistance_bar2_h2_per_mmbtu2) ** (1 / 5)
        size = _GAS.line_pack(metres, diameter) * packing_factor((start.bar + end.bar) / 2)
        pipe = replace(pipe, line_pack_mmbtu_per_bar=round(size, 1))
    return pipe if start.role == "entry" or end.role == "lateral" else replace(pipe, direction="both")


def _compressor(rng: np.random.Generator, outlet: Place) -> Station:
    inlet = outlet.feeders[0][0]
    return Station(
        f"{inlet.id}-compressor",
        inlet.id,
        outlet.id,
        1.0,
        max(round(rng.uniform(1.3, 1.5), 2), math.ceil(100 * outlet.bar / inlet.bar) / 100),
        fuel_share=round(rng.uniform(0.002, 0.005), 4),
        reversible=bool(rng.random() < 0.4),
    )


def _entry(rng: np.random.Generator, market: Market, entry: Place, design: float, cheap: float) -> Supply:
    """Two cheap steps up to the share `cheap` of its design flow, then two among the plants' caps."""
    tops = design * np.array([0.8 * cheap, cheap, 1.07 * cheap, rng.uniform(1.1, 1.25) * max(cheap, 1)])
    well, dear = market.well * rng.uniform(0.9, 1.15), market.cap * rng.uniform(0.7, 1.0)
    prices = np.sort([well, 1.2 * well, dear, rng.uniform(1.2, 1.6) * dear])
    steps = tuple(map(SupplyStep, np.ceil(tops).tolist(), prices.round(2).tolist()))
    least = round(0.25 * design, 0) if market.has_supply_minimums else 0.0
    return Supply(entry.id, entry.id, steps, least)


def _store(
    rng: np.random.Generator, market: Market, name: str, most: float, hours: int
) -> tuple[Supply, Stock]:
    """It cannot give its most in every hour. A cavern is cheaper than LNG, and can be refilled."""
    price = market.lng if name == "lng" else market.cap * rng.uniform(0.9, 1.3)
    steps = SupplyStep(round(0.6 * most, 0), round(price, 2)), SupplyStep(most, round(1.3 * price, 2))
    usable, kept = round(rng.uniform(0.25, 0.7) * most * hours, 0), 100 * most
    return (
        Supply(name, name, steps, stock=name, max_injection_mmbtu_per_h=0.0 if name == "lng" else most / 2),
        Stock(name, kept + usable, 2 * kept + usable, kept),
    )
