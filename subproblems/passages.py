"""The compressors and valves of a real network, which tie their pressures only while they are open."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.program import Flags, Floats, Ints, identity, stacked, width

_IDLE = 1e-6  # in the matrices' scale: less is the flow, or the broken tie, that an interior point leaves
_WORTH = 1e-3  # as a share of a typical gas price: a smaller dual is not worth another solve


class Passages:
    """A passage is one way through a station in one hour. Its `flow` is a column of some program.

    `ties @ x >= floor` has four rows for each, a kind at a time: the most ratio, the least ratio, the least
    inlet pressure and the most outlet pressure. `slack` has a column for each, which loosens all four.
    Passages between the same two junctions form a *group*, such as a compressor and its bypass.
    """

    def __init__(self, m: Matrices, columns: Ints, size: int) -> None:
        arcs, stations = m.arcs, slice(len(m.case.pipes), None)
        blocks = [[m.x_g[noun + way] for noun in ("compressor", "valve")] for way in ("", "_backward")]
        flow = columns[np.stack([np.vstack(way) for way in blocks])]
        way, station, self._hour = np.nonzero((flow >= 0) & ~arcs.is_shut[stations])
        self.flow: Ints = flow[way, station, self._hour]

        def own(by_arc: Floats) -> Floats:
            return np.broadcast_to(by_arc[stations], flow.shape[1:])[station, self._hour]

        junctions = np.stack([arcs.tail[stations], arcs.head[stations]])
        ends = [columns[m.x_g["pressure"][junctions[side, station], self._hour]] for side in (way, 1 - way)]
        self._group = np.unique(np.sort(ends, axis=0), axis=1, return_inverse=True)[1].ravel()
        self._sign = np.sign(ends[0] - ends[1])
        least, most = own(arcs.ratio_min), own(arcs.ratio_max)
        self._is_level = (least == 1) & (most == 1)
        inlet, outlet = (identity(size)[end] for end in ends)
        ratios = sparse.diags_array(most) @ inlet - outlet, outlet - sparse.diags_array(least) @ inlet
        self.ties = stacked([[rows] for rows in (*ratios, inlet, -outlet)])
        self.slack = stacked([[identity(len(way))]] * 4)
        lowest, highest = own(arcs.inlet_min) / m.scale.bar, own(arcs.outlet_max) / m.scale.bar
        floors = 0 * most, np.where(least > 0, 0, -np.inf), np.where(lowest > 0, lowest, -np.inf), -highest
        self._floor = np.stack(floors)

    def _in_group(self, values: Floats | Flags) -> Floats:
        return np.bincount(self._group, values).astype(float)[self._group]

    def _facing(self, marked: Flags) -> Flags:
        """Whether a marked passage of its group goes the other way."""
        return self._in_group(marked) > self._sign * self._in_group(marked * self._sign)

    def undecided(self, is_open: Flags) -> Flags:
        """Its group is open both ways, and the way matters for the pressures."""
        has_choice = self._facing(is_open) | (self._in_group(is_open & self._is_level) > 0)
        return is_open & has_choice & (self._in_group(is_open & ~self._is_level) > 0)

    def floor(self, is_open: Flags) -> Floats:
        """The ties' lower limits. They hold only once the way is decided."""
        return np.where(is_open & ~self.undecided(is_open), self._floor, -np.inf).ravel()

    def _is_idle(self, x: Floats, reduced: Floats) -> Flags:
        """An interior point stays off 0 by about its gap over the reduced cost."""
        flow = x[self.flow]
        passing = np.minimum(flow, abs(self._in_group(self._sign * flow)))
        return passing <= np.clip(reduced[self.flow], _IDLE, _IDLE**0.5)

    def _wanted(self, is_open: Flags, x: Floats, reduced: Floats) -> Flags:
        """The closed ones that gas would pay to pass, and against which none flows."""
        flowing = is_open & ~self._is_idle(x, reduced)
        return ~is_open & ~self._facing(flowing) & (reduced[self.flow] < -_WORTH)

    def reopened(self, is_open: Flags, x: Floats, reduced: Floats) -> Flags:
        """States worth a trial: a wanted passage replaces its group, though its ties are not yet met.

        A station that runs above its least ratio is needed, and stays.
        """
        above_least = (self._sides(x)[1] > _IDLE**0.5) & ~self._is_idle(x, reduced)
        wanted = self._wanted(is_open, x, reduced) & (self._in_group(is_open & above_least) == 0)
        return wanted | (is_open & (self._in_group(wanted) == 0))

    def _sides(self, x: Floats) -> Floats:
        return (self.ties @ x[: width(self.ties)]).reshape(self._floor.shape)

    def next_states(self, is_open: Flags, x: Floats, duals: Floats, reduced: Floats) -> Flags:
        """Which to open next, from an optimum x, its ties' duals and its columns' reduced costs.

        A group takes the way that gas went, without its bypass. A passage closes if its ties cannot be met,
        or if it is idle and they cost something. One opens where gas would pay to pass, and its ties are met.
        """
        net = self._sign * self._in_group(self._sign * x[self.flow])
        if (undecided := self.undecided(is_open)).any():
            ahead = net + _IDLE * self._sign > 0
            is_bypass = self._is_level & (self._in_group(ahead & ~self._is_level) > 0)
            return is_open & (~undecided | (ahead & ~is_bypass))
        is_met, is_idle = (self._sides(x) >= self._floor - _IDLE).all(axis=0), self._is_idle(x, reduced)
        # Ties may press against each other, so only their net force on the group's pressures counts.
        together = identity(len(net))[np.tile(self._group, len(self._floor))].T
        force = abs(sparse.csr_array(together @ sparse.diags_array(duals) @ self.ties)).sum(axis=1)
        opens = is_met & self._wanted(is_open, x, reduced)
        closes = is_open & is_idle & ((force[self._group] > _WORTH) | ~is_met)
        closes |= is_open & ~is_met & ~np.isin(self._hour, self._hour[closes])
        return opens | (is_open & ~closes & ~self._facing(opens))
