"""A first valid schedule for a large case, in a few rounds however many bids are broken."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cuts.inequalities import AnyCut, Disjunction
from ..cuts.relaxation import Relaxation
from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.highs import WarmLp
from ..solvers.program import Floats, Program
from ..solvers.protocols import MipSolver
from .diving import dive

_ROUNDS = 8  # a ban seldom breaks a new cap twice; after these, plants are simply turned off
_PROHIBITIVE = 100.0  # times the dearest column: more than shedding a plant's whole output costs


def repair_by_diving(
    subproblems: Subproblems, solver: MipSolver, master: Program, evaluation: Evaluation
) -> None:
    """Ban every bid that loses money at the last schedule's prices, and dive for replacements."""
    bids = subproblems.matrices.bids
    bans: list[AnyCut] = []
    for _ in range(_ROUNDS):
        if evaluation.status != "invalid" or subproblems.best is not None:
            return
        for zone, hour in np.argwhere(evaluation.broken):
            caps = bids.caps[:, hour]
            losing = caps[(bids.zone == zone) & (caps < evaluation.zonal_price[zone, hour])]
            bans.append(Disjunction((), subproblems.marginal_within(zone, float(losing.max()), hour)))
        banned = Relaxation(subproblems.with_free_bids(master, bans), bans).program
        programs = (_with_no_more_gas(subproblems, banned, evaluation.z), banned)
        dives = (dive(subproblems, solver, program, WarmLp(program)) for program in programs)
        x = next((x for x in dives if x is not None), None)
        if x is None:
            return
        evaluation = subproblems.evaluate(subproblems.commitment_of(x))


def _with_no_more_gas(subproblems: Subproblems, program: Program, z: Floats) -> Program:
    """No gas plant starts and no other unit stops. The LP is small, and no new cap is likely to break."""
    m = subproblems.matrices
    plants, others = m.z["on"][m.units.plant_unit], np.delete(m.z["on"], m.units.plant_unit, axis=0)
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[plants], lower[others] = z[plants], z[others]
    return replace(program, lower=lower, upper=upper)


def without_gas(subproblems: Subproblems, solver: MipSolver, master: Program) -> None:
    """Try a schedule in which a plant runs on gas only where its rules force it to. It breaks few caps."""
    m, cost = subproblems.matrices, master.cost.copy()
    cost[m.bids.selected[m.bids.rank == 1]] += _PROHIBITIVE * np.abs(cost).max()
    program = subproblems.with_free_bids(replace(master, cost=cost), [])
    if (x := dive(subproblems, solver, program, WarmLp(program))) is not None:
        subproblems.evaluate(subproblems.commitment_of(x))
