"""Benders cuts on the gas network's cost and on what it can deliver, and tangents of heat-rate curves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .contracts import Candidate, Separator
from .inequalities import Cut, Linear
from .subproblems.gas import GasPoint
from .subproblems.subproblems import Subproblems

_SLACK = 1e-7  # as a share of a cost, or in the matrices' scale: a smaller violation is the solver's error
_FIRST_TANGENTS = 5  # evenly spread, so that the first master is already near the curve
_LEAST_ON = 1e-6  # a plant that is less on than this has no output level to speak of


def gas_cut(subproblems: Subproblems, point: GasPoint, hour: int) -> Cut:
    """The Benders optimality cut `gas cost[hour] >= intercept + slope @ burn`.

    For an undeliverable burn it is the feasibility cut, with 0 in place of the cost.
    """
    columns = subproblems.columns
    weights = np.append(-point.slope[subproblems.gas.site_of_plant], float(point.status == "priced"))
    return Cut(
        Linear(np.append(columns.burn[:, hour], columns.gas_cost[hour]), weights), point.intercept[hour]
    )


@dataclass(frozen=True)
class GasCostCuts:
    """One gas solve for each hour, at the master's burn and at the follower's.

    With `across_hours`, every dual is a cut for every hour. Those wait in the pool until they are broken.
    """

    across_hours: bool = True
    name: str = "gas_cost"
    valid_when: str = "always: the gas network's cost is convex in the burn"

    def start(self, subproblems: Subproblems) -> Separator:
        hours = range(len(subproblems.columns.gas_cost))
        points: list[GasPoint] = []

        def slack(cost: Any) -> Any:
            negligible = subproblems.tolerance / (1 - subproblems.alpha) / max(len(hours), 1)
            return np.maximum(negligible, _SLACK * (1 + np.abs(cost)))

        def shared(x: np.ndarray) -> Iterator[Cut]:
            """For each hour, the known dual that x breaks most."""
            priced = [point for point in points if point.status == "priced"]
            if priced and self.across_hours:
                burn = subproblems.site_burn(x)
                value = np.array([p.intercept for p in priced]) + np.array([p.slope for p in priced]) @ burn
                cost = x[subproblems.columns.gas_cost]
                for hour in np.flatnonzero(value.max(axis=0) > cost + slack(cost)):
                    yield gas_cut(subproblems, priced[value[:, hour].argmax()], int(hour))

        def separate(candidate: Candidate) -> Iterator[Cut]:
            yield from shared(candidate.x)
            solutions = [candidate.x]
            if candidate.evaluation is not None and len(candidate.evaluation.x):
                solutions.append(subproblems.as_master_solution(candidate.evaluation))
            for x in solutions:
                burn = subproblems.site_burn(x)
                found = subproblems.each(
                    lambda hour, burn=burn: subproblems.gas.price(hour, burn[:, hour]), hours
                )
                for hour, point in zip(hours, found, strict=True):
                    if point.status == "failed":
                        continue
                    cut = gas_cut(subproblems, point, hour)
                    if cut.violation(candidate.x) > (
                        slack(point.cost) if point.status == "priced" else _SLACK
                    ):
                        points.append(point)
                        yield cut
                    if point.status == "short" and self.across_hours:
                        yield from (gas_cut(subproblems, point, other) for other in hours)

        return separate


@dataclass(frozen=True)
class HeatCurveCuts:
    """square >= 2 p output - p² on: the perspective tangent at p (Frangioni and Gentile 2006)."""

    name: str = "heat_curve"
    valid_when: str = "always: heat-rate curves are convex"

    def start(self, subproblems: Subproblems) -> Separator:
        m = subproblems.matrices
        curved = m.x_p["plant_output"] >= 0
        on = m.z["on"][m.units.plant_unit][curved]
        output, square = (subproblems.columns.x_p + m.heat_cones[:, :2]).T
        least, span = (
            np.broadcast_to(v[m.units.plant_unit], curved.shape)[curved]
            for v in (m.units.minimum, m.units.span)
        )
        first = [least + share * span for share in np.linspace(0, 1, _FIRST_TANGENTS)]

        def separate(candidate: Candidate) -> Iterator[Cut]:
            x = candidate.x
            while first:
                yield from (tangent(k, p) for k, p in enumerate(first.pop()))
            level = x[output] / np.maximum(x[on], _LEAST_ON)
            for k in np.flatnonzero(level * x[output] > x[square] + _SLACK):
                yield tangent(int(k), level[k])

        def tangent(k: int, p: float) -> Cut:
            return Cut(Linear([square[k], output[k], on[k]], [1, -2 * p, p * p]), 0)

        return separate
