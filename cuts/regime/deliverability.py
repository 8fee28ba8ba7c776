"""Benders feasibility cuts on what the network can deliver with some switches off.

Give each switched column the upper bound `capacity * in_use`. For any duals y of the hour's rows
`A x >= demand + burn`, a deliverable burn has `y · (demand + burn) <= max y·A x`, over the columns' bounds
and cones alone. That maximum has a closed form, which is linear in `in_use`. The duals come from the least
gas missing. The rows may bring more gas than is used, which only weakens the cut.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...solvers.program import Floats, identity
from ...subproblems.gas import GasNetwork
from .regimes import Regimes

# Missing gas costs 1 at a gate and this much elsewhere, so that a cut's tangent point is a real flow.
_INSIDE_COST = 20.0
_MISSING = 1e-6  # less missing gas than this, in the matrices' scale, is the solver's error
_NO_DUAL = 1e-6  # as a share of the largest dual: less is what an interior point leaves behind


@dataclass(frozen=True, eq=False)
class Limit:
    """`slope @ burn <= room[t] + opened[:, t] @ in_use` in every hour t, for burns by site."""

    slope: Floats
    room: Floats
    opened: Floats  # by switch and hour


class Deliverability:
    def __init__(self, gas: GasNetwork, regimes: Regimes) -> None:
        self._gas, net, program = gas, regimes.net, gas.program
        sizes = [len(members) for members in regimes.members]
        places = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(regimes.members)
        self._switches = sparse.csr_array((np.ones(sum(sizes)), places), (len(sizes), len(program.cost)))
        self._upper = gas.upper.copy()
        self._upper[regimes.arc_columns] = np.minimum(
            self._upper[regimes.arc_columns], net.most_flow[:, None]
        )
        slack_cost = np.where(net.dominator < 0, 1.0, _INSIDE_COST)
        slack = gas.into_balances(identity(net.size))
        self._elastic = replace(program, cost=0 * program.cost).with_columns(slack_cost, 0, np.inf, slack)
        # Rows hang together if they share a column or a cone.
        merged = np.arange(len(program.cost))
        merged[program.cones[:, 1]] = program.cones[:, 0]
        entries = sparse.coo_array(program.matrix)
        self._touches = sparse.csr_array(
            (np.ones(entries.nnz), (entries.row, merged[entries.col])), entries.shape
        )

    def limits(self, hour: int, burn: Floats, in_use: Floats) -> list[Limit]:
        """One for each part of the network that cannot deliver the burn, with switches that far open."""
        gas, size = self._gas, len(self._upper)
        at, upper = gas.at(hour, burn), self._elastic.upper.copy()
        switched = self._switches.sum(axis=0) > 0
        upper[:size] = at.upper
        upper[:size][switched] = self._upper[switched, hour] * (in_use @ self._switches)[switched]
        row_upper = np.where(np.arange(len(at.row_upper)) < len(gas.demand), np.inf, at.row_upper)
        program = replace(self._elastic, row_lower=at.row_lower, row_upper=row_upper, upper=upper)
        result = gas.solve_unchecked("deliverability", program)
        if result.status != "optimal" or not (
            result.objective >= _MISSING and np.isfinite(result.duals).all()
        ):
            return []
        duals = np.where(np.isinf(row_upper), np.maximum(result.duals, 0), result.duals)
        rows = np.flatnonzero(np.abs(duals) > _NO_DUAL * duals[: len(gas.demand)].max())
        count, part = connected_components(self._touches[rows] @ self._touches[rows].T, directed=False)
        found = []
        for own in (rows[part == k] for k in range(count)):
            if np.isin(gas.sites, own).any():
                limit = self._limit(np.where(np.isin(np.arange(len(duals)), own), duals, 0.0))
                if limit.slope @ burn > limit.room[hour] + in_use @ limit.opened[:, hour] + _MISSING:
                    found.append(limit)
        return found

    def _limit(self, duals: Floats) -> Limit:
        """The Lagrangian bound, in closed form. It holds for any duals of the right sign."""
        gas, program = self._gas, self._gas.program
        duals = duals / duals[gas.sites].max()
        worth = duals @ program.matrix
        # Over loading² <= drop <= 1, which the scale of pressures ensures.
        loading, drop = program.cones[:, :2].T
        pull, price = np.abs(worth[loading]), -worth[drop]
        best = np.minimum(pull / np.maximum(2 * price, np.finfo(float).tiny ** 0.5), 1)
        in_cones = (pull * best - price * best**2).sum() + np.maximum(-price, 0) @ (1 - best**2)
        worth[loading] = worth[drop] = 0.0
        up, down = np.flatnonzero(worth > 0), np.flatnonzero(worth < 0)
        gain = np.zeros(self._upper.shape)
        gain[up] = worth[up, None] * self._upper[up]
        opened = self._switches @ gain
        room = in_cones + worth[down] @ program.lower[down] + gain.sum(axis=0) - opened.sum(axis=0)
        return Limit(duals[gas.sites], room - duals @ gas.row_lower, opened)
