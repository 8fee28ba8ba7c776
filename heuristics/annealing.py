"""Simulated annealing over one hour's commitment, with the dispatch solved afresh after every change.

The dispatch is a small dense LP in which a commitment only sets bounds. The dual simplex method then
starts from the last basis, and drops most changes after no pivot at all, as its objective only rises.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..solvers.compiling import compiled
from ..solvers.program import Floats, Ints

_FEASIBLE = 1e-7  # as in an LP solver: a bound broken by less holds
_PIVOT = 1e-7  # a smaller entry is rounding, and would wreck the tableau
_MOST_PIVOTS = 2000  # for one change, after which the method is taken to cycle
_REFRESH = 500  # accepted changes after which the tableau is made afresh, before its errors grow
_ADAPTS = 100  # how fast the planes' penalty follows the walk: it can change e-fold this often
_RELAPSE = 100  # the penalty's highest over its first value, so that a walk starts by crossing the planes
_MOST_CHANGES = 3  # units in one move: enough to swap a large unit for two small ones
_INFINITE, _FINITE = 1e30, 1e29  # numbers, so that the compiled loop can subtract them
_NOT_ZERO = 1e-300  # keeps a logarithm finite


class HourModel(NamedTuple):
    """`min cost @ x` with `rows @ x = 0` and every column between two bounds; the last columns are slacks.

    Unit u owns the columns `first[u]:first[u + 1]`, and has the levels `levels[u]:levels[u + 1]`. A level
    gives those columns their bounds (`level_bounds[level, side]`), and has a cost and a price cap.
    """

    rows: Floats
    cost: Floats
    bounds: Floats
    first: Ints
    levels: Ints
    level_bounds: Floats
    level_cost: Floats
    level_cap: Floats
    zone: Ints


class Planes(NamedTuple):
    """`weights @ x <= limit` should hold while the lowest cap in the plane's zone is `cap` or less."""

    weights: Floats
    limit: Floats
    zone: Ints
    cap: Floats


class _Simplex(NamedTuple):
    """`table` is the tableau with the reduced costs as its last row. `place` is a column's row, or -1."""

    table: Floats
    x: Floats
    bounds: Floats
    basis: Ints
    place: Ints


@compiled(fastmath=True)
def _move_column(lp: _Simplex, column: int, value: float) -> float:
    """Put a non-basic column at this value. Returns the rise in the objective."""
    step = value - lp.x[column]
    if step != 0:
        lp.x[column] = value
        for row in range(len(lp.basis)):
            lp.x[lp.basis[row]] -= lp.table[row, column] * step
    return lp.table[-1, column] * step


@compiled(fastmath=True)
def _set_level(lp: _Simplex, model: HourModel, unit: int, level: int) -> float:
    rise = 0.0
    for column in range(model.first[unit], model.first[unit + 1]):
        for side in range(2):
            lp.bounds[side, column] = model.level_bounds[level, side, column - model.first[unit]]
        if lp.place[column] < 0:
            rise += _move_column(lp, column, lp.bounds[int(lp.table[-1, column] < 0), column])
    return rise


@compiled(fastmath=True)
def _optimise(lp: _Simplex, allowance: float) -> tuple[float, int]:
    """The objective's rise to the optimum, or to just past the allowance; and the pivots made."""
    table, x, rise = lp.table, lp.x, 0.0
    for pivots in range(_MOST_PIVOTS):
        row, worst = -1, _FEASIBLE
        for k, column in enumerate(lp.basis):
            broken = max(lp.bounds[0, column] - x[column], x[column] - lp.bounds[1, column])
            if broken > worst:
                row, worst = k, broken
        if row < 0 or rise > allowance:
            return rise, pivots
        leaving = lp.basis[row]
        sign = 1.0 if x[leaving] > lp.bounds[1, leaving] else -1.0
        entering, ratio = -1, _INFINITE
        for column in range(len(x)):
            slope = sign * table[row, column]
            rises = slope > _PIVOT and x[column] < lp.bounds[1, column] - _FEASIBLE
            falls = slope < -_PIVOT and x[column] > lp.bounds[0, column] + _FEASIBLE
            if (rises or falls) and lp.place[column] < 0 and abs(table[-1, column]) < ratio * abs(slope):
                entering, ratio = column, abs(table[-1, column] / slope)
        if entering < 0:
            return _INFINITE, pivots
        if rise + ratio * worst > allowance:
            return rise + ratio * worst, pivots
        rise += _move_column(lp, entering, x[entering] + sign * worst / table[row, entering])
        pivot = table[row, entering]
        for column in range(len(x)):
            table[row, column] /= pivot
        for other in range(len(table)):
            factor = table[other, entering]
            if other != row and factor != 0:
                for column in range(len(x)):
                    table[other, column] -= factor * table[row, column]
        lp.basis[row], lp.place[entering], lp.place[leaving] = entering, row, -1
    return _INFINITE, _MOST_PIVOTS


@compiled()
def _solved_afresh(model: HourModel, state: Ints) -> tuple[_Simplex, float]:
    """The optimum of a commitment, from the slack basis; this also clears the tableau's rounding errors."""
    rows, size = model.rows.shape
    table, place = np.empty((rows + 1, size)), np.full(size, -1)
    basis = np.arange(size - rows, size)
    for column in range(size):
        table[-1, column] = model.cost[column]
        for row in range(rows):
            table[row, column] = model.rows[row, column]
            place[basis[row]] = row
    lp = _Simplex(table, np.zeros(size), model.bounds.copy(), basis, place)
    total = 0.0
    for column in range(model.first[-1], size - rows):
        total += _move_column(lp, column, lp.bounds[int(model.cost[column] < 0), column])
    for unit, level in enumerate(state):
        total += float(model.level_cost[level]) + _set_level(lp, model, unit, level)
    return lp, total + _optimise(lp, _FINITE)[0]


@compiled(fastmath=True)
def _excess(model: HourModel, planes: Planes, state: Ints, x: Floats, caps: Floats) -> float:
    """The most by which the dispatch lies beyond a plane that applies."""
    caps[:] = _INFINITE
    for unit, level in enumerate(state):
        caps[model.zone[unit]] = min(caps[model.zone[unit]], model.level_cap[level])
    worst = 0.0
    for plane in range(len(planes.limit)):
        if caps[planes.zone[plane]] <= planes.cap[plane]:
            side = -planes.limit[plane]
            for column in range(planes.weights.shape[1]):
                side += planes.weights[plane, column] * x[column]
            worst = max(worst, side)
    return worst


@compiled()
def _copy(source: _Simplex, target: _Simplex, pivoted: bool) -> None:
    for column in range(len(source.x)):
        target.x[column] = source.x[column]
        target.bounds[0, column], target.bounds[1, column] = (
            source.bounds[0, column],
            source.bounds[1, column],
        )
    if pivoted:
        table, into = source.table.ravel(), target.table.ravel()
        for k in range(len(table)):
            into[k] = table[k]
        for column in range(len(source.x)):
            target.place[column] = source.place[column]
        for row in range(len(source.basis)):
            target.basis[row] = source.basis[row]


@compiled()
def anneal(
    model: HourModel,
    planes: Planes,
    start: Ints,
    moves: int,
    hot: float,
    cold: float,
    most_weight: float,
    seed: int,
) -> tuple[Ints, float]:
    """The cheapest commitment met that lies within the planes, and its cost (1e30 if none).

    A move changes one to three units; `moves` is the budget, and a pivot counts as one. Lying beyond a
    plane is paid for at a weight that grows while the walk stays beyond, and shrinks while it stays
    within. Past `most_weight` it falls back, so that a walk that is stuck can move again.
    """
    np.random.seed(seed)
    state, trial, best, best_cost = start.copy(), start.copy(), start.copy(), _INFINITE
    caps, weight = np.empty(model.zone.max() + 1), most_weight / _RELAPSE
    lp, cost = _solved_afresh(model, state)
    kept, _ = _solved_afresh(model, state)
    excess, accepted = _excess(model, planes, state, lp.x, caps), 0
    work, pivots = 0 if cost < _FINITE else moves, 0
    while work < moves:
        work += 1 + pivots
        if excess == 0 and cost < best_cost:
            best, best_cost = state.copy(), cost
        change = 1 + _ADAPTS * (1 + pivots) / moves
        weight = weight * change if excess > 0 else weight / change
        if weight > most_weight:
            weight = most_weight / _RELAPSE
        allowance = weight * excess - hot * (cold / hot) ** (work / moves) * np.log(
            np.random.random() + _NOT_ZERO
        )
        rise = 0.0
        for _ in range(1 + np.random.randint(_MOST_CHANGES)):
            unit = np.random.randint(len(state))
            count = model.levels[unit + 1] - model.levels[unit]
            if count > 1:
                level = trial[unit] + 1 + np.random.randint(count - 1)
                level -= count * (level >= model.levels[unit + 1])
                rise += float(model.level_cost[level] - model.level_cost[trial[unit]])
                rise += _set_level(lp, model, unit, level)
                trial[unit] = level
        more, pivots = _optimise(lp, allowance - rise) if rise <= allowance else (0.0, 0)
        new_excess = _excess(model, planes, trial, lp.x, caps) if rise + more <= allowance else 0.0
        if rise + more + weight * new_excess <= allowance:
            cost, excess, accepted = cost + rise + more, new_excess, accepted + (pivots > 0)
            for unit in range(len(state)):
                state[unit] = trial[unit]
            if pivots > 0 and accepted % _REFRESH == 0:
                lp, cost = _solved_afresh(model, state)
            _copy(lp, kept, pivots > 0)
        else:
            for unit in range(len(state)):
                trial[unit] = state[unit]
            _copy(kept, lp, pivots > 0)
    return best, best_cost
