"""Cuts that hold the master to the dispatch that the follower would choose.

Take a change of one hour's dispatch that keeps every balance, and saves money at any gas prices that a
valid schedule can have. The follower would make it if it could. So one of the limits that it moves
toward is tight. No bound on a power price is needed.

Gas prices are at least 0, and a zone's mean is within the cap of a plant's marginal bid. So that plant's
own junction costs at most the cap times the number of junctions in the zone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..models.assembly.gas import never_in_surplus
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.highs import HighsLp
from ..solvers.program import Floats, Ints, Program, stacked
from .contracts import AtMost, Candidate, Disjunction, Linear, Separator
from .pockets import breaks_by_far
from .price_caps import broken_caps
from .subproblems import Subproblems

_TIGHT = 1e-6
_MOVES = 1e-9
_LOCAL_ROUNDS = 3
SHORT = 3


@dataclass(frozen=True)
class DirectionCuts:
    """Cuts for each hour in which the master holds back a dispatch that breaks a cap.

    Short ones, within one bus, come first. Up to `per_round` more may cross the network, unless `short_only`.
    """

    per_round: int = 4
    short_only: bool = False
    name: str = "direction"
    valid_when: str = "no gas price is negative; the family is silent on a case where one could be"

    def start(self, subproblems: Subproblems) -> Separator:
        limits: list[_Limits] = []

        def separate(candidate: Candidate) -> Iterator[Disjunction]:
            evaluation = candidate.evaluation
            if (
                evaluation is None
                or evaluation.status != "invalid"
                or not never_in_surplus(subproblems.matrices.case)
            ):
                return
            if not limits:
                limits.append(_Limits(subproblems))
            far = set() if self.short_only else _hours_far_past_a_cap(subproblems, candidate.x)
            for hour in map(int, np.flatnonzero(evaluation.broken_hours)):
                cuts = limits[0].cuts(candidate.x, hour, _LOCAL_ROUNDS * self.per_round, local=True)
                yield from (cut for cut in cuts if len(cut.options) <= SHORT)
                if not self.short_only and hour not in far:
                    yield from limits[0].cuts(candidate.x, hour, self.per_round, local=False)

        return separate


def _hours_far_past_a_cap(subproblems: Subproblems, x: Floats) -> set[int]:
    """A long cut costs the master many binaries, so it waits until price-cap cuts have done their part."""
    places = broken_caps(subproblems, x) if subproblems.assume_monotone_prices else []
    return {place[0] for place in places if breaks_by_far(subproblems.gas, *place)}


class _Limits:
    """The power side's inequalities as `matrix @ (z, x_p) <= limit`, with the least each left side can be."""

    def __init__(self, subproblems: Subproblems) -> None:
        m = self._matrices = subproblems.matrices
        self._clock, self._z = subproblems.clock, len(m.z)
        rows, whole = m.power_rows, stacked([[m.B, m.A]])
        fuel = np.isin(np.arange(len(rows)), [rows["fuel"], rows["plant_output"]])
        self._equations = m.A[(rows.lower == rows.upper) & ~fuel]
        self._movable = ~np.isin(
            np.arange(len(m.x_p)), [m.x_p[n] for n in ("burn", "plant_output", "plant_output_squared")]
        )

        # A fill that a row keeps above its share of the next bid needs no bound of its own.
        lower = m.x_p.lower.copy()
        lower[m.x_p["fill"][rows["bid_filled"] >= 0]] = -np.inf
        bounds = sparse.eye_array(len(m.x_p), self._z + len(m.x_p), k=self._z, format="csr")
        ranged = rows.lower < rows.upper
        matrix = stacked([[whole[ranged]], [-whole[ranged]], [bounds], [-bounds]])
        limit = np.concatenate([rows.upper[ranged], -rows.lower[ranged], m.x_p.upper, -lower])
        other_side = np.concatenate([rows.lower[ranged], -rows.upper[ranged], m.x_p.lower, -m.x_p.upper])
        least, most = self._ranges()
        floor = matrix.maximum(0) @ least + matrix.minimum(0) @ most
        finite = np.isfinite(limit)
        self._matrix, self._limit = sparse.csr_array(matrix[finite]), limit[finite]
        self._floor = np.fmax(floor, other_side)[finite]

        self._cost_down = subproblems.alpha * m.c_p
        self._cost_up = self._cost_down + (1 - subproblems.alpha) * self._dearest_fuel()

    def _ranges(self) -> tuple[Floats, Floats]:
        """What each column of (z, x_p) stays within in any schedule."""
        m = self._matrices
        least, most = np.append(m.x_p.lower, 0.0), np.append(m.x_p.upper, 0.0)
        for name, top in (
            ("fill", m.units.bid_width),
            ("above_minimum", m.units.span),
            ("reserve", m.units.span),
        ):
            least[m.x_p[name]], most[m.x_p[name]] = 0.0, top
        return np.concatenate([m.z.lower, least[:-1]]), np.concatenate([m.z.upper, most[:-1]])

    def _dearest_fuel(self) -> Floats:
        """By column of x_p: the most that fuel for one more unit of a marginal bid's fill can cost."""
        m, bids = self._matrices, self._matrices.bids
        fuel = np.array([(p.heat_rate_mmbtu_per_mwh, p.curvature_mmbtu_per_mw2h) for p in m.case.plants])[
            bids.plant
        ]
        rate = fuel[:, 0] + 2 * fuel[:, 1] * m.units.bid_top[bids.row, 0] * m.scale.mw
        price = (bids.zone_weight > 0).sum(axis=1)[bids.zone] * (
            np.where(rate > 0, bids.cap, 0) + PRICE_TOLERANCE
        )
        cost = np.zeros(len(m.x_p) + 1)
        cost[m.x_p["fill"][bids.row]] = (np.maximum(price, 0) * rate * m.scale.mw / m.scale.usd)[:, None]
        return cost[:-1]

    def cuts(self, x: Floats, hour: int, count: int, local: bool) -> Iterator[Disjunction]:
        """Directions that x leaves open, each through other units than the ones before it.

        A `local` one changes no line's flow, so that it has few limits to name.
        """
        x_p = self._matrices.x_p
        held = np.isin(np.arange(len(x_p)), x_p["angle"]) & local
        columns = np.flatnonzero(self._movable & (x_p.hour == hour) & ~held)
        toward = sparse.csr_array(self._matrix[:, self._z + columns])
        rows = np.flatnonzero(np.diff(toward.indptr))
        toward = toward[rows]
        slack = self._limit[rows] - self._matrix[rows] @ x[: self._z + len(self._movable)]
        is_open = (slack > _TIGHT) & np.isfinite(self._floor[rows])
        weight = 1 / np.maximum(slack, _TIGHT)
        for _ in range(count):
            self._clock.check()
            direction = self._direction(columns, toward, np.where(is_open, weight, np.inf))
            if direction is None:
                return
            movement = toward @ direction
            blocking = rows[movement > _MOVES * np.abs(direction).max()]
            if not np.isin(blocking, rows[is_open]).all():
                return
            yield Disjunction(tuple(self._tight(int(row)) for row in blocking))
            is_open[np.argmax(np.where(is_open, movement * weight, 0))] = False

    def _tight(self, row: int) -> AtMost:
        entries = self._matrix[[row]]
        return AtMost(Linear(entries.indices, -entries.data), -self._limit[row], -self._floor[row])

    def _direction(self, columns: Ints, toward: sparse.csr_array, weight: Floats) -> Floats | None:
        """The change that saves 1 and uses up the least share of the open limits' slack."""
        size, limits = len(columns), len(weight)
        equations = sparse.csr_array(self._equations[:, columns])
        equations = equations[np.flatnonzero(np.diff(equations.indptr))]
        balances = len(equations.indptr) - 1
        cost = [sparse.csr_array(c[None, columns]) for c in (self._cost_up, -self._cost_down)]
        used = -sparse.eye_array(limits, format="csr")
        program = Program(  # over (rise, fall, slack used)
            cost=np.concatenate([np.full(2 * size, 1e-6), np.where(np.isfinite(weight), weight, 0)]),
            matrix=stacked([[equations, -equations, None], [toward, -toward, used], [*cost, None]]),
            row_lower=np.concatenate([np.zeros(balances), np.full(limits + 1, -np.inf)]),
            row_upper=np.concatenate([np.zeros(balances + limits), [-1.0]]),
            lower=np.zeros(2 * size + limits),
            upper=np.concatenate([np.full(2 * size, 1e4), np.where(np.isfinite(weight), np.inf, 0)]),
        )
        result = HighsLp().solve(program, self._clock.left)
        if result.status != "optimal" or program.violation(result.x) > _MOVES:
            return None
        return result.x[:size] - result.x[size : 2 * size]
