"""What the real gas network does with a given burn, as a result reports it."""

from dataclasses import replace

import numpy as np

from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.clarabel import Clarabel
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import ConicResult
from .gas import GasNetwork, GasPoint
from .real_gas import RealGas
from .real_prices import posted_duals
from .threads import Threads


def delivery(m: Matrices, pool: Threads | None = None) -> GasNetwork:
    """The gas network under the case's own model. Its `matrices` may be others than `m`."""
    is_real = m.case.gas_model == "real" and len(m.x_g) > 0
    return RealDelivery(m.real, pool) if is_real else GasNetwork(m, Clarabel(), pool)


class RealDelivery(RealGas):
    """A burn that it cannot deliver is `short`, as in a convex network. No gas is ever on sale."""

    def answer(self, block: int, burn: Floats, caps: Floats) -> tuple[GasPoint, Floats]:
        """With the duals of the block's rows. A zone past its `caps`, by hour, pays for its last mmBtu."""
        program, demand = self.at(block, burn), self.demand[:, self.blocks[block]]
        state, size = self._state(block, program, believed=("optimal",)), len(program.cost)
        if not len(state.x):
            return self._unpriced("short" if state.status == "infeasible" else "failed", block, burn), burn
        balance, x = np.arange(demand.size).reshape(demand.shape), state.x[:size]
        if state.status == "short":
            missing = state.x[size + balance] - state.x[size + demand.size + balance]
            slope, zonal = state.duals[balance[self.sites]] / state.far, np.full(caps.shape, np.inf)
            slope *= slope > 0.5  # the rest are ordinary prices
            found = {"cost": abs(missing).sum(), "slope": slope, "zonal_price": zonal, "bought": missing}
            return replace(self._unpriced("short", block, burn), x=x, **found), burn
        burns, unit = np.zeros(demand.shape, dtype=bool), state.unit * self.price_unit
        burns[self.sites] = burn > 0

        def past_a_cap(zonal: Floats) -> Flags:
            return burns & (self.zone_weight.T @ (zonal * unit > caps + PRICE_TOLERANCE) > 0)

        duals = posted_duals(state, balance, self.zone_weight, burns | (demand > 0), past_a_cap) * state.unit
        return self._priced(float(program.cost @ x), duals[balance], x), duals[: len(program.row_lower)]

    def solve_block(self, block: int, program: Program) -> ConicResult:
        """The block's program, with further columns."""
        return self.network(block).solve(program).result(program)

    def _price(self, block: int, burn: Floats, sale: Floats) -> GasPoint:
        return self.answer(block, burn, np.full(sale.shape, np.inf))[0]
