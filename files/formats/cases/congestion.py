"""Whether a gas network is congested at its peak, where line pack would change the answer."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ....models.case import Case
from ....models.components import Bus, Supply, SupplyStep, by_hour
from ....models.defaults import GAS_SHED_USD_PER_MMBTU
from ....models.matrices import build_matrices
from ....solvers.clarabel import Clarabel
from ....solvers.robust import solve_checked
from ..base_case import peak_demand

_MARKUP = 1e-3  # of the cost: far above the solver's tolerance


def steady_state_doubts(case: Case, remedy: str) -> list[str]:
    """A warning for a congested case of several hours that has no line pack."""
    if case.hours == 1 or any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes) or not _is_congested(case):
        return []
    return [
        "the gas network is congested at its peak, and its pipes store no gas from hour to hour, so "
        f"shortages and price spikes may be overstated. To model line pack, {remedy}"
    ]


def _is_congested(case: Case) -> bool:
    """Whether the peak passes the supplies, or friction and flow limits raise its cost."""
    peak = _peak(case)
    wanted = sum(sum(junction.demand_mmbtu_per_h) for junction in peak.junctions)
    if wanted > sum(by_hour(supply.steps[-1].up_to_mmbtu_per_h, 1)[0] for supply in peak.supplies):
        return True
    free = replace(
        peak,
        pipes=[replace(arc, max_mmbtu_per_h=None, resistance_bar2_h2_per_mmbtu2=0.0) for arc in peak.pipes],
        compressors=[replace(arc, max_mmbtu_per_h=None) for arc in peak.compressors],
        valves=[replace(arc, max_mmbtu_per_h=None) for arc in peak.valves],
    )
    cheapest = _cost(free)
    return _cost(peak) > cheapest + _MARKUP * (cheapest + wanted)


def _cost(case: Case) -> float:
    """Dollars of gas. It is NaN if that cannot be found, and then nothing is claimed."""
    matrices = build_matrices(case)
    program = matrices.follower(0.0)
    largest = float(program.cost.max(initial=1.0))
    result = solve_checked(Clarabel(), replace(program, cost=program.cost / largest))
    return result.objective * largest * matrices.scale.usd if result.status == "optimal" else math.nan


def _peak(case: Case) -> Case:
    """The gas network alone, in its hour of most demand. All of that can be shed.

    The plants add their burn at full output, or at the share of it that meets the highest load.
    """
    hours = range(case.hours)
    hour = max(hours, key=lambda h: sum(sum(j.demand_mmbtu_per_h[h : h + 1]) for j in case.junctions))
    tops = {unit.id: unit.max_mw for unit in case.units}
    capacity = sum(tops[plant.unit] for plant in case.plants)
    load = max(sum(sum(bus.load_mw[h : h + 1]) for bus in case.buses) for h in hours)
    share = min(1.0, max(load, 0.0) / capacity) if capacity > 0 else 0.0

    def now(value: Any) -> Any:
        return by_hour(value, case.hours)[hour]

    def supply(whole: Supply) -> Supply:
        steps = (SupplyStep(now(step.up_to_mmbtu_per_h), now(step.usd_per_mmbtu)) for step in whole.steps)
        return Supply(whole.id, whole.junction, tuple(steps))

    junctions = [replace(j, demand_mmbtu_per_h=j.demand_mmbtu_per_h[hour : hour + 1]) for j in case.junctions]
    demand = peak_demand(replace(case, junctions=junctions), {id_: share * mw for id_, mw in tops.items()})
    dear = GAS_SHED_USD_PER_MMBTU + max((now(s.steps[-1].usd_per_mmbtu) for s in case.supplies), default=0.0)
    tables: dict[str, Any] = {
        table: [replace(arc, max_mmbtu_per_h=now(arc.max_mmbtu_per_h)) for arc in getattr(case, table)]
        for table in ("pipes", "compressors", "valves")
    }
    tables["junctions"] = [
        replace(j, demand_mmbtu_per_h=(demand[j.id],), shed_usd_per_mmbtu=dear) for j in junctions
    ]
    return Case(
        "", 1, (Bus("bus"),), (), supplies=tuple(map(supply, case.supplies)), zones=case.zones, **tables
    )
