"""What a little more of each limit would save at a fixed commitment, in plain dollars.

The follower moves as its weighted objective tells it to, and the saving is what that does to the power cost
and to the gas cost themselves. Each limit is raised alone, and in one hour.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..models.assembly.grid import LineTable
from ..models.assembly.tables import column
from ..models.case import Case
from ..models.commitment import encode
from ..models.components import Supply, by_hour
from ..models.matrices import Matrices, build_matrices
from ..models.schedule import Floats, Ints, Schedule
from ..solvers import Clarabel
from ..solvers.directions import Directions
from ..solvers.program import Flags, Program, stacked
from ..subproblems.follower import Evaluation, Follower
from ..subproblems.one_way import closing, lesser
from .curvature import hessian, settled
from .table_files import rounded

_AT_LIMIT = 1e-5  # of a line's rating, or of the typical power if that is more
_TRICKLE = 1e-9  # mmBtu/h
_INDEX = ["kind", "component", "limit", "hour"]
_COLUMNS = [*_INDEX, "value_usd", "power_usd", "gas_usd", "per"]


@dataclass(frozen=True, eq=False)
class _Limit:
    """One field of one table, and how the follower's program changes when it rises by one `per`.

    Either that much more of a column may be used, or a row's value changes by `amount`. Both `place` and
    `amount` are by component and hour, and `place` is -1 where more would be of no use. `has` marks the
    components that have this limit, and `unknown` the hours in which it has no rate. Where the limit is a
    row's coefficient, `amount` is in proportion to the column `through`.
    """

    table: str
    noun: str
    field: str
    per: str
    place: Ints
    amount: Any
    is_column: bool = False
    has: Any = True
    unknown: Any = False
    through: Any = -1


def marginal_values(case: Case, schedule: Schedule, alpha: float) -> pd.DataFrame:
    """A row for each limit and hour. The figures are NaN where there is no rate, or the solver found none."""
    if not (case.lines or case.junctions or case.stocks):
        return pd.DataFrame(columns=_COLUMNS).set_index(_INDEX)
    m = build_matrices(_with_supplies_ajar(case))
    follower, z = Follower(m, alpha, Clarabel()), encode(m, schedule.on, schedule.marginal_bid)
    found = follower.evaluate(z)
    solved = found.status in ("valid", "invalid")
    x = found.x if solved else np.zeros(len(m.x_p) + len(m.x_g))
    limits = list(_limits(m, x))
    place, amount, is_column, through = (
        np.concatenate([np.broadcast_to(getattr(limit, name), limit.place.shape).ravel() for limit in limits])
        for name in ("place", "amount", "is_column", "through")
    )
    saved = np.full((2, len(place)), np.nan)
    if solved:
        pairs = follower.one_way.pairs[x[follower.one_way.pairs].max(axis=1) > _AT_LIMIT]
        program = closing(follower.at(z), np.union1d(found.closed, lesser(pairs, x)))
        saved = _savings(m, program, found, place, amount, is_column, through)
    parts = np.split(saved, np.cumsum([limit.place.size for limit in limits])[:-1], axis=1)
    rows = [row for limit, part in zip(limits, parts, strict=True) for row in _rows(case, limit, part)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.set_index(_INDEX).sort_index()


def _with_supplies_ajar(case: Case) -> Case:
    """The matrices close the arcs that no gas can reach. But more of an empty supply would reach them."""

    def ajar(supply: Supply) -> Supply:
        *steps, last = supply.steps
        top = tuple(np.maximum(by_hour(last.up_to_mmbtu_per_h, case.hours), _TRICKLE))
        return replace(supply, steps=(*steps, replace(last, up_to_mmbtu_per_h=top)))

    return replace(case, supplies=tuple(map(ajar, case.supplies)))


def _savings(
    m: Matrices,
    whole: Program,
    found: Evaluation,
    place: Ints,
    amount: Floats,
    is_column: Flags,
    through: Ints,
) -> Floats:
    """The dollars of power cost, and those of gas cost, that each change saves."""
    directions = Directions(whole, found.x, found.duals, len(m.heat_cones))
    program, count = directions.program, len(place)

    def picked(marked: Flags, size: int) -> sparse.csr_array:
        which = np.flatnonzero(marked & (place >= 0))
        return sparse.csr_array((np.ones(len(which)), (place[which], which)), (size, count))

    # A unit of the matrices' scale is a far better size for the solver than one of the users'.
    copies, sign = picked(is_column, len(program.cost)), np.sign(amount)
    entries = (program.matrix @ copies + picked(~is_column, len(program.row_lower))) @ sparse.diags_array(
        sign
    )
    costs = stacked([[sparse.csr_array(m.c_p[None]), None], [None, sparse.csr_array(m.c_g[None])]]).toarray()
    curved = hessian(whole, found.x, directions.duals[len(found.duals) :])
    costs, response = settled(program, curved, costs)
    # A larger coefficient also makes its column worth more.
    size = np.append(found.x, 0.0)[through]
    worth = np.divide(directions.duals @ entries, size, out=np.zeros(count), where=size > _AT_LIMIT)
    outcomes = np.hstack([costs, costs @ copies * sign + response[:, through] * worth])
    steps = directions.best_steps(sparse.csr_array(entries), program.cost @ copies * sign, outcomes)
    return -steps * np.abs(amount) * m.scale.usd


def _rows(case: Case, limit: _Limit, saved: Floats) -> Iterator[tuple[Any, ...]]:
    power, gas = np.where(limit.unknown, np.nan, saved.reshape(2, *limit.place.shape))
    figures = rounded(np.stack([power + gas, power, gas], axis=-1)).tolist()
    for row in np.flatnonzero(np.broadcast_to(limit.has, len(power))):
        for hour, values in enumerate(figures[row], start=1):
            yield limit.noun, getattr(case, limit.table)[row].id, limit.field, hour, *values, limit.per


def _after(index: Ints, count: int) -> Ints:
    """Positions on an axis that comes after `count` others."""
    return np.where(index >= 0, index + count, -1)


def _limits(m: Matrices, x: Floats) -> Iterator[_Limit]:
    x_p, x_g = np.split(x, [len(m.x_p)])
    yield from _of_lines(m, x_p)
    yield from _of_arcs(m, x_g)
    last_steps = np.cumsum([len(supply.steps) for supply in m.case.supplies], dtype=np.int64) - 1
    steps = _after(m.x_g["supply_step"][last_steps], len(m.x_p))
    per_mmbtu, out = 1 / m.scale.mmbtu, m.case.is_out("supplies")
    yield _Limit("supplies", "supply", "up_to_mmbtu_per_h", "mmBtu/h", steps, per_mmbtu, True, unknown=out)
    of_units, of_supplies = m.power_rows["unit_stock"], _after(m.gas_rows["supply_stock"], len(m.power_rows))
    amount = np.where(of_units >= 0, 1 / m.scale.mw, per_mmbtu)
    yield _Limit("stocks", "stock", "delivery_mmbtu", "mmBtu", np.maximum(of_units, of_supplies), amount)


def _of_lines(m: Matrices, x_p: Floats) -> Iterator[_Limit]:
    """One row holds a line's rating and its angle limits, and more rating helps only where that is met."""
    lines, rows, angle = LineTable(m.case, m.scale), m.power_rows["line_limit"], m.x_p.take(x_p, "angle")
    spread = angle[lines.tail] - angle[lines.head] - lines.shift
    rating = column(line.limit_mw for line in m.case.lines) / m.scale.mw
    is_full = np.abs(lines.susceptance * spread) >= np.minimum(rating * (1 - _AT_LIMIT), rating - _AT_LIMIT)
    place, amount, has = np.where(is_full, rows, -1), -np.sign(spread) / m.scale.mw, np.isfinite(rating[:, 0])
    locked = (rating == 0) & (place >= 0)  # it has no direction to grow in
    yield _Limit("lines", "line", "limit_mw", "MW", place, amount, has=has, unknown=locked)


def _of_arcs(m: Matrices, x_g: Floats) -> Iterator[_Limit]:
    """To open a shut arc would also tie the pressures at its ends, which is no small change."""
    arcs, rows, first = m.arcs, m.gas_rows, len(m.power_rows)
    for table, noun in (("pipes", "pipe"), ("compressors", "compressor"), ("valves", "valve")):
        flow, shut = m.x_g[noun], arcs.is_shut[arcs.of[table]]
        place = np.where(m.x_g.take(m.x_g.upper, noun) > 0, flow + len(m.x_p), -1)
        has = [arc.max_mmbtu_per_h is not None for arc in getattr(m.case, table)]
        yield _Limit(table, noun, "max_mmbtu_per_h", "mmBtu/h", place, 1 / m.scale.mmbtu, True, has, shut)

    own = arcs.of["pipes"]
    root = np.sqrt(arcs.resistance[own])  # the loading of one mmBtu/h, in bar
    place, shut = _after(rows["pipe_loading"], first), arcs.is_shut[own]
    amount, flow = root / m.scale.bar, _after(m.x_g["pipe"], len(m.x_p))
    yield _Limit("pipes", "pipe", "friction", "mmBtu/h", place, amount, False, root[:, 0] > 0, shut, flow)

    own, power = arcs.of["compressors"], 1 if arcs.is_packed.any() else 2
    inlet, ceiling = m.x_g.take(x_g, "pressure")[arcs.tail[own]], rows["compressor_ratio_max"]
    amount = 0.01 * power * arcs.ratio_max[own] ** (power - 1) * inlet
    # Where the pressure rules leave a compressor one ratio, its row is an equation or is left out.
    is_fixed = (ceiling < 0) | np.isfinite(rows.take(rows.upper, "compressor_ratio_max"))
    is_fixed |= arcs.ratio_min[own] == arcs.ratio_max[own]
    place = np.where(is_fixed, -1, ceiling + first)
    through = _after(m.x_g["pressure"][arcs.tail[own]], len(m.x_p))
    unknown = is_fixed | m.case.is_out("compressors")
    yield _Limit(
        "compressors", "compressor", "ratio_max", "0.01", place, amount, unknown=unknown, through=through
    )
