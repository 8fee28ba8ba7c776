"""Which gas prices to report, where the gas network at its burn leaves a range of them optimal."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..models.assembly.routes import Routes
from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.directions import Directions
from ..solvers.highs import HighsLp
from ..solvers.program import Floats, Ints, Program

_NONE = 1e-5  # gas, in the matrices' scale: less is what an interior point leaves behind
_FIRM, _LOOSE = 1e3, 1e-3  # weights, beside 1, of a price that must stay and of one that may follow others


class GasPrices:
    """At the optimum `x` of the follower's `program`. Each method returns `duals` with new gas rows."""

    def __init__(self, m: Matrices, alpha: float, program: Program, x: Floats, duals: Floats) -> None:
        self._matrices, self._alpha, self._program, self._x, self._duals = m, alpha, program, x, duals
        self._balance = len(m.power_rows) + m.gas_rows["gas_balance"]
        self._x_p, self._x_g = x[: len(m.x_p)], x[len(m.x_p) : len(m.x_p) + len(m.x_g)]
        self._unit = (1 - alpha) / m.scale.gas_price  # the dual of 1 $/mmBtu
        self._price = duals[self._balance] / self._unit

    def without_free_fall(self) -> Floats:
        """Behind a full pipe, the dual of a supply at its minimum has no floor, and could pull its zone down.

        So a junction with no user is priced at what one more mmBtu there would cost. One with demand is
        priced at no less than the cheapest gas, if that is optimal too.
        """
        m, price = self._matrices, self._price
        at_minimum = m.gas_rows.take(m.D_g @ self._x_g - m.gas_rows.lower, "supply_minimum") < _NONE
        if not (at_minimum := at_minimum & (m.gas_rows["supply_minimum"] >= 0)).any():
            return self._duals
        routes, burn = Routes(m.case), np.zeros(price.shape)
        np.add.at(burn, routes.plant_junction, self._x_p[m.x_p["burn"]])
        top = np.where(routes.demand > 0, routes.step_price.min(), m.c_g.max() * m.scale.gas_price)
        passing = m.pricing.given(self._x_g).passing(self._x_g)
        rises = passing & (burn < _NONE) & (price < top)
        if not (rises[routes.supply_junction] & at_minimum).any():
            return self._duals
        return self._nearest(np.where(rises, top, price), np.select([rises, passing], [1.0, _FIRM], _LOOSE))

    def unweighted(self, bid: Ints, power_price: Floats) -> Floats:
        """A plant that can get no more gas sets its dual, at `alpha / (1 - alpha)` times its margin on power.

        No market would pay that. Here a plant with room in its marginal `bid` (from 1, or 0 for no say)
        offers the worth of the power that more gas would make. Both arrays are by plant and hour.
        """
        m, plant_of = self._matrices, Routes(self._matrices.case, self._matrices.two_way).plant_junction
        output = (m.x_p.take(self._x_p, "above_minimum") + m.units.minimum) * m.scale.mw
        offer = np.full(self._price.shape, -np.inf)
        for row, hour in np.argwhere(bid):
            unit, place = m.units.plant_unit[row], (plant_of[row], hour)
            mw, top = output[unit, hour], m.case.units[unit].bids[bid[row, hour] - 1].up_to_mw
            rate = m.case.plants[row].marginal_heat_rate(mw)
            has_room = rate > 0 and mw < top - _NONE * m.scale.mw
            offer[place] = max(offer[place], power_price[row, hour] / rate if has_room else 0.0)
        offers = np.isfinite(offer)
        target = np.where(offers, offer, np.minimum(self._price, offer.max()))
        return self._nearest(target, np.where(offers, 1.0, _LOOSE))

    def _nearest(self, target: Floats, weight: Floats) -> Floats:
        """The optimal duals with the least `sum(weight * |price - target|)`, by junction and hour in $/mmBtu.

        They are those of the best small step, if gas is bought or sold at each target up to its weight.
        """
        m, first, count = self._matrices, len(self._matrices.power_rows), target.size
        steps = Directions(self._program, self._x, self._duals, 0).program
        is_power = np.arange(len(steps.row_lower)) < first
        steps = replace(
            steps.with_fixed(np.arange(len(m.x_p)), np.zeros(len(m.x_p))),
            row_lower=np.where(is_power, -np.inf, steps.row_lower),
            row_upper=np.where(is_power, np.inf, steps.row_upper),
        )
        sign = np.repeat([1.0, -1.0], count)
        places = (np.tile(self._balance.ravel(), 2), np.arange(2 * count))
        trade = sparse.csr_array((sign, places), (len(is_power), 2 * count))
        cost = sign * np.tile(target.ravel(), 2) * self._unit
        found = HighsLp().solve(steps.with_columns(cost, 0.0, np.tile(weight.ravel(), 2), trade))
        if found.status != "optimal":
            return self._duals
        if np.abs(found.duals[self._balance] / self._unit - self._price).max() <= PRICE_TOLERANCE:
            return self._duals
        duals, gas = self._duals.copy(), slice(first, first + len(m.gas_rows))
        duals[gas] = found.duals[gas]
        return duals
