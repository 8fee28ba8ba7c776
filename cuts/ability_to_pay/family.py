"""The ability-to-pay cut: the plants can afford the cost of gas that they cause."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Floats
from ...subproblems.gas import GasNetwork
from ...subproblems.inequalities import Cut, Linear
from ...subproblems.one_way import master_pairs, opposed_columns
from ...subproblems.problem import Problem
from ...subproblems.subproblems import Subproblems
from ..broken_caps import past_caps
from ..contracts import Candidate, Separator
from ..gas_cost import broken_gas_cut
from .ceilings import unused_sources

_PENALTY = 100.0  # times its cost, for a source that no valid schedule uses; more would cost the cuts digits


@dataclass(frozen=True)
class AbilityToPayCuts:
    """`gas cost <= G(0) + limit · γ`, where G is the gas cost of a block of hours, and γ the plants' burn.

    G is convex, so `G(0) >= G(γ) - λ · γ` for the prices λ at γ. In a valid schedule, a plant that burns gas
    has a price of at most its `limit`, which is its highest cap.

    Once some burn breaks a cap, the family also proves which dear sources no valid schedule uses. It makes
    those far dearer, which changes G at no valid burn, and gives the gas cost cuts of that network.

    With `only_linked` it leaves separate hours to the families that use their prices, which are tighter.
    """

    only_linked: bool = False
    name: str = "ability_to_pay"
    needs: ClassVar[tuple[str, ...]] = ("gas_cost", "convex_market")

    def unsuited(self, subproblems: Subproblems) -> str:
        if not subproblems.matrices.case.plants:
            return "the case has no gas plant"
        if len(opposed_columns(subproblems.matrices)) > len(master_pairs(subproblems.matrices)):
            return "a gas store must choose a direction, so the gas cost is not convex"
        if self.only_linked and "gas_hours_separate" in subproblems.matrices.traits:
            return "no stored gas links the hours"
        limits = price_limits(subproblems.matrices)
        if not any(np.isfinite(limits[:, hours]).all() for hours in subproblems.gas.blocks):
            return "a plant's zone has several junctions, so its cap does not limit the plant's own price"
        return ""

    def start(self, subproblems: Subproblems) -> Separator:
        return _Separator(subproblems, subproblems.gas)


def price_limits(m: Matrices) -> Floats:
    """By plant and hour: the most that gas costs at its own junction while it burns, in the matrices' scale.

    A cap holds the mean over a zone. It holds one junction of several only if no price is negative.
    """
    cap = np.full(m.x_p["burn"].shape, -np.inf)
    np.maximum.at(cap, m.bids.plant, m.bids.caps + PRICE_TOLERANCE)
    zone = np.zeros(len(cap), dtype=np.int64)
    zone[m.bids.plant] = m.bids.zone
    junctions = np.count_nonzero(m.bids.zone_weight, axis=1)[zone, None]
    if "prices_not_negative" not in m.traits:
        junctions = np.where(junctions > 1, np.inf, 1.0)
    return np.where(np.isfinite(junctions), np.maximum(cap, 0), 1) * junctions / m.scale.gas_price


class _Separator:
    def __init__(self, problem: Problem, gas: GasNetwork) -> None:
        self._problem, self._gas, self._limits = problem, gas, price_limits(problem.matrices)
        self._begun: dict[int, tuple[Cut, GasNetwork] | None] = {}

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        gas = self._gas
        burn, excess = gas.site_burn(candidate.x), past_caps(gas, candidate.x)
        for block, hours in enumerate(gas.blocks):
            if not excess[:, hours].any():
                continue
            if block not in self._begun:
                self._begun[block] = self._begin(block)
            if (begun := self._begun[block]) is not None:
                row, dearer = begun
                yield row
                if np.isfinite(excess[:, hours]).all():
                    yield from broken_gas_cut(
                        self._problem, gas, dearer.price(block, burn[:, hours]), block, candidate.x
                    )

    def _begin(self, block: int) -> tuple[Cut, GasNetwork] | None:
        gas, m = self._gas, self._problem.matrices
        hours, columns = gas.blocks[block], self._problem.columns
        limit, idle = self._limits[:, hours], gas.price(block, np.zeros((len(gas.sites), len(hours))))
        if idle.status != "priced" or not np.isfinite(limit).all():
            return None
        form = Linear(
            np.append(columns.burn[:, hours], columns.gas_cost[hours]), np.append(limit, -np.ones(len(hours)))
        )
        cost = m.c_g.copy()
        with gas.clock.timing("subproblems"):
            cost[unused_sources(gas, block, limit)] *= _PENALTY
        return Cut(form, -idle.cost - 10 * gas.noise(idle.cost)), GasNetwork(replace(m, c_g=cost), gas.solver)
