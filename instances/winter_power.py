"""The weather, fuel prices and fleet of the generator's winter family."""

from dataclasses import dataclass, replace

import numpy as np

from ..models.components import Renewable, Unit
from ..models.schedule import Floats
from .generator_power import Fleet, Kind, draw_unit, in_merit_order

LOST_LOAD_USD_PER_MWH = 9000.0

_NUCLEAR = Kind("nuclear", "nuclear", (800, 1250), (7, 10), 1, 0.95, 1.0, 1, 1, 0)
_HYDRO = Kind("hydro", "hydro", (350, 700), (4, 8), 1, 0.15, 1.0, 1, 1, 0)
_IMPORT = Kind("import", "import", (800, 1800), (55, 135), 1, 0.0, 1.0, 1, 1, 0)
_COAL = Kind("coal", "coal", (350, 600), (50, 70), 2, 0.35, 0.3, 16, 12, 90)
# The prices of these four come from their heat rate and the market.
_COMBINED = Kind("combined cycle", "gas", (450, 950), (0, 0), 1, 0.4, 0.5, 6, 4, 35, (6.5, 7.7))
_TURBINE = Kind("gas turbine", "gas", (250, 500), (0, 0), 1, 0.25, 1.0, 1, 1, 12, (9.5, 10.8))
_STEAM = Kind("oil steam", "oil", (450, 1100), (0, 0), 1, 0.2, 0.33, 12, 8, 60, (7.3, 8.4))
_PEAKER = Kind("oil turbine", "oil", (200, 700), (0, 0), 1, 0.1, 1.0, 1, 1, 10, (12.5, 14.0))
# An import comes first: it can stand by at no output, so the reserve can always be met.
_ROTA = (
    *(_IMPORT, _COMBINED, _STEAM, _COMBINED, _NUCLEAR, _COMBINED, _PEAKER, _TURBINE, _HYDRO),
    *(_COMBINED, _STEAM, _COMBINED, _IMPORT, _COMBINED, _NUCLEAR, _COMBINED, _COAL, _PEAKER),
)


@dataclass(frozen=True)
class Market:
    """What a seed fixes for the whole system. Prices are $/mmBtu."""

    well: float
    lng: float
    oil: float
    cap: float  # the middle of the gas plants' caps
    cap_spread: float  # caps lie within a factor of exp(spread) of it
    most_bids: int  # of a gas plant
    dual_fuel_share: float
    reserve_share: float  # of the peak load
    has_supply_minimums: bool


def draw_market(rng: np.random.Generator) -> Market:
    well, lng = rng.uniform(3.0, 5.5), rng.uniform(16, 28)
    return Market(
        well=well,
        lng=round(lng, 2),
        oil=rng.uniform(17, 25),
        cap=well + rng.uniform(0.3, 0.6) * (lng - well),
        cap_spread=float(rng.choice([0.02, 0.1, 0.3, 0.6])),
        most_bids=int(rng.choice([1, 1, 2, 3])),
        dual_fuel_share=float(rng.choice([0.0, 0.25, 0.45, 0.7])),
        reserve_share=float(rng.choice([0.0, 0.025, 0.035, 0.05])),
        has_supply_minimums=bool(rng.random() < 0.5),
    )


def draw_weather(rng: np.random.Generator, hours: int) -> tuple[Floats, Floats]:
    """Power load and gas demand as shares of their peaks, from midnight. Heating peaks in the morning."""
    time = np.arange(hours)
    days = hours // 24 + 2
    cold = np.interp(time / 24, np.arange(days), rng.uniform(0.88, 1.0, days))

    def bump(hour: float, width: float) -> Floats:
        return np.exp(-(((time % 24 - hour) / width) ** 2))

    morning, evening = rng.uniform(6, 8), rng.uniform(17, 19)
    load = 1 + rng.uniform(0.15, 0.28) * bump(morning + 1, 2.5) + 0.15 * bump(13, 5)
    load += rng.uniform(0.2, 0.35) * bump(evening, 3.5)
    gas = 1 + rng.uniform(0.28, 0.55) * (bump(morning, 2.5) + rng.uniform(0.3, 0.6) * bump(evening, 2.5))
    load, gas = load * np.sqrt(cold), gas * cold
    return load / load.max(), gas / gas.max()


def draw_winter_fleet(
    rng: np.random.Generator, market: Market, count: int, buses: int, night_share: float
) -> Fleet:
    """The peak is near what the fleet makes with no gas, and in some seeds above it."""
    kinds = [_ROTA[index % len(_ROTA)] for index in range(count)]
    bus = rng.permutation(max(count, buses))[:count] % buses
    rates = [round(rng.uniform(*kind.heat_rate), 2) for kind in kinds]
    units = tuple(
        _unit(rng, market, f"u{index + 1}", f"b{bus[index] + 1}", kind, rates[index])
        for index, kind in enumerate(kinds)
    )
    burns_gas = np.array([unit.fuel == "gas" for unit in units])
    capacity = np.array([unit.max_mw for unit in units])
    must_mw = np.array([unit.min_mw * unit.must_run for unit in units])
    gasless = capacity[~burns_gas].sum() + market.dual_fuel_share * capacity[burns_gas].sum()
    peak = min(rng.uniform(0.85, 1.05) * gasless, 0.8 * capacity.sum())
    peak = float(max(peak, 1.05 * must_mw.sum() / night_share))
    return Fleet(
        units,
        bus,
        np.array(rates) * burns_gas,
        peak,
        in_merit_order(units, capacity, peak),
        in_merit_order(units, capacity * np.where(burns_gas, market.dual_fuel_share, 1), peak),
        must_mw,
    )


def _unit(rng: np.random.Generator, market: Market, key: str, bus: str, kind: Kind, rate: float) -> Unit:
    if kind.fuel == "gas":
        cap = max(market.cap * np.exp(market.cap_spread * rng.uniform(-1, 1)), 1.5 * market.well)
        kind = replace(kind, usd_per_mwh=(rate * cap,) * 2, bids=int(rng.integers(market.most_bids)) + 1)
    elif kind.fuel == "oil":
        kind = replace(kind, usd_per_mwh=(rate * market.oil,) * 2)
    unit = draw_unit(rng, key, bus, kind)
    is_warm = kind.fuel not in ("gas", "oil") or (kind.name == _COMBINED.name and rng.random() < 0.5)
    return replace(unit, initially_on=bool(is_warm), must_run=kind is _NUCLEAR)


def draw_wind(rng: np.random.Generator, fleet: Fleet, buses: int, hours: int) -> tuple[Renewable, ...]:
    """Two wind farms, whose output swells and fades over a few days."""
    farms = []
    for name in ("wind1", "wind2"):
        swell = np.sin(2 * np.pi * (np.arange(hours) / rng.uniform(40, 80) + rng.random()))
        most = fleet.peak_mw * rng.uniform(0.02, 0.06) * (0.6 + 0.4 * swell)
        farms.append(Renewable(name, f"b{rng.integers(buses) + 1}", tuple(np.round(most).tolist())))
    return tuple(farms)
