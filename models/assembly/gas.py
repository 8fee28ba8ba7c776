"""D_p x_p + D_g x_g >= d: the steady-state gas network. `pressure` columns hold squared pressure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solvers.program import ONE, Ints
from ..case import Case
from ..components import Pipe, Station
from .blocks import AxisBuilder, Ref, terms
from .pressures import Rules
from .routes import Routes
from .tables import Scale, column


def never_in_surplus(case: Case) -> bool:
    """Whether all gas costs money and none is forced in, so that no optimum brings more than is used.

    The balances are then inequalities. That changes no optimum, and keeps every price at 0 or more:
    an equation leaves the price of a junction that no gas passes without any floor.
    """
    return (
        all(
            s.min_mmbtu_per_h <= 0 and all(np.min(step.usd_per_mmbtu) > 0 for step in s.steps)
            for s in case.supplies
        )
        and all(min(j.demand_mmbtu_per_h, default=0.0) >= 0 for j in case.junctions)
        and all(j.shed_usd_per_mmbtu is None or j.shed_usd_per_mmbtu > 0 for j in case.junctions)
    )


def add_gas(
    x: AxisBuilder, rows: AxisBuilder, case: Case, routes: Routes, burn: Ref, scale: Scale
) -> tuple[Ref, Ints]:
    """At each junction: supply + shed + net inflow - burn = demand. Returns those rows, and the cones."""
    ids = [junction.id for junction in case.junctions]
    demand = routes.demand / scale.mmbtu
    balance = rows.add(
        "gas_balance", ids, demand, np.inf if never_in_surplus(case) else demand, role="balance"
    )
    terms(balance[routes.plant_junction], (-1, burn))

    # Every hour has the same columns, so that a dual of one hour is a dual of all.
    penalty = column(j.shed_usd_per_mmbtu for j in case.junctions) / scale.gas_price
    sheds = np.isfinite(penalty) & (demand > 0).any(axis=1, keepdims=True)
    terms(balance, (1, x.add("gas_shed", ids, 0, np.maximum(demand, 0), penalty, where=sheds, role="source")))
    _add_supply(x, rows, case, routes, balance, scale)

    limits = routes.pressures
    pressure = x.add(
        "pressure", ids, (limits.least / scale.bar) ** 2, (limits.most / scale.bar) ** 2, role="pressure"
    )

    def add_arcs(name: str, arcs: Sequence[Pipe | Station], own: slice) -> tuple[Ref, Ref, Ref]:
        tail, head = routes.tail[own], routes.head[own]
        flow = x.add(name, [arc.id for arc in arcs], 0, routes.limit[own] / scale.mmbtu, role="flow")
        terms(balance[tail], (-1, flow))
        terms(balance[head], (1, flow))
        return flow, pressure[tail], pressure[head]

    pipes, valves = slice(len(case.pipes)), slice(len(case.pipes) + len(case.compressors), None)
    for name, stations, own in (
        ("compressor", case.compressors, slice(pipes.stop, valves.start)),
        ("valve", case.valves, valves),
    ):
        _, inlet, outlet = add_arcs(name, stations, own)
        _add_ratios(rows, name, stations, inlet, outlet, limits.floors[own], limits.ceilings[own])
    flow, inlet, outlet = add_arcs("pipe", case.pipes, pipes)
    return balance, _add_weymouth(x, rows, case.pipes, flow, inlet, outlet, limits.ceilings[pipes], scale)


def _add_supply(
    x: AxisBuilder, rows: AxisBuilder, case: Case, routes: Routes, balance: Ref, scale: Scale
) -> None:
    owner = routes.step_supply
    ids = [f"{supply.id}/{n}" for supply in case.supplies for n in range(1, len(supply.steps) + 1)]
    step = x.add(
        "supply_step",
        ids,
        0,
        routes.step_size / scale.mmbtu,
        routes.step_price / scale.gas_price,
        role="source",
    )
    terms(balance[routes.step_junction], (1, step))
    least = column(supply.min_mmbtu_per_h for supply in case.supplies) / scale.mmbtu
    terms(
        rows.add("supply_minimum", [s.id for s in case.supplies], least, where=least > 0, role="minimum")[
            owner
        ],
        (1, step),
    )


def _add_ratios(
    rows: AxisBuilder,
    name: str,
    stations: Sequence[Station],
    inlet: Ref,
    outlet: Ref,
    floors: Rules,
    ceilings: Rules,
) -> None:
    """ratio_min² * inlet <= outlet <= ratio_max² * inlet."""
    ids = [station.id for station in stations]
    least, most = column(s.ratio_min for s in stations) ** 2, column(s.ratio_max for s in stations) ** 2
    slack = np.where(floors.is_tight | (least == most), 0, np.inf)
    floor = rows.add(
        f"{name}_ratio_min", ids, 0, slack, where=(least > 0) & ~floors.is_implied, role="pressure"
    )
    terms(floor, (1, outlet), (-least, inlet))
    slack = np.where(ceilings.is_tight, 0, np.inf)
    ceiling = rows.add(f"{name}_ratio_max", ids, 0, slack, where=~ceilings.is_implied, role="pressure")
    terms(ceiling, (most, inlet), (-1, outlet))


def _add_weymouth(
    x: AxisBuilder,
    rows: AxisBuilder,
    pipes: Sequence[Pipe],
    flow: Ref,
    inlet: Ref,
    outlet: Ref,
    level: Rules,
    scale: Scale,
) -> Ints:
    """inlet - outlet >= drop >= (sqrt(resistance) * flow)², the cone of Borraz-Sánchez et al. (2016).

    Both sides of the cone are then below 1, whatever the pipe's size. A level pipe needs no cone.
    """
    ids = [pipe.id for pipe in pipes]
    root = np.sqrt(column(pipe.resistance_bar2_h2_per_mmbtu2 for pipe in pipes)) * scale.mmbtu / scale.bar
    root[level.is_tight] = 0.0
    loading = x.add("pipe_loading", ids, -np.inf, where=root > 0, role="pressure")
    drop = x.add("pressure_drop", ids, -np.inf, where=root > 0, role="pressure")
    terms(rows.add("pipe_loading", ids, 0, 0, where=root > 0, role="pressure"), (1, loading), (-root, flow))
    slack = np.where((root > 0) | level.is_tight, 0, np.inf)
    terms(
        rows.add("weymouth", ids, 0, slack, where=~level.is_implied, role="pressure"),
        (1, inlet),
        (-1, outlet),
        (-1, drop),
    )
    rough = drop.index >= 0
    return np.column_stack([loading.index[rough], drop.index[rough], np.full(rough.sum(), ONE)])
