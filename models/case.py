"""The immutable case, and the ways to vary one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from typing import Any

from .components import (
    Bus,
    DcLine,
    GasPlant,
    Junction,
    Line,
    Pipe,
    Profile,
    Renewable,
    Station,
    Supply,
    Unit,
    Zone,
)
from .errors import Fault, InputError
from .record import Frozen


@dataclass(frozen=True)
class Adjustments(Frozen):
    """How a case differs from the one in its file. The case's numbers already include these."""

    power_stress: float = 1.0
    gas_stress: float = 1.0
    bid_share: float | None = None

    def __str__(self) -> str:
        changed = ((name, value) for name, value in vars(self).items() if value != getattr(Adjustments, name))
        return ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in changed) or "no adjustments"


@dataclass(frozen=True)
class Case(Frozen):
    """A power system over some hours, with or without a gas network.

    `start` is the time at which hour 1 begins, in ISO 8601, such as `2014-01-07T00:00`.
    """

    name: str
    hours: int
    buses: tuple[Bus, ...]
    units: tuple[Unit, ...]
    lines: tuple[Line, ...] = ()
    dc_lines: tuple[DcLine, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    reserve_mw: Profile = ()
    junctions: tuple[Junction, ...] = ()
    pipes: tuple[Pipe, ...] = ()
    compressors: tuple[Station, ...] = ()
    valves: tuple[Station, ...] = ()
    supplies: tuple[Supply, ...] = ()
    zones: tuple[Zone, ...] = ()
    plants: tuple[GasPlant, ...] = ()
    adjustments: Adjustments = Adjustments()
    start: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._make_whole("hours")

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {self.hours} h, {len(self.buses)} buses, {len(self.units)} units, "
            f"{len(self.junctions)} junctions, {len(self.plants)} gas plants>"
        )

    def stressed(self, power: float = 1.0, gas: float = 1.0) -> Case:
        """This case with every power load times `power`, and every gas demand times `gas`."""
        for name, factor in (("power stress", power), ("gas stress", gas)):
            if not (math.isfinite(factor) and factor >= 0):
                raise InputError(Fault(self.name, name, f"{factor} is not usable", "give 0 or more"))
        before = self.adjustments
        return replace(
            self,
            buses=tuple(replace(b, load_mw=_scaled(b.load_mw, power)) for b in self.buses),
            junctions=tuple(
                replace(j, demand_mmbtu_per_h=_scaled(j.demand_mmbtu_per_h, gas)) for j in self.junctions
            ),
            adjustments=replace(
                before,
                power_stress=before.power_stress * float(power),
                gas_stress=before.gas_stress * float(gas),
            ),
        )

    def with_bid_share(self, share: float) -> Case:
        """This case with every gas plant free to spend `share` of its marginal bid on gas."""
        if not (math.isfinite(share) and share > 0):
            raise InputError(Fault(self.name, "bid share", f"{share} is not usable", "give more than 0"))
        return replace(
            self,
            plants=tuple(replace(plant, bid_share=share) for plant in self.plants),
            adjustments=replace(self.adjustments, bid_share=share),
        )

    def with_hours(self, hours: int) -> Case:
        """The first `hours` hours of this case. A case of one hour is repeated instead."""
        if hours < 1 or 1 < self.hours < hours:
            remedy = "give 1 or more" if self.hours == 1 else f"give 1 to {self.hours}"
            raise InputError(Fault(self.name, "hours", f"the case cannot run for {hours} hours", remedy))

        def fit(profile: Profile) -> Profile:
            return profile * int(hours) if self.hours == 1 else profile[:hours]

        return replace(_with_profiles(self, fit), hours=hours)

    def without_gas(self) -> Case:
        """The power system alone: gas plants become ordinary units."""
        return replace(
            self, junctions=(), pipes=(), compressors=(), valves=(), supplies=(), zones=(), plants=()
        )


def _with_profiles(record: Any, change: Callable[[Profile], Profile]) -> Any:
    """`record` with `change` applied to every profile in it, at any depth."""
    changes = {
        name: tuple(_with_profiles(item, change) for item in value)
        if is_dataclass(value[0])
        else change(value)
        for name, value in vars(record).items()
        if isinstance(value, tuple) and value
    }
    return replace(record, **changes) if changes else record


def _scaled(profile: Profile, factor: float) -> Profile:
    return tuple(value * float(factor) for value in profile)
