"""What a kind of component works with: its own table, and the matrices under construction."""

from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from ...solvers.program import Floats, Ints, no_cones
from ..case import Case
from ..components import Kind
from .blocks import AxisBuilder, Ref, terms
from .leader import add_leader
from .routes import Routes
from .tables import UnitTable, column, hourly, positions, scale_of


class Table:
    """The components of one kind in a case. Their fields come as arrays with a row for each, unscaled."""

    def __init__(self, case: Case, kind: Kind) -> None:
        self.case, self.name, self.noun = case, kind.table, kind.noun
        self.record: Any = kind.record

    @property
    def items(self) -> tuple[Any, ...]:
        return getattr(self.case, self.name)

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]

    def column(self, name: str, missing: float = np.inf) -> Floats:
        """A number for each component. `None` becomes `missing`."""
        return column((getattr(item, name) for item in self.items), missing)

    def hourly(self, name: str) -> Floats:
        """A profile or an hourly value, by component and hour. `None` becomes infinity."""
        values, hours = (getattr(item, name) for item in self.items), self.case.hours
        return hourly((0.0 if value == () else value for value in values), hours) * np.ones(hours)

    def positions(self, name: str) -> Ints:
        """For a field that refers to another table: each component's row there, or -1 for `None`."""
        target = next(each.metadata["refers"] for each in fields(self.record) if each.name == name)
        ids = [other.id for other in getattr(self.case, target)]
        return positions(ids, (getattr(item, name) for item in self.items))


class Assembly:
    """The matrices under construction. Each kind adds its blocks to the axes, in the units of `scale`."""

    def __init__(self, case: Case, two_way: bool = False) -> None:
        self.case, self.scale, self.hour, self.two_way = case, scale_of(case), np.arange(case.hours), two_way
        self.z, self.x_p, self.x_g, self.leader_rows, self.power_rows, self.gas_rows = (
            AxisBuilder(case.hours) for _ in range(6)
        )
        self.units, self.routes = UnitTable(case, self.scale), Routes(case, two_way)
        self.arcs = self.routes.arcs
        has_gas = self.routes.is_reached[self.routes.plant_junction]
        self.leader = add_leader(self.z, self.leader_rows, case, self.units, has_gas, self.scale)
        self.heat_cones, self.pipe_cones = no_cones(), no_cones()
        # Pairs of blocks of x_p that undo each other, such as charge and discharge: a schedule uses only one.
        self.opposed: list[tuple[str, str]] = []
        # Line pack is linear in the pressures themselves. Without it, their squares give the simpler cone.
        self.pressure_power = 1 if two_way or self.arcs.is_packed.any() else 2

    @property
    def power_balance(self) -> Ref:
        """The rows by bus. What gives power enters with a positive weight."""
        return self.power_rows["power_balance"]

    @property
    def gas_balance(self) -> Ref:
        """The rows by junction. What gives gas enters with a positive weight."""
        return self.gas_rows["gas_balance"]

    @cached_property
    def pressure(self) -> Ref:
        """The columns by junction: its pressure to the `pressure_power`."""
        limits, ids = self.routes.pressures, [junction.id for junction in self.case.junctions]
        least, most = ((bar / self.scale.bar) ** self.pressure_power for bar in (limits.least, limits.most))
        return self.x_g.add("pressure", ids, least, most, role="pressure")

    def add_arcs(self, table: Table) -> tuple[Ref, Ref, Ref]:
        """The flows of a table of arcs, which enter the balances, and the pressures at inlets and outlets."""
        own, pressure = self.arcs.of[table.name], self.pressure
        tail, head = self.arcs.tail[own], self.arcs.head[own]
        most, back = self.routes.limit[own] / self.scale.mmbtu, self.routes.goes_back[own]
        least = np.where(back & (table.name == "pipes"), -most, 0.0)
        flow = self.x_g.add(table.noun, table.ids, least, most, role="flow")
        ways = [(flow, tail, head)]
        if self.two_way and table.name != "pipes":  # fuel is drawn at the inlet, so each way has its column
            backward = self.x_g.add(f"{table.noun}_backward", table.ids, 0, most, where=back, role="flow")
            ways.append((backward, head, tail))
        for columns, inlet, outlet in ways:
            terms(self.gas_balance[inlet], (-1 - self.arcs.fuel_share[own], columns))
            terms(self.gas_balance[outlet], (1, columns))
        return flow, pressure[tail], pressure[head]
