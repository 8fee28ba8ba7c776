"""At each junction, what enters, shed demand included, equals the demand. Pressures keep to their range."""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from . import tables
from .arcs import pressure_power
from .contract import Checker, Injection, Model
from .solving.program import Program
from .violation import Violation


class JunctionChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, size, demand = len(self.parts), self.sizes.mmbtu_per_h, tables.gas_demand(self.case)
        balance = model.rows(count, size, demand, demand)
        model.balance["junctions"] = balance
        model.price("gas_price", balance, size, 1 - model.alpha)
        cost = (1 - model.alpha) * self.column("shed_usd_per_mmbtu", 0.0)
        model.add(balance, model.columns(count, size, 0.0, self._sheddable(), cost, "gas_shed_mmbtu_per_h"))
        power, (low, high) = pressure_power(self.case), self._range()
        typical = self.sizes.bar2 ** (power / 2)
        self._pressure = model.columns(count, typical, low**power, high**power, name="pressure")

    def locate(self, schedule: Schedule, program: Program, point: Floats) -> None:
        point[self._pressure] = schedule.pressure_bar ** pressure_power(self.case)

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield "junctions", np.arange(len(self.parts)), schedule.gas_shed_mmbtu_per_h

    def costs(self, schedule: Schedule) -> dict[str, float]:
        return {
            "gas_shed": float((self.column("shed_usd_per_mmbtu", 0.0) * schedule.gas_shed_mmbtu_per_h).sum())
        }

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        flows = self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
        pressures = self.gauge("bar", self.sizes.bar2**0.5)
        yield from flows.within("gas_shed", schedule.gas_shed_mmbtu_per_h, 0.0, self._sheddable())
        yield from pressures.within("pressure_range", schedule.pressure_bar, *self._range())

    def balance_violations(self, schedule: Schedule, entering: Floats) -> Iterator[Violation]:
        flows = self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
        return flows.equal("gas_balance", entering, tables.gas_demand(self.case))

    def _sheddable(self) -> Floats:
        return tables.sheddable(tables.gas_demand(self.case), self.column("shed_usd_per_mmbtu"))

    def _range(self) -> tuple[Floats, Floats]:
        return self.column("pressure_min_bar"), self.column("pressure_max_bar")
