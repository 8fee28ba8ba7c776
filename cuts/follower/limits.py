"""The power side's inequalities, and what one more unit of each column can cost the follower."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ...models.assembly.tables import column
from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Flags, Floats, stacked
from ...subproblems.inequalities import AtMost, Linear
from ...subproblems.problem import Problem


class PowerLimits:
    """`matrix @ (z, x_p) <= limit`. No schedule has a left side below `floor`.

    The costs hold in the hours that `has_costs` marks: those with no negative price in any plant's zone.
    """

    def __init__(self, problem: Problem) -> None:
        m = self.matrices = problem.matrices
        rows, whole = m.power_rows, stacked([[m.B, m.A]])
        # A fill that a row keeps above its share of the next bid needs no bound of its own.
        lower = m.x_p.lower.copy()
        lower[m.x_p["fill"][rows["bid_filled"] >= 0]] = -np.inf
        bounds = sparse.eye_array(len(m.x_p), len(m.z) + len(m.x_p), k=len(m.z), format="csr")
        ranged = rows.lower < rows.upper
        matrix = stacked([[whole[ranged]], [-whole[ranged]], [bounds], [-bounds]])
        limit = np.concatenate([rows.upper[ranged], -rows.lower[ranged], m.x_p.upper, -lower])
        other_side = np.concatenate([rows.lower[ranged], -rows.upper[ranged], m.x_p.lower, -m.x_p.upper])
        least, most = np.append(m.z.least, m.x_p.least), np.append(m.z.most, m.x_p.most)
        floor = matrix.maximum(0) @ least + matrix.minimum(0) @ most
        finite = np.isfinite(limit)
        self.matrix, self.limit = sparse.csr_array(matrix[finite]), limit[finite]
        self._by_column = sparse.csc_array(self.matrix[:, len(m.z) :])  # of x_p
        is_reserve = np.append(
            np.tile(rows.has_role("reserve")[ranged], 2), np.zeros(2 * len(m.x_p), dtype=bool)
        )
        self.is_reserve: Flags = is_reserve[finite]  # the rows that ask for the system's reserve
        self.equations = m.A[
            (rows.lower == rows.upper) & ~rows.has_role("fuel")
        ]  # the burn follows by itself
        self.floor: Floats = np.fmax(floor, other_side)[finite]

        # By column of x_p: a unit of it saves at least `cost_down`, and costs at most `cost_up`.
        self.has_costs: Flags = np.asarray(problem.has_floor[m.bids.zone].all(axis=0))
        self.cost_down = problem.alpha * m.c_p
        self.cost_up = self.cost_down + (1 - problem.alpha) * _dearest_fuel(m)

    def movement(self, columns: Iterable[int]) -> Floats:
        """By row: the change in its left side when each of these columns of x_p rises by 1."""
        matrix, change = self._by_column, np.zeros(len(self.limit))
        for each in columns:
            own = slice(*matrix.indptr[each : each + 2])
            change[matrix.indices[own]] += matrix.data[own]
        return change

    def tight(self, row: int) -> AtMost:
        own = slice(*self.matrix.indptr[row : row + 2])
        form = Linear(self.matrix.indices[own], -np.asarray(self.matrix.data[own], dtype=float))
        return AtMost(form, -self.limit[row], -self.floor[row])


def _dearest_fuel(m: Matrices) -> Floats:
    """By column of x_p: the most that fuel for one more unit of a marginal bid's fill can cost.

    No price is negative, so a junction's is at most its zone's cap times the number of junctions in the zone.
    """
    bids, cost = m.bids, np.zeros(len(m.x_p) + 1)
    tops = m.units.bid_top[bids.row, 0] * m.scale.mw
    rate = column(m.case.plants[p].marginal_heat_rate(top) for p, top in zip(bids.plant, tops, strict=True))
    caps = np.maximum(np.where(rate > 0, bids.caps, 0) + PRICE_TOLERANCE, 0)
    dearest = caps * m.pricing.member.sum(axis=1)[bids.zone, None]
    cost[m.x_p["fill"][bids.row]] = dearest * rate * m.scale.mw / m.scale.usd
    return cost[:-1]


def has_no_price_floor(problem: Problem) -> str:
    """Why no hour's gas prices can be shown not to be negative, or ""."""
    traits = problem.matrices.traits
    if "prices_not_negative" in traits or "plain_gas_network" in traits:
        return ""
    return "stored gas may be in surplus, so its price may be negative"
