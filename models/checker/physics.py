"""The rules of units and of both networks, evaluated directly on a schedule's numbers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..case import Case
from ..schedule import Floats, Schedule
from . import tables
from .commitment import leader_violations, unit_limits
from .tables import Sizes, column, hourly, positions, profiles, total_at
from .violation import Gauge, Violation, labels

_LEAST_PRESSURE = 1e-3  # of the highest: keeps the tolerance finite at an outlet with no pressure


def unit_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """The leader's rules, each unit's limits on output and reserve, and the reserve requirement."""
    for unit, on in zip(case.units, schedule.on.tolist(), strict=True):
        yield from leader_violations(unit, on)
    limits = unit_limits(case, schedule.on, schedule.marginal_bid)
    output, reserve = schedule.output_mw, schedule.reserve_mw
    before = np.hstack([column(case.units, "initial_mw", 0.0), output[:, :-1]])
    units = Gauge(labels("unit", case.units), "MW", np.maximum(sizes.mw, column(case.units, "max_mw")))
    yield from units.within("min_output", output, low=limits.bottom)
    yield from units.within("max_output", output + reserve, high=limits.top)
    yield from units.within("availability", output + reserve, high=limits.available)
    yield from units.within("bid_range", output, low=limits.bid_bottom)
    yield from units.within("bid_range", output + reserve, high=limits.bid_top)
    yield from units.within("startup_limit", output + reserve, high=limits.startup)
    yield from units.within("shutdown_limit", output + reserve, high=limits.shutdown)
    yield from units.within("ramp_up", output + reserve - before, high=limits.ramp_up)
    yield from units.within("ramp_down", before - output, high=limits.ramp_down)
    yield from units.within("unit_reserve", reserve, 0.0, np.where(schedule.on > 0, np.inf, 0.0))
    held = (reserve * schedule.on).sum(axis=0, keepdims=True)
    yield from Gauge(["system"], "MW", sizes.mw).within(
        "reserve", held, profiles([case.reserve_mw], case.hours)
    )


def grid_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """Renewables, DC lines, shed load, the balance of each bus, and the AC lines."""
    renewables, links, load = case.renewables, case.dc_lines, tables.power_load(case)
    low = profiles((r.min_mw for r in renewables), case.hours)
    high = profiles((r.max_mw for r in renewables), case.hours)
    gauge = Gauge(labels("renewable", renewables), "MW", sizes.mw)
    yield from gauge.within("renewable_range", schedule.renewable_mw, low, high)
    gauge = Gauge(labels("DC line", links), "MW", sizes.mw)
    yield from gauge.within("dc_limit", schedule.dc_flow_mw, column(links, "min_mw"), column(links, "max_mw"))
    buses = Gauge(labels("bus", case.buses), "MW", sizes.mw)
    most = tables.sheddable(load, column(case.buses, "lost_load_usd_per_mwh"))
    yield from buses.within("power_shed", schedule.shed_mw, 0.0, most)
    arriving = (1 - column(links, "loss_share")) * schedule.dc_flow_mw - column(links, "loss_mw")
    injected = schedule.shed_mw + sum(
        total_at(positions(parts, end, case.buses), mw, len(case.buses))
        for parts, end, mw in (
            (case.units, "bus", schedule.output_mw),
            (renewables, "bus", schedule.renewable_mw),
            (case.lines, "to_bus", schedule.flow_mw),
            (case.lines, "from_bus", -schedule.flow_mw),
            (links, "to_bus", arriving),
            (links, "from_bus", -schedule.dc_flow_mw),
        )
    )
    yield from buses.equal("power_balance", injected, load + column(case.buses, "shunt_mw"))
    yield from _line_violations(case, schedule, sizes)


def _line_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """`flow = susceptance * (angle_from - angle_to - shift)`, and the limits on flows and angles."""
    lines, buses, angle = case.lines, case.buses, schedule.angle_deg
    spread = angle[positions(lines, "from_bus", buses)] - angle[positions(lines, "to_bus", buses)]
    driven = column(lines, "susceptance_mw_per_rad") * np.radians(spread - column(lines, "phase_shift_deg"))
    flows = Gauge(labels("line", lines), "MW", sizes.mw)
    yield from flows.equal("line_flow", schedule.flow_mw, driven)
    yield from flows.within("line_limit", np.abs(schedule.flow_mw), high=column(lines, "limit_mw"))
    for rule, kind, parts, degrees in (
        ("line_angle", "line", lines, spread),
        ("bus_angle", "bus", buses, angle),
    ):
        low, high = column(parts, "angle_min_deg", -np.inf), column(parts, "angle_max_deg")
        yield from Gauge(labels(kind, parts), "degrees", 1.0).within(rule, degrees, low, high)
    fixed = tables.reference_buses(case)
    references = Gauge(labels("bus", [buses[index] for index in fixed]), "degrees", 1.0)
    yield from references.equal("reference_angle", angle[fixed], 0.0)


def gas_flow_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """Burns, supplies, flows, shed demand, and the balance of each junction."""

    def gauge(names: list[str]) -> Gauge:
        return Gauge(names, "mmBtu/h", sizes.mmbtu_per_h)

    def at_junctions(parts: tuple, end: str, flow: Floats) -> Floats:
        return total_at(positions(parts, end, case.junctions), flow, len(case.junctions))

    burn, supply, demand = schedule.burn_mmbtu_per_h, schedule.supply_mmbtu_per_h, tables.gas_demand(case)
    curve = tables.heat_curve(case, schedule.on, schedule.output_mw) * (schedule.marginal_bid > 0)
    yield from gauge(labels("plant", case.plants, "unit")).equal("burn", burn, curve)
    least = column(case.supplies, "min_mmbtu_per_h")
    most = hourly([source.steps[-1] for source in case.supplies], "up_to_mmbtu_per_h", case.hours)
    yield from gauge(labels("supply", case.supplies)).within("supply_range", supply, least, most)
    junctions = gauge(labels("junction", case.junctions))
    most = tables.sheddable(demand, column(case.junctions, "shed_usd_per_mmbtu"))
    yield from junctions.within("gas_shed", schedule.gas_shed_mmbtu_per_h, 0.0, most)
    net = schedule.gas_shed_mmbtu_per_h + at_junctions(case.supplies, "junction", supply)
    net = net - at_junctions(case.plants, "junction", burn)
    for kind, arcs, flow in (
        ("pipe", case.pipes, schedule.pipe_mmbtu_per_h),
        ("compressor", case.compressors, schedule.compressor_mmbtu_per_h),
        ("valve", case.valves, schedule.valve_mmbtu_per_h),
    ):
        yield from gauge(labels(kind, arcs)).within(
            "gas_flow_range", flow, 0.0, hourly(arcs, "max_mmbtu_per_h", case.hours)
        )
        net = net + at_junctions(arcs, "to_junction", flow) - at_junctions(arcs, "from_junction", flow)
    yield from junctions.equal("gas_balance", net, demand)


def pressure_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """Pressure ranges, `pressure_from² - pressure_to² >= resistance * flow²`, and the stations' ratios."""
    junctions, pressure, bar = case.junctions, schedule.pressure_bar, np.sqrt(sizes.bar2)

    def ends(arcs: tuple) -> list[Floats]:
        return [pressure[positions(arcs, end, junctions)] for end in ("from_junction", "to_junction")]

    low, high = column(junctions, "pressure_min_bar"), column(junctions, "pressure_max_bar")
    yield from Gauge(labels("junction", junctions), "bar", bar).within("pressure_range", pressure, low, high)
    inlet, outlet = ends(case.pipes)
    friction = column(case.pipes, "resistance_bar2_h2_per_mmbtu2") * schedule.pipe_mmbtu_per_h**2
    pipes = Gauge(labels("pipe", case.pipes), "bar²", sizes.bar2)
    yield from pipes.within("weymouth", inlet**2 - outlet**2, low=friction)
    for kind, stations in (("compressor", case.compressors), ("valve", case.valves)):
        inlet, outlet = ends(stations)
        low, high = column(stations, "ratio_min") * inlet, column(stations, "ratio_max") * inlet
        # Solvers work in squared pressure, so near zero a tiny error there is a large one in bar.
        typical = sizes.bar2 / np.maximum(np.abs(outlet), _LEAST_PRESSURE * bar)
        yield from Gauge(labels(kind, stations), "bar", typical).within("pressure_ratio", outlet, low, high)
