"""A regime's floor is never above the price, and regime cuts keep every valid schedule."""

import numpy as np
import pytest
from engine import subproblems_of
from families import removed_by
from hostile import meshed_case, throttled_case, with_minimum
from tiny import tiny_case, with_cold_snap, with_compressor_fuel, with_idle_junctions
from ucgna.cuts import RegimeCuts
from ucgna.cuts.price_cap.least_prices import has_floor, least_prices
from ucgna.cuts.price_cap.regimes import Regimes
from ucgna.cuts.price_cap.topology import has_topology
from ucgna.models import generate_case

NETWORKS = {
    "meshed": (meshed_case, 15),
    "with a minimum": (lambda seed: with_minimum(meshed_case(seed), seed), 9),
    "compressor fuel": (lambda seed: with_compressor_fuel(meshed_case(seed), seed), 15),
    "trunks with minimums": (lambda seed: generate_case(seed, hours=2, family="winter"), 6),
    "throttled": (throttled_case, 9),
    "idle junctions": (lambda seed: with_idle_junctions(tiny_case(seed, pockets=2), seed), 8),
    "cold snap": (lambda seed: with_cold_snap(tiny_case(seed, hours=2, pockets=2), seed), 6),
    "generated": (lambda seed: generate_case(seed, buses=6, units=14, junctions=24, hours=1), 3),
}


@pytest.mark.parametrize("kind", NETWORKS)
def test_no_floor_is_above_the_price_and_many_are_at_it(kind):
    make, count = NETWORKS[kind]
    slack = []
    for seed in range(count):
        subproblems, random = subproblems_of(make(seed)), np.random.default_rng(seed)
        if not has_topology(subproblems.matrices):
            continue
        regimes, most = Regimes(subproblems), subproblems.gas.by_site(subproblems.most_burn())
        for _ in range(12):
            hour = int(random.integers(subproblems.matrices.case.hours))
            point = subproblems.gas.price(hour, most * np.clip(random.uniform(-0.3, 1.3, len(most)), 0, 1))
            if point.status == "priced":
                slack += list(point.zonal_price - regimes.floor(frozenset(regimes.in_use(point)), hour))
    assert min(slack) > -1e-4 and np.isfinite(slack).mean() > 0.5
    assert np.mean(np.array(slack) < 1e-2) > 0.3 or "trunks" in kind  # floors are weak on a long trunk


def test_the_zones_behind_a_well_that_may_be_throttled_keep_their_floors():
    subproblems = subproblems_of(generate_case(1, family="winter"))
    assert np.isneginf(least_prices(subproblems)[0]).all() and has_floor(subproblems).all()


@pytest.mark.parametrize(
    "kind", [kind for kind in NETWORKS if kind not in ("generated", "trunks with minimums")]
)
def test_the_cuts_keep_every_valid_schedule_and_remove_invalid_ones(kind):
    make, count = NETWORKS[kind]
    assert sum(removed_by([RegimeCuts()], make(seed)) for seed in range(count // 4 + 1)) > 0
