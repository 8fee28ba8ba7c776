"""The follower on the real network against an independent model, and the relaxation under it."""

from dataclasses import replace

import numpy as np
import pytest
from engine import evaluated, subproblems_of
from real_oracle import random_mesh, real_schedule
from ucgna.results.extraction import to_schedule
from ucgna.subproblems.real_gas import RealGas


def all_on(case):
    subproblems = subproblems_of(case)
    on, bids = np.ones((len(case.units), case.hours)), np.ones((len(case.plants), case.hours))
    return subproblems, evaluated(subproblems, on, bids)


@pytest.mark.parametrize("line_pack", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_cost_and_prices_are_those_of_an_independent_model(seed, line_pack):
    case = random_mesh(seed, hours=3, line_pack=line_pack)
    subproblems, found = all_on(case)
    ours, theirs = to_schedule(subproblems.matrices, 0.99, found), real_schedule(case)
    assert ours.costs.gas == pytest.approx(theirs.costs.gas, rel=1e-4)
    assert ours.zonal_gas_price == pytest.approx(theirs.zonal_gas_price, rel=2e-3)


@pytest.mark.parametrize("seed", range(20))
def test_the_relaxation_holds_at_the_real_state_whichever_way_gas_flows(seed):
    case = random_mesh(seed, hours=2, line_pack=seed % 4 > 1)
    rng = np.random.default_rng(seed)
    limits = [
        replace(j, pressure_min_bar=rng.uniform(5, 40), pressure_max_bar=rng.uniform(56, 70))
        for j in case.junctions[:-1]
    ]
    subproblems, found = all_on(replace(case, junctions=(*limits, case.junctions[-1])))
    flows = subproblems.matrices.x_g.take(found.x[len(subproblems.matrices.x_p) :], "pipe")
    assert flows.min() < 0 < flows.max()
    assert subproblems.follower.at(found.z).violation(found.x) < 1e-6


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_slopes_of_a_sliding_price_are_its_finite_differences(seed):
    subproblems, found = all_on(random_mesh(seed, hours=3, line_pack=True))
    gas = RealGas(subproblems.matrices)
    burn = 0.8 * gas.by_site(subproblems.follower.burn(found.x))  # the follower's own may sit at a kink
    edge, step = gas.rationed(0, burn, np.full(burn.shape, np.inf)), 1e-3
    higher, lower = (gas.price(0, burn * (1 + share)).zonal_price[0, 1] for share in (step, -step))
    slope = (edge.slopes(np.array([[0, 1]]))[0] * burn).sum()
    assert slope == pytest.approx((higher - lower) / (2 * step), rel=0.2, abs=0.05)
