"""The heuristics on their own, with no true master beside them."""

from itertools import islice

import numpy as np
from engine import subproblems_of
from ucgna.cuts import GasCostCuts, HeatCurveCuts
from ucgna.cuts.pool import CutPool
from ucgna.heuristics.contract import Workspace
from ucgna.heuristics.parts import Parts
from ucgna.heuristics.restricted_master import RestrictedMaster
from ucgna.solvers import Highs


def workspace_of(case, seed=0, **options):
    subproblems = subproblems_of(case, **options)
    base = subproblems.dispatch_master()
    pool = CutPool(base.lower, base.upper, subproblems.auxiliary)
    master = RestrictedMaster(subproblems, base, pool, [GasCostCuts(), HeatCurveCuts()])
    return Workspace(subproblems, Parts(master, Highs()), np.random.default_rng(seed))


def best_after(workspace, *heuristics, steps=200):
    """The incumbent's cost in dollars, once each heuristic has ended or taken this many steps."""
    for heuristic in heuristics:
        list(islice(heuristic.steps(workspace), steps))
    return workspace.subproblems.best_objective * workspace.subproblems.matrices.scale.usd
