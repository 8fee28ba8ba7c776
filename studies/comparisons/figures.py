"""The figures by which the two methods are compared."""

import math

from ...models import Case, Schedule
from ...results.figures import broken_caps, losses

METHODS = {"current_practice": "Current practice", "gas_aware": "Gas-aware"}
FIGURES = {
    "power_cost": "Power cost ($)",
    "gas_cost": "Gas cost ($)",
    "loss": "Loss from invalid bids ($)",
    "total": "Total ($)",
    "invalid_bids": "Invalid bids (plant-hours)",
    "power_shed_mwh": "Power load shed (MWh)",
    "gas_shed_mmbtu": "Gas demand shed (mmBtu)",
}


def headline_figures(case: Case, schedule: Schedule | None) -> dict[str, float]:
    """The `FIGURES` of a schedule, unweighted. NaN stands for one that does not exist."""
    if schedule is None:
        return dict.fromkeys(FIGURES, math.nan)
    power, gas, loss = schedule.costs.power, schedule.costs.gas, losses(case, schedule).sum()
    invalid = math.nan if math.isnan(loss) else broken_caps(case, schedule).sum()
    shed = schedule.shed_mw.sum(), schedule.gas_shed_mmbtu_per_h.sum()
    return dict(zip(FIGURES, map(float, (power, gas, loss, power + gas + loss, invalid, *shed)), strict=True))
