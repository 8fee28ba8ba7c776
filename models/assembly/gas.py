"""The columns and rows of junctions, supplies, compressors and valves."""

import numpy as np

from ..case import Case
from .blocks import terms
from .model import Assembly, Table


def never_in_surplus(case: Case) -> bool:
    """Whether all gas costs money and none is forced in, so that no optimum brings more than is used.

    The balances are then inequalities. That changes no optimum, and keeps every price at 0 or more:
    an equation leaves the price of a junction that no gas passes without any floor.
    With line pack it could pay to vent gas, to lower a pressure, and of a registered kind nothing is known.
    """
    return (
        not (case.custom_junctions or any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes))
        and all(
            s.min_mmbtu_per_h <= 0 and all(np.min(step.usd_per_mmbtu) > 0 for step in s.steps)
            for s in case.supplies
        )
        and all(min(j.demand_mmbtu_per_h, default=0.0) >= 0 for j in case.junctions)
        and all(j.shed_usd_per_mmbtu is None or j.shed_usd_per_mmbtu > 0 for j in case.junctions)
    )


def assemble_junctions(table: Table, model: Assembly) -> None:
    """At each junction: shed + what the other kinds give = demand."""
    demand = model.routes.demand / model.scale.mmbtu
    most = np.inf if never_in_surplus(model.case) and not model.two_way else demand
    balance = model.gas_rows.add("gas_balance", table.ids, demand, most, role="balance")
    # Every hour has the same columns, so that a dual of one hour is a dual of all.
    penalty = table.column("shed_usd_per_mmbtu") / model.scale.gas_price
    sheds = np.isfinite(penalty) & (demand > 0).any(axis=1, keepdims=True)
    shed = model.x_g.add("gas_shed", table.ids, 0, np.maximum(demand, 0), penalty, sheds, role="source")
    terms(balance, (1, shed))


def assemble_supplies(table: Table, model: Assembly) -> None:
    """The steps enter the balances, and sum to at least the minimum. Injection is with the stocks."""
    routes, scale = model.routes, model.scale
    ids = [f"{supply.id}/{n}" for supply in table.items for n in range(1, len(supply.steps) + 1)]
    size, price = routes.step_size / scale.mmbtu, routes.step_price / scale.gas_price
    step = model.x_g.add("supply_step", ids, 0, size, price, role="source")
    terms(model.gas_balance[routes.step_junction], (1, step))
    least = routes.supply_minimum / scale.mmbtu
    minimum = model.gas_rows.add("supply_minimum", table.ids, least, where=least > 0, role="minimum")
    terms(minimum[routes.step_supply], (1, step))


def assemble_stations(table: Table, model: Assembly) -> None:
    """ratio_min * inlet <= outlet <= ratio_max * inlet, each to the `pressure_power`.

    A station that may close ties nothing for certain, so two-way matrices have none of these rows.
    """
    own, arcs, rules = model.arcs.of[table.name], model.arcs, model.routes.pressures
    _, inlet, outlet = model.add_arcs(table)
    least, most = (ratio[own] ** model.pressure_power for ratio in (arcs.ratio_min, arcs.ratio_max))
    for side, rule, is_fixed, parts in (
        ("min", rules.floors[own], least == most, ((1, outlet), (-least, inlet))),
        ("max", rules.ceilings[own], False, ((most, inlet), (-1, outlet))),
    ):
        name, slack = f"{table.noun}_ratio_{side}", np.where(rule.is_tight | is_fixed, 0, np.inf)
        terms(model.gas_rows.add(name, table.ids, 0, slack, where=~rule.is_implied, role="pressure"), *parts)
