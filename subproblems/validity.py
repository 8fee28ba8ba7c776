"""Whether some optimal dual of the follower keeps every zone's price within its cap.

Offer the follower gas in each zone at its cap, spread over the zone's junctions. It buys none exactly when
such a dual exists. What counts as none is never a fixed amount. An interior point's answer is believed only
where it is clear beside that answer's own duality gap; everything else is decided at a vertex.
"""

import time
from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.polish import EXACT, Polished
from ..solvers.program import Floats, Program
from ..solvers.protocols import ConicResult, ConicSolver
from ..solvers.robust import duality_gap, solve_checked
from .heat_curves import most_burn
from .posted_prices import PostedPrices

Verdict = Literal["valid", "invalid", "failed"]

_WITHIN_TOLERANCE = 0.9  # the share of the price tolerance that the offer uses; the rest is for rounding
_RESOLUTION = 1e-7  # of the smallest plant's burn: the gas that an interior point may blur and be believed
_CLEAR_SAVING = 10.0  # times the two duality gaps
_ROUNDING = 1e-12  # as a share of a cost
_WIDEST_COSTS = (1e9, 1e8, 1e7)  # the dearest cost over the duals' unit, lowered where simplex fails
_DWARFED = 1e5  # the objective for each column, in typical gas costs, from which gas prices are blurred
_MOST_ON_SALE = 1.0  # one typical flow: any purchase settles the matter, and the program must stay bounded
_MOST_CHOICES = 2000  # of feeders for idle junctions, each a few pivots


class ValidityTest:
    """The test of one commitment: the follower's `program`, its `first` answer, and the zones' `caps`."""

    def __init__(self, m: Matrices, alpha: float, program: Program, first: ConicResult, caps: Floats) -> None:
        self._matrices, self._program, self._first, self._caps = m, program, first, caps
        self._unit = (1 - alpha) / m.scale.gas_price  # the dual of 1 $/mmBtu
        self._balance = len(m.power_rows) + m.gas_rows.index("balance")
        self._pricing = m.pricing.given(first.x[len(m.x_p) :])

    def gas_price(self, duals: Floats) -> Floats:
        """By junction and hour, in $/mmBtu, from the duals of all the follower's rows."""
        return self._pricing.prices(duals[self._balance] / self._unit)

    def decide(self, solver: ConicSolver, deadline: float) -> tuple[Verdict, ConicResult]:
        """The verdict, and the follower's optimum. If it is valid, the duals show so."""
        first = self._first
        if np.isinf(self._caps).all():
            return "valid", self._sharpened(deadline)
        gap, room = duality_gap(self._program, first), self._room(first).min()
        if room > 0 and self._is_clear(gap, room):
            return "valid", self._sharpened(deadline)
        if room < 0:
            offered = self._with_gas_on_sale()
            other = solve_checked(solver, offered, deadline - time.monotonic())
            if other.status == "optimal":
                noise = _CLEAR_SAVING * (gap + duality_gap(offered, other)) + _ROUNDING * abs(first.objective)
                if other.objective < first.objective - noise:
                    return "invalid", first
        return self._at_a_vertex(deadline)

    def _sharpened(self, deadline: float) -> ConicResult:
        """The first answer, which is valid. Where shed load dwarfs the cost of gas, a vertex is sharper."""
        first, gas_weight = self._first, self._unit * self._matrices.scale.gas_price
        if not self._balance.size or abs(first.objective) <= _DWARFED * gas_weight * len(first.x):
            return first
        verdict, exact = self._at_a_vertex(deadline)
        return exact if verdict == "valid" else first

    def _room(self, result: ConicResult) -> Floats:
        """By zone and hour: how far the price could still rise, in $/mmBtu."""
        return self._caps + PRICE_TOLERANCE - self._matrices.bids.zone_weight @ self.gas_price(result.duals)

    def _is_clear(self, gap: float, room: float) -> bool:
        """Each quantity times its price error is about its share of the gap, so only a tiny one can hide."""
        x, top = self._first.x, most_burn(self._matrices)
        resolution = _RESOLUTION * float(top[top > 0].min(initial=1.0))
        return gap / len(x) / self._unit <= room * resolution and self._program.violation(x) <= resolution

    def _with_gas_on_sale(self) -> Program:
        """An idle junction with several feeders counts with its own dual, so this errs only toward valid."""
        pricing, capped = self._pricing, np.isfinite(self._caps)
        terms = pricing.terms(pricing.passing(self._first.x[len(self._matrices.x_p) :]))
        spread = sparse.coo_array(terms.weight[np.flatnonzero(capped)])
        shape = (len(self._program.row_lower), int(capped.sum()))
        entries = sparse.csr_array((spread.data, (self._balance.ravel()[spread.col], spread.row)), shape)
        price = (self._caps - terms.constant)[capped] + _WITHIN_TOLERANCE * PRICE_TOLERANCE
        return self._program.with_columns(price * self._unit, 0, _MOST_ON_SALE, entries)

    def _at_a_vertex(self, deadline: float) -> tuple[Verdict, ConicResult]:
        """A search over which feeder prices each idle junction. It branches only where that matters."""
        program, first, caps = self._program, self._first, self._caps
        posted = PostedPrices(self._matrices, self._pricing)
        size = len(program.cost)
        rows = len(program.row_lower)
        extended = posted.added_to(program, caps + _WITHIN_TOLERANCE * PRICE_TOLERANCE, self._unit)
        near = np.append(first.x, np.zeros(len(extended.cost) - size))
        dearest = np.abs(program.cost).max(initial=0.0)
        for unit in sorted({max(self._unit, dearest / widest) for widest in _WIDEST_COSTS}):
            lp = Polished(extended, near, unit, deadline)
            if (exact := lp.converge()).status == "optimal":
                break
        else:
            return "failed", first
        x = exact.x[:size] if program.violation(exact.x[:size]) <= _CLEAR_SAVING * EXACT else first.x
        best = ConicResult("optimal", x, exact.duals[:rows], float(program.cost @ x) + program.offset)
        if (self._room(best) >= 0).all():
            return "valid", best

        offers, feeds = size + posted.offers, size + posted.feeds
        lp.set_upper(offers, np.where(np.isfinite(caps), _MOST_ON_SALE, 0.0).ravel())
        waiting, is_decided = [posted.sole_feeds], True
        for _ in range(_MOST_CHOICES):
            if not waiting:
                return "invalid" if is_decided else "failed", best
            chosen = waiting.pop()
            lp.set_upper(feeds, np.where(np.isin(np.arange(len(feeds)), chosen), np.inf, 0.0))
            found = lp.solve()
            if found.status != "optimal":
                break
            if found.x[offers].max() > EXACT:
                continue
            room = self._room(found)
            if (room >= 0).all():
                return "valid", replace(best, duals=found.duals[:rows])
            zone, hour = np.unravel_index(room.argmin(), room.shape)
            price, counted = self.gas_price(found.duals), found.duals[rows:] / self._unit
            branches = posted.branches(chosen, int(zone), int(hour), price, counted)
            is_decided &= branches is not None
            waiting += branches or []
        return "failed", best
