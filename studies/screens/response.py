"""What becomes of a held commitment under one contingency.

It is first dispatched exactly as it stands. If that is impossible, or sheds anything, the operator takes
emergency measures, short of starting a unit. `docs/evaluate.md` lists them.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...benders.commitments import follower_with_free_bids, with_cheapest_bids
from ...models import Case, Outage, Schedule
from ...models.assembly.outages import Outages
from ...models.commitment import encode
from ...results.extraction import dispatched
from ...results.figures import broken_caps, losses, plant_units
from ...results.verdict import evaluate_commitment
from ...solvers import Clarabel
from ...solvers.program import Flags, Floats, Ints, stacked
from ...subproblems.follower import own_matrices
from ...subproblems.subproblems import Subproblems
from .contingencies import Contingency
from .emergency import relieved
from .outcomes import LEAST_SHED, Outcome

_ROUNDS = 4  # of trips: one can leave another unit stranded, but no long chain has been seen
_LEAST_SLACK = 1e-4  # scaled gas or power: less is the interior point's residue
_FIRM_GAS_WEIGHT = 10.0  # against 1 to 3 for a plant's gas: demand that may not be shed is served first


@dataclass(frozen=True, eq=False)
class Held:
    """A case with its commitment, and the `schedule` of that while nothing is out."""

    case: Case
    alpha: float
    schedule: Schedule
    _emergency_costs: dict[bytes, float] = field(default_factory=dict)

    def emergency_cost(self, hours: Flags) -> float:
        """With nothing out, and the emergency measures in these hours. They can save money by themselves."""
        if (key := hours.tobytes()) not in self._emergency_costs:
            s = self.schedule
            found = _in_emergency(self, self.case, s.on, s.marginal_bid, hours, False)
            self._emergency_costs[key] = (found or outcome_of(self.case, s)).cost
        return self._emergency_costs[key]


def respond(held: Held, contingency: Contingency) -> dict[str, Any]:
    """What a worker does. It answers with the outcome as plain data."""
    case = contingency.applied_to(held.case)
    on = _without_those_out(case, held.schedule.on)
    bids = held.schedule.marginal_bid * on[plant_units(case)]
    subproblems = Subproblems(own_matrices(case), held.alpha, Clarabel())
    schedule = _dispatch(subproblems, encode(subproblems.matrices, on, bids))
    hours = contingency.hours(case.hours) | (on != held.schedule.on).any(axis=0)
    if schedule is not None:
        return vars(after_dispatch(held, case, schedule, hours))
    for may_switch in (True, False)[: 1 + any(unit.stock for unit in case.units)]:  # a tank may be too small
        if (found := _in_emergency(held, case, on, bids, hours, may_switch)) is not None:
            return vars(replace(found, base_cost=held.emergency_cost(hours)))
    case = relieved(case, np.ones_like(hours), held.schedule.pressure_bar[:, -1])
    verdict = evaluate_commitment(case, on, bids, held.alpha, seconds=0)
    if verdict.status != "infeasible":
        raise ArithmeticError("the dispatch could not be solved")
    return vars(Outcome(cause=next(map(str, verdict.causes), "no dispatch meets the limits")))


def after_dispatch(held: Held, case: Case, schedule: Schedule, hours: Flags | bool = False) -> Outcome:
    """The schedule's outcome, or that of the emergency measures if they shed less."""
    short = np.maximum(schedule.shed_mw.sum(axis=0), schedule.gas_shed_mmbtu_per_h.sum(axis=0)) > LEAST_SHED
    as_it_stands = replace(outcome_of(case, schedule), base_cost=outcome_of(held.case, held.schedule).cost)
    if not short.any():
        return as_it_stands
    other = _in_emergency(held, case, schedule.on, schedule.marginal_bid, hours | short, False)
    if other is None or not other.sheds_less_than(as_it_stands):
        return as_it_stands
    return replace(other, base_cost=held.emergency_cost(hours | short))


def outcome_of(case: Case, schedule: Schedule) -> Outcome:
    at_a_loss = np.flatnonzero(broken_caps(case, schedule).any(axis=1))
    return Outcome(
        load_shed_mwh=float(schedule.shed_mw.sum()),
        gas_shed_mmbtu=float(schedule.gas_shed_mmbtu_per_h.sum()),
        losing_money=[case.plants[row].unit for row in at_a_loss],
        loss_usd=float(np.nansum(losses(case, schedule))),
        power_cost=schedule.costs.power,
        gas_cost=schedule.costs.gas,
    )


def _without_those_out(case: Case, on: Ints) -> Ints:
    """A unit that an outage stops stays off for its minimum down time."""
    on, is_out = on.copy(), Outages(case).is_out
    for row, hour in np.argwhere(is_out & (on > 0)):
        was_on = on[row, hour - 1] if hour else case.units[row].initially_on
        on[row, hour : hour + max(was_on * case.units[row].min_down_hours, 1)] = 0
    return on


def _dispatch(subproblems: Subproblems, z: Floats) -> Schedule | None:
    """The unit rules are not tested, since a trip may cut a unit's time on short."""
    return dispatched(subproblems.follower, z)[1]


def _in_emergency(
    held: Held, case: Case, on: Ints, bids: Ints, hours: Flags, may_switch: bool
) -> Outcome | None:
    """Plants may leave their bids in `hours`. One that gets no gas trips, or if it may, switches its fuel."""
    own, firm = plant_units(case), [j.shed_usd_per_mmbtu is None for j in case.junctions]
    starved, stranded = np.zeros(len(own), dtype=bool), np.zeros(len(on), dtype=bool)
    for _ in range(_ROUNDS + 1):
        loose = relieved(case, hours, held.schedule.pressure_bar[:, -1])
        subproblems = Subproblems(own_matrices(loose), held.alpha, Clarabel())
        m, free = subproblems.matrices, hours & (bids > 0)
        z = encode(m, on, bids)
        if (lacks := _least_relief(subproblems, z, free, firm)) is None:
            return None
        no_gas, no_outlet = lacks
        if not (no_gas.any() or no_outlet.any()):
            schedule = _dispatch(subproblems, with_cheapest_bids(subproblems, z, free))
            return schedule and replace(
                outcome_of(m.case, schedule),
                is_emergency=True,
                losing_gas=[case.plants[row].unit for row in np.flatnonzero(starved)],
                tripped=[case.units[row].id for row in np.flatnonzero(stranded)],
            )
        if (more := (no_gas.any(axis=0) | no_outlet.any(axis=0)) & ~hours).any():
            hours = hours | more  # a lower bid may be enough there
            continue
        starved, stranded = starved | no_gas.any(axis=1), stranded | no_outlet.any(axis=1)
        trips = no_outlet.copy()
        trips[own] |= no_gas & ~(m.units.has_backup & may_switch)
        outages = [
            Outage("unit", case.units[row].id, int(t) + 1, int(t) + 1) for row, t in np.argwhere(trips)
        ]
        case = replace(case, outages=(*case.outages, *outages))
        before, on = on, _without_those_out(case, on)
        bids, hours = bids * on[own] * ~no_gas, hours | (on != before).any(axis=0)
    return None


def _least_relief(
    subproblems: Subproblems, z: Floats, free: Flags, firm: list[bool]
) -> tuple[Flags, Flags] | None:
    """By plant and hour, where gas is missing; and by unit and hour, where output has nowhere to go.

    Each plant may get gas from nowhere, and each unit may spill power, as little as possible. The weights
    differ, so that a shortage falls on one plant after another, the dearest first, and not on all alike.
    """
    m, units = subproblems.matrices, subproblems.matrices.units
    program = follower_with_free_bids(subproblems, z, free)
    cost = np.zeros(len(program.cost))
    shed = m.x_g["gas_shed"][np.array(firm, dtype=bool)]
    cost[len(m.x_p) + shed[shed >= 0]] = _FIRM_GAS_WEIGHT
    by_price = np.argsort(np.argsort([-np.mean(unit.bids[0].usd_per_mwh) for unit in m.case.units]))
    weight = 1 + by_price[:, None] / len(by_price) + np.linspace(0.1, 0, m.case.hours) / len(by_price)
    on, on_gas = m.z.take(z, "on") > 0, z[m.bids.selected[m.bids.rank == 1]] > 0
    on_gas = on_gas[np.argsort(m.bids.plant[m.bids.rank == 1])]
    on &= m.power_rows["power_balance"][units.bus] >= 0
    balance = m.power_rows["power_balance"][units.bus][on]
    spill = sparse.csr_array(
        (-np.ones(len(balance)), (balance, np.arange(len(balance)))), (len(m.power_rows), len(balance))
    )
    entries = stacked([[None, spill], [-m.D_p[:, m.x_p["burn"][on_gas]], None]])
    most_gas = np.broadcast_to(subproblems.most_burn()[:, None], on_gas.shape)[on_gas]
    most_power = np.broadcast_to(np.maximum(units.minimum + units.span, 0), on.shape)[on]
    program = replace(program, cost=cost, offset=0.0).with_columns(
        np.append(weight[units.plant_unit][on_gas], weight[on]), 0, np.append(most_gas, most_power), entries
    )
    found = subproblems.follower.solve(program)
    if found.status != "optimal":
        return None
    no_gas, no_outlet = np.zeros_like(on_gas), np.zeros_like(on)
    no_gas[on_gas], no_outlet[on] = np.split(found.x[len(cost) :] > _LEAST_SLACK, [len(most_gas)])
    return no_gas, no_outlet
