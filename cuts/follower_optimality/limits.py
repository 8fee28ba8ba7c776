"""The power side's inequalities, and what one more unit of each column can cost the follower."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Floats, stacked
from ..inequalities import AtMost, Linear
from ..price_cap.regimes import Regimes
from ..subproblems.subproblems import Subproblems


class PowerLimits:
    """`matrix @ (z, x_p) <= limit`. No schedule has a left side below `floor`."""

    def __init__(self, subproblems: Subproblems) -> None:
        m = subproblems.matrices
        rows, whole = m.power_rows, stacked([[m.B, m.A]])
        # A fill that a row keeps above its share of the next bid needs no bound of its own.
        lower = m.x_p.lower.copy()
        lower[m.x_p["fill"][rows["bid_filled"] >= 0]] = -np.inf
        bounds = sparse.eye_array(len(m.x_p), len(m.z) + len(m.x_p), k=len(m.z), format="csr")
        ranged = rows.lower < rows.upper
        matrix = stacked([[whole[ranged]], [-whole[ranged]], [bounds], [-bounds]])
        limit = np.concatenate([rows.upper[ranged], -rows.lower[ranged], m.x_p.upper, -lower])
        other_side = np.concatenate([rows.lower[ranged], -rows.upper[ranged], m.x_p.lower, -m.x_p.upper])
        least, most = _ranges(m)
        floor = matrix.maximum(0) @ least + matrix.minimum(0) @ most
        finite = np.isfinite(limit)
        self.matrix, self.limit = sparse.csr_array(matrix[finite]), limit[finite]
        self._by_column = sparse.csc_array(self.matrix[:, len(m.z) :])  # of x_p
        self.floor: Floats = np.fmax(floor, other_side)[finite]

        # By column of x_p: a unit of it saves at least `cost_down`, and costs at most `cost_up`.
        self.cost_down = subproblems.alpha * m.c_p
        self.cost_up = self.cost_down + (1 - subproblems.alpha) * _dearest_fuel(subproblems)

    def movement(self, columns: Iterable[int]) -> Floats:
        """By row: the change in its left side when each of these columns of x_p rises by 1."""
        matrix, change = self._by_column, np.zeros(len(self.limit))
        for column in columns:
            own = slice(*matrix.indptr[column : column + 2])
            change[matrix.indices[own]] += matrix.data[own]
        return change

    def tight(self, row: int) -> AtMost:
        own = slice(*self.matrix.indptr[row : row + 2])
        form = Linear(self.matrix.indices[own], -np.asarray(self.matrix.data[own], dtype=float))
        return AtMost(form, -self.limit[row], -self.floor[row])


def _ranges(m: Matrices) -> tuple[Floats, Floats]:
    """What each column of (z, x_p) stays within in any schedule."""
    least, most = np.append(m.x_p.lower, 0.0), np.append(m.x_p.upper, 0.0)
    for name, top in (
        ("fill", m.units.bid_width),
        ("above_minimum", m.units.span),
        ("reserve", m.units.span),
        ("backup_output", m.units.span[m.units.plant_unit]),
    ):
        least[m.x_p[name]], most[m.x_p[name]] = 0.0, top
    return np.concatenate([m.z.lower, least[:-1]]), np.concatenate([m.z.upper, most[:-1]])


def _dearest_fuel(subproblems: Subproblems) -> Floats:
    """By column of x_p: the most that fuel for one more unit of a marginal bid's fill can cost."""
    m, bids = subproblems.matrices, subproblems.matrices.bids
    fuel = np.array([(p.heat_rate_mmbtu_per_mwh, p.curvature_mmbtu_per_mw2h) for p in m.case.plants])
    rate, curve = fuel[bids.plant].T[:, :, None]
    rate = rate + 2 * curve * m.units.bid_top[bids.row] * m.scale.mw
    caps = np.maximum(np.where(rate > 0, bids.caps, 0) + PRICE_TOLERANCE, 0)
    cost = np.zeros(len(m.x_p) + 1)
    cost[m.x_p["fill"][bids.row]] = (
        subproblems.shared(Regimes).dearest_at_plant(caps) * rate * m.scale.mw / m.scale.usd
    )
    return cost[:-1]
