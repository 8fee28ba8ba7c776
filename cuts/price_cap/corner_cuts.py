"""Cuts that exclude burns whose gas price breaks a cap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...models.assembly.blocks import BINARY_THRESHOLD
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Floats
from ...subproblems.inequalities import PRICES_NEVER_FALL, AtMost, Disjunction, Linear
from ...subproblems.subproblems import Subproblems
from ..broken_caps import past_caps
from ..contracts import Candidate, Separator
from ..regime.regime_cuts import RegimeSeparator
from .corner_search import Corner, CornerSearch


@dataclass(frozen=True, eq=False)
class CornerCut(Disjunction):
    """While a marginal bid of `zone` has a cap of `cap` or less, some pocket burns less than its total."""

    hour: int = 0
    zone: int = 0
    cap: float = 0.0

    def refuted_by(self, subproblems: Subproblems, seen: list[tuple[int, Floats, Floats]]) -> bool:
        """Whether a burn beyond the corner was seen to keep the price within the cap."""
        gas, like = subproblems.gas, subproblems.gas.first_like[self.hour]
        burns = [
            burn
            for hour, burn, price in seen
            if hour == like and price[self.zone] <= self.cap + PRICE_TOLERANCE
        ]
        beyond = np.ones(len(burns), dtype=bool)
        for option in self.options if burns else ():
            plants = np.isin(subproblems.columns.burn[:, self.hour], option.form.columns)
            beyond &= np.array(burns)[:, np.unique(gas.site_of_plant[plants])].sum(axis=1) >= option.limit
        return bool(beyond.any())


def corner_cut(subproblems: Subproblems, hour: int, zone: int, corner: Corner) -> CornerCut:
    most, options = subproblems.most_burn(), []
    for pocket, total in zip(corner.pockets, corner.totals, strict=True):
        plants = np.isin(subproblems.gas.site_of_plant, pocket)
        options.append(
            AtMost(Linear(subproblems.columns.burn[plants, hour]), float(total), float(most[plants].sum()))
        )
    when = subproblems.marginal_within(zone, corner.cap, hour)
    return CornerCut(tuple(options), when, PRICES_NEVER_FALL, hour, zone, corner.cap)


def broken_caps(subproblems: Subproblems, x: Floats) -> list[tuple[int, int, float, Floats]]:
    """(hour, zone, cap, burn) wherever a master solution's own burn prices gas above a cap, worst first."""
    if "gas_hours_separate" not in subproblems.matrices.traits:
        return []
    burn, caps = subproblems.site_burn(x), subproblems.matrices.bids.zone_caps(x)
    excess = past_caps(subproblems, x, BINARY_THRESHOLD)
    places = sorted(np.argwhere((excess > 0) & (excess < np.inf)).tolist(), key=lambda at: -excess[tuple(at)])
    return [(hour, zone, float(caps[zone, hour]), burn[:, hour]) for zone, hour in places]


@dataclass(frozen=True)
class PriceCapCuts:
    """A proven corner (see `corner_search`), extended to every larger burn. Silent if the run forbids that.

    While a bid within the corner's cap is marginal, `Σ burn over the pocket <= its total` for some pocket.
    It leaves alone what `RegimeCuts`, placed before it, has cut off with no assumption.
    """

    name: str = "price_cap"
    valid_when: str = PRICES_NEVER_FALL
    needs: ClassVar[tuple[str, ...]] = ("gas_hours_separate",)

    def start(self, subproblems: Subproblems) -> Separator:
        gas, bids = subproblems.gas, subproblems.matrices.bids
        most = gas.by_site(subproblems.most_burn())

        def separate(candidate: Candidate) -> Iterator[Disjunction]:
            evaluation = candidate.evaluation
            if evaluation is None or not subproblems.assume_monotone_prices:
                return
            made: list[CornerCut] = []
            searches = 0
            for hour, zone, cap, burn in broken_caps(subproblems, candidate.x):
                explained = subproblems.shared(RegimeSeparator).explained(
                    candidate, hour, gas.price(hour, burn)
                )
                if (explained & (bids.zone == zone) & (bids.caps[:, hour] >= cap)).any():
                    continue
                if searches >= subproblems.settings.corner_hours or any(
                    c.hour == hour and c.violation(candidate.x) > 0 for c in made
                ):
                    continue
                searches += 1

                def unrefuted(corner: Corner, hour: int = hour, zone: int = zone) -> bool:
                    return not corner_cut(subproblems, hour, zone, corner).refuted_by(
                        subproblems, gas.observed
                    )

                corner = CornerSearch(gas, hour, zone, cap, burn, most).find(
                    bids.caps[bids.zone == zone, hour], unrefuted
                )
                if corner is not None:
                    alike = np.flatnonzero(gas.first_like == gas.first_like[hour])
                    cuts = [corner_cut(subproblems, int(other), zone, corner) for other in alike]
                    made += [cut for cut in cuts if cut.violation(candidate.x) > 0]
            yield from made

        return separate
