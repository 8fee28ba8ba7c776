"""The follower's answer to a commitment, and whether its prices leave every bid valid."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from ...models.assembly.idle import ZonalTerms
from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Flags, Floats, Ints, Program
from ...solvers.protocols import ConicResult, ConicSolver
from ...solvers.robust import is_certified, solve_checked, solver_for

# A purchase of less gas than this, in the matrices' scale, is what an interior point leaves behind.
_NO_PURCHASE = 1e-5
_ON_CURVE = 1e-5  # a squared output this near its cone is on the heat-rate curve
_SAME_COST = 1e-7  # as a share: two certified solves of one optimum differ by less
_WITHIN_TOLERANCE = 0.9  # the share of the price tolerance that the offer uses; the rest is for rounding
_MISSING_GAS_WORTH = 1e-6  # of the objective: less cannot make a bound pass a schedule's cost
_OTHER_SETTINGS = (1, 2, 3)  # the solver's attempts after its first, fast one
_MOST_ON_SALE = 1.0  # one typical flow: any purchase settles the matter, and the program must stay bounded
_NUDGE = 1e-3  # free gas that is enough to draw a dual to the low end of a kink


@dataclass(frozen=True, eq=False)
class Evaluation:
    """`x` is (x_p, x_g) and `duals` run over (power rows, gas rows); both are empty without an answer.

    `objective` is in the matrices' scale. `zonal_price` and `caps` are by zone and hour, in $/mmBtu.
    An idle junction's dual may be below its price: `Matrices.pricing` gives the prices.
    """

    status: Literal["valid", "invalid", "infeasible", "failed"]
    z: Floats
    objective: float
    x: Floats
    duals: Floats
    zonal_price: Floats
    caps: Floats

    @property
    def broken(self) -> Flags:
        """By zone and hour: whether the price is above the lowest cap."""
        return self.zonal_price > self.caps + PRICE_TOLERANCE

    @property
    def broken_hours(self) -> Flags:
        return np.asarray(self.broken.any(axis=0))


class Follower:
    def __init__(self, matrices: Matrices, alpha: float, solver: ConicSolver) -> None:
        self.matrices, self.alpha = matrices, alpha
        self.program = matrices.follower(alpha)
        self.solver = solver_for(self.program, solver)
        self._balance = len(matrices.power_rows) + matrices.gas_rows["gas_balance"]
        self._price_unit = matrices.scale.gas_price / (1 - alpha)

    def at(self, z: Floats) -> Program:
        """The follower's program for this z, with the leader's cost as its offset."""
        m, program = self.matrices, self.program
        taken = np.concatenate([m.B @ z, np.zeros(len(m.gas_rows))])
        offset = self.alpha * float(m.c_z @ z)
        return replace(
            program, row_lower=program.row_lower - taken, row_upper=program.row_upper - taken, offset=offset
        )

    def zonal_price(self, duals: Floats) -> Floats:
        m = self.matrices
        return m.bids.zone_weight @ m.pricing.prices(duals[self._balance] * self._price_unit)

    def burn(self, x: Floats) -> Floats:
        """By plant and hour."""
        return x[self.matrices.x_p["burn"]]

    def no_answer(self, status: Literal["infeasible", "failed"], z: Floats) -> Evaluation:
        caps = self.matrices.bids.zone_caps(z)
        return Evaluation(status, z, math.inf, np.empty(0), np.empty(0), np.full_like(caps, np.nan), caps)

    def evaluate(self, z: Floats, time_limit: float = math.inf) -> Evaluation:
        """z is valid if some optimal dual keeps each zone's price within its lowest cap."""
        program, caps = self.at(z), self.matrices.bids.zone_caps(z)
        result = self._on_heat_curves(program, self._solve_in_balance(program, time_limit), time_limit)
        if result.status != "optimal":
            return self.no_answer(result.status, z)
        price = self.zonal_price(result.duals)
        found = Evaluation("valid", z, result.objective, result.x, result.duals, price, caps)
        return self._with_other_duals(program, found, time_limit) if found.broken.any() else found

    def _solve_in_balance(self, program: Program, time_limit: float) -> ConicResult:
        """An optimum whose gas balances hold in sum too, if any of the solver's settings finds one.

        Each may miss by the solver's tolerance. Over hundreds of junctions that can hide a real shortage,
        and with it the cost and the price of shedding.
        """
        deadline, rows = time.monotonic() + time_limit, self._balance.ravel()
        dearest = (1 - self.alpha) * self.matrices.c_g.max(initial=0.0)

        def error(result: ConicResult) -> float:
            missing = np.maximum(program.row_lower - program.matrix @ result.x, 0)[rows].sum()
            return float(dearest * missing / (1 + abs(result.objective)))

        best = solve_checked(self.solver, program, time_limit)
        for attempt in _OTHER_SETTINGS:
            left = deadline - time.monotonic()
            if best.status != "optimal" or error(best) <= _MISSING_GAS_WORTH or left <= 0:
                break
            other = self.solver.solve(program, left, attempt)
            if other.status == "optimal" and is_certified(program, other):
                best = min(best, other, key=error)
        return best

    def _with_other_duals(self, program: Program, found: Evaluation, time_limit: float) -> Evaluation:
        """The verdict on an answer whose first duals break a cap.

        Which of several feeders prices an idle junction depends on the duals, and no one program can choose
        both. So such junctions first count with their own duals, which is too kind, and if that is not
        the end of it, with the feeder that is cheapest when all feeders' duals are drawn down.
        """
        pricing = self.matrices.pricing
        passing = pricing.passing(found.x[len(self.matrices.x_p) :])
        terms = pricing.terms(passing)
        verdict = self._with_gas_on_sale(program, found, terms, time_limit)
        if verdict is None and terms.undecided.any():
            rows = self._balance[pricing.feeding(passing, terms.undecided)]
            free = program.with_columns(np.zeros(len(rows)), 0, _NUDGE, self._into(rows))
            low = solve_checked(self.solver, free, time_limit)
            if low.status != "optimal":
                return replace(found, status="failed")
            terms = pricing.terms(passing, low.duals[self._balance] * self._price_unit)
            verdict = self._with_gas_on_sale(program, found, terms, time_limit)
        return verdict or replace(found, status="invalid")

    def _into(self, rows: Ints) -> sparse.csr_array:
        """A column for each of these rows, with a 1 there."""
        shape = (len(self.program.row_lower), len(rows))
        return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape)

    def _on_heat_curves(self, program: Program, result: ConicResult, time_limit: float) -> ConicResult:
        """Where gas is free or forced in, a heat curve's cone may be slack, and burn gas that no plant could.

        The answer counts only if the same outputs cost no more with their true burn.
        """
        m = self.matrices
        if result.status != "optimal" or np.isinf(program.row_upper[self._balance]).all():
            return result
        output, square, _ = m.heat_cones.T
        x = result.x
        if (x[square] - x[output] ** 2).max(initial=0.0) < _ON_CURVE:
            return result
        exact = replace(program, cones=program.cones[len(output) :])
        exact = exact.with_fixed(np.append(output, square), np.append(x[output], x[output] ** 2))
        found = solve_checked(self.solver, exact, time_limit)
        if found.status == "optimal" and found.objective <= result.objective + _SAME_COST * (
            1 + abs(result.objective)
        ):
            return replace(result, x=found.x)
        return replace(result, status="failed")

    def _with_gas_on_sale(
        self, program: Program, found: Evaluation, terms: ZonalTerms, time_limit: float
    ) -> Evaluation | None:
        """The follower buys no gas offered at the caps exactly when a dual keeps `terms` under them.

        None if it buys none, and yet that dual's prices break a cap.
        """
        capped = np.isfinite(found.caps)
        spread = self._into(self._balance.ravel()) @ terms.weight[np.flatnonzero(capped)].T
        price = (
            (found.caps - terms.constant)[capped] + _WITHIN_TOLERANCE * PRICE_TOLERANCE
        ) / self._price_unit
        offered = program.with_columns(price, 0, _MOST_ON_SALE, sparse.csr_array(spread))
        other = solve_checked(self.solver, offered, time_limit)
        if other.status != "optimal":
            return replace(found, status="failed")
        if other.x[len(program.cost) :].max() > _NO_PURCHASE:
            return replace(found, status="invalid")
        found = replace(found, duals=other.duals, zonal_price=self.zonal_price(other.duals))
        return None if found.broken.any() else found
