"""Compressors and control valves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..assembly.blocks import terms
from ..assembly.model import Answer, Assembly, Table
from ..record import Hourly, spec
from .kind import (
    Component,
    Conflict,
    Finding,
    Sound,
    at_junction,
    flow_limit,
    ordered,
    two_ends,
)

if TYPE_CHECKING:
    from ..case import Case


@dataclass(frozen=True)
class Station(Component):
    """A compressor or control valve. The ratios bound outlet over inlet pressure.

    Gas flows one way, unless it is `reversible`. On a real network it may close, and then ties no pressures.
    A compressor burns `fuel_share` of the gas that it delivers, and draws that at its inlet.
    """

    id: str
    from_junction: str = at_junction("its inlet", "from")
    to_junction: str = at_junction("its outlet", "to")
    ratio_min: float = spec("the least outlet over inlet pressure, not squared", least=0)
    ratio_max: float = spec("the most outlet over inlet pressure")
    max_mmbtu_per_h: Hourly | None = flow_limit()
    fuel_share: float = spec(
        "of a compressor: the gas burnt for each unit delivered, drawn at the inlet",
        0.0,
        least=0,
        below=1,
        remedy="give a share from 0 to below 1, not a percentage",
    )
    reversible: bool = spec(
        "whether it can also pass gas the other way, with inlet and outlet swapped", False
    )
    inlet_min_bar: float | None = spec("the least inlet pressure while it passes gas", None, least=0)
    outlet_max_bar: float | None = spec("the most outlet pressure while it passes gas", None, above=0)

    figures: ClassVar[Mapping[str, str]] = {
        "flow_mmbtu_per_h": "{noun}_mmbtu_per_h",
        "fuel_mmbtu_per_h": "{noun}_fuel_mmbtu_per_h",
    }

    def may_reverse(self, case: Case) -> bool:
        """Whether gas may pass from `to_junction`."""
        return self.reversible is True

    def faults(self) -> Iterator[Finding]:
        yield from two_ends(self, "from_junction", "to_junction")
        yield from ordered(self, "ratio_min", "ratio_max")

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        for valve in sound["valves"]:
            if valve.fuel_share > 0:
                remedy = "give 0, or list it among the compressors"
                yield "valves", valve, ("fuel_share", "is given, but a valve burns no fuel", remedy)

    @classmethod
    def assemble(cls, table: Table, model: Assembly) -> None:
        """ratio_min * inlet <= outlet <= ratio_max * inlet, each to the `pressure_power`.

        A station that may close ties nothing for certain, so two-way matrices have none of these rows.
        """
        own, arcs, rules = model.arcs.of[table.name], model.arcs, model.routes.pressures
        _, inlet, outlet = model.add_arcs(table)
        least, most = (ratio[own] ** model.pressure_power for ratio in (arcs.ratio_min, arcs.ratio_max))
        for side, rule, is_fixed, parts in (
            ("min", rules.floors[own], least == most, ((1, outlet), (-least, inlet))),
            ("max", rules.ceilings[own], False, ((most, inlet), (-1, outlet))),
        ):
            name, slack = f"{table.noun}_ratio_{side}", np.where(rule.is_tight | is_fixed, 0, np.inf)
            terms(
                model.gas_rows.add(name, table.ids, 0, slack, where=~rule.is_implied, role="pressure"), *parts
            )

    @classmethod
    def extract(cls, table: Table, answer: Answer) -> dict[str, Any]:
        arcs, flow = answer.matrices.arcs, answer.gas(table.noun)
        if answer.matrices.two_way:
            flow = flow - answer.gas(f"{table.noun}_backward")
        found = {f"{table.noun}_mmbtu_per_h": flow}
        if table.column("fuel_share").any():
            found[f"{table.noun}_fuel_mmbtu_per_h"] = arcs.fuel_share[arcs.of[table.name]] * np.abs(flow)
        return found
