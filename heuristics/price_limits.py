"""Learning the valid burns on the LP, and choosing how high each zone's price may go.

A low limit on a price lets every plant run, on little gas. A higher one brings more gas, and shuts out the
bids with lower caps. An LP cannot weigh the two, so the limits are raised step by step, and each hour keeps
those at which it was cheapest.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np
from scipy import sparse

from ..cuts.relaxation import as_rows
from ..solvers.highs import WarmLp
from ..solvers.program import Flags, Floats, Rows, stacked, widened
from ..solvers.protocols import ConicResult
from .half_spaces import HalfSpace
from .neighbourhood import by_block, hour_of_columns
from .restricted_master import RestrictedMaster

_PROHIBITIVE = 100.0  # times the dearest column: more than shedding a plant's whole output costs
_MOST_ROUNDS = 8  # of half-spaces for one set of limits: later ones move the burn by little
_STEP = 0.05  # the least share by which a limit rises; neighbourhoods make the finer choices
_ZERO = 1e-7  # an LP's error


class PriceLimits:
    """The restricted master's LP, with every plant counted at its top.

    Bans and half-spaces are costs, not bounds. So the LP always has a solution, even where a plant must run,
    and a change of limits keeps its basis.
    """

    def __init__(self, master: RestrictedMaster) -> None:
        self._master, self._subproblems = master, master.subproblems
        self._lp, self._size = WarmLp(master.base), len(master.base.cost)
        self._counted, self._hour = master.by_plant(master.tops), hour_of_columns(master.subproblems)
        self._penalty = _PROHIBITIVE * np.abs(master.base.cost).max()
        self._planes: list[HalfSpace] = []  # each has a slack column, in this order
        self._rows: list[int] = []
        self._row_count, self._cost_cuts = len(master.base.row_lower), 0

    def solve(self, prices: Floats) -> Generator[None, None, Floats | None]:
        """The LP's solution under these limits, by zone and hour, if it has one. It pauses after each LP."""
        result = yield from self._solve(prices, np.full(prices.shape[1], np.inf))
        return result.x[: self._size] if result.status == "optimal" else None

    def lowest(self) -> Floats:
        """The limits that ban only the bids that lose money at no burn."""
        return self._lowest_caps(self._master.half_spaces.idle_prices)

    def at(self, prices: Floats, to_beat: Floats) -> Generator[None, None, tuple[Floats, Floats]]:
        """By hour, the LP's cost under these limits; and the next higher limits that would change it."""
        result = yield from self._solve(prices, to_beat)
        if result.status != "optimal":
            return np.full(len(to_beat), np.inf), prices
        return self._cost_by_block(result.x), self._raised(prices, result)

    def _lowest_caps(self, floors: Floats) -> Floats:
        """By zone and hour: the lowest cap that is not under the floor, or infinity."""
        bids, caps = self._subproblems.matrices.bids, np.full(floors.shape, np.inf)
        np.minimum.at(caps, bids.zone, np.where(bids.caps >= floors[bids.zone], bids.caps, np.inf))
        return caps

    def _raised(self, prices: Floats, result: ConicResult) -> Floats:
        """The limits at which none of the half-spaces that bind in this solution applies."""
        floors = prices.copy()
        for plane, row in zip(self._planes, self._rows, strict=True):
            if result.duals[row] > _ZERO:
                now = prices[:, plane.hours]
                past = np.maximum(np.nextafter(plane.caps, np.inf), now + _STEP * np.abs(now))
                floors[:, plane.hours] = np.maximum(
                    floors[:, plane.hours], np.where(now <= plane.caps, past, now)
                )
        return self._lowest_caps(floors)

    def _cost_by_block(self, x: Floats) -> Floats:
        """By hour: the cost of the hours that share its gas, slacks aside."""
        hours = self._subproblems.matrices.case.hours
        cost = np.bincount(self._hour, self._cost * x[: self._size], hours).astype(float)
        for plane, slack in zip(self._planes, x[self._size :], strict=True):
            cost[plane.hours[0]] += self._penalty * slack * plane.applies(self._prices)
        return by_block(self._subproblems, cost)

    def _solve(self, prices: Floats, to_beat: Floats) -> Generator[None, None, ConicResult]:
        """Half-spaces only make an hour dearer, so none are sought where it already costs `to_beat`."""
        subproblems, master, bids = self._subproblems, self._master, self._subproblems.matrices.bids
        banned = (bids.caps < prices[bids.zone]).ravel()
        self._prices, self._cost = prices, master.base.cost + self._penalty * (banned @ master.marginal)
        self._lp.set_cost(np.arange(self._size), self._cost)
        for round_ in range(_MOST_ROUNDS):
            self._update_rows()
            subproblems.clock.check()
            result = self._lp.solve(subproblems.clock.left)
            yield
            if result.status != "optimal":
                break
            x = result.x[: self._size]
            hours: Flags = self._cost_by_block(result.x) < to_beat
            burn = subproblems.gas.by_site((self._counted @ x).reshape(subproblems.columns.burn.shape))
            if round_ == 0 and not np.isfinite(to_beat).any():
                master.cut_costs(x)
            if not master.half_spaces.learn(burn, prices, hours).any():
                break
        return result

    def _update_rows(self) -> None:
        """Add the cuts and half-spaces that are new, and charge for the slack of those that apply."""
        lp, cuts = self._lp, self._master.cost_cuts()[self._cost_cuts :]
        new, first = self._master.half_spaces.known[len(self._planes) :], self._size + len(self._planes)
        lp.add(as_rows(cuts, first))
        self._cost_cuts, self._row_count = self._cost_cuts + len(cuts), self._row_count + len(cuts)
        if new:
            sides = widened(sparse.csr_array(self._master.normals(new) @ self._counted), first)
            lp.add_columns(np.zeros(len(new)), np.full(len(new), np.inf))
            lp.add(Rows(stacked([[-sides, sparse.eye_array(len(new))]]), -np.array([p.limit for p in new])))
            self._planes += new
            self._rows += range(self._row_count, self._row_count + len(new))
            self._row_count += len(new)
        applies = np.array([plane.applies(self._prices) for plane in self._planes])
        lp.set_cost(self._size + np.arange(len(applies)), self._penalty * applies)
