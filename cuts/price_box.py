"""Cuts that exclude a box of burns in which a price cap is proven to break, whichever way prices move.

Let l be the tangent of the gas cost G at one burn, and G_cap the cost with gas on sale at the cap. Wherever
G_cap < l, also G_cap < G, so no optimal dual keeps the zone's price within the cap. G_cap - l is convex, so
those burns form a convex set. It holds the hull of its points along each of n axes, and so a box 1/n as wide.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..models.assembly.blocks import BINARY_THRESHOLD
from ..solvers.program import Floats
from ..subproblems.gas import GasNetwork, first_break
from ..subproblems.inequalities import AtMost, Disjunction, Linear
from ..subproblems.problem import Problem
from ..subproblems.subproblems import Subproblems
from .broken_caps import past_caps
from .contracts import Candidate, Separator

_SAME_BURN_DIGITS = 5  # in the matrices' scale: ten times the MIP solvers' tolerance
_FINEST_SHARE = 2**-6  # of the way to a site's least or most burn


@dataclass(frozen=True)
class PriceBoxCuts:
    """While a bid within the cap is marginal, some site burns less than the box allows, or more.

    A box costs the master binaries, so it is made only when the master returns to a burn that breaks a cap.
    Without it, no-good cuts would go through every commitment of the units that burn no gas.
    """

    name: str = "price_box"
    needs: ClassVar[tuple[str, ...]] = ("convex_market", "gas_hours_separate")

    def start(self, subproblems: Subproblems) -> Separator:
        problem, gas = subproblems, subproblems.gas
        met: set[tuple[int, int, float, bytes]] = set()

        def separate(candidate: Candidate) -> Iterator[Disjunction]:
            if candidate.evaluation is None or candidate.evaluation.status != "invalid":
                return
            burn, caps = gas.site_burn(candidate.x), problem.matrices.bids.zone_caps(candidate.x)
            for zone, hour in np.argwhere(past_caps(gas, candidate.x, BINARY_THRESHOLD)).tolist():
                cap = float(caps[zone, hour])
                if (key := (zone, hour, cap, burn[:, hour].round(_SAME_BURN_DIGITS).tobytes())) in met:
                    yield from _outside_box(problem, gas, hour, zone, cap, burn[:, hour])
                met.add(key)

        return separate


def _outside_box(
    problem: Problem, gas: GasNetwork, hour: int, zone: int, cap: float, burn: Floats
) -> Iterator[Disjunction]:
    """No cut, unless the box reaches out from the burn on every side."""
    tangent, most = gas.price(hour, burn), gas.by_site(problem.most_burn())

    def is_unproven(other: Floats) -> bool:
        capped = gas.cost_at_cap(hour, other, zone, cap)
        least = tangent.intercept[hour] + tangent.slope @ other
        return not (capped.status == "priced" and capped.cost < least - gas.noise(least))

    def share_proven(step: Floats) -> float:
        if not is_unproven(burn + step):
            return 1.0
        return first_break(lambda share: is_unproven(burn + share * step), 0.0, 1.0, _FINEST_SHARE)[0]

    if tangent.status != "priced" or is_unproven(burn):
        return
    options = []
    for site, axis in enumerate(np.eye(len(burn))):
        columns = problem.columns.burn[gas.site_of_plant == site, hour]
        for sign, room, ceiling in ((1, burn[site], most[site]), (-1, most[site] - burn[site], 0.0)):
            if room > 10**-_SAME_BURN_DIGITS:
                if not (share := share_proven(-sign * room * axis)):
                    return
                if share < 1 or len(burn) > 1:
                    limit = sign * burn[site] - share * room / len(burn)
                    options.append(AtMost(Linear(columns, sign), float(limit), float(ceiling)))
    yield Disjunction(tuple(options), problem.marginal_within(zone, cap, hour))
