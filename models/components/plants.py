"""Gas plants: the units that join the two networks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ..record import spec
from .kind import Component, Conflict, Finding, Sound, at_junction

if TYPE_CHECKING:
    from ..case import Case


@dataclass(frozen=True)
class GasPlant(Component):
    """A unit that burns `no_load + heat_rate * p + curvature * p²` mmBtu/h when on at p MW.

    It pays the price of its junction's zone. That price may not pass the cap of its marginal bid:
    `bid_share * bid price / marginal heat rate at the top of that bid`.

    With `backup_usd_per_mwh` it can run on stored fuel instead, hour by hour, at that price for all its
    output. It then burns no gas and has no cap.
    """

    unit: str = spec("one plant to a unit", refers="units", aliases=("unit_id", "generator"))
    junction: str = at_junction("it must lie in a zone")
    heat_rate_mmbtu_per_mwh: float = spec(
        "when on at p MW it burns no-load + heat rate × p + curvature × p². 7,500 Btu/kWh is 7.5", least=0
    )
    curvature_mmbtu_per_mw2h: float = spec("of that curve", 0.0, least=0)
    no_load_mmbtu_per_h: float = spec("of that curve", 0.0, least=0)
    bid_share: float = spec(
        "a bid is valid up to a zonal price of this share × its price / the marginal heat rate at its top",
        1.0,
        above=0,
    )
    backup_usd_per_mwh: float | None = spec(
        "it can run on stored fuel at this price for all its output, hour by hour. It then burns no gas and "
        "has no cap",
        None,
        least=0,
    )

    figures: ClassVar[Mapping[str, str]] = {
        "marginal_bid": "marginal_bid",
        "burn_mmbtu_per_h": "burn_mmbtu_per_h",
        "price_cap": "price_cap",
    }

    def burn(self, mw: Any) -> Any:
        """The mmBtu/h that it burns on gas at this output, which may be an array."""
        return (
            self.curvature_mmbtu_per_mw2h * mw + self.heat_rate_mmbtu_per_mwh
        ) * mw + self.no_load_mmbtu_per_h

    def marginal_heat_rate(self, mw: Any) -> Any:
        """The slope of `burn` at this output, in mmBtu/MWh."""
        return self.heat_rate_mmbtu_per_mwh + 2 * self.curvature_mmbtu_per_mw2h * mw

    def faults(self) -> Iterator[Finding]:
        if self.heat_rate_mmbtu_per_mwh == 0 and self.curvature_mmbtu_per_mw2h == 0:
            remedy = "give a heat rate, or remove the gas plant"
            yield "heat_rate_mmbtu_per_mwh", "is 0, so its bids have no price cap", remedy

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        junctions = {junction.id: junction for junction in sound["junctions"]}
        units = {unit.id: unit for unit in sound["units"]}
        for plant in sound["plants"]:
            if plant.junction in junctions and junctions[plant.junction].zone is None:
                problem = f"{plant.junction!r} lies in no zone, so the plant has no gas price"
                yield "plants", plant, ("junction", problem, "give that junction a zone")
            if plant.unit in units and units[plant.unit].min_mw < 0:
                yield "units", units[plant.unit], ("min_mw", "is negative in a gas plant", "give 0 or more")
