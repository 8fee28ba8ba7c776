"""Why a bid of a given commitment is invalid: what the gas price would be without that plant's burn."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...models.schedule import PRICE_TOLERANCE
from ...results.figures import losses, plant_zones
from ..wording import dollars, hours_text, joined, unit_name
from .counterfactual import WhatIf
from .gas_story import gas_changes


def invalid_bid_story(what_if: WhatIf, plant: int, hour: int) -> str:
    """All other burns stay as they are, and no unit makes up the power."""
    case, schedule = what_if.case, what_if.schedule
    zone, cap = plant_zones(case)[plant], schedule.price_cap[plant, hour]
    loss = dollars(losses(case, schedule)[plant, hour])
    said = (
        f"{unit_name(case.plants[plant].unit, 'Plant')} runs in {hours_text([hour], case)} on a bid that "
        f"covers gas up to {cap:,.2f} $/mmBtu, but zone {case.zones[zone].id} pays "
        f"{schedule.zonal_gas_price[zone, hour]:,.2f}: a loss of {loss}."
    )
    burn = schedule.burn_mmbtu_per_h.copy()
    own, burn[plant, hour] = burn[plant, hour], 0.0
    without = what_if.priced(replace(schedule, burn_mmbtu_per_h=burn))
    price = without.zonal_gas_price[zone, hour]
    if np.isnan(price):
        return said
    if price > cap + PRICE_TOLERANCE:
        return f"{said} Even without its own {own:,.0f} mmBtu/h, the price would be {price:,.2f}."
    changes = gas_changes(case, without, schedule, hour, [zone], what_if.is_linked)
    return f"{said} Its own {own:,.0f} mmBtu/h is enough to {joined(changes, comma=True)}."
