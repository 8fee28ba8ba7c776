"""A plant on gas burns `no_load + heat_rate * p + curvature * p²`, and its zone's price is within its cap."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..schedule import PRICE_TOLERANCE, Ints, Schedule
from . import tables
from .commitment import price_caps
from .contract import Checker, Injection, Model
from .solving.program import Program
from .violation import Gauge, Violation, labels

_STATED_PRICE_TOLERANCE = 1.01 * PRICE_TOLERANCE  # a stated price at the very limit may be rounded up


class PlantChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, size = len(self.parts), self.sizes.mmbtu_per_h
        self.power = model.named["fired"][self.at("unit", "units")]
        self.burn = model.columns(count, size, -np.inf, name="burn_mmbtu_per_h")
        self.heat = model.rows(
            count, size, weight=self.column("curvature_mmbtu_per_mw2h"), squared=self.power
        )
        model.add(self.heat, self.burn)
        model.add(self.heat, self.power, -self.column("heat_rate_mmbtu_per_mwh"))
        model.add(model.balance["junctions"][self.at("junction", "junctions")], self.burn, -1.0)

    def commit(self, program: Program, on: Ints, marginal_bid: Ints) -> None:
        no_load = self.column("no_load_mmbtu_per_h") * (marginal_bid > 0)
        program.floor[self.heat] = program.ceiling[self.heat] = no_load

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
