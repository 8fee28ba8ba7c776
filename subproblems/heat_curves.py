"""The plants' heat curves: the burn at an output, and the follower where it would gladly leave them."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints, Program
from ..solvers.protocols import FAILED, INFEASIBLE, ConicResult
from .one_way import Solved

_ON_CURVE = 1e-7  # a squared output this near its cone is on the heat-rate curve
_SAME_COST = 1e-7  # as a share: two certified solves of one optimum differ by less
_MOST_STEPS = 700  # enough for a day in which one plant must burn forced gas
_LEAST_SPLIT = 0.02  # of a range, so that each split shrinks it


def burn_at(m: Matrices, plants: Ints, output: Floats) -> Floats:
    """The burn of each of these plants at its output, both in the matrices' scale."""
    burns = [m.case.plants[plant].burn(mw) for plant, mw in zip(plants, output * m.scale.mw, strict=True)]
    return np.array(burns, dtype=float) / m.scale.mmbtu


def most_burn(m: Matrices) -> Floats:
    """By plant: its burn at full output."""
    return burn_at(m, np.arange(len(m.case.plants)), _most_output(m))


def _most_output(m: Matrices) -> Floats:
    return np.array([m.case.units[unit].max_mw for unit in m.units.plant_unit]) / m.scale.mw


def on_heat_curves(m: Matrices, program: Program, solve: Callable[[Program], Solved]) -> Solved:
    """The optimum with every plant on its curve, and a convex program that has it as an optimum.

    A curve is the cone `square >= output²`, which may be slack where gas is free or forced in. If the same
    outputs cost no more with their true burn, the program stays. If not, the equation is enforced by
    branching, and the program gets the curves' tangents at the optimum in their place.
    """
    output, square, _ = m.heat_cones.T
    held, relaxed = solve(program)
    if (
        relaxed.status != "optimal"
        or "prices_not_negative" in m.traits
        or _off_curve(m, relaxed).max(initial=0) <= 0
    ):
        return held, relaxed
    straight, level = replace(held, cones=held.cones[len(output) :]), relaxed.x[output]
    _, same = solve(straight.with_fixed(np.append(output, square), np.append(level, level**2)))
    if same.status == "optimal" and same.objective <= relaxed.objective + _SAME_COST * (
        1 + abs(same.objective)
    ):
        return held, replace(relaxed, x=same.x)
    held, best = _branch_and_bound(m, program, solve)
    if best.status != "optimal":
        return program, best
    level, straight = best.x[output], replace(straight, upper=held.upper)
    tangents, priced = solve(straight.with_rows(_chords(m, program, 2 * level), level**2, level**2))
    return tangents, replace(best, status=priced.status, duals=priced.duals)


def _off_curve(m: Matrices, result: ConicResult) -> Floats:
    output, square, _ = m.heat_cones.T
    return result.x[square] - result.x[output] ** 2 - _ON_CURVE


def _chords(m: Matrices, program: Program, slope: Floats) -> sparse.csr_array:
    """`slope * output - square`, for each curve."""
    entries = np.column_stack([slope, -np.ones(len(slope))]).ravel()
    places = (np.repeat(np.arange(len(slope)), 2), m.heat_cones[:, :2].ravel())
    return sparse.csr_array((entries, places), (len(slope), len(program.cost)))


def _branch_and_bound(m: Matrices, program: Program, solve: Callable[[Program], Solved]) -> Solved:
    """From `low` to `high` the curve lies under its chord: `square <= (low + high) output - low high`."""
    output, order = m.heat_cones[:, 0], itertools.count()
    nodes: list[tuple[float, int, Floats, Floats, Solved]] = []
    ranges = [(np.zeros(len(output)), _most_output(m)[np.nonzero(m.x_p["plant_output"] >= 0)[0]])]
    while next(order) < _MOST_STEPS:
        if ranges:
            low, high = ranges.pop()
            held, result = solve(program.with_rows(_chords(m, program, low + high), low * high))
            if result.status == "optimal":
                heapq.heappush(nodes, (result.objective, next(order), low, high, (held, result)))
            elif result.status == "failed":  # a range that is barely feasible has halves that are clearer
                ranges += _parted(low, high, (low + high) / 2, int((high - low).argmax()))
            continue
        if not nodes:
            return program, INFEASIBLE
        _, _, low, high, (held, result) = heapq.heappop(nodes)
        off, least = _off_curve(m, result), _LEAST_SPLIT * (high - low)
        if off.max() <= 0:
            return held, result
        ranges = _parted(low, high, np.clip(result.x[output], low + least, high - least), int(off.argmax()))
    return program, FAILED


def _parted(low: Floats, high: Floats, split: Floats, curve: int) -> list[tuple[Floats, Floats]]:
    own = np.arange(len(low)) == curve
    return [(low, np.where(own, split, high)), (np.where(own, split, low), high)]
