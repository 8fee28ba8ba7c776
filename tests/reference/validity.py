"""Whether some optimal dual of the follower keeps every zone's price within its cap.

Put gas on sale in each zone at its cap. The follower buys none exactly when such a dual exists. The gas is
spread evenly over the zone's junctions, but not straight into their balances: a junction's part may also be
handed to its feeder, or to its own supply at that supply's price. So the price that counts at a junction is
at least its dual and at least its feeder's price, which is how an idle junction is priced.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from ucgna.models.case import Case
from ucgna.models.checker import tables
from ucgna.models.checker.commitment import zonal_caps
from ucgna.models.checker.contract import Model
from ucgna.models.checker.network import OWN_SUPPLY, Network
from ucgna.models.checker.solving.program import Program
from ucgna.models.checker.tables import Sizes
from ucgna.models.schedule import PRICE_TOLERANCE, Floats, Ints

from .backends import Solution
from .reduced import SolveError

NO_PURCHASE = 1e-6
"""Gas bought at the caps counts as none below this share of the smallest plant's full burn."""

_UNDECIDED = -2  # in place of a feeder
_ROUNDING = 0.01 * PRICE_TOLERANCE  # $/mmBtu: a price drawn down to its cap may end this far above it
_MOST_CHOICES = 300


def gas_prices(network: Network, dual: Floats) -> Floats:
    return network.with_cut_off(network.cheapest(dual)[0])


def _feeders(network: Network, junction: int, hour: int) -> list[int]:
    """The junctions that an open arc leads from to this one, and `OWN_SUPPLY` if it has one."""
    upstream = np.unique(network.starts[(network.ends == junction) & network.is_open[:, hour]]).tolist()
    return upstream + [OWN_SUPPLY] * bool(network.offer[junction, hour] < np.inf)


class GasSale:
    """The columns and rows of the sale, which stay shut until `settle` opens them."""

    def __init__(self, model: Model, case: Case, sizes: Sizes) -> None:
        self._case, self._weight, self._size = case, 1 - model.alpha, sizes.mmbtu_per_h
        self._least, count = NO_PURCHASE * sizes.least_burn, len(case.junctions)
        self._balance, self._parts = model.balance["junctions"], model.rows(count, self._size, 0.0, 0.0)
        self._offer = model.columns(len(case.zones), self._size, 0.0, 0.0)
        self._used, self._handed = (model.columns(count, self._size, 0.0, 0.0) for _ in range(2))
        model.add(self._balance, self._used)
        for columns in (self._used, self._handed):
            model.add(self._parts, columns, -1.0)

    def settle(
        self,
        program: Program,
        first: Solution,
        marginal_bid: Ints,
        network: Network,
        solve: Callable[[Program], Solution],
    ) -> tuple[Solution, Floats]:
        """The duals that settle it, and the gas bought by zone and hour. `solve` must end at a vertex."""
        case, caps = self._case, zonal_caps(self._case, marginal_bid) + PRICE_TOLERANCE
        places = tables.positions(case.plants, "junction", case.junctions)
        stranded = (marginal_bid > 0) & ~network.reached[places]  # no cap covers gas that cannot be had
        lacking = tables.total_at(
            tables.plant_zones(case), np.where(stranded, self._size, 0.0), len(case.zones)
        )
        if lacking.any() or self._is_clearly_valid(first, network, caps):
            return first, lacking
        guess = network.cheapest(self._duals(first))[1]
        found = solve(self._opened(program, network, caps, guess))
        bought = self._bought(found)
        if not bought.any() and (self._room(found, network, caps) >= -_ROUNDING).all():
            return found, bought
        if (valid := self._search(program, network, caps, solve)) is not None:
            return valid, 0 * bought
        above = self._room(found, network, caps) < -_ROUNDING
        return first, bought if bought.any() else np.where(above, self._size, 0.0)

    def _is_clearly_valid(self, found: Solution, network: Network, caps: Floats) -> bool:
        """By convexity, buying t saves at most `error - t * room`, so t is at most `error / room`."""
        room = self._room(found, network, caps).min()
        is_feasible = found.residual * self._size <= self._least
        return bool(is_feasible and room > 0 and found.error <= self._weight * room * self._least)

    def _search(
        self, program: Program, network: Network, caps: Floats, solve: Callable[[Program], Solution]
    ) -> Solution | None:
        """Try the feeders of each junction whose choice matters. Until then its dual counts."""
        sole = np.full(self._parts.shape, _UNDECIDED)
        for place in np.ndindex(sole.shape):
            if len(feeders := _feeders(network, *place)) == 1:
                sole[place] = feeders[0]
        waiting = [sole]
        for _ in range(_MOST_CHOICES):
            if not waiting:
                return None
            chosen = waiting.pop()
            found = solve(self._opened(program, network, caps, chosen))
            if self._bought(found).any():
                continue
            room = self._room(found, network, caps)
            if (room >= -_ROUNDING).all():
                return found
            zone, hour = np.unravel_index(room.argmin(), room.shape)
            waiting += self._branches(found, network, chosen, int(zone), int(hour))
        raise SolveError("too many ways to feed the idle junctions")

    def _branches(self, found: Solution, network: Network, chosen: Ints, zone: int, hour: int) -> list[Ints]:
        """Follow the chosen feeders up from the most understated price, to a junction with none."""
        members, zones, shares = network.zone_shares()
        price = network.cheapest(self._duals(found))[0][:, hour]
        understated = (price - found.dual[self._parts[:, hour]] / self._weight) * network.reached[:, hour]
        place, seen = int(members[(understated[members] * shares[:, hour] * (zones == zone)).argmax()]), set()
        while chosen[place, hour] >= 0 and place not in seen:
            seen.add(place)
            place = int(chosen[place, hour])
        branches = []
        for feeder in _feeders(network, place, hour) if chosen[place, hour] == _UNDECIDED else ():
            branches.append(chosen.copy())
            branches[-1][place, hour] = feeder
        return branches

    def _opened(self, program: Program, network: Network, caps: Floats, feeder: Ints) -> Program:
        members, zones, shares = network.zone_shares()
        reached, capped = network.reached[members], np.isfinite(caps)
        is_fed = network.reached & ~np.isneginf(network.offer)
        upstream, own = is_fed & (feeder >= 0), is_fed & (feeder == OWN_SUPPLY) & np.isfinite(network.offer)
        rows = np.append(self._parts[members], self._parts[feeder[upstream], np.nonzero(upstream)[1]])
        columns = np.append(self._offer[zones], self._handed[upstream])
        program = program.with_entries(rows, columns, np.append(shares * reached, np.ones(upstream.sum())))
        program.upper[self._used], program.upper[self._handed[upstream | own]] = np.inf, np.inf
        program.cost[self._handed[own]] = -self._weight * network.offer[own]
        fixed = tables.total_at(zones, shares * ~reached * network.cut_off_price[members], len(caps))
        program.upper[self._offer[capped]] = self._size
        program.cost[self._offer[capped]] = self._weight * (caps - fixed)[capped]
        return program

    def _duals(self, found: Solution) -> Floats:
        return found.dual[self._balance] / self._weight

    def _room(self, found: Solution, network: Network, caps: Floats) -> Floats:
        return caps - tables.zonal_mean(self._case, gas_prices(network, self._duals(found)))

    def _bought(self, found: Solution) -> Floats:
        return np.where(found.x[self._offer] > self._least, found.x[self._offer], 0.0)
