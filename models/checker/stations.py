"""Compressors and valves. One that is open has `ratio_min * inlet <= outlet <= ratio_max * inlet`, and keeps
its limits on those two pressures. A compressor burns `fuel_share` of what it delivers, drawn at its inlet.

Under `relaxed` a station is open unless it is shut. Under `real` one that passes no gas may be closed, and a
reversible one may run backward, with inlet and outlet swapped. Each pair below is forward, then backward.
"""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Ints, Schedule
from .arcs import ArcChecker, pressure_power, ratios
from .contract import Injection, Model
from .outages import Flags, is_out
from .solving.program import Program
from .violation import RELATIVE, Gauge, Violation

_LEAST_PRESSURE = 1e-3  # of the highest: keeps the tolerance finite at an outlet with no pressure
_WAYS = (1, -1)


class StationChecker(ArcChecker):
    def add_to(self, model: Model) -> None:
        self._flows: list[Ints] = []
        self._ties: list[Ints] = []
        for way, limit in zip(_WAYS, (self.limit, self.backward_limit), strict=True):
            name = f"{self.noun}_{'forth' if way > 0 else 'back'}"
            flow = model.columns(len(self.parts), self.sizes.mmbtu_per_h, 0.0, limit, name=name)
            inlet, outlet = self.ends(model.balance["junctions"])[::way]
            model.add(inlet, flow, -1.0 - self._fuel_share())
            model.add(outlet, flow)
            self._flows.append(flow)
            self._ties.append(self._add_ties(model, way, limit > 0))
        model.oppose(*(flow[self.backward_limit > 0] for flow in self._flows))

    def _add_ties(self, model: Model, way: int, is_open: Flags) -> Ints:
        (inlet, outlet), power = self.ends(model.named["pressure"])[::way], pressure_power(self.case)
        least, most = (ratio**power for ratio in ratios(self.case, self.noun, self.parts))
        low, high = (bar**power for bar in self._pressure_limits())
        ties = []
        for floor, by_inlet, by_outlet in ((0, -least, 1), (0, most, -1), (low, 1, 0), (-high, 0, -1)):
            size = self.sizes.bar2 ** (power / 2)
            ties.append(model.rows(len(self.parts), size, np.where(is_open, floor, -np.inf)))
            model.add(ties[-1], inlet, by_inlet)
            model.add(ties[-1], outlet, by_outlet)
        return np.array(ties)

    def locate(self, schedule: Schedule, program: Program, point: Floats) -> None:
        """An idle station counts as open if its pressures allow it: one way, or both at equal pressures."""
        running = self._running(schedule)
        for way, flow, ties, runs in zip(_WAYS, self._flows, self._ties, running, strict=True):
            point[flow] = np.maximum(way * self.flow(schedule), 0.0)
            is_open = runs | ~(running[0] | running[1])
            for _, bar, low, high in self._pressure_rules(schedule, way):
                is_open &= self._gauge(bar).excess(bar, low, high) == 0
            program.upper[flow[~is_open]], program.floor[ties[:, ~is_open]] = 0.0, -np.inf

    def optional_figures(self) -> tuple[str, ...]:
        return () if self.column("fuel_share").any() else (self._fuel,)

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        flow, share = self.flow(schedule), self._fuel_share()
        yield "junctions", self.at("from_junction", "junctions"), -flow - share * np.maximum(flow, 0)
        yield "junctions", self.at("to_junction", "junctions"), flow - share * np.maximum(-flow, 0)

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self.range_violations(schedule)
        for way, runs in zip(_WAYS, self._running(schedule), strict=True):
            for rule, bar, low, high in self._pressure_rules(schedule, way):
                yield from self._gauge(bar).within(
                    rule, bar, np.where(runs, low, bar), np.where(runs, high, bar)
                )
        if (burnt := schedule.figure(self._fuel)).size:
            flows = self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
            yield from flows.equal("compressor_fuel", burnt, self._fuel_share() * np.abs(self.flow(schedule)))

    def _running(self, schedule: Schedule) -> tuple[Flags, Flags]:
        """By station and hour: whether it must keep its rules forward, and whether backward."""
        flow, idle = self.flow(schedule), RELATIVE * self.sizes.mmbtu_per_h
        forward = (self.limit > 0) & ((flow > idle) | (self.case.gas_model == "relaxed"))
        return forward, (self.backward_limit > 0) & (flow < -idle)

    def _pressure_rules(self, schedule: Schedule, way: int) -> Iterator[tuple[str, Floats, Floats, Floats]]:
        """Each rule's name, the pressure that it reads, and its two limits."""
        inlet, outlet = self.ends(schedule.pressure_bar)[::way]
        (least, most), (low, high) = ratios(self.case, self.noun, self.parts), self._pressure_limits()
        yield "pressure_ratio", outlet, least * inlet, most * inlet
        yield "inlet_pressure", inlet, low, inlet
        yield "outlet_pressure", outlet, outlet, high

    def _gauge(self, bar: Floats) -> Gauge:
        """Solvers work in squared pressure, so near zero a tiny error there is a large one in bar."""
        bar2 = self.sizes.bar2
        return self.gauge("bar", bar2 / np.maximum(np.abs(bar), _LEAST_PRESSURE * bar2**0.5))

    def _pressure_limits(self) -> tuple[Floats, Floats]:
        return self.column("inlet_min_bar", 0.0), self.column("outlet_max_bar")

    @property
    def _fuel(self) -> str:
        return f"{self.noun}_fuel_mmbtu_per_h"

    def _fuel_share(self) -> Floats:
        return self.column("fuel_share") * ~is_out(self.case, self.noun, self.parts)
