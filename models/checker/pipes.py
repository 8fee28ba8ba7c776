"""An open pipe has `pressure_from² - pressure_to² >= resistance * flow²`, at the mean of its ends' flows.

It holds `line_pack_mmbtu_per_bar` times its mean pressure, which changes each hour by inflow less outflow.
Without initial pressures it ends the horizon as it began, and with them no emptier. While shut, it keeps
its gas.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Ints, Schedule
from . import tables
from .arcs import ArcChecker, pressure_power
from .contract import Injection, Model
from .solving.program import UNDIVIDED
from .violation import Violation

_LEAST_DROP_SCALE = 1e-3  # of the highest squared pressure: keeps a short pipe's row well scaled


class PipeChecker(ArcChecker):
    @property
    def keeps_gas_dear(self) -> bool:  # pyright: ignore[reportIncompatibleVariableOverride]
        """To be rid of line pack can lower a pressure that is in the way."""
        return not self._is_packed

    @property
    def _is_packed(self) -> bool:
        return pressure_power(self.case) == 1

    def add_to(self, model: Model) -> None:
        count, sizes = len(self.parts), self.sizes
        self._flow, (inlet, outlet) = self.add_flow(model), self.ends(model.named["pressure"])
        resistance, over = self.column("resistance_bar2_h2_per_mmbtu2"), UNDIVIDED
        usual_drop = np.clip(resistance * sizes.mmbtu_per_h**2, _LEAST_DROP_SCALE * sizes.bar2, sizes.bar2)
        if self._is_packed:  # the rule then reads `inlet - outlet >= resistance * flow² / (inlet + outlet)`
            over = model.columns(count, sizes.bar2**0.5)
            added = model.rows(count, sizes.bar2**0.5, 0.0, 0.0)
            for columns, sign in ((over, -1.0), (inlet, 1.0), (outlet, 1.0)):
                model.add(added, columns, sign)
            usual_drop = usual_drop / sizes.bar2**0.5
            self._add_line_pack(model, over)
        floor = np.where(self.limit > 0, 0.0, -np.inf)
        drop = model.rows(count, usual_drop, floor, weight=resistance, squared=self._flow, over=over)
        model.add(drop, inlet)
        model.add(drop, outlet, -1.0)

    def _add_line_pack(self, model: Model, both_pressures: Ints) -> None:
        count, size, initial = len(self.parts), self.sizes.mmbtu_per_h, self._initial()
        per_bar, hour, is_cycle = (
            self.column("line_pack_mmbtu_per_bar"),
            np.arange(model.hours),
            np.isnan(initial),
        )
        start = np.where(is_cycle, 0.0, initial)
        pack = model.columns(count, size, start * (hour == hour[-1]), name="line_pack_mmbtu")
        free = np.where((self.limit > 0) & (per_bar > 0), np.inf, 0.0)
        self._gain = model.columns(count, size, -free, free, name="line_pack_gain")
        slack = np.where((self.limit > 0) | (per_bar == 0), 0.0, np.inf)
        held = model.rows(count, size, -slack, slack)
        model.add(held, pack)
        model.add(held, both_pressures, -per_bar / 2)
        kept = model.rows(count, size, start * (hour == 0), start * (hour == 0))
        model.add(kept, pack)
        model.add(kept, np.roll(pack, 1, axis=1), -1.0 * (is_cycle | (hour > 0)))
        model.add(kept, self._gain, -1.0)
        for balance in self.ends(model.balance["junctions"]):
            model.add(balance, self._gain, -0.5)

    def optional_figures(self) -> tuple[str, ...]:
        return (
            ()
            if self._is_packed
            else ("line_pack_mmbtu", "pipe_inflow_mmbtu_per_h", "pipe_outflow_mmbtu_per_h")
        )

    def figures(self, x: Floats) -> dict[str, Floats]:
        if not self._is_packed:
            return {}
        flow, half = x[self._flow], x[self._gain] / 2
        return {"pipe_inflow_mmbtu_per_h": flow + half, "pipe_outflow_mmbtu_per_h": flow - half}

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        inflow, outflow = self._end_flows(schedule)
        yield "junctions", self.at("from_junction", "junctions"), -inflow
        yield "junctions", self.at("to_junction", "junctions"), outflow

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        yield from self.range_violations(schedule)
        inlet, outlet = self.ends(schedule.pressure_bar)
        friction = self.column("resistance_bar2_h2_per_mmbtu2") * self.flow(schedule) ** 2
        least = np.where(self.limit > 0, friction, -np.inf)
        yield from self.gauge("bar²", self.sizes.bar2).within("weymouth", inlet**2 - outlet**2, low=least)
        if self._is_packed:
            yield from self._line_pack_violations(schedule, (inlet + outlet) / 2)

    def _line_pack_violations(self, schedule: Schedule, mean_bar: Floats) -> Iterator[Violation]:
        pack, (inflow, outflow), initial = (
            schedule.line_pack_mmbtu,
            self._end_flows(schedule),
            self._initial(),
        )
        size, is_open = self.sizes.mmbtu_per_h, self.limit > 0
        flows, amounts = self.gauge("mmBtu/h", size), self.gauge("mmBtu", size)
        held = self.column("line_pack_mmbtu_per_bar") * mean_bar
        yield from amounts.equal("line_pack", pack, np.where(is_open, held, pack))
        yield from flows.equal("mean_flow", self.flow(schedule), (inflow + outflow) / 2)
        yield from flows.equal("gas_flow_range", np.where(is_open, 0.0, inflow), 0.0)
        earlier = tables.before(pack, np.where(np.isnan(initial), pack[:, -1:], initial))
        yield from flows.equal("line_pack_balance", pack - earlier, inflow - outflow)
        is_last = np.arange(self.case.hours) == self.case.hours - 1
        yield from amounts.within("final_line_pack", pack, np.nan_to_num(initial) * is_last)

    def _end_flows(self, schedule: Schedule) -> tuple[Floats, Floats]:
        if self._is_packed:
            return schedule.pipe_inflow_mmbtu_per_h, schedule.pipe_outflow_mmbtu_per_h
        return self.flow(schedule), self.flow(schedule)

    def _initial(self) -> Floats:
        """As a column: the line pack before hour 1, or NaN where no initial pressures are given."""
        inlet, outlet = self.ends(tables.column(self.case.junctions, "initial_pressure_bar", np.nan))
        return self.column("line_pack_mmbtu_per_bar") * (inlet + outlet) / 2
