"""Why a case has no schedule: the first layer of it that cannot be met, and by how much."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..cuts.contracts import Candidate
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.one_way import OneWayCuts
from ..cuts.relaxation import Relaxation
from ..models.assembly.blocks import BINARY_THRESHOLD
from ..models.commitment import rounded
from ..models.matrices import Matrices
from ..solvers import Highs, MipRequest
from ..solvers.clock import Clock, Stopped
from ..solvers.program import Floats
from ..subproblems.follower import Evaluation
from ..subproblems.inequalities import AnyCut
from ..subproblems.subproblems import Subproblems
from .clashes import pressure_clashes
from .result import Cause
from .shortfalls import GAP, largest, least_slack, missing_gas, power_shortfalls, violated_rows

_SECONDS = 30.0  # the verdict is already known, so its causes get only a short search
_CUT_ROUNDS = 40  # ends the search for a deliverable schedule if the cuts tail off
_GRACE_SECONDS = 2  # past the time limit, so that a late verdict still gets its causes


def diagnose(failed: Subproblems) -> tuple[Cause, ...]:
    """Tries the unit rules, the power network, the gas network, and last of all bid validity."""
    subproblems = Subproblems(
        failed.matrices,
        failed.alpha,
        failed.solver,
        Clock(min(_SECONDS, failed.clock.spare + _GRACE_SECONDS)),
    )
    try:
        for layer in (_unit_rules, _power_network, _pressures, _gas_demand, _coupling):
            if causes := largest(layer(subproblems)):
                return causes
    except Stopped:
        pass
    return ()


def _unit_rules(subproblems: Subproblems) -> Iterator[Cause]:
    m = subproblems.matrices
    rows = np.append(m.leader_rows["must_run"], m.leader_rows["initial_up_time"])
    rows = rows[rows >= 0]
    violated = violated_rows(rows, least_slack(subproblems, m.leader(subproblems.alpha), rows))
    for unit, hour in dict.fromkeys(m.leader_rows.label(row)[1:] for row, _ in violated):
        has_no_gas = m.z.upper[m.z["on"][m.units.ids.index(unit), hour - 1]] == 0
        why = "no gas can reach it" if has_no_gas else "its minimum down time or start-up limit keeps it off"
        text = f"unit {unit} must run in hour {hour}, but {why}"
        yield Cause("unit_rules", unit, hour, 1.0, "h", text)


def _power_network(subproblems: Subproblems) -> Iterator[Cause]:
    return power_shortfalls(subproblems, subproblems.matrices.commitment(subproblems.alpha))


def _pressures(subproblems: Subproblems) -> Iterator[Cause]:
    yield from pressure_clashes(subproblems.matrices.case)


def gas_shortfalls(subproblems: Subproblems, burn: Floats, why: str, surplus: bool = True) -> Iterator[Cause]:
    """Where the pipelines cannot deliver a burn (by site and hour), or with `surplus` leave gas over."""
    for block, hours in enumerate(subproblems.gas.blocks if subproblems.has_gas else ()):
        point = subproblems.gas.price(block, burn[:, hours])
        if point.status == "short":
            lacking = point.bought if surplus else np.maximum(point.bought, 0.0)
            yield from missing_gas(subproblems.matrices, lacking, hours, why)


def _gas_demand(subproblems: Subproblems) -> Iterator[Cause]:
    """Demand that cannot be met. A surplus is no cause yet, as plants might burn it."""
    idle = np.zeros((len(subproblems.gas.sites), subproblems.matrices.case.hours))
    return gas_shortfalls(subproblems, idle, "even with no gas plant on", surplus=False)


def _coupling(subproblems: Subproblems) -> Iterator[Cause]:
    """Look for the cheapest schedule that the pipelines can deliver, whatever it does to the bids.

    If there is one, its invalid bids are the cause. If not, the gas missing for the one that comes nearest.
    """
    m, base = subproblems.matrices, subproblems.dispatch_master()
    separators = [family.start(subproblems) for family in (HeatCurveCuts(), GasCostCuts(), OneWayCuts())]
    cuts: list[AnyCut] = []
    for _ in range(_CUT_ROUNDS):
        program = Relaxation(base, cuts).program
        x = Highs().solve(program, MipRequest(subproblems.clock.left, GAP)).x
        if x is None:
            found = least_slack(subproblems, program, np.arange(len(base.row_lower), len(program.row_lower)))
            if found is not None:
                burn = subproblems.gas.site_burn(found[0])
                yield from gas_shortfalls(subproblems, burn, "for the fuel that the load needs")
            return
        evaluation = subproblems.evaluate(rounded(m, x))
        if evaluation.status == "invalid":
            lead = "the networks allow a schedule, but bid validity leaves none: in the cheapest, "
            yield from (replace(cause, text=lead + cause.text) for cause in invalid_bids(m, evaluation))
            return
        cuts += [
            cut for separate in separators for cut in separate(Candidate(x[: len(base.cost)], evaluation))
        ]


def invalid_bids(m: Matrices, evaluation: Evaluation) -> Iterator[Cause]:
    """Each plant and hour whose zone's price is above the cap of its marginal bid."""
    bids = m.bids
    excess = (evaluation.zonal_price[bids.zone] - bids.caps) * (
        bids.marginal(evaluation.z) > BINARY_THRESHOLD
    )
    for bid, hour in np.argwhere((excess > 0) & evaluation.broken[bids.zone]):
        unit, zone = m.case.plants[bids.plant[bid]].unit, m.case.zones[bids.zone[bid]].id
        text = (
            f"zone {zone}'s price in hour {hour + 1} is {excess[bid, hour]:,.4f} $/mmBtu "
            f"above the cap of unit {unit} ({bids.caps[bid, hour]:,.4f})"
        )
        yield Cause("bid_validity", unit, int(hour) + 1, float(excess[bid, hour]), "$/mmBtu", text)
