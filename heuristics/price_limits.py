"""Learning the valid burns on the LP, and choosing how high each zone's price may go.

A low limit on a price lets every plant run, on little gas. A higher one brings more gas, and shuts out the
bids with lower caps. An LP cannot weigh the two, so the limits are raised step by step, and each hour keeps
those at which it was cheapest.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..cuts.relaxation import as_rows
from ..solvers.program import Floats, Rows, identity, stacked
from ..solvers.protocols import ConicResult
from ..subproblems.lazy_lines import Watch
from ..subproblems.lazy_lp import LazyLp
from .half_space import HalfSpace
from .neighbourhood import ERROR, by_block, hour_of_columns
from .restricted_master import RestrictedMaster

_PROHIBITIVE = 100.0  # times the dearest column: more than shedding a plant's whole output costs
_MOST_ROUNDS = 8  # of half-spaces for one set of limits: later ones move the burn by little
_LEAST_PACE = 3e-4  # as a share of the cost, per second: where rounds change it by less, mending is quicker
_LINKED_PACE = 10.0  # times that in linked hours, whose LP keeps moving its burn while mending only cuts it
_RENEWALS = 2  # how often, for one set of limits, half-spaces that have proved too strict are learnt anew
_HIGHEST, _MOST_LEVELS = 0.9, 6  # the quantile of the caps at which the levels begin, and how many there are
_JUST_UNDER = 0.97  # as a share of a burn
_SETTLED = 1e-3  # as a share of a cost: if half-spaces add less, a level is known well enough
_STEP = 0.05  # the least share by which a limit rises; neighbourhoods make the finer choices
_DAY = 24
_ZERO = 1e-7  # an LP's error


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An LP's solution `x`, whose burn keeps the `prices` within their limits, by zone and hour.

    `cost` is by hour, of all the hours that share its gas. `higher` are the next limits that would change x.
    """

    x: Floats
    prices: Floats
    cost: Floats
    higher: Floats


class PriceLimits:
    """The restricted master's LP, with every plant counted at its top.

    Bans and half-spaces are costs, not bounds. So the LP always has a solution, even where a plant must run,
    and a change of limits keeps its basis.
    """

    def __init__(self, master: RestrictedMaster) -> None:
        self._master, self._subproblems = master, master.subproblems
        counted, self._hour = (
            master.by_site(master.by_plant(master.tops)),
            hour_of_columns(master.subproblems),
        )
        self._size, sites = len(master.base.cost), len(counted.indptr) - 1
        self._burn = self._size + np.arange(sites)  # columns for the counted burn, which keep the rows short
        program = master.base.with_columns(np.zeros(sites), 0, np.inf)
        program = program.with_rows(stacked([[-counted, identity(sites)]]), np.zeros(sites), np.zeros(sites))
        self._lp, self._first_slack = LazyLp(program, Watch.of_master(master.subproblems)), len(program.cost)
        self._penalty = _PROHIBITIVE * np.abs(master.base.cost).max()
        self._pace = _LEAST_PACE * (_LINKED_PACE if len(master.subproblems.gas.blocks[0]) > 1 else 1)
        self._planes: list[HalfSpace] = []  # each has a slack column, in this order
        self._rows: list[int] = []
        self._row_count, self._cost_cuts = len(program.row_lower), 0

    def lowest(self) -> Floats:
        """The limits that ban only the bids that lose money at no burn."""
        return self._lowest_caps(self._master.half_spaces.idle_prices)

    def levels(
        self, highest: float = _HIGHEST, count: int = _MOST_LEVELS
    ) -> Generator[None, None, list[Floats]]:
        """Limits worth trying, from the quantile `highest` of the caps downwards, and last the lowest.

        Gas prices climb in steps, and the best limit is the lowest cap that lets a whole step be used. So
        the plants of the gas-blind LP go without the gas above a level, and then burn a little less. That
        shows the step under the level, and the next level lies just under that step, or lower
        where the levels that are left would not otherwise reach the lowest cap.
        """
        lowest, bids, half_spaces = self.lowest(), self._subproblems.matrices.bids, self._master.half_spaces
        blind, found = self._solve_lp(lowest, blind=True), []
        yield
        caps = bids.caps[np.isfinite(bids.caps)]
        level = float(np.quantile(caps, highest)) if blind.status == "optimal" and len(caps) else -np.inf
        least = lowest.min(initial=np.inf)
        for left in range(count, 0, -1):
            if level <= least:
                break
            prices = half_spaces.prices_at(_JUST_UNDER * half_spaces.rationed(self._burn_of(blind.x), level))
            limits = np.maximum(self._lowest_caps(self._flat(np.minimum(prices, level))), lowest)
            found += [limits] * all((limits != other).any() for other in (*found, lowest))
            evenly = level * (least / level) ** (1 / left) if least > 0 else level
            level = min(evenly, min(level, prices.max()) - _STEP * abs(level))
            yield
        return [*found, lowest]

    def cheapest(self, known: Relaxed, levels: list[Floats]) -> Generator[None, None, Floats]:
        """The limits at which each block of hours is cheapest: those `known`, or one of the levels.

        Half-spaces only make a level dearer. So one is learnt of only where it is the cheapest so far.
        """
        trials = [known]
        for limits in levels:
            trials += filter(None, [(yield from self._learn(limits, -np.inf, 0))])
        costs = np.array([trial.cost for trial in trials])
        is_settled = np.arange(len(trials))[:, None] == np.zeros(len(known.cost))
        for _ in range(2 * len(trials)):
            leads = (np.arange(len(trials))[:, None] == costs.argmin(axis=0)) & ~is_settled
            if not leads.any():
                break
            n = leads.sum(axis=1).argmax()
            to_beat = np.where(leads[n], np.delete(costs, n, axis=0).min(axis=0), -np.inf)
            trial = yield from self._learn(trials[n].prices, to_beat, 1)
            before, costs[n] = costs[n].copy(), np.inf if trial is None else trial.cost
            trials[n] = trial or trials[n]
            is_settled[n] |= leads[n] & (costs[n] <= before + _SETTLED * np.abs(before))
        best = costs.argmin(axis=0)
        return np.array([trial.prices for trial in trials])[best, :, np.arange(len(best))].T

    def solve(
        self, least: Floats, to_beat: Floats | None = None, kept: Floats | None = None
    ) -> Generator[None, None, Relaxed | None]:
        """The LP's solution under limits of at least these, if it has one. It pauses after each LP.

        Half-spaces only make an hour dearer, so none are sought where it already costs `to_beat`.
        The decisions are fixed at `kept`, which runs over z, wherever that is a number.
        """
        base, decisions = self._master.base, self._subproblems.matrices.decisions
        kept = np.full(self._size, np.nan) if kept is None else kept
        fixed = decisions[~np.isnan(kept[decisions])]
        self._lp.bound(fixed, kept[fixed], kept[fixed])
        found = yield from self._learn(least, np.inf if to_beat is None else to_beat, _MOST_ROUNDS)
        self._lp.bound(fixed, base.lower[fixed], base.upper[fixed])
        return found

    def _learn(
        self, prices: Floats, to_beat: Floats | float, rounds: int
    ) -> Generator[None, None, Relaxed | None]:
        """A limit that binds, but protects no bid that the LP uses, rises at once: that costs nothing."""
        subproblems, half_spaces = self._subproblems, self._master.half_spaces
        found, renewals, before, began = None, _RENEWALS, np.inf, 0.0
        real = np.full(prices.shape, -np.inf)
        for round_ in range(rounds + 1):
            result = self._solve_lp(prices)
            yield
            if result.status != "optimal":
                return None
            x, cost = result.x[: self._size], self._cost_by_block(result.x)
            burn = self._burn_of(result.x)
            used = subproblems.matrices.bids.zone_caps(x, ERROR)
            binding = [
                p for p, row in zip(self._planes, self._rows, strict=True) if result.duals[row] > _ZERO
            ]
            found = Relaxed(x, prices, cost, self._past(prices, binding))
            change, seconds = abs(result.objective - before), subproblems.clock.elapsed - began
            if round_ == rounds or change < self._pace * abs(result.objective) * seconds:
                # Those prices are of a burn that broke a limit, and have fallen since.
                return self._at_real_prices(found, used, np.minimum(real, used.min(axis=0)))
            before, began = result.objective, subproblems.clock.elapsed
            if round_ & (round_ + 1) == 0 and np.isinf(to_beat).all():  # ever more rarely
                self._master.cut_costs(x)
            needless = [plane for plane in binding if (self._past(prices, [plane]) <= used).all()]
            has_broken = half_spaces.learn(
                burn, np.where(np.isfinite(used), prices, np.inf), cost < to_beat, round_ > 1
            )
            before = before if has_broken.any() and not needless else np.inf
            real = (
                np.where(cost < to_beat, half_spaces.prices_at(burn), real)
                if np.any(cost < to_beat)
                else real
            )
            if needless or has_broken.any():
                prices = self._past(prices, needless)
                continue
            if not (renewals and half_spaces.forget_too_strict(binding, real)):
                return self._at_real_prices(found, used, real)
            renewals -= 1
        return found

    def _at_real_prices(self, found: Relaxed, used: Floats, real: Floats) -> Relaxed:
        """Where the LP uses no bid, nothing has held the price to its limit, so the limit rises to it."""
        prices = self._lowest_caps(np.where(np.isfinite(used), found.prices, np.maximum(found.prices, real)))
        return replace(found, prices=prices, higher=np.maximum(found.higher, prices))

    def _burn_of(self, x: Floats) -> Floats:
        """The counted burn, by site and hour."""
        return np.maximum(x[self._burn], 0).reshape(-1, self._subproblems.matrices.case.hours)

    def _solve_lp(self, prices: Floats, blind: bool = False) -> ConicResult:
        """Under these limits. A `blind` LP keeps their bans, and ignores the half-spaces."""
        bids = self._subproblems.matrices.bids
        banned = (bids.caps < prices[bids.zone]).ravel()
        self._update_rows()
        self._cost = self._master.base.cost + self._penalty * (banned @ self._master.marginal)
        known = set() if blind else set(self._master.half_spaces.known)
        applies = np.array([plane in known and plane.applies(prices) for plane in self._planes])
        self._slack_cost = self._penalty * applies
        cost = np.concatenate([self._cost, 0.0 * self._burn, self._slack_cost])
        self._lp.set_cost(np.arange(len(cost)), cost.astype(float))
        self._subproblems.clock.check()
        result = self._lp.solve(self._subproblems.clock.left)
        self._lp.use_devex()  # only now: from no basis it takes twice as long
        return result

    def _flat(self, prices: Floats) -> Floats:
        """The highest of each day, where the hours are linked: one low limit would hold them all down."""
        if len(self._subproblems.gas.blocks[0]) == 1:
            return prices
        hour = np.arange(prices.shape[1])
        return np.maximum.reduceat(prices, hour[::_DAY], axis=1)[:, hour // _DAY]

    def _lowest_caps(self, floors: Floats) -> Floats:
        """By zone and hour: the lowest cap that is not under the floor, or infinity."""
        bids, caps = self._subproblems.matrices.bids, np.full(floors.shape, np.inf)
        np.minimum.at(caps, bids.zone, np.where(bids.caps >= floors[bids.zone], bids.caps, np.inf))
        return caps

    def _past(self, prices: Floats, planes: list[HalfSpace]) -> Floats:
        """The lowest limits, a step or more above these, at which none of the half-spaces applies."""
        floors = prices.copy()
        for plane in planes:
            now = prices[:, plane.hours]
            with np.errstate(over="ignore"):  # a cap of the largest number is passed only by infinity
                past = np.maximum(np.nextafter(plane.caps, np.inf), now + _STEP * np.abs(now))
            floors[:, plane.hours] = np.maximum(
                floors[:, plane.hours], np.where(now <= plane.caps, past, now)
            )
        return self._lowest_caps(self._flat(floors))

    def _cost_by_block(self, x: Floats) -> Floats:
        hours = self._subproblems.matrices.case.hours
        cost = np.bincount(self._hour, self._cost * x[: self._size], hours).astype(float)
        np.add.at(
            cost,
            [plane.hours[0] for plane in self._planes] or np.empty(0, int),
            self._slack_cost * x[self._first_slack :],
        )
        return by_block(self._subproblems, cost)

    def _update_rows(self) -> None:
        """Add the cuts and half-spaces that are new."""
        lp, cuts = self._lp, self._master.cost_cuts()[self._cost_cuts :]
        held, first = set(self._planes), self._first_slack + len(self._planes)
        new = [plane for plane in self._master.half_spaces.known if plane not in held]
        lp.add(as_rows(cuts, first))
        self._cost_cuts, self._row_count = self._cost_cuts + len(cuts), self._row_count + len(cuts)
        if new:
            sides = self._master.normals(new) @ identity(first)[self._burn]
            lp.add_columns(np.zeros(len(new)), np.full(len(new), np.inf))
            lp.add(Rows(stacked([[-sides, sparse.eye_array(len(new))]]), -np.array([p.limit for p in new])))
            self._planes += new
            self._rows += range(self._row_count, self._row_count + len(new))
            self._row_count += len(new)
