"""`flow = susceptance * (angle_from - angle_to - shift)`. One that is out has no flow and no angle rule."""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from .buses import typical_degrees
from .contract import Checker, Injection, Model
from .outages import is_out
from .violation import Violation


class LineChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, mw, mw_per_deg = len(self.parts), self.sizes.mw, self._mw_per_deg()
        flow = model.columns(count, mw, -self.column("limit_mw"), self.column("limit_mw"), name="flow_mw")
        shifted = mw_per_deg * self.column("phase_shift_deg")
        law = model.rows(count, mw, shifted, shifted)
        spread = model.rows(count, typical_degrees(self), *self._spreads())
        model.add(law, flow, -1.0)
        for end, sign in (("from_bus", 1.0), ("to_bus", -1.0)):
            places = self.at(end, "buses")
            model.add(law, model.named["angle_deg"][places], sign * mw_per_deg)
            model.add(spread, model.named["angle_deg"][places], sign)
            model.add(model.balance["buses"][places], flow, -sign)

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield "buses", self.at("from_bus", "buses"), -schedule.flow_mw
        yield "buses", self.at("to_bus", "buses"), schedule.flow_mw

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        angle, flows = schedule.angle_deg, self.gauge("MW", self.sizes.mw)
        spread = angle[self.at("from_bus", "buses")] - angle[self.at("to_bus", "buses")]
        driven = self._mw_per_deg() * (spread - self.column("phase_shift_deg"))
        yield from flows.equal("line_flow", schedule.flow_mw, driven)
        yield from flows.within("line_limit", np.abs(schedule.flow_mw), high=self.column("limit_mw"))
        yield from self.gauge("degrees", 1.0).within("line_angle", spread, *self._spreads())

    def _mw_per_deg(self) -> Floats:
        return np.radians(self.column("susceptance_mw_per_rad")) * ~is_out(self.case, "line", self.parts)

    def _spreads(self) -> tuple[Floats, Floats]:
        out = is_out(self.case, "line", self.parts)
        low, high = self.column("angle_min_deg", -np.inf), self.column("angle_max_deg")
        return np.where(out, -np.inf, low), np.where(out, np.inf, high)
