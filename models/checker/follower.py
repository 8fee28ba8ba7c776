"""The follower: `min alpha * (energy + power shed) + (1 - alpha) * (gas supply + gas shed)`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..case import Case
from ..components import KINDS
from ..schedule import Floats, Ints
from . import tables
from .contract import Model
from .curves import on_the_curves
from .network import Network
from .plants import PlantChecker
from .registry import checkers_of
from .solving import backends
from .solving.backends import Solution
from .solving.program import Program
from .solving.reduced import SolveError
from .validity import GasSale

NUDGE = 1e-5
"""The trade, in typical sizes, with which `nearest_prices` draws each dual toward a stated price."""

_COST_SCALE = 10  # a middling price in $: makes the objective's typical step about 1 once scaled
_ARC_FLOWS = ("pipe_mmbtu_per_h", "compressor_mmbtu_per_h", "valve_mmbtu_per_h")


@dataclass(frozen=True)
class Answer:
    """An optimum of the follower, and the convex `program` whose duals are its prices.

    `duals` has those prices by their name in a schedule, free of alpha. `gas_price` is above the dual at some
    junctions through which no gas passes.
    """

    program: Program
    solution: Solution
    duals: dict[str, Floats]
    gas_price: Floats

    @property
    def value(self) -> float:
        """The weighted cost, in dollars."""
        return self.solution.value

    @property
    def x(self) -> Floats:
        return self.solution.x


class Follower:
    """Built once for a case. A commitment changes only limits."""

    def __init__(self, case: Case, alpha: float) -> None:
        self.case, self.alpha, self.sizes, self.checkers = case, alpha, tables.sizes(case), checkers_of(case)
        self.model = model = Model(case.hours, alpha, self._surplus_never_pays())
        for checker in self.checkers.values():
            checker.add_to(model)
        self.network = Network(case, self.sizes)
        self._sale = GasSale(model, case, self.sizes) if case.plants else None
        self._open = model.finish()
        if flows := [model.named[name] for name in _ARC_FLOWS if name in model.named]:
            self._open.upper[np.vstack(flows)[~self.network.is_open]] = 0.0

    def _surplus_never_pays(self) -> bool:
        """Whether every source of gas, shedding included, costs money, and none is forced on the network."""
        case = self.case
        prices = np.append(
            tables.supply_steps(case).price, tables.column(case.junctions, "shed_usd_per_mmbtu")
        )
        forced = tables.supply_minimums(case).any() or (tables.gas_demand(case) < 0).any()
        known = (kind.keeps_gas_dear for table, kind in self.checkers.items() if KINDS[table].side == "gas")
        return not forced and bool((prices > 0).all()) and all(known)

    def committed(self, on: Ints, marginal_bid: Ints) -> Program:
        """The follower's problem under the leader's choice."""
        program = self._open.copy()
        for checker in self.checkers.values():
            checker.commit(program, on, marginal_bid)
        return program

    def solve(self, program: Program, exact: bool = False) -> Answer | None:
        """The optimum, or `None` if no dispatch is feasible. With `exact`, simplex finds it."""
        found = self._optimum(program, exact)
        plants = self.checkers.get("plants")
        if found is not None and isinstance(plants, PlantChecker) and not self.model.may_waste_gas:
            best = on_the_curves(plants, program, found, self._optimum)
            if best is None:
                return None
            found, is_convex = best
            if not is_convex:
                program = plants.with_tangents(program, found.x[plants.power])
                found = replace(found, dual=self._feasible(program, exact).dual)
        return None if found is None else self._answer(program, found, self.network_at(found.x))

    def network_at(self, x: Floats) -> Network:
        named = self.model.named
        if "line_pack_gain" not in named:
            return self.network
        return self.network.given(x[named["pipe_mmbtu_per_h"]], x[named["line_pack_gain"]])

    def nearest_prices(
        self, program: Program, stated: dict[str, Floats], network: Network, exact: bool
    ) -> Answer:
        """The optimal duals that lie nearest to the stated prices, of a feasible program.

        Letting the follower buy or sell up to ε at each stated price adds `ε |dual - price|` to the dual
        problem. So the duals stay optimal, up to that nudge, and equal the prices if those are optimal.
        """
        program = program.copy()
        for name, (_, trade, size, weight) in self.model.prices.items():
            program.lower[trade], program.upper[trade] = np.multiply(-NUDGE, size), np.multiply(NUDGE, size)
            program.cost[trade] = np.multiply(weight, stated[name])
        return self._answer(program, self._feasible(program, exact), network)

    def under_caps(
        self, answer: Answer, marginal_bid: Ints, stated: Floats | None = None, network: Network | None = None
    ) -> tuple[Answer, Floats]:
        """An answer whose prices meet every cap, and no gas. Or else the gas that would have to be bought.

        That gas is in mmBtu/h by zone and hour. `stated` prices are a hint at which routes are cheapest.
        """
        if self._sale is None:
            return answer, np.zeros((len(self.case.zones), self.case.hours))
        network = network or self.network_at(answer.x)

        def solve(program: Program) -> Solution:
            return self._feasible(program, True, answer.x)

        found, bought = self._sale.settle(
            answer.program, answer.solution, marginal_bid, network, stated, solve
        )
        return self._answer(answer.program, replace(answer.solution, dual=found.dual), network), bought

    def figures(self, answer: Answer) -> dict[str, Floats]:
        """The answer's quantities and prices, by their names in a schedule."""
        found = {name: answer.x[columns] for name, columns in self.model.named.items()}
        for checker in self.checkers.values():
            found |= checker.figures(answer.x)
        return found | answer.duals | {"gas_price": answer.gas_price}

    def _optimum(self, program: Program, exact: bool = False, near: Floats | None = None) -> Solution | None:
        power, gas = self.alpha * self.sizes.mw, (1 - self.alpha) * self.sizes.mmbtu_per_h
        if not self.case.junctions:
            return backends.solve(program, power, simplex=True)
        if not exact or (near is None and program.weight.any()):
            found = backends.solve(program, _COST_SCALE * float(np.sqrt(power * gas)), simplex=False)
            if not exact or found is None:
                return found
            near = found.x
        # Simplex is exact to a fixed share of this unit, which must therefore be that of the cheaper side.
        return backends.solve(program, min(power, gas), simplex=True, near=near)

    def _feasible(self, program: Program, exact: bool, near: Floats | None = None) -> Solution:
        found = self._optimum(program, exact, near)
        if found is None:
            raise SolveError("the solver called a relaxation of a feasible problem infeasible")
        return found

    def _answer(self, program: Program, found: Solution, network: Network) -> Answer:
        duals = {name: found.dual[price.rows] / price.weight for name, price in self.model.prices.items()}
        gas_dual = duals.get("gas_price", np.zeros((0, self.case.hours)))
        return Answer(program, found, duals, network.prices(gas_dual))
