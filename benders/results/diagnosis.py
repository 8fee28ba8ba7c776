"""Why a case has no schedule: the first layer of it that cannot be met, and by how much."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...cuts.contracts import Candidate
from ...cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ...cuts.inequalities import AnyCut
from ...cuts.relaxation import Relaxation
from ...cuts.subproblems.follower import Evaluation
from ...cuts.subproblems.subproblems import Subproblems
from ...models.assembly.blocks import BINARY_THRESHOLD, Axis
from ...models.commitment import rounded
from ...models.matrices import Matrices
from ...solvers import Highs, MipRequest
from ...solvers.clock import Clock, Stopped
from ...solvers.program import Floats, Ints, Program
from .clashes import pressure_clashes
from .result import Cause

_SECONDS = 30.0  # the verdict is already known, so its causes get only a short search
_LEAST_VIOLATION = 1e-6  # of a scaled row: less is within the solver's feasibility tolerance
_GAP = 1e-3  # a cause needs its place and rough size, not the least violation
_CUT_ROUNDS = 40  # ends the search for a deliverable schedule if the cuts tail off
_MOST_CAUSES = 20  # the largest ones: more would not be read
_GRACE_SECONDS = 2  # past the time limit, so that a late verdict still gets its causes
_LEAST_SHORTFALL = 10 * _LEAST_VIOLATION  # of scaled gas: an interior point is less exact than a vertex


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
            if causes := sorted(layer(subproblems), key=lambda cause: -cause.size)[:_MOST_CAUSES]:
                return tuple(sorted(causes, key=lambda cause: cause.hour))
    except Stopped:
        pass
    return ()


def _least_slack(subproblems: Subproblems, program: Program, rows: Ints) -> tuple[Floats, Floats] | None:
    """A solution that breaks these rows least, and what each then lacks (negative: has too much)."""
    subproblems.clock.check()
    count, size = len(rows), len(program.cost)
    sign = np.repeat([1.0, -1.0], count)
    slack = sparse.csr_array(
        (sign, (np.tile(rows, 2), np.arange(2 * count))), (len(program.row_lower), 2 * count)
    )
    elastic = replace(program, cost=np.zeros(size)).with_columns(np.ones(2 * count), 0, np.inf, slack)
    result = Highs().solve(elastic, MipRequest(subproblems.clock.left, _GAP))
    if result.status == "stopped":
        raise Stopped
    return (
        None
        if result.x is None
        else (result.x[:size], result.x[size : size + count] - result.x[size + count :])
    )


def _positions(axis: Axis, *names: str) -> Ints:
    index = np.concatenate([axis[name].ravel() for name in names])
    return index[index >= 0]


def _violated_rows(rows: Ints, found: tuple[Floats, Floats] | None) -> list[tuple[int, float]]:
    """The rows that `_least_slack` had to break, each with what it lacks."""
    lacks = np.zeros(len(rows)) if found is None else found[1]
    return [(int(rows[k]), float(lacks[k])) for k in np.flatnonzero(np.abs(lacks) > _LEAST_VIOLATION)]


def _lacks(size: float) -> str:
    return "lacks" if size > 0 else "cannot get rid of"


def _unit_rules(subproblems: Subproblems) -> Iterator[Cause]:
    m = subproblems.matrices
    rows = _positions(m.leader_rows, "must_run", "initial_up_time")
    violated = _violated_rows(rows, _least_slack(subproblems, m.leader(subproblems.alpha), rows))
    for unit, hour in dict.fromkeys(m.leader_rows.label(row)[1:] for row, _ in violated):
        has_no_gas = m.z.upper[m.z["on"][m.units.ids.index(unit), hour - 1]] == 0
        why = "no gas can reach it" if has_no_gas else "its minimum down time or start-up limit keeps it off"
        text = f"unit {unit} must run in hour {hour}, but {why}"
        yield Cause("unit_rules", unit, hour, 1.0, "h", text)


def _power_network(subproblems: Subproblems) -> Iterator[Cause]:
    """Balances and reserve give way first; limits on lines and units only if that is not enough."""
    m = subproblems.matrices
    for more in ([], ["line_limit", "ramp_up", "ramp_down", "output_limit"]):
        rows = _positions(m.power_rows, "power_balance", "reserve", *more)
        found = _least_slack(subproblems, m.commitment(subproblems.alpha), len(m.leader_rows) + rows)
        if found is not None:
            yield from (_power_cause(m, row, lack * m.scale.mw) for row, lack in _violated_rows(rows, found))
            return


def _power_cause(m: Matrices, row: int, size: float) -> Cause:
    block, name, hour = m.power_rows.label(row)
    network = {
        "power_balance": f"bus {name} {_lacks(size)}",
        "reserve": "the spinning reserve lacks",
        "line_limit": f"line {name} passes its limit by",
    }
    what = network.get(
        block, f"unit {name} breaks its {block.removesuffix('_limit').replace('_', '-')} limit by"
    )
    kind = "power_network" if block in network else "unit_rules"
    return Cause(kind, name, hour, abs(size), "MW", f"{what} {abs(size):,.3f} MW in hour {hour}")


def _pressures(subproblems: Subproblems) -> Iterator[Cause]:
    yield from pressure_clashes(subproblems.matrices.case)


def gas_shortfalls(subproblems: Subproblems, burn: Floats, why: str, surplus: bool = True) -> Iterator[Cause]:
    """Where the pipelines cannot deliver a burn (by site and hour), or with `surplus` leave gas over."""
    m = subproblems.matrices
    for hour in range(m.case.hours * subproblems.has_gas):
        point = subproblems.gas.price(hour, burn[:, hour])
        if point.status != "short":
            continue
        for junction in np.flatnonzero(
            (np.abs(point.bought) if surplus else point.bought) > _LEAST_SHORTFALL
        ):
            name, size = m.case.junctions[junction].id, float(point.bought[junction]) * m.scale.mmbtu
            text = f"junction {name} {_lacks(size)} {abs(size):,.3f} mmBtu/h in hour {hour + 1}, {why}"
            yield Cause("gas_network", name, hour + 1, abs(size), "mmBtu/h", text)


def _gas_demand(subproblems: Subproblems) -> Iterator[Cause]:
    """Demand that cannot be met. A surplus is no cause yet, as plants might burn it."""
    idle = np.zeros((len(subproblems.gas.sites), subproblems.matrices.case.hours))
    return gas_shortfalls(subproblems, idle, "even with no gas plant on", surplus=False)


def _coupling(subproblems: Subproblems) -> Iterator[Cause]:
    """Look for the cheapest schedule that the pipelines can deliver, whatever it does to the bids.

    If there is one, its invalid bids are the cause. If not, the gas missing for the one that comes nearest.
    """
    m, base = subproblems.matrices, subproblems.dispatch_master()
    separators = [family.start(subproblems) for family in (HeatCurveCuts(), GasCostCuts())]
    cuts: list[AnyCut] = []
    for _ in range(_CUT_ROUNDS):
        program = Relaxation(base, cuts).program
        x = Highs().solve(program, MipRequest(subproblems.clock.left, _GAP)).x
        if x is None:
            found = _least_slack(subproblems, program, np.arange(len(base.row_lower), len(program.row_lower)))
            if found is not None:
                burn = subproblems.site_burn(found[0])
                yield from gas_shortfalls(subproblems, burn, "for the fuel that the load needs")
            return
        evaluation = subproblems.evaluate(rounded(m, x))
        if evaluation.status == "invalid":
            lead = "the networks allow a schedule, but bid validity leaves none: in the cheapest, "
            yield from (replace(cause, text=lead + cause.text) for cause in invalid_bids(m, evaluation))
            return
        cuts += [cut for separate in separators for cut in separate(Candidate(x))]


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
