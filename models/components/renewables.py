"""Renewables: free output between two profiles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..record import Profile, spec
from .kind import ROUNDING, Component, Finding, at_bus, each_hour


@dataclass(frozen=True)
class Renewable(Component):
    """A free source that needs no commitment, between two profiles."""

    id: str
    bus: str = at_bus()
    max_mw: Profile = spec(
        "the most output, which is free", aliases=("capacity_mw", "size_mw", "pmax_mw", "p_max_mw")
    )
    min_mw: Profile = spec("the output that must be taken", (), aliases=("pmin_mw", "p_min_mw"))

    figures: ClassVar[Mapping[str, str]] = {"output_mw": "renewable_mw"}

    def faults(self) -> Iterator[Finding]:
        for when, low, high in each_hour(self.min_mw or 0.0, self.max_mw or 0.0):
            if low > high + ROUNDING:
                yield "min_mw", f"{low:g} is above max_mw, {high:g},{when}", "mend one of them"
                return
