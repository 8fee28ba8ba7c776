"""Two kinds of component that the package knows nothing of, each as one model class and one checker class."""

from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from ucgna.models import Checker, Component, register, register_checker, spec, unregister, unregister_checker
from ucgna.models.assembly.blocks import terms


@dataclass(frozen=True)
class ToyBattery(Component):
    """It starts empty and loses nothing."""

    id: str
    bus: str = spec(refers="buses")
    max_mw: float = spec("the most that it gives or takes", least=0)
    max_mwh: float = spec("the most that it holds", least=0)

    figures = {"output_mw": "toy_mw"}  # noqa: RUF012

    @classmethod
    def assemble(cls, table, model):
        power, energy = (table.column(name) / model.scale.mw for name in ("max_mw", "max_mwh"))
        output = model.x_p.add("toy_output", table.ids, -power, power)
        level = model.x_p.add("toy_level", table.ids, 0, energy)
        terms(model.power_balance[table.positions("bus")], (1, output))
        terms(
            model.power_rows.add("toy_level", table.ids, 0, 0),
            (1, level),
            (-1, level.earlier(1)),
            (1, output),
        )

    @classmethod
    def extract(cls, table, answer):
        return {"toy_mw": answer.power("toy_output")}


class ToyBatteryChecker(Checker):
    def add_to(self, model):
        count, size, most = len(self.parts), self.sizes.mw, self.column("max_mw")
        output = model.columns(count, size, -most, most, name="toy_mw")
        given_so_far = model.rows(count, size, -self.column("max_mwh"), 0.0)
        for hour in range(model.hours):
            model.add(given_so_far[:, hour:], output[:, [hour]])
        model.add(model.balance["buses"][self.at("bus", "buses")], output)

    def injections(self, schedule):
        yield "buses", self.at("bus", "buses"), schedule.figure("toy_mw")

    def violations(self, schedule):
        output, most = schedule.figure("toy_mw"), self.column("max_mw")
        yield from self.gauge("MW", self.sizes.mw).within("toy_output", output, -most, most)
        level = -np.cumsum(output, axis=1)
        yield from self.gauge("MWh", self.sizes.mw).within("toy_level", level, 0.0, self.column("max_mwh"))


@dataclass(frozen=True)
class ToyGasStore(Component):
    """It starts with `initial_mmbtu`, which costs nothing, and fills or empties at any rate."""

    id: str
    junction: str = spec(refers="junctions")
    max_mmbtu: float = spec("the most that it holds", least=0)
    initial_mmbtu: float = spec("what it holds before hour 1", 0.0, least=0)

    figures = {"flow_mmbtu_per_h": "toy_mmbtu_per_h"}  # noqa: RUF012

    def faults(self):
        if self.initial_mmbtu > self.max_mmbtu:
            yield "initial_mmbtu", "is above max_mmbtu", "lower it"

    @classmethod
    def assemble(cls, table, model):
        most, initial = (table.column(name) / model.scale.mmbtu for name in ("max_mmbtu", "initial_mmbtu"))
        flow = model.x_g.add("toy_flow", table.ids, -most, most)
        level = model.x_g.add("toy_level", table.ids, 0, most)
        terms(model.gas_balance[table.positions("junction")], (1, flow))
        start = initial * (model.hour == 0)
        rows = model.gas_rows.add("toy_level", table.ids, start, start)
        terms(rows, (1, level), (-1, level.earlier(1)), (1, flow))

    @classmethod
    def extract(cls, table, answer):
        return {"toy_mmbtu_per_h": answer.gas("toy_flow")}


class ToyGasStoreChecker(Checker):
    def add_to(self, model):
        count, size, initial = len(self.parts), self.sizes.mmbtu_per_h, self.column("initial_mmbtu")
        flow = model.columns(count, size, -np.inf, name="toy_mmbtu_per_h")
        given_so_far = model.rows(count, size, initial - self.column("max_mmbtu"), initial)
        for hour in range(model.hours):
            model.add(given_so_far[:, hour:], flow[:, [hour]])
        model.add(model.balance["junctions"][self.at("junction", "junctions")], flow)

    def injections(self, schedule):
        yield "junctions", self.at("junction", "junctions"), schedule.figure("toy_mmbtu_per_h")

    def violations(self, schedule):
        level = self.column("initial_mmbtu") - np.cumsum(schedule.figure("toy_mmbtu_per_h"), axis=1)
        gauge = self.gauge("mmBtu", self.sizes.mmbtu_per_h)
        yield from gauge.within("toy_level", level, 0.0, self.column("max_mmbtu"))


@contextmanager
def registered():
    register("toy_batteries", ToyBattery, noun="toy battery")
    register_checker("toy_batteries", ToyBatteryChecker)
    register("toy_gas_stores", ToyGasStore)
    register_checker("toy_gas_stores", ToyGasStoreChecker)
    try:
        yield
    finally:
        for table in ("toy_batteries", "toy_gas_stores"):
            unregister(table)
            unregister_checker(table)
