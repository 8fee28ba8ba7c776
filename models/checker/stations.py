"""Compressors and valves: `ratio_min * inlet <= outlet <= ratio_max * inlet` while they are open.

A compressor that runs also burns `fuel_share` of what it delivers, drawn at its inlet.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from .arcs import ArcChecker, pressure_power, ratios
from .contract import Injection, Model
from .outages import is_out
from .violation import Violation

_LEAST_PRESSURE = 1e-3  # of the highest: keeps the tolerance finite at an outlet with no pressure


class StationChecker(ArcChecker):
    keeps_gas_dear = True

    def add_to(self, model: Model) -> None:
        self._flow, power = self.add_flow(model, self._fuel_share()), pressure_power(self.case)
        inlet, outlet = self.ends(model.named["pressure"])
        for ratio, sign in zip(ratios(self.case, self.noun, self.parts), (1.0, -1.0), strict=True):
            floor = np.where(self.limit > 0, 0.0, -np.inf)
            rows = model.rows(len(self.parts), self.sizes.bar2 ** (power / 2), floor)
            model.add(rows, outlet, sign)
            model.add(rows, inlet, -sign * ratio**power)

    def optional_figures(self) -> tuple[str, ...]:
        return () if self.column("fuel_share").any() else (self._fuel,)

    def figures(self, x: Floats) -> dict[str, Floats]:
        return {} if self.optional_figures() else {self._fuel: self._fuel_share() * x[self._flow]}

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield (
            "junctions",
            self.at("from_junction", "junctions"),
            -(1 + self._fuel_share()) * self.flow(schedule),
        )
        yield "junctions", self.at("to_junction", "junctions"), self.flow(schedule)

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self.range_violations(schedule)
        (inlet, outlet), is_open = self.ends(schedule.pressure_bar), self.limit > 0
        low, high = (
            np.where(is_open, ratio * inlet, outlet) for ratio in ratios(self.case, self.noun, self.parts)
        )
        # Solvers work in squared pressure, so near zero a tiny error there is a large one in bar.
        typical = self.sizes.bar2 / np.maximum(np.abs(outlet), _LEAST_PRESSURE * self.sizes.bar2**0.5)
        yield from self.gauge("bar", typical).within("pressure_ratio", outlet, low, high)
        if (burnt := schedule.figure(self._fuel)).size:
            flows = self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
            yield from flows.equal("compressor_fuel", burnt, self._fuel_share() * self.flow(schedule))

    @property
    def _fuel(self) -> str:
        return f"{self.noun}_fuel_mmbtu_per_h"

    def _fuel_share(self) -> Floats:
        return self.column("fuel_share") * ~is_out(self.case, self.noun, self.parts)
