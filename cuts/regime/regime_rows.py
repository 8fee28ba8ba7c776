"""The rows that put the price regimes in the master.

The master gets a binary for each switch that matters in an hour, and one for each cap that may be *priced
out*. Deliverability cuts say which switches a burn needs, and conflicts say which caps those price out.

For example, a pipe brings 100 and the LNG behind it up to 50 at 22 $/mmBtu. With firm demand 60 and a cap
of 12, the rows are `burn <= 40 + 50 lng`, `out >= lng` and `out + marginal <= 1`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...solvers.program import Flags, Floats
from ...subproblems.auxiliary import AuxiliaryColumns
from ...subproblems.gas import GasNetwork
from ...subproblems.inequalities import Cut, Linear, row
from ...subproblems.problem import Problem
from ..broken_caps import SELECTED
from ..contracts import Candidate
from ..priced_out import PricedOut
from .deliverability import Deliverability, Limit
from .regimes import IN_USE, Regime, Regimes

BROKEN = 1e-5  # burn, in the matrices' scale, by which a cut must be broken to be worth a row
_HULL_BROKEN = 1e-3  # hull cuts are dense, so only deep ones pay


class RegimeRows:
    def __init__(self, problem: Problem, gas: GasNetwork, auxiliary: AuxiliaryColumns) -> None:
        self._problem, self._gas, self._auxiliary, self._bids = problem, gas, auxiliary, problem.matrices.bids
        self.regimes = Regimes(problem, gas)
        self._deliverability = Deliverability(gas, self.regimes)
        self._hours = range(problem.matrices.case.hours)
        self._in_use = np.full((len(self.regimes.members), len(self._hours)), -1)  # the master's columns
        self._out = PricedOut(problem, auxiliary)
        self._limits: list[Limit] = []
        self._top = problem.burn_at_top()

    def listed_conflicts(self) -> Iterator[Cut]:
        for hour in self._hours:
            for regime, bids in self.regimes.conflicts(hour):
                yield from self._conflict(regime, bids, hour)
            yield from self._out.definitions(hour)

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        yield from self.separate(candidate, self._hours)
        if candidate.evaluation is None:
            x = candidate.padded(self._auxiliary.end)
            yield from (
                cut for hour in self._hours for cut in self._hull_cuts(x, self._share_in_use(x), hour)
            )

    def _share_in_use(self, x: Floats) -> Floats:
        """By switch and hour. One without a column may be in use."""
        return np.clip(np.append(x, 1.0)[self._in_use], 0, 1)

    def separate(self, candidate: Candidate, hours: Sequence[int]) -> Iterator[Cut]:
        x = candidate.x
        burn = self._gas.site_burn(x)
        yield from self._conflicts_met(x, burn, hours)
        in_use, known = self._share_in_use(candidate.padded(self._auxiliary.end)), len(self._limits)
        for hour in hours:
            if self._out.columns(hour) and not any(
                _excess(limit, burn, in_use)[hour] > BROKEN for limit in self._limits[known:]
            ):
                self._limits += self._deliverability.limits(hour, burn[:, hour], in_use[:, hour])
        for n, limit in enumerate(self._limits):
            broken = _excess(limit, burn, in_use) > BROKEN
            for hour in self._hours:
                if self._out.columns(hour) and (n >= known or (broken[hour] and hour in hours)):
                    yield from self._feasibility_cut(limit, hour)

    def _conflicts_met(self, x: Floats, burn: Floats, hours: Sequence[int]) -> Iterator[Cut]:
        """Those of the regime that the burn really causes, if they are too large to have been listed."""
        regimes, marginal = self.regimes, self._bids.marginal(x) > SELECTED
        for hour in hours:
            point = self._gas.price(hour, burn[:, hour])
            if point.status != "priced":
                continue
            used = regimes.in_use(point)
            losing = regimes.ruled_out(frozenset(used), hour) & marginal[:, hour]
            for zone in np.unique(self._bids.zone[losing]):
                own = np.flatnonzero(losing & (self._bids.zone == zone))
                regime = regimes.minimal(used, hour, int(own[self._bids.caps[own, hour].argmin()]))
                known = len(self._out.columns(hour))
                yield from self._conflict(
                    regime, regimes.ruled_out(regime, hour) & (self._bids.zone == zone), hour
                )
                if len(self._out.columns(hour)) > known:
                    yield from self._out.definitions(hour)

    def _conflict(self, regime: Regime, ruled_out: Flags, hour: int) -> Iterator[Cut]:
        """If all its switches are in use, each zone's highest cap among these bids is priced out."""
        switches = [self._switch(switch, hour) for switch in sorted(regime)]
        for zone in np.unique(self._bids.zone[ruled_out]):
            own = np.flatnonzero(ruled_out & (self._bids.zone == zone))
            out = self._out.column(int(own[self._bids.caps[own, hour].argmax()]), hour)
            yield Cut(Linear([out, *switches], [1] + [-1] * len(switches)), 1 - len(switches))

    def _switch(self, switch: int, hour: int) -> int:
        columns = len(self._problem.matrices.x_p) + self._gas.columns[self.regimes.members[switch], hour]
        self._in_use[switch, hour] = column = self._auxiliary.add(
            (self, "in use", switch, hour), value=lambda schedule: schedule.x[columns].max() > IN_USE
        )
        return column

    def _terms(self, limit: Limit, hour: int) -> tuple[Floats, float, Floats]:
        """The limit's weights by plant, its room, and what each switch that has a column adds to that."""
        has_column = self._in_use[:, hour] >= 0
        opened = limit.opened[:, hour]
        slope = limit.slope[self._gas.site_of_plant]
        return slope, float(limit.room[hour] + opened[~has_column].sum()), opened * has_column

    def _feasibility_cut(self, limit: Limit, hour: int) -> Iterator[Cut]:
        """No switch is given more than the plants that survive it could burn."""
        slope, room, opened = self._terms(limit, hour)
        if slope @ self._most_burn(np.zeros(len(self._top), dtype=bool)) <= room:
            return
        for switch in np.flatnonzero(opened > 0):
            most = slope @ self._most_burn(self.regimes.ruled_out(frozenset([int(switch)]), hour))
            opened[switch] = min(opened[switch], max(most - room, 0))
        columns = np.append(self._problem.columns.burn[:, hour], self._in_use[:, hour])
        yield Cut(Linear(columns, np.append(-slope, opened)), -room)

    def _most_burn(self, ruled_out: Flags) -> Floats:
        most = np.zeros(len(self._problem.columns.burn))
        np.maximum.at(most, self._bids.plant, self._top * ~ruled_out)
        return most

    def _hull_cuts(self, x: Floats, in_use: Floats, hour: int) -> Iterator[Cut]:
        """For each cap, the most broken limit on the burn under the caps up to it alone.

        That burn is none if the cap is priced out. If not, the switches that would price it out are off:
        `slope · that burn <= room (1 - out) + opened · min(in_use, 1 - out)`, over the other switches.
        """
        if not (self._limits and self._out.columns(hour)):
            return
        slope, room, opened = map(np.array, zip(*(self._terms(k, hour) for k in self._limits), strict=True))
        alone = np.array([self.regimes.ruled_out(frozenset([s]), hour) for s in range(len(in_use))])
        for bid, out in self._out.columns(hour).items():
            low_burn = self._out.burn_within(bid, hour, x)
            counted = low_burn > -BROKEN
            as_out = ~alone[:, bid] & (in_use[:, hour] > 1 - x[out])
            as_switch = ~alone[:, bid] & ~as_out
            rooms = room + opened @ as_out
            excess = (
                slope @ np.maximum(low_burn, 0)
                - rooms * (1 - x[out])
                - opened @ (in_use[:, hour] * as_switch)
            )
            k = int(excess.argmax())
            if excess[k] > _HULL_BROKEN:
                burn = self._out.burn_form(bid, hour, slope[k] * counted)
                switches = Linear(self._in_use[:, hour], opened[k] * as_switch)
                yield row(-rooms[k], (-1, burn), (1, switches), (-rooms[k], out))


def _excess(limit: Limit, burn: Floats, in_use: Floats) -> Floats:
    return limit.slope @ burn - limit.room - (limit.opened * in_use).sum(axis=0)
