"""Whether some optimal dual of the follower keeps every zone's price within its cap.

Offer the follower gas in each zone at its cap, spread over the zone's junctions. It buys none exactly when
such a dual exists. What counts as none is never a fixed amount. An interior point's answer is believed only
where it is clear beside that answer's own duality gap; everything else is decided at a vertex.
"""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from ...models.matrices import Matrices
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.polish import EXACT, Polished
from ...solvers.program import Floats, Program
from ...solvers.protocols import ConicResult, ConicSolver
from ...solvers.robust import duality_gap, solve_checked
from .heat_curves import most_burn
from .posted_prices import PostedPrices

Verdict = Literal["valid", "invalid", "failed"]

_WITHIN_TOLERANCE = 0.9  # the share of the price tolerance that the offer uses; the rest is for rounding
_RESOLUTION = 1e-7  # of the smallest plant's burn: the gas that an interior point may blur and be believed
_CLEAR_SAVING = 10.0  # times the two duality gaps
_ROUNDING = 1e-12  # as a share of a cost
_MOST_ON_SALE = 1.0  # one typical flow: any purchase settles the matter, and the program must stay bounded
_MOST_CHOICES = 2000  # of feeders for idle junctions, each a few pivots


class ValidityTest:
    def __init__(self, matrices: Matrices, alpha: float, solver: ConicSolver) -> None:
        m = self._matrices = matrices
        self._solver, self._unit = solver, (1 - alpha) / m.scale.gas_price  # the dual of 1 $/mmBtu
        self._balance = len(m.power_rows) + m.gas_rows.index("balance")
        top = most_burn(m)
        self._resolution = _RESOLUTION * float(top[top > 0].min(initial=1.0))

    def gas_price(self, duals: Floats) -> Floats:
        """By junction and hour, in $/mmBtu, from the duals of all the follower's rows."""
        return self._matrices.pricing.prices(duals[self._balance] / self._unit)

    def decide(
        self, program: Program, first: ConicResult, caps: Floats, deadline: float
    ) -> tuple[Verdict, ConicResult]:
        """The verdict on the follower's program, and its optimum. If valid, the duals show so."""
        if np.isinf(caps).all():
            return "valid", first
        gap, room = duality_gap(program, first), self._room(first, caps).min()
        if self._is_clear(program, first, gap, room):
            return "valid", first
        if room < 0:
            offered = self._with_gas_on_sale(program, first, caps)
            other = solve_checked(self._solver, offered, deadline - time.monotonic())
            if other.status == "optimal":
                noise = _CLEAR_SAVING * (gap + duality_gap(offered, other)) + _ROUNDING * abs(first.objective)
                if other.objective < first.objective - noise:
                    return "invalid", first
        return self._at_a_vertex(program, first, caps, deadline)

    def _room(self, result: ConicResult, caps: Floats) -> Floats:
        """By zone and hour: how far the price could still rise, in $/mmBtu."""
        return caps + PRICE_TOLERANCE - self._matrices.bids.zone_weight @ self.gas_price(result.duals)

    def _is_clear(self, program: Program, result: ConicResult, gap: float, room: float) -> bool:
        """Each quantity times its price error is about its share of the gap, so only a tiny one can hide."""
        blur = gap / len(result.x) / self._unit
        return (
            room > 0 and blur <= room * self._resolution and program.violation(result.x) <= self._resolution
        )

    def _with_gas_on_sale(self, program: Program, first: ConicResult, caps: Floats) -> Program:
        """An idle junction with several feeders counts with its own dual, so this errs only toward valid."""
        m, capped = self._matrices, np.isfinite(caps)
        terms = m.pricing.terms(m.pricing.passing(first.x[len(m.x_p) :]))
        spread = sparse.coo_array(terms.weight[np.flatnonzero(capped)])
        shape = (len(program.row_lower), int(capped.sum()))
        entries = sparse.csr_array((spread.data, (self._balance.ravel()[spread.col], spread.row)), shape)
        price = (caps - terms.constant)[capped] + _WITHIN_TOLERANCE * PRICE_TOLERANCE
        return program.with_columns(price * self._unit, 0, _MOST_ON_SALE, entries)

    @cached_property
    def _posted(self) -> PostedPrices:
        return PostedPrices(self._matrices)

    def _at_a_vertex(
        self, program: Program, first: ConicResult, caps: Floats, deadline: float
    ) -> tuple[Verdict, ConicResult]:
        """A search over which feeder prices each idle junction. It branches only where that matters."""
        posted, size, rows = self._posted, len(program.cost), len(program.row_lower)
        extended = posted.added_to(program, caps + _WITHIN_TOLERANCE * PRICE_TOLERANCE, self._unit)
        lp = Polished(extended, np.append(first.x, np.zeros(len(extended.cost) - size)), self._unit, deadline)
        exact = lp.converge()
        if exact.status != "optimal":
            return "failed", first
        x = exact.x[:size] if program.violation(exact.x[:size]) <= _CLEAR_SAVING * EXACT else first.x
        best = ConicResult("optimal", x, exact.duals[:rows], float(program.cost @ x) + program.offset)
        if (self._room(best, caps) >= 0).all():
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
            room = self._room(found, caps)
            if (room >= 0).all():
                return "valid", replace(best, duals=found.duals[:rows])
            zone, hour = np.unravel_index(room.argmin(), room.shape)
            price, counted = self.gas_price(found.duals), found.duals[rows:] / self._unit
            branches = posted.branches(chosen, int(zone), int(hour), price, counted)
            is_decided &= branches is not None
            waiting += branches or []
        return "failed", best
