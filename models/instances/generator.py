"""Seeded coupled cases of any size."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from ..case import Case
from ..errors import Fault, InputError
from ..schedule import Floats
from .generator_gas import with_gas_network
from .generator_power import draw_fleet, draw_grid

# The smallest case that still has a meshed grid, gas plants and two zones.
_LEAST = {"seed": 0, "buses": 3, "units": 4, "junctions": 6, "hours": 1}


def generate_case(
    seed: int,
    *,
    buses: int = 36,
    units: int = 91,
    junctions: int = 146,
    hours: int = 24,
    congestion: float = 0.6,
) -> Case:
    """A random power system and gas network on cold days. The same arguments give the same case.

    `congestion` narrows the pipelines into the market zones. At 0 they carry every plant's full burn,
    at 0.25 the burn of a merit-order dispatch at the peak, and at 1 only the other customers' demand.

    There is always a valid schedule: power load can be shed, every unit is free to be off, and the gas
    network serves its own demand.
    """
    counts = {"seed": seed, "buses": buses, "units": units, "junctions": junctions, "hours": hours}
    faults = [
        Fault("generate_case", name, f"{count!r} is not usable", f"give a whole number from {_LEAST[name]}")
        for name, count in counts.items()
        if not isinstance(count, Integral) or count < _LEAST[name]
    ]
    if not (isinstance(congestion, Real) and 0 <= congestion <= 1):
        faults.append(Fault("generate_case", "congestion", f"{congestion!r} is not usable", "give 0 to 1"))
    if faults:
        raise InputError(*faults)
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
