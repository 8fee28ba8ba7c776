"""Values that are allowed, but more likely a slip than meant."""

from __future__ import annotations

from collections.abc import Iterator

from .case import Case
from .components import by_hour
from .faults import listed

PERFECT_HEAT_RATE = 3.412
"""mmBtu/MWh of a plant that wastes nothing."""

_WORST_HEAT_RATE = 50.0
_HIGHEST_BAR = 1000.0


def slips_of_unit(case: Case) -> Iterator[str]:
    """Numbers that look as if they were given in another unit."""
    if high := [plant.unit for plant in case.plants if plant.heat_rate_mmbtu_per_mwh > _WORST_HEAT_RATE]:
        yield (
            f"the heat rate is above {_WORST_HEAT_RATE:g} mmBtu/MWh for unit {listed(high)}; "
            "if it is in Btu/kWh, divide it by 1,000"
        )
    if high := [plant.unit for plant in case.plants if plant.bid_share > 10]:
        yield f"the bid share is above 10 for unit {listed(high)}; if it is a percentage, divide it by 100"
    if high := [junction.id for junction in case.junctions if junction.pressure_max_bar > _HIGHEST_BAR]:
        yield f"pressure may pass {_HIGHEST_BAR:,.0f} bar at junction {listed(high)}; is it in Pa or psi?"


def surprises(case: Case) -> Iterator[str]:
    """What a user should hear before trusting the first schedule of an imported case."""
    units = {unit.id: unit for unit in case.units}
    cheapest = min((min(by_hour(supply.steps[0].usd_per_mmbtu, 1)) for supply in case.supplies), default=0.0)
    too_good, priced_out = [], []
    for plant in case.plants:
        rates = [
            (
                max(by_hour(bid.usd_per_mwh, 1)),
                plant.heat_rate_mmbtu_per_mwh + 2 * plant.curvature_mmbtu_per_mw2h * bid.up_to_mw,
            )
            for bid in units[plant.unit].bids
        ]
        if rates[-1][1] < PERFECT_HEAT_RATE:
            too_good.append(plant.unit)
        if plant.backup_usd_per_mwh is None and all(
            plant.bid_share * p < cheapest * rate for p, rate in rates
        ):
            priced_out.append(plant.unit)
    if too_good:
        yield (
            f"the heat rate is below {PERFECT_HEAT_RATE} mmBtu/MWh, an efficiency above 100 %, "
            f"for unit {listed(too_good)}"
        )
    if priced_out:
        yield (
            f"no bid covers even the cheapest gas, so it can never run: unit {listed(priced_out)}. "
            "If the costs leave out fuel, pass --add-fuel-cost"
        )
    value = min(
        (b.lost_load_usd_per_mwh for b in case.buses if b.lost_load_usd_per_mwh is not None), default=None
    )
    if dear := [
        unit.id
        for unit in case.units
        if value is not None and max(by_hour(unit.bids[-1].usd_per_mwh, 1)) > value
    ]:
        yield f"load is shed before the last bid is taken, for unit {listed(dear)} (--lost-load)"
