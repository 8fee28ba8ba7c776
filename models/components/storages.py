"""Storages: batteries and pumped hydro."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Self

from ..record import spec
from .kind import ROUNDING, Component, Conflict, Finding, Sound, at_bus, ordered

if TYPE_CHECKING:
    from ..case import Case


_EFFICIENCY = "give a share above 0 and up to 1, not a percentage"


@dataclass(frozen=True)
class Storage(Component):
    """A battery or pumped hydro. It needs no commitment, costs nothing to run, and holds no reserve.

    Each hour its level rises by `charge_efficiency * charge - discharge / discharge_efficiency`.
    It never does both in one hour. It ends with at least `final_mwh`, which by default is what it began with.
    """

    id: str
    bus: str = at_bus()
    max_charge_mw: float = spec("the most that it takes from its bus", least=0)
    max_discharge_mw: float = spec("the most that it gives to its bus", least=0)
    max_mwh: float = spec(
        "the most that it holds", least=0, aliases=("capacity_mwh", "energy_mwh", "size_mwh")
    )
    initial_mwh: float = spec("what it holds before hour 1", 0.0, least=0)
    final_mwh: float | None = spec(
        "the least that it holds at the end; `null` is `initial_mwh`", None, least=0
    )
    charge_efficiency: float = spec(
        "the share of what it takes that is stored", 1.0, above=0, most=1, remedy=_EFFICIENCY
    )
    discharge_efficiency: float = spec(
        "the share of what leaves the store that reaches its bus", 1.0, above=0, most=1, remedy=_EFFICIENCY
    )

    figures: ClassVar[Mapping[str, str]] = {
        "charge_mw": "charge_mw",
        "discharge_mw": "discharge_mw",
        "level_mwh": "storage_mwh",
    }

    def faults(self) -> Iterator[Finding]:
        yield from ordered(self, "initial_mwh", "max_mwh")
        yield from ordered(self, "final_mwh", "max_mwh")

    def _fullest(self, hours: int) -> float:
        return self.initial_mwh + hours * max(self.charge_efficiency * self.max_charge_mw, 0.0)

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        for storage in sound["storages"]:
            final, most = storage.final_mwh, storage._fullest(case.hours)
            if final is not None and most * (1 + ROUNDING) < final <= storage.max_mwh:
                problem = f"{final:g} cannot be reached: charging in every hour gives {most:g}"
                remedy = f"give at most {most:.10g}, or raise initial_mwh or max_charge_mw"
                yield "storages", storage, ("final_mwh", problem, remedy)

    def refitted(self, before: Case, after: Case) -> Self:
        """An end level that fewer hours cannot reach falls to one from which the rest of them could."""
        if self.final_mwh is None or self.final_mwh <= self._fullest(after.hours):
            return self
        later = self._fullest(before.hours) - self._fullest(after.hours)
        return replace(self, final_mwh=max(self.final_mwh - max(later, 0.0), 0.0))
