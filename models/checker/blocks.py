"""The follower's columns and rows. Limits that depend on the commitment are left open here."""

from __future__ import annotations

import numpy as np

from ..case import Case
from ..schedule import Ints
from . import tables
from .network import Network, add_pressure_rules
from .program import Builder
from .tables import Sizes, column, positions, profiles

_LEAST_DROP_SCALE = 1e-3  # of the highest squared pressure: keeps a short pipe's row well scaled


class UnitBlock:
    """`output = min(0, min_mw) * on + bid fills + backup`, with headroom, ramp and reserve rows.

    `fired` is by unit: the output that burns gas, if it is a gas plant. `backup` is by unit of `dual`.
    """

    def __init__(self, model: Builder, case: Case, mw: float, weight: float) -> None:
        count = len(case.units)
        self.bids = bids = tables.bid_steps(case)
        self.required = profiles([case.reserve_mw], case.hours)
        self.output = model.columns(count, mw)
        self.reserve = model.columns(count, mw)
        self.fill = model.columns(len(bids.owner), mw, cost=weight * bids.price)
        self.link = model.rows(count, mw)
        model.add(self.link, self.output)
        model.add(self.link[bids.owner], self.fill, -1.0)
        price = tables.backup_prices(case)
        self.dual = dual = np.flatnonzero(~np.isnan(price))
        self.backup = model.columns(len(dual), mw, 0.0, 0.0, weight * price[dual])
        self.fired = self.output.copy()
        self.fired[dual] = model.columns(len(dual), mw, 0.0, 0.0)
        model.add(self.link[dual], self.backup, -1.0)
        split = model.rows(len(dual), mw, 0.0, 0.0)
        for columns, sign in ((self.output[dual], -1.0), (self.fired[dual], 1.0), (self.backup, 1.0)):
            model.add(split, columns, sign)
        self.headroom, self.ramp_up, self.ramp_down = (model.rows(count, mw) for _ in range(3))
        for rows in (self.headroom, self.ramp_up):
            model.add(rows, self.output)
            model.add(rows, self.reserve)
        model.add(self.ramp_up[:, 1:], self.output[:, :-1], -1.0)
        model.add(self.ramp_down[:, 1:], self.output[:, :-1])
        model.add(self.ramp_down, self.output, -1.0)
        model.add(model.rows(1, mw, floor=self.required), self.reserve)


class GridBlock:
    """At each bus, `output + renewables + shed + inflow - outflow + trade = load + shunt`."""

    def __init__(self, model: Builder, case: Case, mw: float, weight: float, output: Ints) -> None:
        buses, renewables, links = case.buses, case.renewables, case.dc_lines
        load, lost = tables.power_load(case), "lost_load_usd_per_mwh"
        starts, ends = positions(links, "from_bus", buses), positions(links, "to_bus", buses)
        need = load + column(buses, "shunt_mw") + tables.total_at(ends, column(links, "loss_mw"), len(buses))
        self.balance = model.rows(len(buses), mw, need, need)
        most = tables.sheddable(load, column(buses, lost))
        self.shed = model.columns(len(buses), mw, 0.0, most, weight * column(buses, lost, 0.0))
        self.trade = model.columns(len(buses), mw, 0.0, 0.0)
        low = profiles((r.min_mw for r in renewables), case.hours)
        high = profiles((r.max_mw for r in renewables), case.hours)
        self.renewable = model.columns(len(renewables), mw, low, high)
        self.dc_flow = model.columns(len(links), mw, column(links, "min_mw"), column(links, "max_mw"))
        model.add(self.balance[positions(case.units, "bus", buses)], output)
        model.add(self.balance[positions(renewables, "bus", buses)], self.renewable)
        model.add(self.balance, self.shed)
        model.add(self.balance, self.trade)
        model.add(self.balance[starts], self.dc_flow, -1.0)
        model.add(self.balance[ends], self.dc_flow, 1 - column(links, "loss_share"))
        self.angle, self.flow = self._lines(model, case, mw)

    def _lines(self, model: Builder, case: Case, mw: float) -> tuple[Ints, Ints]:
        """`flow = susceptance * (angle_from - angle_to - shift)`, with angles in degrees."""
        buses, lines = case.buses, case.lines
        starts, ends = positions(lines, "from_bus", buses), positions(lines, "to_bus", buses)
        mw_per_deg = np.radians(column(lines, "susceptance_mw_per_rad"))
        degrees = mw / float(np.median(np.abs(mw_per_deg))) if lines else 1.0
        low, high = column(buses, "angle_min_deg", -np.inf), column(buses, "angle_max_deg")
        fixed = tables.reference_buses(case)
        low[fixed], high[fixed] = np.maximum(low[fixed], 0.0), np.minimum(high[fixed], 0.0)
        angle = model.columns(len(buses), degrees, low, high)
        flow = model.columns(len(lines), mw, -column(lines, "limit_mw"), column(lines, "limit_mw"))
        shifted = mw_per_deg * column(lines, "phase_shift_deg")
        law = model.rows(len(lines), mw, shifted, shifted)
        low, high = column(lines, "angle_min_deg", -np.inf), column(lines, "angle_max_deg")
        spread = model.rows(len(lines), degrees, low, high)
        model.add(law, flow, -1.0)
        for places, sign in ((starts, 1.0), (ends, -1.0)):
            model.add(law, angle[places], sign * mw_per_deg)
            model.add(spread, angle[places], sign)
            model.add(self.balance[places], flow, -sign)
        return angle, flow


class GasBlock:
    """At each junction, `supply + shed + inflow - outflow - burn + trade = demand`.

    Where no optimum would bring gas that it does not use, the sign is `>=`, so that no price is negative.
    """

    def __init__(self, model: Builder, case: Case, sizes: Sizes, weight: float, output: Ints) -> None:
        junctions, size = case.junctions, sizes.mmbtu_per_h
        demand, shed = tables.gas_demand(case), "shed_usd_per_mmbtu"
        ceiling = np.inf if tables.surplus_never_pays(case) else demand
        self.balance = model.rows(len(junctions), size, demand, ceiling)
        most = tables.sheddable(demand, column(junctions, shed))
        self.shed = model.columns(len(junctions), size, 0.0, most, weight * column(junctions, shed, 0.0))
        self.trade = model.columns(len(junctions), size, 0.0, 0.0)
        self.offer = model.columns(len(case.zones), size, 0.0, 0.0)  # in no balance until it is on sale
        model.add(self.balance, self.shed)
        model.add(self.balance, self.trade)
        self.steps = steps = tables.supply_steps(case)
        self.fill = model.columns(len(steps.owner), size, 0.0, steps.top - steps.bottom, weight * steps.price)
        least = column(case.supplies, "min_mmbtu_per_h")
        taken = model.rows(len(case.supplies), size, np.where(least > 0, least, -np.inf))
        model.add(taken[steps.owner], self.fill)
        model.add(self.balance[positions(case.supplies, "junction", junctions)[steps.owner]], self.fill)
        self.network = Network(case, sizes.bar2)
        self.bar2 = add_pressure_rules(model, case, sizes.bar2)
        self.flow = self._arcs(model, case, sizes)
        self.heat = self._plants(model, case, size, output)

    def _arcs(self, model: Builder, case: Case, sizes: Sizes) -> Ints:
        """Pipes, then compressors, then valves. A pipe has `pi_from - pi_to >= resistance * flow²`."""
        pipes, starts, ends = len(case.pipes), self.network.starts, self.network.ends
        flow = model.columns(len(starts), sizes.mmbtu_per_h, 0.0, self.network.capacity)
        model.add(self.balance[starts], flow, -1.0)
        model.add(self.balance[ends], flow)
        inlet, outlet = self.bar2[starts], self.bar2[ends]
        resistance = column(case.pipes, "resistance_bar2_h2_per_mmbtu2")
        usual_drop = np.clip(resistance * sizes.mmbtu_per_h**2, _LEAST_DROP_SCALE * sizes.bar2, sizes.bar2)
        drop = model.rows(pipes, usual_drop, 0.0, weight=resistance, squared=flow[:pipes])
        model.add(drop, inlet[:pipes])
        model.add(drop, outlet[:pipes], -1.0)
        return flow

    def _plants(self, model: Builder, case: Case, size: float, output: Ints) -> Ints:
        """The rows `burn - heat_rate * p >= no_load * on + curvature * p²`: equations if linear."""
        plants = case.plants
        power = output[positions(plants, "unit", case.units)]
        burn = model.columns(len(plants), size, -np.inf)
        heat = model.rows(len(plants), size, weight=column(plants, "curvature_mmbtu_per_mw2h"), squared=power)
        model.add(heat, burn)
        model.add(heat, power, -column(plants, "heat_rate_mmbtu_per_mwh"))
        model.add(self.balance[positions(plants, "junction", case.junctions)], burn, -1.0)
        return heat
