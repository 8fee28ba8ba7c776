"""The stated costs, the follower's optimality, the prices, and the validity of the bids."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields

import numpy as np

from ..case import Case
from ..schedule import Costs, Schedule
from .arcs import pressure_power
from .contract import Checker
from .follower import Answer, Follower
from .network import Network
from .plants import PlantChecker
from .solving.program import Program
from .solving.reduced import SolveError
from .tables import Sizes
from .violation import RELATIVE, Gauge, Violation, labels

OPTIMALITY = 2e-6
"""The dispatch may cost this share more than the follower's optimum."""

PRICE_SHARE = 5e-3
"""A price may lie this share (of at least $1) from an optimal dual. Duals are less exact than flows."""

_PRICED = {
    "power_price": ("buses", "bus", "$/MWh"),
    "gas_price": ("junctions", "junction", "$/mmBtu"),
    "stock_value": ("stocks", "stock", "$/mmBtu"),
}


def true_costs(checkers: Iterable[Checker], schedule: Schedule) -> Costs:
    """What the schedule's commitment and dispatch cost, in dollars."""
    parts = [checker.costs(schedule) for checker in checkers]
    return Costs(*(float(sum(part.get(kind.name, 0.0) for part in parts)) for kind in fields(Costs)))


def cost_violations(stated: Costs, costs: Costs, sizes: Sizes) -> Iterator[Violation]:
    """Each stated cost is the cost of the stated quantities, to a share of its side's total."""
    for kind, usd in asdict(costs).items():
        side = max(abs(costs.gas), sizes.mmbtu_per_h) if "gas" in kind else max(abs(costs.power), sizes.mw)
        error = abs(getattr(stated, kind) - usd)
        if error > RELATIVE * max(side, abs(usd)):
            yield Violation("stated_cost", f"cost {kind}", None, error, "$")


def follower_violations(case: Case, schedule: Schedule, costs: Costs, alpha: float) -> Iterator[Violation]:
    """Solve the follower afresh. The dispatch must cost no more, and the prices must be optimal duals."""
    try:
        yield from _against_the_follower(Follower(case, alpha), schedule, costs)
    except SolveError as error:  # what cannot be confirmed does not pass
        yield Violation("follower_solved", f"commitment ({error})", None, 1.0, "solve")


def _against_the_follower(follower: Follower, schedule: Schedule, costs: Costs) -> Iterator[Violation]:
    """An interior point is quick, but may be a little off. So any fault that it finds is put to simplex."""
    program = follower.committed(schedule.on, schedule.marginal_bid)
    best = follower.solve(program)
    if best is None or _excess_cost(follower, best, costs):
        best = follower.solve(program, exact=True)
    if best is None:
        yield Violation("dispatch_exists", "commitment", None, 1.0, "dispatch")
        return
    if excess := _excess_cost(follower, best, costs):
        yield Violation("dispatch_optimal", "dispatch", None, excess, "$")
    plants = follower.checkers.get("plants")
    if best.program is not program and isinstance(plants, PlantChecker) and not excess:
        # Where the heat curves had to be enforced, each of several optima has its own prices.
        power = schedule.output_mw[plants.at("unit", "units")] * (schedule.marginal_bid > 0)
        best = follower.solve(plants.with_tangents(program, power)) or best
    network = follower.network
    if pressure_power(follower.case) == 1:
        gain = schedule.pipe_inflow_mmbtu_per_h - schedule.pipe_outflow_mmbtu_per_h
        network = network.given(schedule.pipe_mmbtu_per_h, gain)
    if any(_price_violations(follower, best.program, schedule, network, exact=False)):
        yield from _price_violations(follower, best.program, schedule, network, exact=True)
    # A stated price may be a little low, so validity is also settled without it.
    _, bought = follower.under_caps(best, schedule.marginal_bid, schedule.gas_price, network)
    zones = Gauge(labels("zone", follower.case.zones), "mmBtu/h", 0.0, share=0.0)
    yield from zones.within("valid_prices_exist", bought, high=0.0)


def _excess_cost(follower: Follower, best: Answer, costs: Costs) -> float:
    """In weighted dollars, or 0 if it is within the tolerance."""
    alpha, terms = follower.alpha, float(np.abs(best.program.cost) @ np.abs(best.x))
    excess = alpha * (costs.energy + costs.power_shed) + (1 - alpha) * costs.gas - best.value
    return excess if excess > OPTIMALITY * max(terms, follower.sizes.mw) else 0.0


def _price_violations(
    follower: Follower, program: Program, schedule: Schedule, network: Network, exact: bool
) -> Iterator[Violation]:
    case, stated = follower.case, {name: schedule.figure(name) for name in follower.model.prices}
    nearest = follower.nearest_prices(program, stated, network, exact)
    for name, expected in nearest.duals.items():
        if name == "gas_price":  # outside the zones no rule reads a price, so there any optimal dual will do
            zoned = np.array([[junction.zone is not None] for junction in case.junctions])
            expected = np.where(zoned, nearest.gas_price, expected)
        table, noun, unit = _PRICED[name]
        gauge = Gauge(labels(noun, getattr(case, table)), unit, 1.0, PRICE_SHARE)
        yield from gauge.equal(name, stated[name], expected)
