"""Half-spaces that keep the burn clear of a price cap. They can remove the optimum, so they only guide a search."""

from __future__ import annotations

import numpy as np

from ..cuts.contracts import AtMost, Disjunction, Linear
from ..cuts.pockets import first_true
from ..cuts.price_caps import broken_caps
from ..cuts.subproblems import Subproblems
from ..solvers.program import Floats

_HEURISTIC = "heuristic: the valid burns lie on one side of a plane"
_INSIDE = 2e-4
_DISCOUNT = 2e-3


def half_spaces(subproblems: Subproblems, x: Floats, share: float = 0.5) -> list[Disjunction]:
    """One for each cap that the burn of the master solution x breaks."""
    broken = broken_caps(subproblems, x, share)
    return [cut for cut in (_half_space(subproblems, *place) for place in broken) if cut is not None]


def _half_space(
    subproblems: Subproblems, hour: int, zone: int, cap: float, burn: Floats
) -> Disjunction | None:
    """Through the point where the ray from zero meets the cap.

    The normal is how the sites' prices drop when gas goes on sale in the zone. As second derivatives
    are symmetric, that is also how the zone's price rises with each site's burn.
    """
    gas, when = subproblems.gas, subproblems.marginal_within(zone, cap, hour)

    def breaks(t: float) -> bool:
        return not gas.price(hour, t * burn).zonal_price[zone] <= cap

    if breaks(0.0):
        return Disjunction((), when, _HEURISTIC)
    reach = next((r for r in (1 / 256, 1 / 16) if not breaks(1 - r)), 1.0)
    inside, outside = (
        1 - reach * (1 - t) for t in first_true(lambda t: breaks(1 - reach * (1 - t)), 6 + 2 * (reach > 0.01))
    )
    beyond = gas.price(hour, outside * burn)
    on_sale = gas.cost_at_cap(hour, outside * burn, zone, cap - _DISCOUNT * abs(cap))
    if beyond.status != "priced" or on_sale.status != "priced":
        return None
    normal = np.maximum(beyond.slope - on_sale.slope, 0)
    normal = np.where(normal > 0.005 * normal.max(), normal / max(normal.max(), 1e-12), 0.0)
    if not normal @ burn > 0:
        return None
    weights = normal[gas.site_of_plant]
    limit = float(normal @ burn) * (inside - _INSIDE)
    option = AtMost(
        Linear(subproblems.columns.burn[:, hour], weights), limit, float(weights @ subproblems.most_burn())
    )
    return Disjunction((option,), when, _HEURISTIC)
