"""What is proven on the gas problem's optimality conditions holds at random burns, and in every schedule."""

from dataclasses import replace

import numpy as np
import pytest
from engine import subproblems_of
from families import removed_by
from hostile import meshed_case, surplus_case, throttled_case, with_minimum
from tiny import tiny_case, with_cold_snap, with_compressor_fuel, with_idle_junctions, with_outages
from ucgna.cuts import BurnLimitCuts, Candidate, RegimeCuts
from ucgna.cuts.burn_limit.gas_conditions import GasConditions, alike_hours
from ucgna.cuts.burn_limit.valid_burns import Question, ValidBurns
from ucgna.cuts.relaxation import Relaxation
from ucgna.models import generate_case, load_case
from ucgna.solvers import Highs, MipRequest

NETWORKS = {
    "trunks": (lambda seed: generate_case(seed, hours=2, junctions=9, family="winter"), (1,)),
    "loops": (meshed_case, range(5)),
    "loops with a minimum": (lambda seed: with_minimum(meshed_case(seed), seed), (2, 3, 4)),
    "falling prices": (throttled_case, range(2)),
    "idle junctions": (lambda seed: with_idle_junctions(tiny_case(seed, pockets=2), seed), range(2)),
    "hourly data": (lambda seed: with_cold_snap(tiny_case(seed, hours=2, pockets=2), seed), range(2)),
    "compressor fuel": (lambda seed: with_compressor_fuel(tiny_case(seed, pockets=2), seed), range(2)),
    "negative prices": (surplus_case, (10, 15, 62, 68)),
    "outages": (lambda seed: with_outages(tiny_case(seed, hours=2, pockets=2), seed), range(2)),
}


def valid_burns(subproblems, hour, random, count):
    """Random burns by plant, each with its zones' and junctions' prices. Plants that cannot pay stop."""
    gas, bids, most = subproblems.gas, subproblems.matrices.bids, subproblems.most_burn()
    for _ in range(count):
        burn = most * np.clip(random.uniform(-0.4, 1.3, len(most)), 0, 1) * random.uniform(0.3, 1)
        while (point := gas.price(hour, gas.by_site(burn))).status == "priced":
            pays = (point.zonal_price[bids.zone] <= bids.caps[:, hour]) & (
                subproblems.burn_at_top() >= burn[bids.plant]
            )
            losing = (burn > 0) & (np.bincount(bids.plant, pays) == 0)
            if not losing.any():
                yield burn, np.append(point.zonal_price, point.junction_price)
                break
            burn[random.choice(np.flatnonzero(losing))] = 0


def excesses(case, seed, count):
    """For random weights and ceilings: how far each valid burn goes past the bound, and if it was split."""
    subproblems, random = subproblems_of(case), np.random.default_rng(seed)
    least, most, bids = subproblems.least_prices, subproblems.most_burn(), subproblems.matrices.bids
    for hours in alike_hours(subproblems.gas):
        lps = GasConditions(subproblems.gas, hours)
        tree = ValidBurns(subproblems, subproblems.gas, lps, lps.everything(least))
        for place, hour in enumerate(hours):
            weights, ceiling = random.uniform(0.2, 1, len(most)), np.full(lps.prices, np.inf)
            bid = random.integers(len(bids.zone))
            ceiling[bids.zone[bid]] = bids.caps[bid, hour]
            reaches = tree.reaches(place, weights)
            question = Question(place, weights, ceiling, (-np.inf, np.inf), 1e-3 * weights @ most)
            tree.refine(reaches, question, lps.solves + 8 * count)
            for burn, price in valid_burns(subproblems, hour, random, count):
                zones = len(bids.zone_weight)
                within = [r.value for r in reaches if (r.region.floor[:zones] <= price[:zones] + 1e-3).all()]
                assert (price[zones:] >= least[:, hour] - 1e-3)[
                    subproblems.matrices.pricing.is_reached[:, hour]
                ].all()
                yield weights @ burn - max(within, default=-np.inf), len(tree.regions) > 1


@pytest.mark.parametrize("kind", NETWORKS)
def test_every_valid_burn_lies_in_a_region_whose_floors_it_obeys(kind):
    make, seeds = NETWORKS[kind]
    found = np.array([pair for seed in seeds for pair in excesses(make(seed), seed, 40)])
    assert len(found) > 40
    assert found[:, 0].max() < 1e-6
    assert found[:, 1].any()


@pytest.mark.parametrize("kind", [kind for kind in NETWORKS if kind != "trunks"])
def test_the_cuts_keep_every_valid_schedule_and_remove_invalid_ones(kind):
    make, seeds = NETWORKS[kind]
    assert sum(removed_by([BurnLimitCuts()], make(seed)) for seed in seeds[:2]) > 0


def test_a_minimum_that_firm_demand_takes_up_leaves_a_floor_and_one_that_it_does_not_leaves_none():
    case = throttled_case(0)
    field, lng = case.supplies
    for minimum, floor in ((1000.0, 2.0), (1e4, -np.inf)):
        subproblems = subproblems_of(
            replace(case, supplies=(field, replace(lng, min_mmbtu_per_h=minimum * 0.55)))
        )
        assert subproblems.least_prices[1, 0] == pytest.approx(floor, abs=1e-3)


def test_they_prove_on_a_trunk_what_the_regimes_cannot():
    """Every plant at full output needs LNG, which lifts the price far up the trunk."""
    subproblems = subproblems_of(load_case("winter8").with_hours(1))
    columns, bids = subproblems.columns, subproblems.matrices.bids
    x = np.zeros(subproblems.auxiliary.first)
    x[bids.selected], x[columns.burn[:, 0]] = 1, subproblems.most_burn()

    def most_burn(family):
        cuts = list(family.start(subproblems)(Candidate(x)))
        master = Relaxation(subproblems.auxiliary.extend(subproblems.dispatch_master()), cuts).program
        cost = -1.0 * np.isin(np.arange(len(master.cost)), columns.burn)
        return -Highs().solve(replace(master, cost=cost), MipRequest(gap=0.01)).bound

    assert most_burn(BurnLimitCuts()) < 0.85 * most_burn(RegimeCuts())
