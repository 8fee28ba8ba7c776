"""Benders cuts on the gas network's cost and on what it can deliver, and tangents of heat-rate curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solvers.program import Floats
from ..subproblems.gas import GasNetwork, GasPoint
from ..subproblems.inequalities import Cut, Linear
from ..subproblems.problem import Problem
from ..subproblems.subproblems import Subproblems
from .contracts import Candidate, Separator

_SLACK = 1e-7  # as a share of a cost, or in the matrices' scale: a smaller violation is the solver's error
_FIRST_TANGENTS = 5  # evenly spread, so that the first master is already near the curve
_LEAST_ON = 1e-6  # a plant that is less on than this has no output level to speak of


def gas_cut(problem: Problem, gas: GasNetwork, point: GasPoint, block: int) -> Cut:
    """The Benders optimality cut `gas cost >= intercept[block] + slope · burn`, over the block's hours.

    For an undeliverable burn it is the feasibility cut, with 0 in place of the cost.
    """
    columns, hours = problem.columns, gas.blocks[block]
    weights = np.append(-point.slope[gas.site_of_plant], np.full(len(hours), point.status == "priced"))
    form = Linear(np.append(columns.burn[:, hours], columns.gas_cost[hours]), weights)
    return Cut(form, point.intercept[block])


def broken_gas_cut(problem: Problem, gas: GasNetwork, point: GasPoint, block: int, x: Floats) -> list[Cut]:
    """The point's cut, if the master's solution `x` breaks it by enough to matter."""
    if point.status == "failed":
        return []
    cut = gas_cut(problem, gas, point, block)
    slack = _negligible(problem, gas, x, point.cost) if point.status == "priced" else _SLACK
    return [cut] if cut.violation(x) > slack else []


def _negligible(problem: Problem, gas: GasNetwork, x: Floats, cost: Any) -> Any:
    share = (
        problem.tolerance(float(problem.cost @ x[: len(problem.cost)]))
        / (1 - problem.alpha)
        / len(gas.blocks)
    )
    return np.maximum(share, _SLACK * (1 + np.abs(cost)))


@dataclass(frozen=True)
class GasCostCuts:
    """`gas cost >= G(γ̂) + λ · (γ - γ̂)`, where λ are the gas prices at the burn γ̂, and G is the gas cost.

    γ̂ is the master's burn, and the follower's. There is one cut for each hour, or one for all where stored
    gas links them. An undeliverable γ̂ gives the same with the gas missing for G, and 0 for the cost.
    Where the hours are alike, every dual is a cut for every hour, which is made once it is broken.
    """

    name: str = "gas_cost"

    def start(self, subproblems: Subproblems) -> Separator:
        problem, gas = subproblems, subproblems.gas
        priced: list[GasPoint] = []

        def shared(x: np.ndarray) -> Iterator[Cut]:
            """For each hour, the known dual that x breaks most."""
            slopes = np.array([point.slope[:, 0] for point in priced])
            value = np.array([point.intercept for point in priced]) + slopes @ gas.site_burn(x)
            cost = x[problem.columns.gas_cost]
            for hour in np.flatnonzero(value.max(axis=0) > cost + _negligible(problem, gas, x, cost)):
                yield gas_cut(problem, gas, priced[value[:, hour].argmax()], int(hour))

        def separate(candidate: Candidate) -> Iterator[Cut]:
            if priced:
                yield from shared(candidate.x)
            solutions = [candidate.x]
            if candidate.evaluation is not None and len(candidate.evaluation.x):
                solutions.append(problem.as_master_solution(candidate.evaluation))
            for x in solutions:
                for block, point in enumerate(gas.price_blocks(gas.site_burn(x))):
                    cuts = broken_gas_cut(problem, gas, point, block, candidate.x)
                    yield from cuts
                    if gas.is_alike and cuts and point.status == "priced":
                        priced.append(point)
                    if gas.is_alike and point.status == "short":
                        served = np.flatnonzero(np.isfinite(point.intercept))
                        yield from (gas_cut(problem, gas, point, int(hour)) for hour in served)

        return separate


@dataclass(frozen=True)
class HeatCurveCuts:
    """square >= 2 p output - p² on: the perspective tangent at p (Frangioni and Gentile 2006)."""

    name: str = "heat_curve"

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
