"""References built on the checker's follower: every commitment of a tiny case, and the gas-blind one."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import milp
from ucgna.models import Schedule
from ucgna.models.checker import tables
from ucgna.models.checker.blocks import GridBlock, UnitBlock
from ucgna.models.checker.commitment import (
    commitment_costs,
    leader_violations,
    price_caps,
    shutdown_limit,
    zonal_caps,
)
from ucgna.models.checker.follower import Answer, Follower
from ucgna.models.checker.network import NO_JUNCTION
from ucgna.models.checker.program import Builder, Program
from ucgna.models.schedule import PRICE_TOLERANCE, Costs

NO_PURCHASE = 1e-7
"""Gas bought at the caps counts as none below this share of the case's typical flow."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A commitment with the follower's answer. Validity is worked out when it is first asked for."""

    objective: float
    on: np.ndarray  # by unit and hour
    marginal_bid: np.ndarray  # by plant and hour
    follower: Follower
    program: Program
    answer: Answer

    @cached_property
    def _under_caps(self):
        """The checker's test, and where that fails, every other choice of the idle junctions' feeders."""
        follower, least = self.follower, NO_PURCHASE * self.follower.sizes.mmbtu_per_h
        first = follower.under_caps(self.program, self.answer, self.marginal_bid)
        places = tables.positions(follower.case.plants, "junction", follower.case.junctions)
        if (first[1] <= least).all() or (self.marginal_bid * ~follower.gas.network.reached[places]).any():
            return first
        caps = zonal_caps(follower.case, self.marginal_bid) + PRICE_TOLERANCE
        others = (follower.on_sale(self.program, caps, *choice) for choice in _feeders(follower, self.answer))
        return next((found for found in others if (found[1] <= least).all()), first)

    @property
    def valid(self):
        return bool((self._under_caps[1] <= NO_PURCHASE * self.follower.sizes.mmbtu_per_h).all())

    @property
    def output_mw(self):
        return self.answer.x[self.follower.units.output]

    @property
    def burn(self):
        """mmBtu/h by plant and hour."""
        return tables.heat_curve(self.follower.case, self.on, self.output_mw) * (self.marginal_bid > 0)

    @cached_property
    def schedule(self):
        """The whole schedule. If it is valid, its prices are duals that show so."""
        follower, x = self.follower, self.answer.x
        case, units, grid, gas = follower.case, follower.units, follower.grid, follower.gas
        backup_price = tables.backup_prices(case)[units.dual]
        prices = self._under_caps[0] if self.valid else self.answer
        power_shed, gas_shed = x[grid.shed], x[gas.shed]
        costs = Costs(
            *commitment_costs(case, self.on),
            energy=float((units.bids.price * x[units.fill]).sum() + (backup_price * x[units.backup]).sum()),
            power_shed=float((tables.column(case.buses, "lost_load_usd_per_mwh", 0) * power_shed).sum()),
            gas_supply=float((gas.steps.price * x[gas.fill]).sum()),
            gas_shed=float((tables.column(case.junctions, "shed_usd_per_mmbtu", 0) * gas_shed).sum()),
        )
        pipes, compressors, valves = np.split(
            x[gas.flow], np.cumsum([len(case.pipes), len(case.compressors)])
        )
        return Schedule(
            costs=costs,
            on=self.on,
            output_mw=self.output_mw,
            reserve_mw=x[follower.units.reserve],
            renewable_mw=x[grid.renewable],
            shed_mw=power_shed,
            angle_deg=x[grid.angle],
            power_price=prices.power_price,
            flow_mw=x[grid.flow],
            dc_flow_mw=x[grid.dc_flow],
            marginal_bid=self.marginal_bid,
            burn_mmbtu_per_h=self.burn,
            price_cap=price_caps(case, self.marginal_bid),
            supply_mmbtu_per_h=tables.total_at(gas.steps.owner, x[gas.fill], len(case.supplies)),
            gas_shed_mmbtu_per_h=gas_shed,
            pressure_bar=np.sqrt(np.maximum(x[gas.bar2], 0.0)),
            gas_price=prices.gas_price,
            pipe_mmbtu_per_h=pipes,
            compressor_mmbtu_per_h=compressors,
            valve_mmbtu_per_h=valves,
            zonal_gas_price=tables.zonal_mean(case, prices.gas_price),
        )


def _feeders(follower, answer):
    """Each way to give the idle junctions a feeder, as `on_sale` takes it; none if there is but one."""
    network, passing = follower.gas.network, follower.passing(answer)
    zoned = np.array([[junction.zone is not None] for junction in follower.case.junctions])
    idle, options = np.argwhere(network.reached & ~passing & zoned), []
    for junction, hour in idle:
        upstream, todo = {junction}, [junction]
        while todo:
            arcs = (network.ends == todo.pop()) & (network.capacity[:, hour] > 0)
            new = set(network.starts[arcs]) - upstream
            upstream |= new
            todo += [place for place in new if not passing[place, hour]]
        unused = min(network.offer[place, hour] for place in upstream if not passing[place, hour])
        options.append([(0.0, place) for place in upstream if passing[place, hour]])
        options[-1] += [(unused, NO_JUNCTION)] * bool(unused < np.inf)
    for choice in product(*options) if any(len(found) > 1 for found in options) else ():
        price, feeder = network.cheapest(answer.gas_price, passing)
        price[tuple(idle.T)], feeder[tuple(idle.T)] = zip(*choice, strict=True)
        yield price, feeder


def evaluate(case, on, marginal_bid, alpha=0.99):
    """The outcome of one commitment, or `None` if it has no dispatch. The leader's rules are not checked."""
    on = np.array(on, dtype=np.int64).reshape(len(case.units), case.hours)
    marginal_bid = np.array(marginal_bid, dtype=np.int64).reshape(len(case.plants), case.hours)
    return _outcome(Follower(case, alpha), on, marginal_bid)


def enumerate_schedules(case, alpha=0.99):
    """The outcome of every commitment that keeps the leader's rules and has a dispatch."""
    follower = Follower(case, alpha)
    plants = tables.positions(case.plants, "unit", case.units)
    plans = [
        _plans(unit, case.hours, index in plants, index in follower.units.dual)
        for index, unit in enumerate(case.units)
    ]
    for choice in product(*plans):
        levels = np.array(choice, dtype=np.int64)
        outcome = _outcome(follower, 1 * (levels != 0), np.maximum(levels[plants], 0))
        if outcome is not None:
            yield outcome


def best_valid(case, alpha=0.99):
    """The valid outcome with the least objective, or `None` if there is none."""
    ranked = sorted(enumerate_schedules(case, alpha), key=lambda outcome: outcome.objective)
    return next((outcome for outcome in ranked if outcome.valid), None)


def gas_blind(case, gap=1e-6):
    """`on` and `marginal_bid` of the cheapest commitment that ignores gas, by a plain MIP.

    Every unit must be free to switch in hour 1, with no initial output and no outage.
    """
    model, mw = Builder(case.hours), tables.sizes(case).mw
    units = UnitBlock(model, case, mw, 1.0)
    GridBlock(model, case, mw, 1.0, units.output)
    on, start, stop = _commitment(model, case)
    least, most = tables.column(case.units, "min_mw"), tables.column(case.units, "max_mw")
    model.add(units.link, on, -np.minimum(least, 0))
    filled = model.rows(len(units.bids.owner), mw, ceiling=0.0)
    model.add(filled, units.fill)
    model.add(filled, on[units.bids.owner], units.bids.bottom - units.bids.top)
    lowest, starting, stopping = (model.rows(len(case.units), mw, ceiling=0.0) for _ in range(3))
    model.add(lowest, units.output, -1.0)
    model.add(lowest, on, least)
    last = np.array([[shutdown_limit(unit)] for unit in case.units])
    for rows, columns in product((starting, stopping), ((units.output, 1), (units.reserve, 1), (on, -most))):
        model.add(rows, *columns)
    first = tables.column(case.units, "startup_limit_mw")
    model.add(starting[:, 1:], start[:, 1:], np.maximum(most - first, 0))
    model.add(stopping[:, :-1], stop[:, 1:], np.maximum(most - last, 0))
    model.add(units.ramp_up, start, -most)
    model.add(units.ramp_down, stop, -most)
    lp = model.finish()
    lp.floor[units.link] = lp.ceiling[units.link] = 0.0
    lp.ceiling[units.ramp_up[:, 1:]] = tables.column(case.units, "ramp_up_mw_per_h")
    lp.ceiling[units.ramp_down[:, 1:]] = tables.column(case.units, "ramp_down_mw_per_h")
    size, rows = lp.column_size, (lp.matrix, lp.floor / lp.row_size, lp.ceiling / lp.row_size)
    whole, bounds = np.isin(np.arange(len(size)), on), (lp.lower / size, lp.upper / size)
    options = {"mip_rel_gap": gap}
    x = size * milp(lp.cost * size, integrality=whole, bounds=bounds, constraints=rows, options=options).x
    is_on = np.rint(x[on]).astype(np.int64)
    under = (x[units.output] + x[units.reserve])[units.bids.owner] > units.bids.top + 1e-6
    bids = is_on * (1 + tables.total_at(units.bids.owner, under, len(case.units)).astype(np.int64))
    return is_on, bids[tables.positions(case.plants, "unit", case.units)]


def _commitment(model, case):
    """On, start and stop columns, with minimum times and the costs of commitment."""
    count, hours = len(case.units), case.hours
    no_load = tables.column(case.units, "no_load_usd_per_h")
    on = model.columns(count, 1.0, tables.column(case.units, "must_run"), 1.0, no_load)
    start, stop, paid = (model.columns(count, 1.0, cost=usd) for usd in (0.0, 0.0, 1.0))
    before = tables.column(case.units, "initially_on") * (np.arange(hours) == 0)
    logic = model.rows(count, 1.0, before, before)
    for columns, sign in ((on, 1), (start, -1), (stop, 1)):
        model.add(logic, columns, sign)
    model.add(logic[:, 1:], on[:, :-1], -1)
    ago = np.subtract.outer(np.arange(hours), np.arange(hours))
    for index, unit in enumerate(case.units):
        assert unit.initial_mw is None and not any(leader_violations(unit, [not unit.initially_on]))
        for switch, sign, span in ((start, -1, unit.min_up_hours), (stop, 1, unit.min_down_hours)):
            rows = model.rows(1, 1.0, ceiling=max(sign, 0))
            model.add(rows, on[index], sign)
            model.add(rows.T, switch[index], (ago >= 0) & (ago < span))
        already_off = 0 if unit.initially_on else unit.initial_hours or np.inf
        for rank, cost in enumerate(unit.startup_costs):
            span = cost.hours_off if rank else 0
            rows = model.rows(1, 1.0, ceiling=np.where(np.arange(hours) + already_off >= span, 0, np.inf))
            model.add(rows, start[index], cost.usd)
            model.add(rows.T, stop[index], -cost.usd * ((ago > 0) & (ago < span)))
            model.add(rows, paid[index], -1)
    return on, start, stop


def _plans(unit, hours, is_plant, has_backup):
    """A unit's lawful sequences of levels: 0 off, -1 on backup fuel, else its marginal bid (or 1 for on)."""
    levels = range(-has_backup, len(unit.bids) + 1 if is_plant else 2)
    return [plan for plan in product(levels, repeat=hours) if not any(leader_violations(unit, plan))]


def _outcome(follower, on, marginal_bid):
    program = follower.committed(on, marginal_bid)
    answer = follower.solve(program)
    if answer is None:
        return None
    objective = answer.value + follower.alpha * sum(commitment_costs(follower.case, on))
    return Outcome(objective, on, marginal_bid, follower, program, answer)
