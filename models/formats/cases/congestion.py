"""Whether a gas network is congested at its peak, where line pack would change the answer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ....solvers.clarabel import Clarabel
from ...case import Case
from ...components import Bus, Supply, SupplyStep, by_hour
from ...defaults import GAS_SHED_USD_PER_MMBTU
from ...matrices import build_matrices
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
    """Whether steady flow cannot serve the peak from the cheapest gas, or cannot serve it at all.

    The peak is the hour of most gas demand, with the plants at full output, or at the share of it that meets
    the highest load.
    """
    hours = range(case.hours)
    hour = max(hours, key=lambda h: sum(sum(j.demand_mmbtu_per_h[h : h + 1]) for j in case.junctions))
    tops = {unit.id: unit.max_mw for unit in case.units}
    capacity = sum(tops[plant.unit] for plant in case.plants)
    load = max(sum(sum(bus.load_mw[h : h + 1]) for bus in case.buses) for h in hours)
    share = min(1.0, max(load, 0.0) / capacity) if capacity > 0 else 0.0

    def now(value: Any) -> Any:
        return by_hour(value, case.hours)[hour]

    junctions = [replace(j, demand_mmbtu_per_h=j.demand_mmbtu_per_h[hour : hour + 1]) for j in case.junctions]
    demand = peak_demand(replace(case, junctions=junctions), {id_: share * mw for id_, mw in tops.items()})
    supplies = [
        Supply(
            s.id,
            s.junction,
            tuple(SupplyStep(now(x.up_to_mmbtu_per_h), now(x.usd_per_mmbtu)) for x in s.steps),
        )
        for s in case.supplies
    ]
    if (cheapest := _merit_order_cost(supplies, sum(demand.values()))) is None:
        return True
    dear = GAS_SHED_USD_PER_MMBTU + max((now(s.steps[-1].usd_per_mmbtu) for s in supplies), default=0.0)
    arcs: dict[str, Any] = {
        table: [replace(arc, max_mmbtu_per_h=now(arc.max_mmbtu_per_h)) for arc in getattr(case, table)]
        for table in ("pipes", "compressors", "valves")
    }
    arcs["compressors"] = [replace(arc, fuel_share=0.0) for arc in arcs["compressors"]]
    junctions = [replace(j, demand_mmbtu_per_h=(demand[j.id],), shed_usd_per_mmbtu=dear) for j in junctions]
    peak = Case(
        "",
        1,
        (Bus("bus"),),
        (),
        junctions=tuple(junctions),
        supplies=tuple(supplies),
        zones=case.zones,
        **arcs,
    )
    matrices = build_matrices(peak)
    result = Clarabel().solve(matrices.follower(0.0))
    return result.status == "optimal" and result.objective * matrices.scale.usd > cheapest * (1 + _MARKUP) + 1


def _merit_order_cost(supplies: list[Supply], wanted: float) -> float | None:
    """Dollars an hour, with no network in the way. None if the supplies fall short."""
    offers = []
    for supply in supplies:
        tops: list[Any] = [0.0, *(step.up_to_mmbtu_per_h for step in supply.steps)]
        offers += [(step.usd_per_mmbtu, tops[n + 1] - tops[n]) for n, step in enumerate(supply.steps)]
    cost = 0.0
    for price, size in sorted(offers):
        cost, wanted = cost + price * min(size, wanted), max(0.0, wanted - size)
    return None if wanted else cost
