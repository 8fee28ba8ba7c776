"""Testing cut families that add columns of their own, against enumeration."""

from dataclasses import replace

import numpy as np
from engine import evaluated, subproblems_of
from oracle import enumerate_schedules
from ucgna.benders.plan import reasons_to_skip
from ucgna.cuts import Candidate
from ucgna.cuts.contracts import started
from ucgna.cuts.relaxation import Relaxation
from ucgna.solvers import Highs, MipRequest
from ucgna.solvers.highs import HighsLp


def frugal_solution(subproblems, z):
    """The dispatch of this commitment that burns least, as a master that hides its burn would choose."""
    master = subproblems.dispatch_master()
    master.cost[subproblems.columns.burn] += 1e4
    return HighsLp().solve(master.with_fixed(np.arange(len(z)), z)).x


def removed_by(families, case, any_dispatch=False):
    """Asserts that each valid schedule fits the families' cuts, and counts the invalid ones that do not.

    With `any_dispatch`, an invalid commitment counts only if no dispatch of it fits.
    """
    judge, subproblems = subproblems_of(case), subproblems_of(case)
    outcomes = [(o.valid, evaluated(judge, o.on, o.marginal_bid)) for o in enumerate_schedules(case)]
    invalid = [found for _, found in outcomes if found.status == "invalid"]
    families = [f for f, why in zip(families, reasons_to_skip(families, subproblems), strict=True) if not why]
    base, separators, cuts = subproblems.dispatch_master(), started(families, subproblems), []

    def master():
        return Relaxation(subproblems.auxiliary.extend(base), cuts).program

    for found in invalid[:: 1 + len(invalid) // 4]:
        x = subproblems.as_master_solution(found)
        for candidate in (
            Candidate(x, found),
            Candidate(x),
            Candidate(frugal_solution(judge, found.z), found),
        ):
            for separate in separators:
                cuts += separate(replace(candidate, relaxation=master))
    program = master()

    def fits(found, room):
        x, lower, upper = judge.as_master_solution(found), program.lower.copy(), program.upper.copy()
        rooms = np.where(np.arange(len(x)) < len(found.z), 0, room)
        lower[: len(x)] = np.maximum(lower[: len(x)], x - rooms)
        upper[: len(x)] = np.minimum(upper[: len(x)], x + rooms)
        return Highs().solve(replace(program, lower=lower, upper=upper), MipRequest()).status == "optimal"

    valid = [found for is_valid, found in outcomes if is_valid]
    assert all(fits(found, 1e-4) for found in valid[:: 1 + len(valid) // 25])
    return sum(not fits(found, np.inf if any_dispatch else 1e-4) for found in invalid[:10])
