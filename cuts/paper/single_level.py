"""The follower's dual with the validity rows, and the single-level model that strong duality gives.

The dual objective holds the products z_j q_j, with q = B'y. Each becomes a column above its two
McCormick rows, which is exact while q_j stays within the range that a bound on the power duals implies.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...models.assembly.blocks import BINARY_THRESHOLD
from ...models.assembly.validity import price_ceiling
from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.clock import Clock
from ...solvers.duality import dualize
from ...solvers.program import Program, identity, shifted, stacked
from ...solvers.robust import solve_checked
from ...subproblems.follower import Evaluation
from ...subproblems.subproblems import Subproblems
from .parametric import Parametric

# Congestion can lift a nodal price well past the dearest offer.
_BOUND_OVER_DEAREST_POWER = 10.0
_DUAL_ERROR = 1e-6  # of a certified subproblem


class DualBounds:
    """The bounds on the follower's duals that the McCormick rows and the validity rows rest on."""

    def __init__(self, matrices: Matrices, alpha: float, usd_per_mwh: float | None = None) -> None:
        m = self._matrices = matrices
        self._gas = price_ceiling(m.case, m.bids)
        rate = np.abs(m.A[m.power_rows["fuel"].ravel()].data).max(initial=0.0)
        fuel = (1 - alpha) / alpha * rate * np.abs(m.c_g).max(initial=0.0)
        self._power = usd_per_mwh or _BOUND_OVER_DEAREST_POWER * (np.abs(m.c_p).max(initial=1.0) + fuel)
        size = np.full(len(m.power_rows) + 1, alpha * self._power)
        size[m.power_rows["fuel"]] = (1 - alpha) * self._gas / m.scale.gas_price
        highest, lowest = size[:-1], -size[:-1] * np.isfinite(m.power_rows.upper)
        self.most = highest @ m.B.maximum(0) + lowest @ m.B.minimum(0)
        self.least = lowest @ m.B.maximum(0) + highest @ m.B.minimum(0)

    @property
    def assumption(self) -> str:
        power, gas = f"{self._power:,.0f} $/MWh", f"{self._gas:,.0f} $/mmBtu"
        return f"power duals stay within {power}, and gas prices within {gas}"

    def exclude(self, subproblems: Subproblems, evaluation: Evaluation) -> bool:
        """Whether every dual that shows this schedule to be valid lies outside the bounds."""
        m = self._matrices
        q = evaluation.duals[: len(m.power_rows)] @ m.B
        outside = np.where(
            evaluation.z > BINARY_THRESHOLD, q < self.least - _DUAL_ERROR, q > self.most + _DUAL_ERROR
        )
        if not (outside.any() or (evaluation.zonal_price > self._gas).any()):
            return False
        # Where duals are not unique the solver's may be far larger than they need be, so ask for r(z).
        # This schedule may just have closed the gap, so the request to stop must not cut the solve short.
        program = validity_problem(m, subproblems.alpha, self).at(evaluation.z)
        with (clock := Clock(subproblems.clock.spare, subproblems.settings)).governing():
            within = solve_checked(subproblems.solver, program, clock.left)
        value = float(subproblems.follower.program.cost @ evaluation.x)
        return within.status != "optimal" or -within.objective < value - _DUAL_ERROR * (1 + abs(value))


def validity_problem(matrices: Matrices, alpha: float, bounds: DualBounds) -> Parametric:
    """-r(z), where r(z) is the best dual objective among duals that leave every bid of z valid."""
    m = matrices
    dual = dualize(m.follower(alpha))
    y_p, y_g = dual.row_duals[: len(m.power_rows)], dual.row_duals[len(m.power_rows) :]
    held = np.unique(m.B.indices)
    q = sparse.csr_array(m.B.T @ y_p)[held]
    one, pick = identity(len(held)), identity(len(m.z))[held]
    least, most = bounds.least[held], bounds.most[held]

    program = dual.program.with_columns(np.ones(len(held)), -np.inf, np.inf)
    rows = stacked([[None, one], [-q, one], [sparse.csr_array(m.E @ y_g / (1 - alpha)), None]])
    sides = np.concatenate([np.zeros(len(held)), -most, m.validity_rows.lower - PRICE_TOLERANCE])
    still = sparse.csr_array((len(program.row_lower), len(m.z)))
    moves = [still, *(sparse.csr_array(sparse.diags_array(-side) @ pick) for side in (least, most)), m.M]
    return Parametric(program.with_rows(rows, sides), stacked([[block] for block in moves]))


def single_level(matrices: Matrices, alpha: float, bounds: DualBounds) -> Program:
    """The whole problem over (z, x_p, x_g, duals, products), with the follower's cost at most r(z)."""
    m, follower = matrices, matrices.follower(alpha)
    validity = validity_problem(m, alpha, bounds)
    dual, size = validity.program, len(m.z) + len(follower.cost)
    moves = stacked([[m.B], [sparse.csr_array((len(m.gas_rows), len(m.z)))]])
    gap = [sparse.csr_array(-cost[None]) for cost in (follower.cost, dual.cost)]
    program = m.leader(alpha).with_columns(follower.cost, follower.lower, follower.upper)
    program = program.with_columns(np.zeros(len(dual.cost)), dual.lower, dual.upper).with_rows(
        stacked([[moves, follower.matrix, None], [validity.moves, None, dual.matrix], [None, *gap]]),
        np.concatenate([follower.row_lower, dual.row_lower, [0.0]]),
        np.concatenate([follower.row_upper, dual.row_upper, [np.inf]]),
    )
    return replace(
        program, cones=np.concatenate([shifted(follower.cones, len(m.z)), shifted(dual.cones, size)])
    )
