"""Schedules built by rounding an LP's solution: one that avoids gas, and one that keeps to the caps."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Floats
from .contract import Stage, Workspace
from .neighbourhood import ERROR, by_block, in_doubt, is_huge, widened
from .parts import Effort
from .restricted_master import Limits

_ROUGH = Effort(gap=5e-3, seconds=0.5)
_CLOSE = Effort(gap=2e-3, seconds=1.0)  # neighbourhoods do the rest
_WINDOW = 8  # hours that are made whole together
_REACH, _REACH_AHEAD = 1, 4  # hours round a fractional decision: in the window, and in the hours after it
_GAIN = 1e-3  # as a share of an hour's cost: a smaller one is no reason for a higher limit
_FAR = 0.05  # as a share of the cost: rounding alone seldom adds as much
_MOST_MENDS = 12  # each makes its hours stricter, so few are left after two or three


@dataclass(frozen=True)
class FirstSchedule:
    """A schedule in which a plant burns gas only where the rules force it to. It breaks few caps."""

    name: str = "first_schedule"
    stage: ClassVar[Stage] = "first"

    def unsuited(self, subproblems: Subproblems) -> str:
        return "the case is too large for an LP of its own" if is_huge(subproblems) else ""

    def steps(self, workspace: Workspace) -> Iterator[None]:
        prices = np.full(workspace.price_limits.lowest().shape, np.inf)
        yield from _round(workspace, (yield from workspace.price_limits.solve(prices)), prices, _ROUGH)


@dataclass(frozen=True)
class Construction:
    """A schedule from the LP that has learnt which burns are valid for every bid.

    On a huge case only the root's LP is quick enough, and that is rounded instead.
    """

    name: str = "construction"
    stage: ClassVar[Stage] = "build"

    def steps(self, workspace: Workspace) -> Iterator[None]:
        if is_huge(workspace.subproblems):
            x, prices = workspace.root, workspace.parts.master.half_spaces.idle_prices
        else:
            prices = workspace.price_limits.lowest()
            x = yield from workspace.price_limits.solve(prices)
        yield from _round(workspace, x, prices, _CLOSE)


@dataclass(frozen=True)
class HigherPrices:
    """Schedules in which some prices are higher, and the lowest bids are shut out.

    The limits rise step by step. Wherever an hour's LP then promises a gain, the LP is rounded again.
    """

    name: str = "higher_prices"
    stage: ClassVar[Stage] = "improve"

    unsuited = FirstSchedule.unsuited

    def steps(self, workspace: Workspace) -> Iterator[None]:
        subproblems, lp = workspace.subproblems, workspace.price_limits
        trial = prices = lp.lowest()
        least, higher = yield from lp.at(trial, np.full(prices.shape[1], np.inf))
        while (higher != trial).any() and (best := subproblems.best) is not None:
            now = by_block(subproblems, workspace.parts.cost_by_hour(subproblems.as_master_solution(best)))
            trial, to_beat = higher, _to_beat(least, now)
            cost, higher = yield from lp.at(trial, to_beat)
            mixed, lower = np.where(cost < to_beat, trial, prices), np.where(cost < to_beat, cost, least)
            if (mixed != prices).any() and lower.sum() < _to_beat(least.sum(), now.sum()):
                before = subproblems.best
                yield from _round(workspace, (yield from lp.solve(mixed)), mixed, _CLOSE)
                if subproblems.best is not before:
                    prices, least = mixed, lower


def _to_beat(of_lp: Floats, of_incumbent: Floats) -> Floats:
    """The LP's cost, unless the incumbent's is far above it: an LP can promise what no schedule gives."""
    return np.maximum(of_lp - _GAIN * np.abs(of_lp), of_incumbent - _FAR * np.abs(of_incumbent))


def _round(workspace: Workspace, relaxed: Floats | None, prices: Floats, effort: Effort) -> Iterator[None]:
    """Relax-and-fix: each window of hours is made whole in turn, while later hours stay fractional."""
    subproblems, parts, master = workspace.subproblems, workspace.parts, workspace.parts.master
    bids, hour = subproblems.matrices.bids, np.arange(subproblems.matrices.case.hours)
    if relaxed is None or master.base.cost @ relaxed >= subproblems.best_objective:
        return
    is_used = (master.marginal @ relaxed).reshape(bids.caps.shape) > ERROR
    x, limits = relaxed, Limits(master.tops, prices, (bids.caps < prices[bids.zone]) & ~is_used)
    for first in hour[::_WINDOW]:
        x, limits = yield from _round_window(workspace, x, first, limits, effort)
        if x is None:
            return
    before, limits = subproblems.best, master.unlimited(limits.expected, prices)
    yield from parts.mend(x, hour >= 0, limits, effort, _MOST_MENDS, (1, 4, len(hour)))
    if workspace.relaxed is None or subproblems.best is not before:
        workspace.relaxed = relaxed


def _round_window(
    workspace: Workspace, x: Floats, first: int, limits: Limits, effort: Effort
) -> Generator[None, None, tuple[Floats | None, Limits]]:
    """At first only the decisions near a fractional one are free (RENS, Berthold 2014).

    If that proves dear, the whole window is free, and no plant is expected to burn more than the master has
    it burn. If that has no solution, the bans go, and the window before is free too.
    """
    parts, master = workspace.parts, workspace.parts.master
    doubt, cost = in_doubt(workspace.subproblems, x), float(master.base.cost @ x)
    hour = np.arange(doubt.shape[1])
    later, window = hour >= first + _WINDOW, (hour >= first) & (hour < first + _WINDOW)
    if not (doubt & window).any():
        return x, limits
    near = widened(doubt, _REACH) & window | widened(doubt, _REACH_AHEAD) & later
    best = parts.solve(x, near, limits, effort, later)
    yield
    cutoff = np.inf if best is None else float(master.base.cost @ best)
    if cutoff < cost + _FAR * abs(parts.cost_by_hour(x)[window].sum()):
        return best, limits
    hopeful = replace(limits, expected=limits.expected * ~window)
    if (found := parts.solve(x, near | window, hopeful, replace(effort, cutoff=cutoff), later)) is not None:
        return found, hopeful
    if best is None:
        limits = master.unlimited(limits.expected)
        best = parts.solve(x, near | (hour >= first - _WINDOW), limits, effort, later)
    return best, limits
