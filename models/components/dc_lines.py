"""DC lines: controllable links with losses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..assembly.blocks import constant, terms
from ..assembly.model import Answer, Assembly, Table
from ..record import spec
from .kind import (
    Component,
    Finding,
    at_bus,
    ordered,
    two_ends,
)


@dataclass(frozen=True)
class DcLine(Component):
    """A controllable link: a flow leaves one bus, and `1 - loss_share` of it arrives at the other.

    A negative flow leaves `to_bus`. `loss_mw` is drawn at `to_bus` whatever the flow.
    """

    id: str
    from_bus: str = at_bus("a positive flow leaves this bus", "from")
    to_bus: str = at_bus("a negative flow leaves this bus", "to")
    min_mw: float = spec(
        "the least flow, measured at the bus that it leaves", aliases=("pmin_mw", "p_min_mw")
    )
    max_mw: float = spec("the most flow", aliases=("capacity_mw", "size_mw", "pmax_mw", "p_max_mw"))
    loss_mw: float = spec("a constant loss, drawn at `to_bus`", 0.0)
    loss_share: float = spec(
        "the share of the flow that is lost, either way",
        0.0,
        least=0,
        below=1,
        remedy="give a share from 0 to below 1, not a percentage",
    )

    figures: ClassVar[Mapping[str, str]] = {"flow_mw": "dc_flow_mw"}

    def faults(self) -> Iterator[Finding]:
        yield from two_ends(self, "from_bus", "to_bus")
        yield from ordered(self, "min_mw", "max_mw")

    @classmethod
    def assemble(cls, table: Table, model: Assembly) -> None:
        """flow = dc_flow - dc_reverse. Only a lossy line that can run backwards needs the second column."""
        size = ~model.case.is_out(table.name) / model.scale.mw
        least, most, kept = table.column("min_mw"), table.column("max_mw"), 1 - table.column("loss_share")
        two_way = (kept < 1) & (least < 0)
        floor = np.where(two_way, 0.0, -np.inf)
        start, end = (model.power_balance[table.positions(bus)] for bus in ("from_bus", "to_bus"))
        constant(end, -table.column("loss_mw") * size)
        for name, sender, receiver, limits, where in (
            ("dc_flow", start, end, (np.maximum(least, floor), np.maximum(most, floor)), True),
            ("dc_reverse", end, start, (np.maximum(-most, 0), -least), two_way),
        ):
            sent = model.x_p.add(
                name, table.ids, limits[0] * size, limits[1] * size, where=where, role="transfer"
            )
            terms(sender, (-1, sent))
            terms(receiver, (kept, sent))
        model.opposed.append(("dc_flow", "dc_reverse"))

    @classmethod
    def extract(cls, table: Table, answer: Answer) -> dict[str, Any]:
        return {"dc_flow_mw": answer.power("dc_flow") - answer.power("dc_reverse")}
