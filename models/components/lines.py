"""AC lines: DC power flow in angle form."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..assembly.blocks import constant, terms
from ..assembly.grid import LineTable
from ..assembly.model import Answer, Assembly, Table
from ..assembly.tables import column
from ..record import spec
from .kind import (
    Component,
    Finding,
    at_bus,
    ordered,
    two_ends,
)


@dataclass(frozen=True)
class Line(Component):
    """An AC branch: `flow = susceptance * (angle_from - angle_to - phase_shift)`, in radians.

    The angle limits bound `angle_from - angle_to`.
    """

    id: str
    from_bus: str = at_bus("a positive flow leaves this bus", "from")
    to_bus: str = at_bus("", "to")
    susceptance_mw_per_rad: float = spec(
        "flow = susceptance × (angle from − angle to − phase shift). Base MVA over per-unit reactance"
    )
    limit_mw: float | None = spec(
        "the most flow, either way", None, least=0, aliases=("capacity_mw", "rating_mw", "max_mw")
    )
    phase_shift_deg: float = spec("of a phase-shifting transformer", 0.0)
    angle_min_deg: float | None = spec("the least angle from − angle to", None)
    angle_max_deg: float | None = spec("the greatest angle from − angle to", None)

    figures: ClassVar[Mapping[str, str]] = {"flow_mw": "flow_mw"}

    def faults(self) -> Iterator[Finding]:
        yield from two_ends(self, "from_bus", "to_bus")
        yield from ordered(self, "angle_min_deg", "angle_max_deg")
        if self.susceptance_mw_per_rad == 0:
            yield "susceptance_mw_per_rad", "is 0", "give base MVA over reactance, or remove the line"

    @classmethod
    def assemble(cls, table: Table, model: Assembly) -> None:
        """Flows enter the balances. One row on each line holds both its thermal and its angle limits."""
        buses, lines, balance = model.case.buses, LineTable(model.case, model.scale), model.power_balance
        lowest = lines.angle(column((bus.angle_min_deg for bus in buses), -np.inf))
        highest = lines.angle(column(bus.angle_max_deg for bus in buses))
        free = ~lines.references(model.case)
        angle = model.x_p.add("angle", [bus.id for bus in buses], lowest, highest, where=free, role="angle")
        b, tail, head = lines.susceptance, angle[lines.tail], angle[lines.head]
        for end, sign in ((lines.tail, -1), (lines.head, 1)):
            terms(balance[end], (sign * b, tail), (-sign * b, head))
            constant(balance[end], -sign * b * lines.shift)

        size, limit = (
            np.abs(b).max(axis=1, keepdims=True, initial=0.0),
            table.column("limit_mw") / model.scale.mw,
        )
        size[size == 0] = 1.0  # of a line that is out in every hour
        least = np.maximum(
            size * lines.angle(table.column("angle_min_deg", -np.inf)), size * lines.shift - limit
        )
        most = np.minimum(size * lines.angle(table.column("angle_max_deg")), size * lines.shift + limit)
        limited = (np.isfinite(least) | np.isfinite(most)) & lines.works
        limits = model.power_rows.add("line_limit", table.ids, least, most, where=limited, role="line")
        terms(limits, (size, tail), (-size, head))

    @classmethod
    def extract(cls, table: Table, answer: Answer) -> dict[str, Any]:
        m = answer.matrices
        lines, angle = LineTable(m.case, m.scale), m.x_p.take(answer.x_p, "angle")
        return {
            "angle_deg": np.degrees(angle * lines.radian),
            "flow_mw": lines.susceptance * (angle[lines.tail] - angle[lines.head] - lines.shift) * m.scale.mw,
        }
