"""The junctions' prices as duals of rows of their own, so that a program can hold them under the caps.

A price is `max(dual, least over the junction's feeds)`, where a feed is an open arc or its cheapest supply.
The least of several is no convex condition. But once a feed is chosen, the price is at least the dual and
at least that feed's price, and both are linear.
"""

import numpy as np
from scipy import sparse

from ..models.assembly.idle import GasPricing
from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints, Program, identity, stacked

_UNDERSTATED = 1e-7  # $/mmBtu: less is the LP's error


class PostedPrices:
    """One more row for each *place*, a junction in an hour. Gas on sale enters these rows.

    It leaves each by a column into the junction's real balance, or by the column of a chosen feed: back
    along that arc, or to that supply at its price. `offers` and `feeds` number those among the new columns.
    """

    def __init__(self, m: Matrices, pricing: GasPricing) -> None:
        self._pricing, self._hours = pricing, m.case.hours
        place = np.arange(pricing.share.size).reshape(pricing.share.shape)
        is_fed = pricing.is_reached & ~np.isneginf(pricing.source_price)
        by_arc = pricing.is_open & is_fed[pricing.head]
        arcs = np.unique(np.column_stack([place[pricing.head][by_arc], place[pricing.tail][by_arc]]), axis=0)
        supplied = place[is_fed & np.isfinite(pricing.source_price)]
        self._head: Ints = np.append(arcs[:, 0], supplied)
        self._tail: Ints = np.append(arcs[:, 1], np.full(len(supplied), -1))
        self._price = np.append(np.zeros(len(arcs)), pricing.source_price.ravel()[supplied])
        self.sole_feeds: Ints = np.flatnonzero(np.bincount(self._head, minlength=1)[self._head] == 1)

        self._weight = pricing.share * pricing.is_reached
        self._constant = pricing.member @ (pricing.share * pricing.cut_off_price * ~pricing.is_reached)
        one = identity(place.size + 1)[:-1]  # its last column, for no place, is empty
        zones = sparse.diags_array(self._weight.ravel()) @ sparse.kron(
            pricing.member.T, identity(self._hours)
        )
        self._rows = stacked([[-one[:, :-1], zones, one[:, self._tail] - one[:, self._head]]])
        self._balance = len(m.power_rows) + m.gas_rows.index("balance").ravel()
        self.offers: Ints = place.size + np.arange(self._constant.size)
        self.feeds: Ints = place.size + len(self.offers) + np.arange(len(self._head))

    def added_to(self, follower: Program, sale: Floats, unit: float) -> Program:
        """With the offers and feeds shut. `sale` is in $/mmBtu by zone and hour, and `unit` is $1 of that."""
        places, none = self._weight.size, np.zeros(self._weight.size)
        cost = np.concatenate(
            [none, np.where(np.isfinite(sale), sale - self._constant, 0).ravel(), -self._price]
        )
        upper = np.where(np.arange(len(cost)) < places, np.inf, 0.0)
        shape = (len(follower.row_lower), len(cost))
        into_balances = sparse.csr_array((np.ones(places), (self._balance, np.arange(places))), shape)
        wider = follower.with_columns(cost * unit, 0, upper, into_balances)
        return wider.with_rows(
            stacked([[sparse.csr_array((places, len(follower.cost))), self._rows]]), none, none
        )

    def branches(
        self, chosen: Ints, zone: int, hour: int, price: Floats, counted: Floats
    ) -> list[Ints] | None:
        """The ways to choose one more feed, cheapest last, where the zone's price is most understated.

        `price` is the true one, and `counted` the duals of the new rows. None if no feed explains the gap.
        """
        price = price.ravel()
        low = (price - counted).reshape(self._weight.shape)[:, hour]
        junction = (self._pricing.member[zone] * self._weight[:, hour] * low).argmax()
        feeder = dict(zip(self._head[chosen].tolist(), self._tail[chosen].tolist(), strict=True))

        def origin(place: int) -> int:
            while place in feeder:
                place = feeder[place]
            return place

        place = origin(int(junction) * self._hours + hour)
        if place < 0 or price[place] - counted[place] <= _UNDERSTATED:
            return None
        feeds = [k for k in np.flatnonzero(self._head == place) if origin(int(self._tail[k])) != place]
        feeds.sort(key=lambda k: -(self._price[k] + (price[self._tail[k]] if self._tail[k] >= 0 else 0.0)))
        return [np.append(chosen, k) for k in feeds]
