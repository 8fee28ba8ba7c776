"""Half-spaces that keep the burn within a cap. They can remove the optimum: never use one in a bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..cuts.inequalities import AtMost, Disjunction, Linear
from ..cuts.price_cap.corner_cuts import broken_caps
from ..cuts.price_cap.corner_search import first_true
from ..cuts.subproblems.gas import GasNetwork
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Floats

_INSIDE = 2e-5  # the share by which a plane is drawn in, so that a burn on it is within the cap
_DISCOUNT, _LEAST_DISCOUNT = 3e-4, 1e-3  # below the cap, as a share and in $/mmBtu, so that gas is bought
_NEGLIGIBLE = 0.005  # as a share of the largest weight: smaller ones are the solver's error
_STEP_SHARES = (1 / 64, 1 / 8, 1)  # of the burn to give up: the smallest that mends the price is bisected
_BISECTIONS = 7  # each is a gas solve; this finds the cap to 1 % of the step


@dataclass(frozen=True, eq=False)
class HalfSpace:
    """`weights @ burn <= limit` (by plant), while a marginal bid of the zone has a cap of `cap` or less."""

    hour: int
    zone: int
    cap: float
    weights: Floats
    limit: float

    def as_cut(self, subproblems: Subproblems) -> Disjunction:
        form = Linear(subproblems.columns.burn[:, self.hour], self.weights)
        option = AtMost(form, self.limit, max(float(self.weights @ subproblems.most_burn()), self.limit))
        when = subproblems.marginal_within(self.zone, self.cap, self.hour)
        return Disjunction((option,) if self.limit >= 0 else (), when, "a heuristic half-space")


def half_spaces(subproblems: Subproblems, x: Floats) -> list[HalfSpace]:
    """One for each cap that the burn of the master solution x breaks."""
    found = [half_space(subproblems, *place) for place in broken_caps(subproblems, x)]
    return [plane for plane in found if plane is not None]


def _normal(gas: GasNetwork, hour: int, zone: int, burn: Floats, sale: float) -> Floats | None:
    """How the sites' prices drop when gas goes on sale in the zone, scaled to at most 1.

    As second derivatives are symmetric, that is also how the zone's price rises with each site's burn.
    """
    plain, on_sale = gas.price(hour, burn), gas.cost_at_cap(hour, burn, zone, sale)
    if plain.status != "priced" or on_sale.status != "priced":
        return None
    drop = np.maximum(plain.slope - on_sale.slope, 0)
    return np.where(drop > _NEGLIGIBLE * drop.max(), drop / drop.max(), 0.0) if drop @ burn > 0 else None


def half_space(subproblems: Subproblems, hour: int, zone: int, cap: float, burn: Floats) -> HalfSpace | None:
    """Through the point where the price meets the cap, as the sites that lift it most give way."""
    gas, bids = subproblems.gas, subproblems.matrices.bids

    def breaks(point: Floats) -> bool:
        return not gas.price(hour, point).zonal_price[zone] <= cap

    sale = cap - _DISCOUNT * abs(cap) - _LEAST_DISCOUNT
    normal = _normal(gas, hour, zone, burn, sale)
    steps = [] if normal is None else [burn * normal * share for share in _STEP_SHARES]
    step = next((step for step in (*steps, burn) if not breaks(burn - step)), None)
    if step is None:
        return HalfSpace(hour, zone, cap, np.zeros(len(gas.site_of_plant)), -1.0)
    inside, outside = (
        burn - (1 - t) * step for t in first_true(lambda t: breaks(burn - (1 - t) * step), _BISECTIONS)
    )
    normal = _normal(gas, hour, zone, outside, sale)
    if normal is None or not normal @ step > 0:
        return None
    # After a jump in price, the plane serves every cap that was jumped over.
    caps = bids.caps[:, hour]
    passed = caps[(bids.zone == zone) & (caps < gas.price(hour, outside).zonal_price[zone])]
    # From afar the plane errs on the wide side: the next burn to break the cap gives a finer one.
    limit = float(normal @ inside) * (1 - _INSIDE) if steps and step is steps[0] else float(normal @ outside)
    return HalfSpace(hour, zone, float(passed.max(initial=cap)), normal[gas.site_of_plant], limit)
