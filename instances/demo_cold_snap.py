"""The demo in a cold snap: gas grows dearer into the evening, and the Bayside peaker has oil in its tank.

At the peak the coast's pipeline still cannot serve Bayside. It now runs on its own oil, which costs more than
its gas bid but less than the steam unit that the plain demo has to start.
"""

from __future__ import annotations

from dataclasses import replace

from ..models.case import Case
from ..models.components import SupplyStep, by_hour
from .demo import demo_case

_WELL_PRICE_FACTOR = (1.0, 1.1, 1.3, 1.4, 1.3, 1.15)  # at its peak, still below the combined cycles' caps
_TANK_USD_PER_MWH = 110.0  # dearer than the plant's gas bids, and cheaper than the oil unit's


def cold_snap_case() -> Case:
    """The demo, with an hourly gas price, a dual-fuel plant and a start time."""
    case = demo_case()
    wells, *others = case.supplies

    def dearer(step: SupplyStep) -> SupplyStep:
        hours = zip(by_hour(step.usd_per_mmbtu, case.hours), _WELL_PRICE_FACTOR, strict=True)
        return replace(step, usd_per_mmbtu=tuple(round(price * factor, 2) for price, factor in hours))

    return replace(
        case,
        name="demo-cold-snap",
        start="2025-01-21T15:00",
        supplies=(replace(wells, steps=tuple(map(dearer, wells.steps))), *others),
        plants=tuple(
            replace(plant, backup_usd_per_mwh=_TANK_USD_PER_MWH) if plant.unit == "bayside-ct" else plant
            for plant in case.plants
        ),
    )
