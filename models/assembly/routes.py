"""Where gas can go in each hour: the arcs that are open, and the junctions that a source can reach."""

import numpy as np

from ...solvers.program import Flags, Floats, Ints
from ..case import Case
from .arcs import Arcs
from .pressures import reduced_pressures
from .tables import column, hourly, positions, profiles

_LOOSE_LIMIT = 2.0  # times all the gas there is: a limit on an arc that never binds


def least_upstream(
    value: Floats, tail: Ints, head: Ints, is_open: Flags, floor: Floats | None = None
) -> Floats:
    """By junction and hour: the least value that open arcs can bring, raised to each `floor` on its way."""
    arc, hour = np.nonzero(is_open)
    start, end = tail[arc] * value.shape[1] + hour, head[arc] * value.shape[1] + hour
    low = np.full(value.size, -np.inf) if floor is None else floor.ravel()
    least, low = np.maximum(value.ravel(), low), low[end]
    while ((brought := np.maximum(least[start], low)) < least[end]).any():
        np.minimum.at(least, end, brought)
    return least.reshape(value.shape)


def downstream_of(marked: Flags, tail: Ints, head: Ints, is_open: Flags) -> Flags:
    """By junction and hour: the marked junctions, and those that open arcs lead to from them."""
    return least_upstream(np.where(marked, 0.0, 1.0), tail, head, is_open) == 0


def has_initial_pressures(case: Case) -> bool:
    """Whether line pack starts from a given state. If not, the hour before the first is the last."""
    ends = {pipe.from_junction for pipe in case.pipes if pipe.line_pack_mmbtu_per_bar}
    return any(j.initial_pressure_bar is not None for j in case.junctions if j.id in ends)


class Routes:
    """Arcs are those of `arcs`. Amounts are in mmBtu/h, by hour.

    `source_price` is that of a junction's cheapest gas: infinite with none. It is minus infinity where gas is
    forced in, or where a registered kind of component may give it at a price that is not known here.
    `is_filled` marks the pipes with line pack that gas can enter in some hour. No other's pack can change.
    `limit` is 0 where an arc is closed: by its own limit, by the pressures, or because no gas reaches it.
    With `two_way`, gas may also go against the arcs that reverse, and no arc's pressure rules are counted on.
    """

    def __init__(self, case: Case, two_way: bool = False) -> None:
        ids, hours = [junction.id for junction in case.junctions], case.hours
        arcs = self.arcs = Arcs(case)
        self.tail, self.head, self.goes_back = arcs.tail, arcs.head, arcs.reverses & two_way
        self.plant_junction = positions(ids, (plant.junction for plant in case.plants))
        self.demand = profiles((j.demand_mmbtu_per_h for j in case.junctions), hours)
        self.is_custom = np.isin(np.arange(len(ids)), positions(ids, case.custom_junctions))[:, None]
        self._read_supplies(case, ids)

        self.pressures = reduced_pressures(case, arcs, arcs.is_shut | two_way)
        is_level = self.pressures.ceilings.is_tight & (arcs.resistance > 0)
        limit = np.where(is_level, 0.0, arcs.limit) * np.ones(hours)
        self.is_reached, self.is_filled = self._reach(limit > 0, two_way and has_initial_pressures(case))
        self.is_open = (limit > 0) & self.is_reached[self.tail]
        if not (self.is_filled.any() or self.is_custom.any()):
            # A bound is finite in all hours or in none, so that one solver can be kept for them all.
            all_gas = self.step_size.sum(axis=0) + np.maximum(-self.demand, 0).sum(axis=0)
            closes = np.isinf(limit) & ~self.is_open.all(axis=1, keepdims=True)
            limit = np.where(closes, _LOOSE_LIMIT * all_gas, limit)
        self.limit = np.where(self.is_open, limit, 0.0)
        if two_way:  # the real network settles every price itself
            self.source_price = np.where(self.is_reached, -np.inf, np.inf)

    def _reach(self, passable: Flags, starts_filled: bool) -> tuple[Flags, Flags]:
        """A pipe that gas can enter in some hour can give it back, at either end, whenever it is not shut."""
        arcs, filled = self.arcs, self.arcs.is_packed & starts_filled
        ways = np.append(self.tail, self.head), np.append(self.head, self.tail)
        is_way = np.vstack([passable, passable & self.goes_back])
        while True:
            sources = (self.source_price < np.inf) | arcs.ends(filled & ~arcs.is_shut)
            reached = downstream_of(sources, *ways, is_way)
            enters = arcs.is_packed & ~arcs.is_shut & reached[self.tail] & reached[self.head]
            if (filled == (now := np.asarray(enters.any(axis=1, keepdims=True)))).all():
                return reached, filled
            filled = now

    def _read_supplies(self, case: Case, junctions: list[str]) -> None:
        supplies, works = case.supplies, ~case.is_out("supplies")
        steps = [step for supply in supplies for step in supply.steps]
        self.supply_junction = positions(junctions, (supply.junction for supply in supplies))
        self.supply_minimum = column(supply.min_mmbtu_per_h for supply in supplies) * works
        self.most_injection = column(supply.max_injection_mmbtu_per_h for supply in supplies) * works
        self.step_supply = np.repeat(np.arange(len(supplies)), [len(supply.steps) for supply in supplies])
        self.step_junction = self.supply_junction[self.step_supply]
        self.step_price = hourly((step.usd_per_mmbtu for step in steps), case.hours)
        top = hourly((step.up_to_mmbtu_per_h for step in steps), case.hours) * works[self.step_supply]
        is_first = np.diff(self.step_supply, prepend=-1)[:, None] != 0
        self.step_size = top - np.where(is_first, 0.0, np.roll(top, 1, axis=0))

        is_forced = self.supply_minimum[self.step_supply] > 0
        offers = np.where(self.step_size > 0, np.where(is_forced, -np.inf, self.step_price), np.inf)
        self.source_price = np.where((self.demand < 0) | self.is_custom, -np.inf, np.inf)
        np.minimum.at(self.source_price, self.step_junction, offers)
