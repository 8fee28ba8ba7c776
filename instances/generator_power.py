"""The generator's fleet of units, and its grid."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..models.components import Bid, Bus, Line, StartupCost, Unit
from ..models.schedule import Floats, Ints

LOST_LOAD_USD_PER_MWH = 2000.0  # far above every bid, so that load is shed last
# Shares of capacity: the peak needs most of the combined cycles, yet can be met with no gas at all.
_PEAK_OF_COMBINED, _PEAK_OF_GASLESS = 0.9, 0.95
_MESH_SHARE = 0.7  # of the inner buses join the row before: a grid is sparser than a full lattice
# Ratings over merit-order flows: most lines never bind, and one in `_TIGHT_EVERY` does.
_AMPLE_RATING, _TIGHT_RATING, _TIGHT_EVERY = 1.3, 0.85, 25


@dataclass(frozen=True)
class Kind:
    """Ranges are drawn from evenly. Shares are of the unit's capacity."""

    name: str
    fuel: str
    mw: tuple[float, float]
    usd_per_mwh: tuple[float, float]  # of the first bid
    bids: int
    min_share: float
    ramp_share: float
    up_hours: int
    down_hours: int
    startup_usd_per_mw: float
    heat_rate: tuple[float, float] = (0.0, 0.0)


_NUCLEAR = Kind("nuclear", "nuclear", (600, 1100), (7, 11), 1, 0.7, 0.2, 48, 48, 200)
_HYDRO = Kind("hydro", "hydro", (60, 250), (4, 14), 1, 0.0, 1.0, 1, 1, 0)
_COAL = Kind("coal", "coal", (200, 500), (20, 26), 3, 0.35, 0.35, 12, 8, 70)
_COMBINED = Kind("combined cycle", "gas", (250, 500), (32, 46), 3, 0.35, 0.6, 5, 4, 35, (6.6, 7.8))
_TURBINE = Kind("gas turbine", "gas", (60, 180), (60, 90), 2, 0.3, 1.0, 2, 1, 15, (9.5, 11.5))
_OIL = Kind("oil", "oil", (300, 550), (110, 170), 2, 0.15, 0.8, 3, 2, 25)
_ROTA = (
    _COMBINED,
    _OIL,
    _COAL,
    _TURBINE,
    _COMBINED,
    _HYDRO,
    _OIL,
    _COMBINED,
    _COAL,
    _TURBINE,
    _OIL,
    _NUCLEAR,
)
_BASE_LOAD = (_NUCLEAR, _HYDRO, _COAL)


@dataclass(frozen=True)
class Fleet:
    """Arrays run over the units."""

    units: tuple[Unit, ...]
    bus: Ints
    heat_rate: Floats  # mmBtu/MWh; 0 for a unit that burns no gas
    peak_mw: float
    merit_mw: Floats  # output at the peak, in order of price
    gasless_mw: Floats  # the same with every gas plant off
    must_mw: Floats  # the least output of units that must run


def draw_fleet(rng: np.random.Generator, count: int, buses: int) -> Fleet:
    """The peak needs most of the combined cycles, yet the units that burn no gas could cover it."""
    kinds = [_ROTA[index % len(_ROTA)] for index in range(count)]
    bus = rng.permutation(max(count, buses))[:count] % buses
    units = tuple(draw_unit(rng, f"u{i + 1}", f"b{bus[i] + 1}", kind) for i, kind in enumerate(kinds))
    heat_rate = np.array([round(rng.uniform(*kind.heat_rate), 2) for kind in kinds])
    capacity = np.array([unit.max_mw for unit in units])
    base = capacity[[kind in _BASE_LOAD for kind in kinds]].sum()
    combined = capacity[[kind is _COMBINED for kind in kinds]].sum()
    peak = float(min(base + _PEAK_OF_COMBINED * combined, _PEAK_OF_GASLESS * capacity[heat_rate == 0].sum()))
    merit, gasless = (in_merit_order(units, mw, peak) for mw in (capacity, capacity * (heat_rate == 0)))
    return Fleet(units, bus, heat_rate, peak, merit, gasless, np.zeros(count))


def in_merit_order(units: tuple[Unit, ...], available_mw: Floats, load_mw: float) -> Floats:
    """Each unit's output when the load is served in order of the first bids' prices."""
    order = np.argsort([unit.bids[0].usd_per_mwh for unit in units], kind="stable")
    cheaper = np.empty(len(units))
    cheaper[order] = np.cumsum(available_mw[order]) - available_mw[order]
    return np.clip(load_mw - cheaper, 0.0, available_mw)


def draw_unit(rng: np.random.Generator, key: str, bus: str, kind: Kind) -> Unit:
    mw, price = float(round(rng.uniform(*kind.mw))), rng.uniform(*kind.usd_per_mwh)
    tops = np.linspace(0.6, 1.0, kind.bids) if kind.bids > 1 else np.ones(1)
    markups = np.cumprod(np.append(1.0, rng.uniform(1.04, 1.15, kind.bids - 1)))
    hot_start = float(round(kind.startup_usd_per_mw * mw * rng.uniform(0.8, 1.2)))
    least, ramp = round(kind.min_share * mw, 1), round(kind.ramp_share * mw, 1)
    return Unit(
        key,
        bus,
        tuple(
            Bid(round(top * mw, 1), round(markup * price, 2))
            for top, markup in zip(tops.tolist(), markups.tolist(), strict=True)
        ),
        min_mw=least,
        no_load_usd_per_h=float(round(0.15 * least * price)),
        startup_costs=(
            StartupCost(kind.down_hours, hot_start),
            StartupCost(kind.down_hours + 8, 1.5 * hot_start),
        ),
        min_up_hours=kind.up_hours,
        min_down_hours=kind.down_hours,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        startup_limit_mw=max(least, ramp),
        shutdown_limit_mw=max(least, ramp),
        initially_on=kind in _BASE_LOAD or kind is _COMBINED,
        initial_hours=max(kind.up_hours, kind.down_hours),
        fuel=kind.fuel,
        name=f"{kind.name} {key[1:]}",
    )


def draw_grid(
    rng: np.random.Generator, count: int, fleet: Fleet, shape: Floats
) -> tuple[tuple[Bus, ...], tuple[Line, ...]]:
    """Buses on a lattice, each with a share of the load, and the lines between them."""
    width = math.ceil(math.sqrt(count))
    weights = rng.uniform(0.4, 1.6, count)
    load = fleet.peak_mw * weights / weights.sum()
    spots = (
        np.column_stack(np.divmod(np.arange(count), width)) + rng.uniform(-0.25, 0.25, (count, 2))
    ) / width
    buses = tuple(
        Bus(
            f"b{index + 1}",
            tuple(np.round(load[index] * shape, 3).tolist()),
            lost_load_usd_per_mwh=LOST_LOAD_USD_PER_MWH,
            is_reference=index == 0,
            latitude=round(40 + 4 * north, 4),
            longitude=round(-79 + 6 * east, 4),
        )
        for index, (north, east) in enumerate(spots.tolist())
    )
    ends = _mesh(rng, count, width)
    susceptance = np.round(rng.uniform(3000, 9000, len(ends)))
    injections = [np.bincount(fleet.bus, mw, count) - load for mw in (fleet.merit_mw, fleet.gasless_mw)]
    # Output that must run always has a way out: to every bus, in proportion to its load.
    injections.append(np.bincount(fleet.bus, fleet.must_mw, count) - load * fleet.must_mw.sum() / load.sum())
    limits = _ratings(_flows(ends, susceptance, np.column_stack(injections)), fleet)
    rows = zip(ends.tolist(), susceptance.tolist(), limits.tolist(), strict=True)
    lines = (
        Line(f"l{i + 1}", f"b{a + 1}", f"b{b + 1}", mw, limit) for i, ((a, b), mw, limit) in enumerate(rows)
    )
    return buses, tuple(lines)


def _mesh(rng: np.random.Generator, count: int, width: int) -> Ints:
    """Every bus joins its neighbour in the row, and most join the row before. No line is a bridge."""
    ends = [(bus - 1, bus) for bus in range(count) if bus % width]
    ends += [
        (bus - width, bus)
        for bus in range(width, count)
        if bus % width in (0, width - 1) or bus == count - 1 or rng.random() < _MESH_SHARE
    ]
    if count % width == 1:
        ends.append((count - width, count - 1))
    return np.array(ends)


def _flows(ends: Ints, susceptance: Floats, injections: Floats) -> Floats:
    """The size of the DC flow in MW on each line, for each column of injections."""
    entries = np.tile([1.0, -1.0], len(ends)), (np.repeat(np.arange(len(ends)), 2), ends.ravel())
    incidence = sparse.csc_array(entries)[:, 1:]
    per_radian = sparse.diags_array(susceptance) @ incidence
    return np.abs(per_radian @ splu(sparse.csc_array(incidence.T @ per_radian)).solve(injections[1:]))


def _ratings(flows: Floats, fleet: Fleet) -> Floats:
    """Room for both merit orders, except on a few lines, which are rated under their flow with gas.

    Those are the lines that gas plants load the most, so that they can be relieved without shedding load.
    """
    merit, gasless, must_run = flows.T
    ratings = _AMPLE_RATING * np.maximum(merit, gasless) + max(unit.max_mw for unit in fleet.units) / 2
    tight = np.argsort(gasless - merit, kind="stable")[: 1 + len(merit) // _TIGHT_EVERY]
    ratings[tight] = _TIGHT_RATING * merit[tight]
    return np.ceil(np.maximum(ratings, must_run))
