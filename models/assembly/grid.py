"""The network's part of A x_p + B z >= b: DC power flow in angle form."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...solvers.program import Flags, Floats, Ints
from ..case import Case
from .blocks import AxisBuilder, Ref, terms
from .leader import Leader
from .tables import Scale, UnitTable, column, positions, profiles


class LineTable:
    """`flow = susceptance * (angle[tail] - angle[head] - shift)`; one unit of angle is `radian` radians."""

    def __init__(self, case: Case, scale: Scale) -> None:
        buses = [bus.id for bus in case.buses]
        self.ids = [line.id for line in case.lines]
        self.tail = positions(buses, (line.from_bus for line in case.lines))
        self.head = positions(buses, (line.to_bus for line in case.lines))
        per_radian = column(line.susceptance_mw_per_rad for line in case.lines) / scale.mw
        self.radian = 1 / float(np.median(np.abs(per_radian))) if case.lines else 1.0
        self.susceptance = per_radian * self.radian
        self.shift = self.angle(column(line.phase_shift_deg for line in case.lines))

    def angle(self, degrees: Floats) -> Floats:
        return np.radians(degrees) / self.radian


def add_grid(
    x: AxisBuilder, rows: AxisBuilder, case: Case, units: UnitTable, leader: Leader, above: Ref, scale: Scale
) -> None:
    """At each bus: output + renewables + shed + net inflow = load."""
    ids, lines = [bus.id for bus in case.buses], LineTable(case, scale)
    load = profiles((bus.load_mw for bus in case.buses), case.hours) / scale.mw
    sends = positions(ids, (link.from_bus for link in case.dc_lines))
    receives = positions(ids, (link.to_bus for link in case.dc_lines))
    fixed = column(bus.shunt_mw for bus in case.buses) / scale.mw
    np.add.at(fixed, lines.tail, -lines.susceptance * lines.shift)
    np.add.at(fixed, lines.head, lines.susceptance * lines.shift)
    np.add.at(fixed, receives, column(link.loss_mw for link in case.dc_lines) / scale.mw)
    balance = rows.add("power_balance", ids, load + fixed, load + fixed, role="balance")

    terms(balance[units.bus], (units.minimum, leader.on), (1, above))
    value = column(bus.lost_load_usd_per_mwh for bus in case.buses)
    terms(
        balance,
        (
            1,
            x.add("power_shed", ids, 0, load, value, where=(load > 0) & np.isfinite(value), role="injection"),
        ),
    )

    least = profiles((source.min_mw for source in case.renewables), case.hours) / scale.mw
    most = profiles((source.max_mw for source in case.renewables), case.hours) / scale.mw
    renewable = x.add("renewable", [source.id for source in case.renewables], least, most, role="injection")
    terms(balance[positions(ids, (source.bus for source in case.renewables))], (1, renewable))

    least = column(link.min_mw for link in case.dc_lines) / scale.mw
    most = column(link.max_mw for link in case.dc_lines) / scale.mw
    sent = x.add("dc_flow", [link.id for link in case.dc_lines], least, most, role="transfer")
    terms(balance[sends], (-1, sent))
    terms(balance[receives], (1 - column(link.loss_share for link in case.dc_lines), sent))
    _add_lines(x, rows, case, lines, balance, scale)


def _add_lines(
    x: AxisBuilder, rows: AxisBuilder, case: Case, lines: LineTable, balance: Ref, scale: Scale
) -> None:
    """Flows enter the balances. One row on each line holds both its thermal and its angle limits."""
    lowest = lines.angle(column((bus.angle_min_deg for bus in case.buses), -np.inf))
    highest = lines.angle(column(bus.angle_max_deg for bus in case.buses))
    free = ~_references(case, lines.tail, lines.head)[:, None]
    angle = x.add("angle", [bus.id for bus in case.buses], lowest, highest, where=free, role="angle")
    b, tail, head = lines.susceptance, angle[lines.tail], angle[lines.head]
    terms(balance[lines.tail], (-b, tail), (b, head))
    terms(balance[lines.head], (b, tail), (-b, head))

    size = np.abs(b)
    limit = column(line.limit_mw for line in case.lines) / scale.mw
    least = size * lines.angle(column((line.angle_min_deg for line in case.lines), -np.inf))
    most = size * lines.angle(column(line.angle_max_deg for line in case.lines))
    least, most = np.maximum(least, size * lines.shift - limit), np.minimum(most, size * lines.shift + limit)
    limits = rows.add(
        "line_limit", lines.ids, least, most, where=np.isfinite(least) | np.isfinite(most), role="line"
    )
    terms(limits, (size, tail), (-size, head))


def _references(case: Case, tail: Ints, head: Ints) -> Flags:
    """One bus of each island: its first reference bus, or else its first bus."""
    count = len(case.buses)
    _, island = connected_components(
        sparse.coo_array((np.ones(len(tail)), (tail, head)), (count, count)), False
    )
    order = np.argsort([not bus.is_reference for bus in case.buses], kind="stable")
    return np.isin(np.arange(count), order[np.unique(island[order], return_index=True)[1]])
