"""A floor under each junction's price that holds in every valid schedule, also where gas is forced in.

Gas that costs money keeps every price at or above that of the cheapest source upstream. A supply minimum
or a negative demand does not: if the network cannot take the gas up, its price has no floor at all. So for
each such junction and hour, `ValidBurns` is asked to prove that no valid burn has a lower price there.
"""

from __future__ import annotations

import numpy as np

from ...models.assembly.routes import least_upstream
from ...solvers.program import Floats
from ..subproblems.subproblems import Subproblems
from .gas_conditions import GasConditions, alike_hours
from .valid_burns import MARGIN, Question, ValidBurns


def least_prices(subproblems: Subproblems) -> Floats:
    """By junction and hour, in $/mmBtu. Minus infinity where nothing is proven."""
    m = subproblems.matrices
    floor = np.full(m.pricing.share.shape, -np.inf)
    if not {"gas_hours_separate", "plain_gas_network"} <= m.traits:
        return np.zeros(floor.shape) if "prices_not_negative" in m.traits else floor
    forced = np.isneginf(m.pricing.source_price)
    if forced.any():
        cheapest = m.c_g[m.x_g.has_role("source")].min(initial=np.inf)
        for hours in subproblems.shared(alike_hours):
            lps = GasConditions(subproblems, hours)
            for junction in np.flatnonzero(forced[:, hours].any(axis=1)):
                floor[junction, hours] = _proven(
                    subproblems, lps, junction, cheapest * m.scale.gas_price - MARGIN, floor
                )
    return _spread(subproblems, floor)


def _spread(subproblems: Subproblems, floor: Floats) -> Floats:
    """No junction is cheaper than all that feeds it. One that gas cannot reach has its cost of shedding."""
    pricing = subproblems.matrices.pricing
    fed = least_upstream(pricing.source_price, pricing.tail, pricing.head, pricing.is_open, floor)
    return np.where(pricing.is_reached, fed, pricing.cut_off_price)


def _proven(
    subproblems: Subproblems, lps: GasConditions, junction: int, price: float, floor: Floats
) -> Floats:
    """By hour: `price`, if no region is left in which the junction is cheaper."""
    cheap = lps.everything(_spread(subproblems, floor))
    cheap.ceiling[len(subproblems.matrices.bids.zone_weight) + junction] = price
    burns, weights = ValidBurns(subproblems, lps, cheap), np.ones(len(lps.burn))
    until = lps.solves + subproblems.settings.proof_solves
    questions = (Question(hour, weights, cheap.ceiling, (-np.inf, 0.0)) for hour in range(len(lps.hours)))
    most = [burns.refine(burns.reaches(each.hour, weights), each, until) for each in questions]
    return np.where(np.isneginf(most), price, -np.inf)
