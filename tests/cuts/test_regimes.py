"""A regime's floor is never above the price, and regime cuts keep every valid schedule."""

from dataclasses import replace

import numpy as np
import pytest
from engine import subproblems_of
from families import removed_by
from hostile import meshed_case, throttled_case, with_minimum
from tiny import tiny_case, with_cold_snap, with_compressor_fuel, with_idle_junctions
from ucgna.cuts import RegimeCuts
from ucgna.cuts.regime.regimes import Regimes
from ucgna.models import Stock, generate_case
from ucgna.subproblems.gas import GasNetwork
from ucgna.subproblems.topology import why_no_topology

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
        if why_no_topology(subproblems.matrices):
            continue
        regimes, most = (
            Regimes(subproblems, subproblems.gas),
            subproblems.gas.by_site(subproblems.most_burn()),
        )
        for _ in range(12):
            hour = int(random.integers(subproblems.matrices.case.hours))
            point = subproblems.gas.price(hour, most * np.clip(random.uniform(-0.3, 1.3, len(most)), 0, 1))
            if point.status == "priced":
                slack += list(point.zonal_price - regimes.floor(frozenset(regimes.in_use(point)), hour))
    assert min(slack) > -1e-4 and np.isfinite(slack).mean() > 0.5
    assert np.mean(np.array(slack) < 1e-2) > 0.3 or "trunks" in kind  # floors are weak on a long trunk


def test_the_zones_behind_a_well_that_may_be_throttled_keep_their_floors():
    subproblems = subproblems_of(generate_case(1, family="winter"))
    assert np.isneginf(subproblems.least_prices[0]).all() and subproblems.has_floor.all()


@pytest.mark.parametrize(
    "kind", [kind for kind in NETWORKS if kind not in ("generated", "trunks with minimums")]
)
def test_the_cuts_keep_every_valid_schedule_and_remove_invalid_ones(kind):
    make, count = NETWORKS[kind]
    assert sum(removed_by([RegimeCuts()], make(seed)) for seed in range(count // 4 + 1)) > 0


def with_tanks(case, seed):
    """Every supply but the first draws on a tank that can run dry, and some refill theirs."""
    random, supplies, tanks = np.random.default_rng([seed, 5]), [case.supplies[0]], []
    for supply in case.supplies[1:]:
        size = float(np.max(supply.steps[-1].up_to_mmbtu_per_h))
        injection = random.choice([0, 2]) * size
        tanks.append(Stock(supply.id, random.uniform(0, 1.5) * size, final_mmbtu=0.4 * injection))
        supplies.append(replace(supply, stock=supply.id, max_injection_mmbtu_per_h=injection))
    return replace(case, supplies=tuple(supplies), stocks=tuple(tanks))


def test_the_floors_of_the_network_without_its_stocks_hold_with_them():
    slack = []
    for seed in range(8):
        whole = subproblems_of(with_tanks(meshed_case(seed, hours=3), seed))
        hourly, random = whole.hour_by_hour, np.random.default_rng(seed)
        gas = GasNetwork(hourly.matrices, whole.solver)
        regimes, most = Regimes(hourly, gas), whole.gas.by_site(whole.most_burn())[:, None]
        for _ in range(8):
            point = whole.gas.price(0, most * np.clip(random.uniform(-0.5, 1.2, (len(most), 3)), 0, 1))
            for hour in range(3) if point.status == "priced" else ():
                used = regimes.in_use(replace(point, x=point.x[gas.columns[:, hour]]))
                slack += list(point.zonal_price[:, hour] - regimes.floor(frozenset(used), hour))
    assert min(slack) > -1e-4 and np.mean(np.array(slack) < 1e-2) > 0.2
