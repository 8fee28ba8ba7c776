"""The follower: `min alpha * (energy + power shed) + (1 - alpha) * (gas supply + gas shed)`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..case import Case
from ..schedule import PRICE_TOLERANCE, Floats, Ints
from . import backends
from .blocks import GasBlock, GridBlock, UnitBlock
from .commitment import unit_limits, zonal_caps
from .network import NO_JUNCTION, Flags
from .program import Builder, Program
from .tables import column, on_backup, plant_zones, positions, sizes, total_at, zonal_mean

NUDGE = 1e-5
"""The trade, in typical sizes, with which `nearest_prices` draws each dual toward a stated price."""

IDLE = 1e-5
"""No gas passes a junction whose flow is below this share of the typical one."""

_FREE_GAS = 1e-3  # in typical flows: enough to draw a dual to the low end of a kink
_ROUNDING = 0.01 * PRICE_TOLERANCE  # $/mmBtu: a price drawn down to its cap may end this far above it
_COST_SCALE = 10  # a middling price in $: makes the objective's typical step about 1 once scaled


@dataclass(frozen=True)
class Answer:
    """An optimum of the follower: its weighted cost in dollars, its columns, and prices free of alpha.

    `gas_dual` may lie below `gas_price` at a junction through which no gas passes.
    """

    value: float
    x: Floats
    power_price: Floats
    gas_price: Floats
    gas_dual: Floats


class Follower:
    """Built once for a case. A commitment changes only limits."""

    def __init__(self, case: Case, alpha: float) -> None:
        self.case, self.alpha, self.sizes = case, alpha, sizes(case)
        model = Builder(case.hours)
        self.units = UnitBlock(model, case, self.sizes.mw, alpha)
        self.grid = GridBlock(model, case, self.sizes.mw, alpha, self.units.output)
        self.gas = GasBlock(model, case, self.sizes, 1 - alpha, self.units.fired)
        self._open = model.finish()

    def committed(self, on: Ints, marginal_bid: Ints) -> Program:
        """The follower's problem under the leader's choice."""
        case, units, program = self.case, self.units, self._open.copy()
        limits = unit_limits(case, on, marginal_bid)
        top = np.minimum.reduce(
            [limits.top, limits.available, limits.bid_top, limits.startup, limits.shutdown]
        )
        bottom = np.maximum(limits.bottom, limits.bid_bottom)
        program.lower[units.output], program.upper[units.output] = bottom, top
        reserving = (on > 0) & (units.required > 0)
        program.upper[units.reserve] = np.where(reserving, top - bottom, 0.0)
        program.ceiling[units.headroom] = np.where(reserving, top, np.inf)
        # Prices never fall, so the bids under the least output are full, and those over the most are empty.
        backup = on_backup(case, on, marginal_bid)
        bidding = on * ~backup
        bids, running = units.bids, bidding[units.bids.owner]
        for bound, output in ((program.lower, bottom), (program.upper, top)):
            bound[units.fill] = running * (np.clip(output[bids.owner], bids.bottom, bids.top) - bids.bottom)
            bound[units.backup] = (backup * output)[units.dual]
            bound[units.fired[units.dual]] = (bidding * output)[units.dual]
        program.floor[units.link] = program.ceiling[units.link] = np.minimum(limits.bottom, 0.0)
        initial = np.zeros(on.shape)
        initial[:, :1] = column(case.units, "initial_mw", 0.0)
        program.ceiling[units.ramp_up] = limits.ramp_up + initial
        program.ceiling[units.ramp_down] = limits.ramp_down - initial
        burning = bidding[positions(case.plants, "unit", case.units)]
        program.floor[self.gas.heat] = idle = column(case.plants, "no_load_mmbtu_per_h") * burning
        linear = column(case.plants, "curvature_mmbtu_per_mw2h") == 0
        program.ceiling[self.gas.heat] = np.where(linear, idle, np.inf)
        return program

    def solve(self, program: Program) -> Answer | None:
        """The optimum, or `None` if no dispatch is feasible."""
        has_gas = bool(self.case.junctions)
        power, gas = self.alpha * self.sizes.mw, (1 - self.alpha) * self.sizes.mmbtu_per_h
        usd = _COST_SCALE * float(np.sqrt(power * gas)) if has_gas else power
        found = backends.solve(program, usd, simplex=not has_gas)
        if found is None:
            return None
        power_price = found.dual[self.grid.balance] / self.alpha
        gas_dual = found.dual[self.gas.balance] / (1 - self.alpha)
        return Answer(found.value, found.x, power_price, self.gas.network.prices(gas_dual), gas_dual)

    def nearest_prices(self, program: Program, power_price: Floats, gas_price: Floats) -> Answer:
        """The optimal duals that lie nearest to the given prices, of a feasible program.

        Letting the follower buy or sell up to ε at each given price adds `ε |dual - price|` to the dual
        problem. So the duals stay optimal, up to that nudge, and equal the prices if those are optimal.
        """
        program = program.copy()
        for trade, size, cost in (
            (self.grid.trade, self.sizes.mw, self.alpha * power_price),
            (self.gas.trade, self.sizes.mmbtu_per_h, (1 - self.alpha) * gas_price),
        ):
            program.lower[trade], program.upper[trade] = -NUDGE * size, NUDGE * size
            program.cost[trade] = cost
        return self._solve_relaxed(program)

    def under_caps(
        self, program: Program, answer: Answer, marginal_bid: Ints, stated: Floats | None = None
    ) -> tuple[Answer, Floats]:
        """An answer with no zonal price above a cap, and the gas (mmBtu/h by zone and hour) that took.

        An idle junction may have several feeders. It takes the cheapest by the `stated` prices, and if
        gas is bought then, the cheapest when every dual is drawn down.
        """
        case, network = self.case, self.gas.network
        caps = zonal_caps(case, marginal_bid) + PRICE_TOLERANCE
        places = positions(case.plants, "junction", case.junctions)
        stranded = (marginal_bid > 0) & ~network.reached[places]  # no cap covers gas that cannot be had
        lacking = total_at(
            plant_zones(case), np.where(stranded, self.sizes.mmbtu_per_h, 0.0), len(case.zones)
        )
        if lacking.any() or (zonal_mean(case, answer.gas_price) <= caps).all():
            return answer, lacking
        passing = self.passing(answer)
        first = network.cheapest(answer.gas_price if stated is None else stated, passing)
        offered, bought = self.on_sale(program, caps, *first)
        if bought.max() > IDLE * self.sizes.mmbtu_per_h and (network.reached & ~passing).any():
            free = program.copy()
            free.upper[self.gas.trade[passing]] = _FREE_GAS * self.sizes.mmbtu_per_h
            second = network.cheapest(self._solve_relaxed(free).gas_price, passing)
            if (second[1] != first[1]).any():
                return self.on_sale(program, caps, *second)
        return offered, bought

    def passing(self, answer: Answer) -> Flags:
        x, gas = answer.x, self.gas
        return gas.network.passing(x[gas.fill], x[gas.flow], IDLE * self.sizes.mmbtu_per_h)

    def on_sale(self, program: Program, caps: Floats, price: Floats, feeder: Ints) -> tuple[Answer, Floats]:
        """The answer with gas on sale in each zone at its cap, and the amounts bought.

        The gas is spread evenly over the zone. Each junction's part goes to its `feeder`, or with none is
        paid for at its `price`. The follower buys none exactly when one of its optimal duals meets every cap.
        """
        gas, size = self.gas, self.sizes.mmbtu_per_h
        members, zones, shares = gas.network.zone_shares()
        fed = feeder[members] != NO_JUNCTION
        member, hour = np.nonzero(fed)
        rows = gas.balance[feeder[members][fed], hour]
        program, capped = (
            program.with_entries(rows, gas.offer[zones[member], hour], shares[fed]),
            np.isfinite(caps),
        )
        refund = total_at(zones, shares * np.where(fed, 0.0, price[members]), len(caps))
        program.upper[gas.offer[capped]] = size
        program.cost[gas.offer[capped]] = (1 - self.alpha) * (caps - refund)[capped]
        offered = self._solve_relaxed(program)
        bought = offered.x[gas.offer]
        # A flow too small to count can still hold a price up, and then nothing is bought.
        still_above = zonal_mean(self.case, offered.gas_price) > caps + _ROUNDING
        return offered, np.where(still_above & (bought.max() <= IDLE * size), size, bought)

    def _solve_relaxed(self, program: Program) -> Answer:
        answer = self.solve(program)
        if answer is None:
            raise backends.SolveError("the solver called a relaxation of a feasible problem infeasible")
        return answer
