"""At each bus, what enters, shed load included, equals `load + shunt`. One angle of each island is zero."""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from . import tables
from .contract import Checker, Injection, Model
from .outages import Flags, is_out
from .violation import Violation


class BusChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, mw, need = len(self.parts), self.sizes.mw, self._need()
        model.balance["buses"] = balance = model.rows(count, mw, need, need)
        model.price("power_price", balance, mw, model.alpha)
        cost = model.alpha * self.column("lost_load_usd_per_mwh", 0.0)
        model.add(balance, model.columns(count, mw, 0.0, self._sheddable(), cost, "shed_mw"))
        low, high, fixed = *self._angles(), self._is_reference()
        low, high = np.where(fixed, np.maximum(low, 0.0), low), np.where(fixed, np.minimum(high, 0.0), high)
        model.columns(count, typical_degrees(self), low, high, name="angle_deg")

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield "buses", np.arange(len(self.parts)), schedule.shed_mw

    def costs(self, schedule: Schedule) -> dict[str, float]:
        return {"power_shed": float((self.column("lost_load_usd_per_mwh", 0.0) * schedule.shed_mw).sum())}

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self.gauge("MW", self.sizes.mw).within(
            "power_shed", schedule.shed_mw, 0.0, self._sheddable()
        )
        degrees = self.gauge("degrees", 1.0)
        yield from degrees.within("bus_angle", schedule.angle_deg, *self._angles())
        yield from degrees.equal("reference_angle", schedule.angle_deg * self._is_reference(), 0.0)

    def balance_violations(self, schedule: Schedule, entering: Floats) -> Iterator[Violation]:
        return self.gauge("MW", self.sizes.mw).equal("power_balance", entering, self._need())

    def _need(self) -> Floats:
        return tables.power_load(self.case) + self.column("shunt_mw")

    def _sheddable(self) -> Floats:
        return tables.sheddable(tables.power_load(self.case), self.column("lost_load_usd_per_mwh"))

    def _angles(self) -> tuple[Floats, Floats]:
        return self.column("angle_min_deg", -np.inf), self.column("angle_max_deg")

    def _is_reference(self) -> Flags:
        fixed = np.zeros((len(self.parts), self.case.hours), dtype=bool)
        for hours in tables.alike_hours(is_out(self.case, "line", self.case.lines)):
            fixed[np.ix_(tables.reference_buses(self.case, hours[0]), hours)] = True
        return fixed


def typical_degrees(checker: Checker) -> float:
    """The difference in angle that drives a typical output along a middling line."""
    mw_per_deg = np.radians(tables.column(checker.case.lines, "susceptance_mw_per_rad"))
    return checker.sizes.mw / float(np.median(np.abs(mw_per_deg))) if mw_per_deg.size else 1.0
