"""The stated costs, the follower's optimality, the prices, and the validity of the bids."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..case import Case
from ..schedule import PRICE_TOLERANCE, Costs, Schedule
from . import tables
from .backends import SolveError
from .commitment import commitment_costs, price_caps
from .follower import Follower
from .tables import Sizes, column
from .violation import RELATIVE, Gauge, Violation, labels

OPTIMALITY = 2e-6
"""The dispatch may cost this share more than the follower's optimum."""

PRICE_SHARE = 5e-3
"""A price may lie this share (of at least $1) from an optimal dual. Duals are less exact than flows."""

_STATED_PRICE_TOLERANCE = 1.01 * PRICE_TOLERANCE  # a stated price at the very limit may be rounded up


def true_costs(case: Case, schedule: Schedule) -> Costs:
    """What the schedule's commitment and dispatch cost, in dollars."""
    backup = tables.on_backup(case, schedule.on, schedule.marginal_bid)
    running = np.where((schedule.on > 0) & ~backup, schedule.output_mw, -np.inf)
    on_backup = float((tables.backup_prices(case) * schedule.output_mw)[backup].sum())
    lost_load = column(case.buses, "lost_load_usd_per_mwh", 0.0)
    lost_gas = column(case.junctions, "shed_usd_per_mmbtu", 0.0)
    return Costs(
        *commitment_costs(case, schedule.on),
        energy=tables.bid_steps(case).cost(running) + on_backup,
        power_shed=float((lost_load * schedule.shed_mw).sum()),
        gas_supply=tables.supply_steps(case).cost(schedule.supply_mmbtu_per_h),
        gas_shed=float((lost_gas * schedule.gas_shed_mmbtu_per_h).sum()),
    )


def cost_violations(case: Case, schedule: Schedule, sizes: Sizes) -> Iterator[Violation]:
    """Each stated cost is the cost of the stated quantities, to a share of its side's total."""
    costs = true_costs(case, schedule)
    for kind, usd in asdict(costs).items():
        side = max(abs(costs.gas), sizes.mmbtu_per_h) if "gas" in kind else max(abs(costs.power), sizes.mw)
        error = abs(getattr(schedule.costs, kind) - usd)
        if error > RELATIVE * max(side, abs(usd)):
            yield Violation("stated_cost", f"cost {kind}", None, error, "$")


def bid_violations(case: Case, schedule: Schedule) -> Iterator[Violation]:
    """The stated zonal prices and caps are right, and no committed plant's price is above its cap."""
    zones = Gauge(labels("zone", case.zones), "$/mmBtu", 1.0)
    yield from zones.equal(
        "zonal_price", schedule.zonal_gas_price, tables.zonal_mean(case, schedule.gas_price)
    )
    names, caps = labels("plant", case.plants, "unit"), price_caps(case, schedule.marginal_bid)
    # A bid that burns nothing more has no cap, and a schedule holds only finite numbers.
    expected = np.where(np.isfinite(caps), caps, schedule.price_cap)
    yield from Gauge(names, "$/mmBtu", 1.0).equal("price_cap", schedule.price_cap, expected)
    excess = schedule.zonal_gas_price[tables.plant_zones(case)] - caps
    for row, hour in np.argwhere((schedule.marginal_bid > 0) & (excess > _STATED_PRICE_TOLERANCE)):
        yield Violation("bid_validity", names[row], int(hour) + 1, float(excess[row, hour]), "$/mmBtu")


def follower_violations(case: Case, schedule: Schedule, alpha: float) -> Iterator[Violation]:
    """Solve the follower afresh. The dispatch must cost no more, and the prices must be optimal duals."""
    try:
        yield from _against_the_follower(case, schedule, alpha)
    except SolveError as error:  # what cannot be confirmed does not pass
        yield Violation("follower_solved", f"commitment ({error})", None, 1.0, "solve")


def _against_the_follower(case: Case, schedule: Schedule, alpha: float) -> Iterator[Violation]:
    follower = Follower(case, alpha)
    program = follower.committed(schedule.on, schedule.marginal_bid)
    best = follower.solve(program)
    if best is None:
        yield Violation("dispatch_exists", "commitment", None, 1.0, "dispatch")
        return
    costs = true_costs(case, schedule)
    excess = alpha * (costs.energy + costs.power_shed) + (1 - alpha) * costs.gas - best.value
    if excess > OPTIMALITY * max(float(np.abs(program.cost) @ np.abs(best.x)), follower.sizes.mw):
        yield Violation("dispatch_optimal", "dispatch", None, excess, "$")
    nearest = follower.nearest_prices(program, schedule.power_price, schedule.gas_price)
    buses = Gauge(labels("bus", case.buses), "$/MWh", 1.0, PRICE_SHARE)
    yield from buses.equal("power_price", schedule.power_price, nearest.power_price)
    junctions = Gauge(labels("junction", case.junctions), "$/mmBtu", 1.0, PRICE_SHARE)
    # Outside the zones no rule reads a price, so there any optimal dual will do.
    zoned = np.array([junction.zone is not None for junction in case.junctions], dtype=bool)[:, None]
    expected = np.where(zoned, nearest.gas_price, nearest.gas_dual)
    yield from junctions.equal("gas_price", schedule.gas_price, expected)
    # A stated price may be a little low, so validity is also settled without it.
    _, bought = follower.under_caps(program, best, schedule.marginal_bid, schedule.gas_price)
    zones = Gauge(labels("zone", case.zones), "mmBtu/h", follower.sizes.mmbtu_per_h)
    yield from zones.within("valid_prices_exist", bought, high=0.0)
