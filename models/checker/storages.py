"""`level = level before + charge_efficiency * charge - discharge / discharge_efficiency`."""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from .contract import Checker, Injection, Model
from .tables import before
from .violation import Violation


class StorageChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, mw = len(self.parts), self.sizes.mw
        charge = model.columns(count, mw, 0.0, self.column("max_charge_mw"), name="charge_mw")
        discharge = model.columns(count, mw, 0.0, self.column("max_discharge_mw"), name="discharge_mw")
        model.oppose(charge, discharge)
        level = model.columns(count, mw, self._least(), self.column("max_mwh"), name="storage_mwh")
        initial = self.column("initial_mwh") * (np.arange(model.hours) == 0)
        kept = model.rows(count, mw, initial, initial)
        model.add(kept, level)
        model.add(kept[:, 1:], level[:, :-1], -1.0)
        model.add(kept, charge, -self.column("charge_efficiency"))
        model.add(kept, discharge, 1 / self.column("discharge_efficiency"))
        balance = model.balance["buses"][self.at("bus", "buses")]
        model.add(balance, discharge)
        model.add(balance, charge, -1.0)

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        yield "buses", self.at("bus", "buses"), schedule.discharge_mw - schedule.charge_mw

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        charge, discharge, level = schedule.charge_mw, schedule.discharge_mw, schedule.storage_mwh
        power, energy = self.gauge("MW", self.sizes.mw), self.gauge("MWh", self.sizes.mw)
        yield from power.within("charge_range", charge, 0.0, self.column("max_charge_mw"))
        yield from power.within("discharge_range", discharge, 0.0, self.column("max_discharge_mw"))
        yield from power.within("charge_and_discharge", np.minimum(charge, discharge), high=0.0)
        gained = self.column("charge_efficiency") * charge - discharge / self.column("discharge_efficiency")
        yield from energy.equal("storage_balance", level, before(level, self.column("initial_mwh")) + gained)
        yield from energy.within("storage_range", level, self._least(), self.column("max_mwh"))

    def _least(self) -> Floats:
        final = self.column("final_mwh", np.nan)
        final = np.where(np.isnan(final), self.column("initial_mwh"), final)
        return final * (np.arange(self.case.hours) == self.case.hours - 1)
