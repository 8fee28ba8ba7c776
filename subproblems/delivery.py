"""What the real gas network does with a given burn, as a result reports it."""

import numpy as np

from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.clarabel import Clarabel
from ..solvers.program import Flags, Floats, Program
from ..solvers.protocols import ConicResult
from .gas import GasNetwork, GasPoint
from .real_gas import RealGas
from .real_prices import posted_duals
from .real_state import State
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
        state = self._state(block, program)
        size = len(program.cost)
        no_cut = np.full(len(self.blocks), -np.inf)
        if state.status not in ("optimal", "short"):
            status = "short" if state.status == "infeasible" else "failed"
            return GasPoint(
                status, np.nan, no_cut, 0 * burn, 0 * demand, caps * np.nan, 0 * demand, burn
            ), burn
        balance, x = np.arange(demand.size).reshape(demand.shape), state.x[:size]
        if state.status == "short":
            missing = state.x[size + balance] - state.x[size + demand.size + balance]
            slope, zonal = state.duals[balance[self.sites]] / state.far, np.full(caps.shape, np.inf)
            slope *= slope > 0.5  # the rest are ordinary prices
            return GasPoint("short", abs(missing).sum(), no_cut, slope, 0 * demand, zonal, missing, x), burn
        burns, unit = np.zeros(demand.shape, dtype=bool), state.unit * self.price_unit
        burns[self.sites] = burn > 0

        def past_a_cap(zonal: Floats) -> Flags:
            return burns & (self.zone_weight.T @ (zonal * unit > caps + PRICE_TOLERANCE) > 0)

        duals = posted_duals(state, balance, self.zone_weight, burns | (demand > 0), past_a_cap) * state.unit
        price, slope = duals[balance] * self.price_unit, duals[balance[self.sites]]
        zonal, cost = self.zone_weight @ price, float(program.cost @ x)
        return GasPoint("priced", cost, no_cut, slope, price, zonal, 0 * zonal, x), duals[
            : len(program.row_lower)
        ]

    def solve_block(self, block: int, program: Program) -> ConicResult:
        """The block's program, with further columns."""
        return self.network(block).solve(program).result(program)

    def _price(self, block: int, burn: Floats, sale: Floats) -> GasPoint:
        return self.answer(block, burn, np.full(sale.shape, np.inf))[0]

    def _state(self, block: int, program: Program) -> State:
        """From the block's last state, which is quick. A start from there is not believed when it fails."""
        network = self.network(block)
        state = network.solve(program, self._last.get(block))
        if state.status != "optimal" and block in self._last:
            state = network.solve(program)
        if state.status == "optimal":
            self._last[block] = state
        return state
