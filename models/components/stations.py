"""Compressors and control valves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ..record import Hourly, spec
from .kind import Component, Conflict, Finding, Sound, at_junction, flow_limit, ordered, two_ends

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
