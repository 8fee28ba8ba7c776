"""The lines as arrays, and the islands that they form in each hour."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...solvers.program import Flags, Floats
from ..case import Case
from .tables import Scale, column, positions, steady


class LineTable:
    """`flow = susceptance * (angle[tail] - angle[head] - shift)`; one unit of angle is `radian` radians.

    The susceptance is 0 while a line is out. It has a column for each hour only if it changes.
    """

    def __init__(self, case: Case, scale: Scale) -> None:
        buses = [bus.id for bus in case.buses]
        self.ids = [line.id for line in case.lines]
        self.tail = positions(buses, (line.from_bus for line in case.lines))
        self.head = positions(buses, (line.to_bus for line in case.lines))
        per_radian = column(line.susceptance_mw_per_rad for line in case.lines) / scale.mw
        self.radian = 1 / float(np.median(np.abs(per_radian))) if case.lines else 1.0
        self.works: Flags = steady(~case.is_out("lines"))
        self.susceptance = per_radian * self.radian * self.works
        self.shift = self.angle(column(line.phase_shift_deg for line in case.lines))

    def angle(self, degrees: Floats) -> Floats:
        return np.radians(degrees) / self.radian

    def references(self, case: Case) -> Flags:
        """By bus and hour: one bus of each island, which is its first reference bus or else its first bus."""
        count = len(case.buses)
        order = np.argsort([not bus.is_reference for bus in case.buses], kind="stable")
        found: dict[bytes, Flags] = {}
        for works in self.works.T:
            if works.tobytes() not in found:
                links = (np.ones(works.sum()), (self.tail[works], self.head[works]))
                _, island = connected_components(sparse.coo_array(links, (count, count)), False)
                first = order[np.unique(island[order], return_index=True)[1]]
                found[works.tobytes()] = np.isin(np.arange(count), first)
        return np.column_stack([found[works.tobytes()] for works in self.works.T])
