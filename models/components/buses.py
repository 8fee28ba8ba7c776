"""Buses, and the balance of power at each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..assembly.blocks import terms
from ..assembly.model import Answer, Assembly, Table
from ..record import Profile, spec
from .kind import (
    Component,
    Finding,
    ordered,
)


@dataclass(frozen=True)
class Bus(Component):
    """A node of the power network.

    Positive load can be shed at `lost_load_usd_per_mwh`; with `None` it must be served.
    `shunt_mw` is a constant load that no stress scales and that cannot be shed.
    Angles are zero at one bus of each island: its first reference bus, or else its first bus.
    """

    id: str
    load_mw: Profile = spec("may be negative", (), sheet="load_mw")
    shunt_mw: float = spec("constant load, which no stress scales and which cannot be shed", 0.0)
    lost_load_usd_per_mwh: float | None = spec(
        "the price at which positive load is shed; `null` forbids shedding", None, least=0
    )
    is_reference: bool = spec(
        "an island's angles are zero at its first reference bus, or else at its first bus", False
    )
    angle_min_deg: float | None = spec("the least angle", None)
    angle_max_deg: float | None = spec("the greatest angle", None)
    name: str = spec("for reports", "")
    latitude: float | None = spec("for maps", None)
    longitude: float | None = spec("for maps", None)

    figures: ClassVar[Mapping[str, str]] = {
        "power_price": "power_price",
        "shed_mw": "shed_mw",
        "angle_deg": "angle_deg",
    }

    def faults(self) -> Iterator[Finding]:
        yield from ordered(self, "angle_min_deg", "angle_max_deg")

    @classmethod
    def assemble(cls, table: Table, model: Assembly) -> None:
        """At each bus: output + shed + what the other kinds give = load."""
        units, load = model.units, table.hourly("load_mw") / model.scale.mw
        needed = load + table.column("shunt_mw") / model.scale.mw
        balance = model.power_rows.add("power_balance", table.ids, needed, needed, role="balance")
        terms(balance[units.bus], (units.minimum, model.leader.on), (1, model.x_p["above_minimum"]))
        value = table.column("lost_load_usd_per_mwh")
        sheds = (load > 0) & np.isfinite(value)
        terms(balance, (1, model.x_p.add("power_shed", table.ids, 0, load, value, sheds, role="injection")))

    @classmethod
    def extract(cls, table: Table, answer: Answer) -> dict[str, Any]:
        return {
            "shed_mw": answer.without_dust(answer.power("power_shed"), answer.matrices.scale.mw),
            "power_price": answer.power_price("power_balance"),
        }
