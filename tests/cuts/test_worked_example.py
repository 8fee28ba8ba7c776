"""The example of docs/method.md: each family lifts the master's power cost to the figure given there."""

from dataclasses import replace

import numpy as np
import pytest
from engine import subproblems_of
from ucgna.cuts import BurnLimitCuts, Candidate, DirectionCuts, RegimeCuts
from ucgna.cuts.relaxation import Relaxation
from ucgna.models import Bid, Bus, Case, GasPlant, Junction, Pipe, Station, Supply, SupplyStep, Unit, Zone
from ucgna.solvers import Highs, MipRequest

CASE = Case(
    "three junctions",
    1,
    (Bus("a", (70.0,)),),
    (Unit("plant", "a", (Bid(100.0, 60.0),)), Unit("oil", "a", (Bid(100.0, 100.0),))),
    junctions=(
        Junction("well", 30, 50),
        Junction("city", 30, 50, (500.0,), zone="city"),
        Junction("terminal", 30, 50),
    ),
    pipes=(Pipe("pipe", "well", "city", 1600 / 1000**2),),
    valves=(Station("valve", "terminal", "city", 0.5, 1.0),),
    supplies=(
        Supply("well", "well", (SupplyStep(5000.0, 2.0),)),
        Supply("lng", "terminal", (SupplyStep(300.0, 12.0),)),
    ),
    zones=(Zone("city"),),
    plants=(GasPlant("plant", "city", 10.0),),
)


@pytest.mark.parametrize(
    ("families", "cost"),
    [([], 4200), ([RegimeCuts()], 5000), ([BurnLimitCuts()], 5000), ([RegimeCuts(), DirectionCuts()], 7000)],
)
def test_the_master_s_cost(families, cost):
    subproblems = subproblems_of(CASE)
    base, separators, cuts = subproblems.dispatch_master(), [f.start(subproblems) for f in families], []
    for _ in range(5):
        master = Relaxation(subproblems.auxiliary.extend(base), cuts)
        x = Highs().solve(master.program, replace(MipRequest(), gap=0.0)).x
        own, added = np.split(x[: master.base_size], [len(base.cost)])
        candidate = Candidate(own, subproblems.evaluate(subproblems.commitment_of(x)), added)
        cuts += [cut for separate in separators for cut in separate(candidate)]
    assert base.cost @ own * subproblems.matrices.scale.usd / 0.99 == pytest.approx(cost, rel=5e-3)
