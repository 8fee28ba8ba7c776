"""Seeded coupled cases of any size."""

from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from ..models.case import Case
from ..models.errors import Fault
from ..models.faults import raise_any
from ..models.schedule import Floats
from .generator_gas import with_gas_network
from .generator_power import draw_fleet, draw_grid
from .mesh_gas import with_mesh
from .winter_gas import with_trunks
from .winter_power import LOST_LOAD_USD_PER_MWH, draw_market, draw_weather, draw_wind, draw_winter_fleet

# The smallest case that still has a meshed grid and gas plants.
_LEAST = {"seed": 0, "buses": 3, "units": 4, "junctions": 6, "hours": 1}


def generate_case(
    seed: int,
    *,
    buses: int | None = None,
    units: int | None = None,
    junctions: int | None = None,
    hours: int = 24,
    congestion: float | None = None,
    family: str = "pockets",
    line_pack: bool | None = None,
) -> Case:
    """A random power system and gas network on cold days. The same arguments give the same case.

    In the family `pockets`, one long pipe feeds each pocket of a market zone. In the family `winter`, long
    trunks with compressors meet at a hub that has LNG, as in the case `winter8`. In the family `mesh`,
    several entries feed rings of two-way pipes, which store gas if `line_pack` is true. In those two, the
    seed picks each size that is not given, and `congestion`. By default, odd seeds of `mesh` have line pack.
    `pockets` has 36 buses, 91 units, 146 junctions and a congestion of 0.6, unless they are given.

    `congestion` narrows the pipelines. At 0 they carry every plant's full burn, and at 1 none of it at the
    peak. There is always a valid schedule: power load can be shed, every gas plant is free to be off, and
    the gas network serves its own demand.
    """
    counts = {"seed": seed, "buses": buses, "units": units, "junctions": junctions, "hours": hours}
    faults = [
        Fault("generate_case", name, f"{count!r} is not usable", f"give a whole number from {_LEAST[name]}")
        for name, count in counts.items()
        if not (isinstance(count, Integral) and int(count) >= _LEAST[name])
        and (count is not None or name in ("seed", "hours"))
    ]
    if congestion is not None and not (isinstance(congestion, Real) and 0 <= congestion <= 1):
        faults.append(Fault("generate_case", "congestion", f"{congestion!r} is not usable", "give 0 to 1"))
    if family not in ("pockets", "winter", "mesh"):
        remedy = "give pockets, winter or mesh"
        faults.append(Fault("generate_case", "family", f"{family!r} is not known", remedy))
    if line_pack not in (None, False, family == "mesh"):
        remedy = "give True or False for the family mesh, or leave it out"
        faults.append(Fault("generate_case", "line_pack", f"{line_pack!r} is not usable", remedy))
    raise_any(faults)
    if family == "pockets":
        congestion = 0.6 if congestion is None else congestion
        return _pockets_case(seed, buses or 36, units or 91, junctions or 146, hours, congestion)
    return _cold_case(family, seed, (buses, units, junctions), hours, congestion, line_pack)


def _cold_case(
    family: str,
    seed: int,
    given: tuple[int | None, ...],
    hours: int,
    congestion: float | None,
    line_pack: bool | None,
) -> Case:
    """The families winter and mesh, which have one kind of power system."""
    is_mesh = family == "mesh"
    sizes, weather, for_market, for_fleet, for_grid, for_gas = np.random.default_rng(
        [seed, 1 + is_mesh]
    ).spawn(6)
    (fewest, most), severities = ((20, 44), (0.45, 0.9)) if is_mesh else ((12, 28), (0.68, 1.0))
    drawn, severity = sizes.integers([6, 24, fewest], [17, 51, most + 1]).tolist(), sizes.uniform(*severities)
    buses, units, junctions = (size or other for size, other in zip(given, drawn, strict=True))
    load_shape, gas_shape = draw_weather(weather, hours)
    market = draw_market(for_market)
    if is_mesh:
        market = replace(market, cap_spread=for_market.uniform(0.3, 0.65))
    fleet = draw_winter_fleet(for_fleet, market, units, buses, float(load_shape.min()))
    nodes, lines = draw_grid(for_grid, buses, fleet, load_shape)
    standby = sum(unit.max_mw for unit in fleet.units if unit.min_mw == 0)
    reserve = float(round(min(market.reserve_share * fleet.peak_mw, standby)))
    power = Case(
        f"{family}-{seed}",
        hours,
        tuple(replace(bus, lost_load_usd_per_mwh=LOST_LOAD_USD_PER_MWH) for bus in nodes),
        fleet.units,
        lines,
        renewables=draw_wind(weather, fleet, buses, hours),
        reserve_mw=(reserve,) * hours if reserve else (),
    )
    congestion = severity if congestion is None else congestion
    network = for_gas, power, market, fleet.heat_rate, junctions, gas_shape, congestion
    if is_mesh:
        return with_mesh(*network, seed % 2 == 1 if line_pack is None else line_pack)
    return with_trunks(*network)


def _pockets_case(seed: int, buses: int, units: int, junctions: int, hours: int, congestion: float) -> Case:
    # A stream for each part, so that a change of one size leaves the other parts as they were.
    weather, for_fleet, for_grid, for_gas = np.random.default_rng(seed).spawn(4)
    shape = _load_shape(weather, hours)
    fleet = draw_fleet(for_fleet, units, buses)
    nodes, lines = draw_grid(for_grid, buses, fleet, shape)
    power = Case(f"generated-{seed}", hours, nodes, fleet.units, lines)
    # Heating demand peaks with power load, and varies less.
    coupled = with_gas_network(for_gas, power, fleet, junctions, 0.6 + 0.4 * shape, congestion)
    return replace(coupled, plants=tuple(sorted(coupled.plants, key=lambda plant: int(plant.unit[1:]))))


def _load_shape(rng: np.random.Generator, hours: int) -> Floats:
    """Winter days from midnight, with a morning and an evening peak. The highest hour is 1."""
    day, hour = np.divmod(np.arange(hours), 24)
    peaks = 0.16 * np.exp(-(((hour - 8) / 2.5) ** 2)) + 0.27 * np.exp(-(((hour - 18) / 3.5) ** 2))
    daytime = 0.08 * np.sin(np.pi * hour / 24) ** 2
    cold = np.interp(np.arange(hours) / 24, np.arange(day[-1] + 2), rng.uniform(0.9, 1.0, day[-1] + 2))
    shape = (0.68 + daytime + peaks) * cold
    return shape / shape.max()
