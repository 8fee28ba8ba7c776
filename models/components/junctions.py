"""Junctions, the balance of gas at each, and the zones that they form."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ..defaults import GAS_SHED_USD_PER_MMBTU
from ..record import Profile, spec
from .kind import ROUNDING, Component, Conflict, Finding, Sound, ordered

if TYPE_CHECKING:
    from ..case import Case


UNREACHED = "but no supply reaches it"


@dataclass(frozen=True)
class Junction(Component):
    """A node of the gas network. Its demand can be shed at `shed_usd_per_mmbtu`; with `None` it cannot."""

    id: str
    pressure_min_bar: float = spec("the least absolute pressure", least=0, aliases=("min_pressure_bar",))
    pressure_max_bar: float = spec(
        "the most absolute pressure",
        above=0,
        remedy="give an absolute pressure above 0",
        aliases=("max_pressure_bar",),
    )
    demand_mmbtu_per_h: Profile = spec(
        "without what gas plants burn",
        (),
        least=0,
        remedy="give 0 or more, and list a source of gas as a supply",
        sheet="gas_demand_mmbtu_per_h",
    )
    shed_usd_per_mmbtu: float | None = spec(
        "the price at which demand is shed; `null` forbids shedding", GAS_SHED_USD_PER_MMBTU, least=0
    )
    zone: str | None = spec("the zone in whose price it counts", None, refers="zones")
    name: str = spec("for reports", "")
    latitude: float | None = spec("for maps", None)
    longitude: float | None = spec("for maps", None)
    initial_pressure_bar: float | None = spec(
        "before hour 1, for line pack. Give it at both ends of every pipe with line pack, or at none",
        None,
    )

    figures: ClassVar[Mapping[str, str]] = {
        "gas_price": "gas_price",
        "shed_mmbtu_per_h": "gas_shed_mmbtu_per_h",
        "pressure_bar": "pressure_bar",
    }

    def faults(self) -> Iterator[Finding]:
        yield from ordered(self, "pressure_min_bar", "pressure_max_bar")
        least, most, bar = self.pressure_min_bar, self.pressure_max_bar, self.initial_pressure_bar
        if bar is not None and not least - ROUNDING <= bar <= most + ROUNDING:
            problem = f"{bar:g} is outside the pressure limits, {least:g} to {most:g}"
            yield "initial_pressure_bar", problem, "give an absolute pressure within them"

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        sources = [*(str(supply.junction) for supply in case.supplies), *case.custom_junctions]
        ways = [(str(arc.from_junction), str(arc.to_junction)) for arc in case.arcs]
        ways += [(str(arc.to_junction), str(arc.from_junction)) for arc in case.arcs if arc.may_reverse(case)]
        supplied = _reached(sources, ways)
        burning = {plant.junction for plant in sound["plants"]}
        for junction in sound["junctions"]:
            needs_gas = junction.id in burning or any(junction.demand_mmbtu_per_h)
            if junction.id not in supplied and (needs_gas or junction.zone is not None):
                need = "needs gas" if needs_gas else "counts toward its zone's price"
                remedy = (
                    "add a supply, or a pipe that leads to it; a station that is not reversible passes gas "
                    "only from from_junction, as does a relaxed model's pipe unless its direction is both"
                )
                yield "junctions", junction, ("", f"{need}, {UNREACHED}", remedy)


@dataclass(frozen=True)
class Zone(Component):
    """A pricing zone. Its price is the mean of the prices at the junctions that name it."""

    id: str
    name: str = spec("for reports", "")

    figures: ClassVar[Mapping[str, str]] = {"gas_price": "zonal_gas_price"}

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        named = {str(junction.zone) for junction in case.junctions if junction.zone is not None}
        for zone in sound["zones"]:
            if zone.id not in named:
                yield "zones", zone, ("", "has no junctions, and so no price", "give it one, or remove it")


def _reached(starts: Iterable[str], arcs: Iterable[tuple[str, str]]) -> set[str]:
    """The junctions that gas can get to from `starts`, along arcs given as (from, to). Ids may be unknown."""
    onward: dict[str, list[str]] = {}
    for tail, head in arcs:
        onward.setdefault(tail, []).append(head)
    seen = set(starts)
    frontier = list(seen)
    while frontier:
        for head in onward.get(frontier.pop(), ()):
            if head not in seen:
                seen.add(head)
                frontier.append(head)
    return seen
