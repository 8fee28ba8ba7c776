"""Sizing a gas network from its design, for the generator's families `winter` and `mesh`.

Each junction is given a design pressure and its feeders, and each pipe the resistance at which its design
flow uses up the drop. So the design obeys the flow equation in every pipe, and round every ring.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..models.case import Case
from ..models.components import GasPlant, Junction, Pipe
from ..models.schedule import Floats
from .winter_power import Market

_MARGIN = 1.01  # on every flow, so that the design is not on the limit


@dataclass(eq=False)
class Node:
    """A junction of the design. Flows are mmBtu/h at the peak."""

    id: str
    bar: float
    zone: str | None = None
    compressed: bool = False  # fed by a compressor, not by pipes
    feeders: list[tuple[Node, float]] = field(default_factory=list)  # each with a weight in its inflow
    firm: float = 0.0
    full_burn: float = 0.0

    def inflows(self, total: float) -> list[tuple[Node, float]]:
        weights = sum(weight for _, weight in self.feeders)
        return [(feeder, total * weight / weights) for feeder, weight in self.feeders]

    def pipes(self, total: float) -> list[Pipe]:
        """One from each feeder, which together carry `total` at the design pressures."""
        return [
            Pipe(f"{feeder.id}-{self.id}", feeder.id, self.id, float((feeder.bar**2 - self.bar**2) / flow**2))
            for feeder, flow in self.inflows(_MARGIN * total)
        ]

    def junction(self, least_bar: float, most_bar: float, shape: Floats) -> Junction:
        demand = tuple(np.round(self.firm * shape).tolist()) if self.firm else ()
        return Junction(self.id, least_bar, most_bar, demand, zone=self.zone)


def place_users(
    rng: np.random.Generator,
    power: Case,
    market: Market,
    heat_rate: Floats,
    stops: Sequence[Node],
    pull: Floats,
) -> tuple[GasPlant, ...]:
    """The gas plants. They and the firm demand are spread over `stops`, about in proportion to `pull`."""
    plants = []
    for unit, rate in zip(power.units, heat_rate.tolist(), strict=True):
        if rate:
            home = stops[rng.choice(len(stops), p=pull / pull.sum())]
            home.full_burn += rate * unit.max_mw
            backup = round(rate * market.oil + 5, 2) if rng.random() < market.dual_fuel_share else None
            plants.append(GasPlant(unit.id, home.id, rate, backup_usd_per_mwh=backup))
    weights = pull * rng.uniform(0.6, 1.4, len(stops))
    firm = rng.uniform(1.5, 2.8) * sum(node.full_burn for node in stops) * weights / weights.sum()
    for node, peak in zip(stops, firm.tolist(), strict=True):
        node.firm = peak
    return tuple(plants)


def throughput(nodes: Sequence[Node], takes: dict[Node, float]) -> dict[Node, float]:
    """What enters each junction: its own take, and what it passes on. Feeders come first in `nodes`."""
    through = dict(takes)
    for node in reversed(nodes):
        for feeder, flow in node.inflows(through[node]):
            through[feeder] += flow
    return through
