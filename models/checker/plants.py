"""A plant on gas burns `no_load + heat_rate * p + curvature * p²`, and its zone's price is within its cap."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..schedule import PRICE_TOLERANCE, Floats, Ints, Schedule
from . import tables
from .commitment import price_caps
from .contract import Checker, Injection, Model
from .solving.program import Program
from .violation import Gauge, Violation, labels

_STATED_PRICE_TOLERANCE = 1.01 * PRICE_TOLERANCE  # a stated price at the very limit may be rounded up


class PlantChecker(Checker):
    """`heat` holds the rows `burn - heat_rate * p >= no_load * on + curvature * p²`: equations if linear.

    `chord` holds rows with the same left side, and no limits until `with_chords` sets them.
    """

    keeps_gas_dear = True

    def add_to(self, model: Model) -> None:
        count, size = len(self.parts), self.sizes.mmbtu_per_h
        self.curvature = self.column("curvature_mmbtu_per_mw2h")
        self.power = model.named["fired"][self.at("unit", "units")]
        self.burn = model.columns(count, size, -np.inf, name="burn_mmbtu_per_h")
        self.heat = model.rows(count, size, weight=self.curvature, squared=self.power)
        self.chord = model.rows(count, size)
        for rows in (self.heat, self.chord):
            model.add(rows, self.burn)
            model.add(rows, self.power, -self.column("heat_rate_mmbtu_per_mwh"))
        model.add(model.balance["junctions"][self.at("junction", "junctions")], self.burn, -1.0)

    def commit(self, program: Program, on: Ints, marginal_bid: Ints) -> None:
        burning = (on * ~tables.on_backup(self.case, on, marginal_bid))[self.at("unit", "units")]
        idle = self.column("no_load_mmbtu_per_h") * burning
        has_range = program.upper[self.power] > program.lower[self.power]
        exact = idle + self.curvature * program.lower[self.power] ** 2
        # Where the output is fixed, so is the burn.
        program.weight[self.heat] *= has_range
        program.floor[self.heat] = np.where(has_range, idle, exact)
        program.ceiling[self.heat] = np.where(program.weight[self.heat] > 0, np.inf, program.floor[self.heat])

    def above_curve(self, program: Program, x: Floats) -> Floats:
        """By plant and hour: the mmBtu/h that a solution burns beyond the heat curve."""
        rate, power = self.column("heat_rate_mmbtu_per_mwh"), x[self.power]
        return x[self.burn] - program.floor[self.heat] - rate * power - program.weight[self.heat] * power**2

    def with_chords(self, program: Program, low: Floats, high: Floats) -> Program:
        """With each burn also at most the chord of its curve between these two outputs."""
        curvature = program.weight[self.heat]
        bounded = program.with_entries(
            self.chord.ravel(), self.power.ravel(), -(curvature * (low + high)).ravel()
        )
        bounded.ceiling[self.chord] = program.floor[self.heat] - curvature * low * high
        return bounded

    def with_tangents(self, program: Program, power: Floats) -> Program:
        """With each curve replaced by its tangent at this output, as an equation."""
        straight = self.with_chords(program, power, power)
        straight.floor[self.chord], straight.floor[self.heat] = straight.ceiling[self.chord], -np.inf
        straight.ceiling[self.heat] = np.inf
        return straight

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield "junctions", self.at("junction", "junctions"), -schedule.burn_mmbtu_per_h

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        case, burning = self.case, schedule.marginal_bid > 0
        curve = tables.heat_curve(case, schedule.on, schedule.output_mw) * burning
        yield from self.gauge("mmBtu/h", self.sizes.least_burn).equal(
            "burn", schedule.burn_mmbtu_per_h, curve
        )
        prices, caps = self.gauge("$/mmBtu", 1.0), price_caps(case, schedule.marginal_bid)
        # A bid that burns nothing more has no cap, and a schedule holds only finite numbers.
        yield from prices.equal(
            "price_cap", schedule.price_cap, np.where(np.isfinite(caps), caps, schedule.price_cap)
        )
        excess = schedule.zonal_gas_price[tables.plant_zones(case)] - caps
        for row, hour in np.argwhere(burning & (excess > _STATED_PRICE_TOLERANCE)).tolist():
            yield Violation("bid_validity", prices.names[row], hour + 1, float(excess[row, hour]), "$/mmBtu")

    def gauge(self, unit: str, typical: ArrayLike) -> Gauge:
        return Gauge(labels("plant", self.parts, "unit"), unit, typical)
