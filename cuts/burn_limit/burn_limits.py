"""Cuts that limit an hour's burn to what is proven possible under each price cap."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...solvers.program import Flags, Floats, Ints
from ...subproblems.auxiliary import AuxiliaryColumns
from ...subproblems.gas import GasNetwork, GasPoint, first_break
from ...subproblems.inequalities import Cut, Linear, row
from ...subproblems.problem import Problem
from ...subproblems.subproblems import Subproblems
from ..broken_caps import SELECTED
from ..contracts import Candidate, Separator
from ..priced_out import MARGIN, PricedOut
from ..regime.regime_cuts import RegimeCuts, RegimeSeparator
from .gas_conditions import GasConditions, alike_hours
from .valid_burns import Question, Reach, ValidBurns

_FINEST_SHARE = 2**-8  # of a burn: how closely a break is found
_CLOSE = 2e-3  # as a share of the most weighted burn: a limit is not worth moving by less
_LEFT_OPEN = 0.1  # the share of a burn's excess that a proof may leave to a later round
_LEAST_WEIGHT = 1e-3  # as a share of the largest: a smaller rise in price is the solver's error
_STEP = 0.05  # the share by which a price must jump at a break, for that to be a step
_SLIDING_EFFORT = 0.2  # as a share of the effort at a step
_REWARD = 3  # proofs that a cut earns: they go on while one in this many succeeds
_TRUSTED = 3  # steps that the regimes must explain, and as many more for each that they do not


@dataclass(frozen=True)
class BurnLimitCuts:
    """`w · burn <= b[1] + Σ (b[k + 1] - b[k]) out[k]`, for one hour and the rising caps k of one zone.

    `out[k]` is 1 if no marginal bid of the zone has cap k or less. `b[k]` is a proven bound on `w · burn`
    while the zone's price is within cap k, and the last b is one at any price. The weights w are the rise
    in the plants' gas prices where the master's burn, scaled up from 0, first breaks a cap. The plants
    under cap k alone also obey `w · their burn <= b[k] (1 - out[k])`.

    It leaves alone what `RegimeCuts` has just cut off.
    """

    name: str = "burn_limit"
    needs: ClassVar[tuple[str, ...]] = ("convex_market", "gas_hours_separate", "plain_gas_network")
    uses: ClassVar[tuple[type, ...]] = (RegimeCuts,)

    def start(self, subproblems: Subproblems, regimes: RegimeSeparator | None = None) -> Separator:
        return BurnLimitSeparator(subproblems, subproblems.gas, subproblems.auxiliary, regimes)


@dataclass(frozen=True, eq=False)
class _Break:
    """This `share` of the master's burn is the least that breaks the caps of these `bids`.

    At a *step* the price jumps there. Where it slides instead, other burns often go much further.
    """

    bids: list[int]
    share: float
    weights: Floats
    is_step: bool


class BurnLimitSeparator:
    """Several threads may call it.

    It has a credit of LP solves, and earns more with each cut that removes the master's solution.
    """

    def __init__(
        self, problem: Problem, gas: GasNetwork, auxiliary: AuxiliaryColumns, regimes: RegimeSeparator | None
    ) -> None:
        self._problem, self._gas, self._regimes, self._bids = problem, gas, regimes, problem.matrices.bids
        self._out, self._most = PricedOut(problem, auxiliary), problem.most_burn()
        self._trees: dict[int, tuple[ValidBurns, int]] = {}  # by hour, with the hour's place in the tree
        self._credit, self._trust = float(problem.settings.proof_solves), 0
        self._lock = threading.Lock()

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        for hour in range(self._problem.matrices.case.hours):
            yield from self.in_hour(candidate, hour)

    def in_hour(self, candidate: Candidate, hour: int) -> list[Cut]:
        """Looks at that hour alone. The caller must pool the cuts."""
        with self._lock:
            can_prove = len(self._most) and self._credit > 0
            cuts = list(self._in_hour(candidate, hour)) if can_prove else []
            return [*cuts, *self._out.definitions(hour)] if cuts else []

    def _price(self, hour: int, burn: Floats) -> GasPoint:
        return self._gas.price(hour, self._gas.by_site(burn))

    def _in_hour(self, candidate: Candidate, hour: int) -> Iterator[Cut]:
        """Every step in price is tried, and a slide only while no cut has removed the solution."""
        burn, removed = np.maximum(candidate.x[self._problem.columns.burn[:, hour]], 0), False
        for found in sorted(self._breaks(candidate, hour, burn), key=lambda b: (not b.is_step, -b.share)):
            if self._credit <= 0 or (removed and not found.is_step):
                return
            close, reaches = _CLOSE * float(found.weights @ self._most), self._proven(hour, found, burn)
            for zone in np.unique(self._bids.zone) if reaches is not None else ():
                for cut in self._cuts(reaches or [], hour, zone, found.weights, close):
                    yield cut
                    if not removed and cut.violation(self._out.completed(candidate.x, hour)) > close:
                        removed = True
                        self._credit += _REWARD * self._problem.settings.proof_solves_per_cut

    def _breaks(self, candidate: Candidate, hour: int, burn: Floats) -> Iterator[_Break]:
        """Those that the regimes do not explain.

        To find a break takes gas solves. So once the regimes that explain a burn are seen to explain its
        breaks too, their word is taken for it.
        """
        bids, caps, point = self._bids, self._bids.caps[:, hour] + MARGIN, self._price(hour, burn)
        if point.status != "priced":
            return
        broken = (bids.marginal(candidate.x)[:, hour] > SELECTED) & (point.zonal_price[bids.zone] > caps)
        explained = self._explained(candidate, hour, point)
        places: dict[tuple[float, float], list[int]] = {}
        for bid in np.flatnonzero(broken & ~(explained & (self._trust >= _TRUSTED))):
            places.setdefault(self._first_break(hour, burn, bids.zone[bid], caps[bid]), []).append(int(bid))
        for (low, high), own in places.items():
            before, after = self._price(hour, low * burn), self._price(hour, high * burn)
            if not before.status == after.status == "priced":
                continue
            left = [bid for bid in own if not self._explained(candidate, hour, after)[bid]]
            jump = (after.zonal_price - before.zonal_price)[bids.zone[own]] / np.abs(caps[own])
            is_step = not high or bool(jump.max() > _STEP)
            if is_step and explained[own].any():
                self._trust += -_TRUSTED if left else 1
            if left:
                weights = (after.slope - before.slope)[self._gas.site_of_plant]
                if not high:  # even no burn breaks the caps, so those zones' plants count alike
                    weights = 1.0 * np.isin(
                        np.arange(len(burn)), bids.plant[np.isin(bids.zone, bids.zone[own])]
                    )
                if (most := weights.max()) > 0:
                    weights = np.where(weights > _LEAST_WEIGHT * most, weights / most, 0.0)
                    yield _Break(sorted(left, key=lambda bid: caps[bid]), high, weights, is_step)

    def _explained(self, candidate: Candidate, hour: int, point: GasPoint) -> Flags:
        if self._regimes is None:
            return np.zeros(len(self._bids.caps), dtype=bool)
        return self._regimes.explained(candidate, hour, point)

    def _first_break(self, hour: int, burn: Floats, zone: int, cap: float) -> tuple[float, float]:
        """Two shares of the burn, close together: one within the cap, and one that breaks it."""

        def breaks(share: float) -> bool:
            return self._price(hour, share * burn).zonal_price[zone] > cap

        return first_break(breaks, 0.0, float(not breaks(0.0)), _FINEST_SHARE)

    @cached_property
    def _alike_hours(self) -> list[Ints]:
        return alike_hours(self._gas)

    def _tree(self, hour: int) -> tuple[ValidBurns, int]:
        if hour not in self._trees:
            hours = next(hours for hours in self._alike_hours if hour in hours)
            lps = GasConditions(self._gas, hours)
            tree = ValidBurns(self._problem, self._gas, lps, lps.everything(self._problem.least_prices))
            self._trees |= {int(each): (tree, place) for place, each in enumerate(hours)}
        return self._trees[hour]

    def _proven(self, hour: int, found: _Break, burn: Floats) -> list[Reach] | None:
        """The regions' bounds, refined under each broken cap from the lowest up, and then under none.

        None if a valid burn is known to go as far as the master's under every one of those caps.
        """
        (tree, place), bids, weights = self._tree(hour), self._bids, found.weights
        now, free = float(weights @ burn), np.full(tree.lps.prices, np.inf)
        tolerance = max(_CLOSE * float(weights @ self._most), _LEFT_OPEN * (1 - found.share) * now)
        enough, questions = found.share * now + tolerance, []
        for bid in found.bids if enough < now else ():
            ceiling = np.where(np.arange(len(free)) == bids.zone[bid], bids.caps[bid, hour] + MARGIN, free)
            aims = (enough if found.share else -np.inf, now - tolerance)
            questions.append(Question(place, weights, ceiling, aims, tolerance))
        if all(tree.seen(question) >= question.aims[1] for question in questions):
            return None
        settings, began = self._problem.settings, tree.lps.solves
        size = max(tree.lps.limits / max(settings.proof_limits, 1), 1.0) ** 2
        reaches = tree.reaches(place, weights)
        effort = settings.proof_solves_per_cut * (1.0 if found.is_step else _SLIDING_EFFORT)
        until = tree.lps.solves + effort / size
        for question in (*questions, Question(place, weights, free, (enough, np.inf), tolerance)):
            tree.refine(reaches, question, until)
        self._credit -= (tree.lps.solves - began) * size
        return reaches

    def _cuts(
        self, reaches: list[Reach], hour: int, zone: int, weights: Floats, close: float
    ) -> Iterator[Cut]:
        """The staircase is built from the highest cap down. A step that is too small joins the one above."""
        out, caps = self._out, self._bids.caps[:, hour]
        values, floors = np.array([(r.value, r.region.floor[zone]) for r in reaches]).reshape(-1, 2).T
        limit, steps = float(values.max(initial=0.0)), []
        for bid in sorted(np.flatnonzero(self._bids.zone == zone).tolist(), key=lambda bid: -caps[bid]):
            most = float(values[floors <= caps[bid] + MARGIN].max(initial=-np.inf))
            if most == -np.inf:
                yield row(1, (1, out.column(bid, hour)))
                break
            if most < limit - close:
                steps.append((limit - most, out.column(bid, hour)))
                limit = most
                yield row(-most, (-1, out.burn_form(bid, hour, weights)), (-most, out.column(bid, hour)))
        if limit < weights @ self._most:
            yield row(-limit, (-1, Linear(self._problem.columns.burn[:, hour], weights)), *steps)
