"""The follower's optimality conditions on the power side of one hour, written into the master.

A column that can still rise costs at least its bus's price, and one that can still fall at most that. A
bus's price is the island's, less the duals of the tight lines times their shift factors:

    scale * cost up >= price - shifts · duals,      unless a limit above the column is tight
    scale * cost down <= price - shifts · duals,    unless a limit below it is tight
    scale + Σ duals = 1,  and a line's dual is 0 unless the line is tight

Storages and DC lines get no such rows, which only weakens the conditions.

No bound on a price is assumed. Prices and costs are multiplied by a scale in (0, 1] that the lines' duals
use up (the conditions of Fritz John), which bounds them all. The conditions are asked for only while a
gas plant is *held back*, that is, could rise: only then can the master burn less than the follower would.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...solvers.program import Floats, Ints
from ...subproblems.auxiliary import AuxiliaryColumns
from ...subproblems.inequalities import Cut, Linear, row
from ...subproblems.shift_factors import ShiftFactors
from .limits import PowerLimits

Side = tuple[int, int]
"""A limit of the grid, and 1 for its upper side or -1 for its lower."""

_LEAST_SPREAD = 1.0  # $/MWh: the price spread that uses up the whole scale, where all offers are alike
_COST_MARGIN = 1e-4  # $/MWh: costs this close are a tie, which the follower may break either way


@dataclass(frozen=True)
class _Move:
    """A column of x_p, and the rows of `PowerLimits` that can keep it from rising and from falling."""

    bus: int
    burns: bool
    cost_up: float
    cost_down: float
    above: Ints
    below: Ints


class HourConditions:
    """For one island and hour. The columns are made on first use."""

    def __init__(
        self, limits: PowerLimits, auxiliary: AuxiliaryColumns, grid: ShiftFactors, hour: int, island: int
    ) -> None:
        self._limits, self._auxiliary, self._grid, self._hour = limits, auxiliary, grid, hour
        self._buses = grid.island == island
        x_p = limits.matrices.x_p
        reserves = np.flatnonzero(x_p.has_role("reserve") & (x_p.hour == hour))
        self._reserves = {
            int(x_p.owner[column]): self._limits.movement([column]) for column in reserves.tolist()
        }
        moves = self._all_moves() if self._limits.has_costs[hour] else ()
        self._moves = [move for move in moves if self._buses[move.bus]]
        self._gas_costs = np.unique([move.cost_up for move in self._moves if move.burns])
        self.has_gas_plant = len(self._gas_costs) > 0

    @property
    def held_back(self) -> int:
        """A binary: 0 only if no gas plant could rise."""
        return self._column("held back")

    @property
    def congested(self) -> int:
        """A binary: 1 only if a plant is held back, and some limit of the grid is tight."""
        return self._column("congested")

    def _column(self, *key: object, lower: float = 0.0, upper: float = 1.0, integer: bool = True) -> int:
        return self._auxiliary.add((self, *key), lower, upper, integer)

    def _all_moves(self) -> Iterator[_Move]:
        """The offers and injections that change one bus's balance, and break no other equation."""
        m, limits = self._limits.matrices, self._limits
        x_p, in_hour = m.x_p, m.x_p.hour == self._hour
        outputs = np.flatnonzero(x_p.has_role("output") & in_hour)
        output_of = dict(zip(x_p.owner[outputs].tolist(), outputs.tolist(), strict=True))
        balance = m.A[m.power_rows.index("balance")[:, self._hour]].tocsc()
        equations, burns = limits.equations.tocsc(), np.isin(np.arange(len(x_p)), x_p["fill"][m.bids.row])
        for column in np.flatnonzero(x_p.has_role("offer", "injection") & in_hour).tolist():
            moved = list({column, output_of.get(int(x_p.owner[column]), column)})
            injected = balance[:, moved].sum(axis=1)
            if injected.max() == 1 and np.count_nonzero(equations[:, moved].sum(axis=1)) == 1:
                movements, owner = [limits.movement(moved)], int(x_p.owner[column])
                if burns[column] and owner in self._reserves:  # the plant may also rise into its reserve
                    movements.append(movements[0] - self._reserves[owner])
                costs = limits.cost_up[column] + _COST_MARGIN, limits.cost_down[column] - _COST_MARGIN
                for movement in movements:
                    rows = np.flatnonzero(movement > 0), np.flatnonzero(movement < 0)
                    yield _Move(int(injected.argmax()), bool(burns[column]), costs[0], costs[1], *rows)

    def cuts(self, sides: list[Side]) -> Iterator[Cut]:
        """`sides` are the limits that can be tight in a schedule cheaper than the incumbent."""
        yield from self._blocking()
        yield from self._one_price()
        yield from self._with_lines(sides)

    def _with_lines(self, sides: list[Side]) -> Iterator[Cut]:
        grid = self._grid
        factors = grid.factors(np.array([limit for limit, _ in sides], dtype=np.int64))
        factors *= np.array([sign for _, sign in sides])[:, None]
        here = np.ptp(factors[:, self._buses], axis=1) > 0
        tight = []
        for (limit, sign), is_here in zip(sides, here, strict=True):
            if is_here:
                tight.append(column := self._column("tight", limit, sign))
                near, far = (grid.upper[limit], grid.lower[limit])[::sign]
                if np.isfinite(far):
                    yield row(
                        sign * far, (sign, Linear(*grid.limit(limit, self._hour))), (-abs(near - far), column)
                    )
                yield row(0, (1, self.congested), (-1, column))
        yield row(0, (1, Linear(tight)), (-1, self.congested), sets_aside=True)
        if tight:
            yield from self._prices(factors[here], tight)

    def _blocked(self, rows: Ints) -> Linear:
        """At least 1 only if one of these rows is tight, or no gas plant is held back."""
        return Linear([self._column("blocks", limit) for limit in rows.tolist()])

    def _blocking(self) -> Iterator[Cut]:
        """The reserve requirement holds a plant back only if no unit could give more reserve in its place."""
        blocking = [rows for move in self._moves for rows in (move.above, move.below)]
        for movement in self._reserves.values():
            blocking += [
                np.flatnonzero(movement > 0),
                np.flatnonzero((movement < 0) & self._limits.is_reserve),
            ]
            for required in blocking[-1][:, None]:
                yield row(0, (1, self._blocked(blocking[-2])), (-1, self._blocked(required)))
        for limit in np.unique(np.concatenate(blocking)):
            tight = self._limits.tight(limit)
            if np.isfinite(room := tight.ceiling - tight.limit):
                yield row(-tight.ceiling, (-1, tight.form), (-room, self._blocked(np.array([limit]))))
        for move in self._moves:
            if move.burns:
                yield row(1, (1, self._blocked(move.above)), (1, self.held_back))

    def _one_price(self) -> Iterator[Cut]:
        """With no tight line the island has one price. `above[k]` is 1 if it is above the k-th gas cost."""
        costs, congested = self._gas_costs, self.congested
        above = [self._column("price above", k, integer=False) for k in range(len(costs))]
        yield row(0, (1, self.held_back), (-1, congested))
        yield from (row(0, (1, low), (-1, high)) for low, high in pairwise(above))
        yield row(1, (1, above[-1]), (1, self.held_back))
        yield row(-1, (-1, above[-1]), (-1, self.held_back))
        for move in self._moves:
            if move.burns:
                own = above[np.searchsorted(costs, move.cost_up)]
                yield row(0, (1, self._blocked(move.above)), (-1, own), (1, congested))
            if (k := np.searchsorted(costs, move.cost_down)) > 0:
                yield row(1, (1, self._blocked(move.below)), (1, above[k - 1]), (1, congested))

    def _prices(self, factors: Floats, tight: list[int]) -> Iterator[Cut]:
        """A held-back plant keeps one bus's price below `highest`, and some bus's can be put at `lowest`."""
        lowest, highest = min(move.cost_down for move in self._moves), self._gas_costs[-1]
        spread = max(highest - lowest, _LEAST_SPREAD)
        scale = self._column("scale", integer=False)
        bounds = {"lower": min(lowest, -spread), "upper": max(highest, spread), "integer": False}
        price = self._column("price", **bounds)
        duals = [self._column("dual", column, integer=False) for column in tight]
        relative = factors - factors[:, [int(np.argmax(self._buses))]]
        shifts = spread * relative / np.ptp(factors[:, self._buses], axis=1, keepdims=True)
        total = Linear([scale, *duals, self.held_back], [1] * (1 + len(duals)) + [-1])
        yield from (row(0, (sign, total)) for sign in (1, -1))
        yield from (row(0, (1, column), (-1, dual)) for column, dual in zip(tight, duals, strict=True))
        for move in self._moves:
            at_bus = Linear([price, *duals], [1, *-shifts[:, move.bus]])
            up, down = max(highest - move.cost_up, spread), max(move.cost_down - lowest, spread)
            yield row(
                0, (move.cost_up, scale), (-1, at_bus), (up, self._blocked(move.above)), sets_aside=True
            )
            yield row(
                0, (-move.cost_down, scale), (1, at_bus), (down, self._blocked(move.below)), sets_aside=True
            )


def conditions_by_island(
    limits: PowerLimits, auxiliary: AuxiliaryColumns, grid: ShiftFactors, hour: int
) -> list[HourConditions]:
    """For the islands that have a gas plant."""
    islands = (HourConditions(limits, auxiliary, grid, hour, n) for n in np.unique(grid.island))
    return [conditions for conditions in islands if conditions.has_gas_plant]
