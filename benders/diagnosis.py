"""Why a case has no schedule: the first layer of it that cannot be met, and by how much."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..cuts.contracts import Candidate, Cut
from ..cuts.follower import Evaluation
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.relaxation import Relaxation
from ..cuts.subproblems import Clock, Stopped, Subproblems
from ..models.assembly.blocks import Axis
from ..models.commitment import rounded
from ..models.matrices import Matrices
from ..solvers import Highs, MipRequest
from ..solvers.program import Floats, Ints, Program
from .result import Cause

_SECONDS = 30.0
_SHORT = 1e-6
_ROUNDS = 40
_MOST = 20


def diagnose(failed: Subproblems) -> tuple[Cause, ...]:
    """Tries the unit rules, the power network, the gas network, and last of all bid validity."""
    subproblems = Subproblems(
        failed.matrices, failed.alpha, failed.solver, Clock(min(_SECONDS, failed.clock.spare + 2))
    )
    try:
        for layer in (_unit_rules, _power_network, _gas_demand, _coupling):
            if causes := sorted(layer(subproblems), key=lambda cause: -cause.size)[:_MOST]:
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
    result = Highs().solve(elastic, MipRequest(subproblems.clock.left, 1e-3))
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


def _unit_rules(subproblems: Subproblems) -> Iterator[Cause]:
    m = subproblems.matrices
    rows = _positions(m.leader_rows, "must_run")
    found = _least_slack(subproblems, m.leader(subproblems.alpha), rows)
    for row in rows[found[1] > 0.5] if found else ():
        _, unit, hour = m.leader_rows.label(row)
        text = (
            f"unit {unit} must run in hour {hour}, but its minimum down time or start-up limit keeps it off"
        )
        yield Cause("unit_rules", unit, hour, 1.0, "h", text)


def _power_shortfalls(m: Matrices, rows: Ints, lacks: Floats) -> Iterator[Cause]:
    for row, size in zip(
        rows[np.abs(lacks) > _SHORT], lacks[np.abs(lacks) > _SHORT] * m.scale.mw, strict=True
    ):
        block, name, hour = m.power_rows.label(row)
        what = {
            "power_balance": f"bus {name} " + ("lacks" if size > 0 else "cannot get rid of"),
            "reserve": "the spinning reserve lacks",
            "line_limit": f"line {name} passes its limit by",
        }.get(block, f"unit {name} breaks its {block.replace('_', ' ')} limit by")
        kind = "power_network" if block in ("power_balance", "reserve", "line_limit") else "unit_rules"
        yield Cause(kind, name, hour, abs(size), "MW", f"{what} {abs(size):,.3f} MW in hour {hour}")


def _power_network(subproblems: Subproblems) -> Iterator[Cause]:
    m, names = subproblems.matrices, ["power_balance", "reserve"]
    for more in ([], ["line_limit", "ramp_up", "ramp_down", "output_limit"]):
        rows = _positions(m.power_rows, *names, *more)
        found = _least_slack(subproblems, m.commitment(subproblems.alpha), len(m.leader_rows) + rows)
        if found is not None:
            yield from _power_shortfalls(m, rows, found[1])
            return


def gas_shortfalls(subproblems: Subproblems, burn: Floats, why: str) -> Iterator[Cause]:
    """Where the pipelines cannot deliver a burn (by site and hour), and by how much."""
    m = subproblems.matrices
    for hour in range(m.case.hours):
        point = subproblems.gas.price(hour, burn[:, hour])
        for junction in np.flatnonzero(np.abs(point.bought) > 10 * _SHORT) if point.status == "short" else ():
            name, size = m.case.junctions[junction].id, float(point.bought[junction]) * m.scale.mmbtu
            what = "lacks" if size > 0 else "cannot get rid of"
            text = f"junction {name} {what} {abs(size):,.3f} mmBtu/h in hour {hour + 1}, {why}"
            yield Cause("gas_network", name, hour + 1, abs(size), "mmBtu/h", text)


def _gas_demand(subproblems: Subproblems) -> Iterator[Cause]:
    """Pressure limits that contradict each other, or demand that cannot be met even with no plant burning."""
    m, gas = subproblems.matrices, subproblems.gas
    if not subproblems.has_gas:
        return
    pressures = replace(gas.program.without_cones(), lower=np.maximum(gas.program.lower, 0))
    free = np.arange(len(pressures.row_lower)) < len(m.case.junctions)
    pressures = replace(
        pressures,
        row_lower=np.where(free, -np.inf, pressures.row_lower),
        row_upper=np.where(free, np.inf, pressures.row_upper),
    )
    rows = np.flatnonzero(~free)
    found = _least_slack(subproblems, pressures, rows)
    for row, size in zip(rows, np.abs(found[1]) if found else 0 * rows, strict=True):
        block, arc, _ = (
            m.gas_rows.label(np.flatnonzero(m.gas_rows.hour == 0)[row]) if size > _SHORT else ("", "", 0)
        )
        if block:
            kind, size = "pipe" if block == "weymouth" else block.split("_")[0], float(size) * m.scale.bar**2
            text = (
                f"{kind} {arc} cannot join the pressure limits at its ends, by {size:,.3f} bar², in any hour"
            )
            yield Cause("gas_network", arc, 1, size, "bar²", text)
    idle = np.zeros((len(gas.sites), m.case.hours))
    yield from (
        c for c in gas_shortfalls(subproblems, idle, "even with no gas plant on") if "lacks" in c.text
    )


def _coupling(subproblems: Subproblems) -> Iterator[Cause]:
    """Look for the cheapest schedule that the pipelines can deliver, whatever it does to the bids."""
    m, base = subproblems.matrices, subproblems.dispatch_master()
    separators = [family.start(subproblems) for family in (HeatCurveCuts(), GasCostCuts())]
    cuts: list[Cut] = []
    x = None
    for _ in range(_ROUNDS):
        program = Relaxation(base, cuts).program
        result = Highs().solve(program, MipRequest(subproblems.clock.left, 1e-3))
        if result.x is None:
            found = _least_slack(subproblems, program, np.arange(len(base.row_lower), len(program.row_lower)))
            for nearest in (x for x in (found and found[0], x) if x is not None):
                if causes := list(
                    gas_shortfalls(
                        subproblems, subproblems.site_burn(nearest), "for the fuel that the load needs"
                    )
                ):
                    yield from causes
                    return
            return
        x = result.x
        evaluation = subproblems.evaluate(rounded(m, x))
        if evaluation.status == "invalid":
            yield from _broken_bids(m, evaluation)
            return
        cuts += [cut for separate in separators for cut in separate(Candidate(x)) if isinstance(cut, Cut)]


def _broken_bids(m: Matrices, evaluation: Evaluation) -> Iterator[Cause]:
    bids = m.bids
    excess = (evaluation.zonal_price[bids.zone] - bids.cap[:, None]) * (bids.marginal(evaluation.z) > 0.5)
    for bid, hour in np.argwhere((excess > 0) & evaluation.broken[bids.zone]):
        unit, zone = m.case.plants[bids.plant[bid]].unit, m.case.zones[bids.zone[bid]].id
        text = (
            f"the networks allow a schedule, but bid validity leaves none: in the cheapest, zone {zone}'s price in hour "
            f"{hour + 1} is {excess[bid, hour]:,.4f} $/mmBtu above the cap of unit {unit} ({bids.cap[bid]:,.4f})"
        )
        yield Cause("bid_validity", unit, int(hour) + 1, float(excess[bid, hour]), "$/mmBtu", text)
