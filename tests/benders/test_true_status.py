"""The status is true on networks that break the price assumption, and on others built to break cuts."""

from pathlib import Path

import numpy as np
import pytest
from engine import NO_PRICE_CUTS, PROVEN, relaxed, subproblems_of
from hostile import meshed_case, surplus_case, throttled_case
from oracle import best_valid
from tiny import tiny_case, with_cold_snap, with_idle_junctions
from ucgna.benders import Default, Monolithic, Paper, solve
from ucgna.cuts import PRICES_NEVER_FALL
from ucgna.models import check

SAMPLES = Path(__file__).parent / "samples"
OPTIMA = {"false_optimal": 13_105.78, "false_infeasible": 13_657.14, "numerical_trouble": 19_025.78}


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("strategy", [Default(), NO_PRICE_CUTS, Paper(), Monolithic()], ids=lambda s: s.name)
def test_a_case_in_which_burning_lowers_a_price(strategy, name):
    case = relaxed(SAMPLES / f"{name}.json")
    result = solve(case, strategy=strategy, threads=1)
    if PRICES_NEVER_FALL in result.assumptions:
        assert result.status == "converged" and strategy.name != "default"
        result = solve(case, strategy=strategy, threads=1, assume_monotone_prices=False)
    assert result.status in PROVEN[strategy.name] and result.objective == pytest.approx(
        OPTIMA[name], abs=0.01
    )
    assert check(result.case, result.schedule) == []


RIGHT = {
    "burn_limit_fuel": (17_908.75, ["default"]),
    "price_assumption": (17_995.51, ["default", "paper", "monolithic"]),
    "monolithic_dual_bound": (15_254.40, ["default", "paper", "monolithic"]),
    "paper_dual_bound": (281_143.00, ["default", "paper", "monolithic"]),
    "no_close": (146_178.88, ["default"]),
}


@pytest.mark.parametrize(("name", "strategy"), [(name, each) for name in RIGHT for each in RIGHT[name][1]])
def test_a_case_that_misleads_a_proof_or_an_assumption(name, strategy):
    """With no search, the optimum cannot turn up by luck and expose a false cut."""
    method = Default(search=False) if strategy == "default" else strategy
    result = solve(relaxed(SAMPLES / f"{name}.json"), strategy=method, threads=1, iteration_limit=30)
    assert result.status == ("optimal" if strategy == "default" else "converged")
    assert result.objective == pytest.approx(RIGHT[name][0], abs=0.01) and result.warnings == ()


def test_the_surplus_networks_do_have_negative_prices():
    outcomes = (best_valid(surplus_case(seed)) for seed in (10, 15, 18, 62, 68, 93))
    assert sum(best is not None and best.schedule.gas_price.min() < -1 for best in outcomes) >= 3


def test_the_throttled_networks_do_lower_a_price():
    falls = 0
    for seed in range(10):
        subproblems = subproblems_of(throttled_case(seed))
        burns = np.array([[1000.0, 0.0], [1000.0, 1000.0]]) / subproblems.matrices.scale.mmbtu
        before, after = (subproblems.gas.price(0, burn).zonal_price[0] for burn in burns)
        falls += after < before - 1
    assert falls >= 5


CASES = {
    "throttled": (throttled_case, (2, 6, 23, 27, 35, 39)),
    "meshed": (meshed_case, range(8)),
    "meshed, two hours": (lambda seed: meshed_case(seed, hours=2), range(3)),
    "negative prices": (surplus_case, (10, 15, 18, 62, 68, 93)),
    "negative prices, two hours": (lambda seed: surplus_case(seed, 2), (10, 15, 62)),
    "negative prices, line pack": (lambda seed: surplus_case(seed, 2, line_pack=True), (10, 15, 62)),
    "idle junctions": (lambda seed: with_idle_junctions(tiny_case(seed), seed), range(5)),
    "cold snap": (lambda seed: with_cold_snap(tiny_case(seed, hours=2, pockets=2), seed), range(3)),
}


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind in CASES for seed in CASES[kind][1]])
def test_the_result_is_the_enumerated_one_with_no_assumption(kind, seed):
    case = CASES[kind][0](seed)
    result, best = solve(case, gap=1e-5, threads=1 + seed % 2), best_valid(case)
    assert (result.status, result.assumptions) == ("optimal" if best else "infeasible", ())
    if best:
        assert result.objective == pytest.approx(best.objective, rel=2e-5)
        assert result.certified_bound <= best.objective * (1 + 1e-6) and result.certified_gap <= 1e-5
        assert check(case, result.schedule) == []


def test_an_hour_of_rts24_is_proven_with_no_assumption(data):
    result = solve(relaxed(data / "rts24" / "converted-hour-9.json"), threads=1)
    assert (result.status, result.assumptions) == ("optimal", ())
    assert result.objective == pytest.approx(696_461.51, abs=0.01)
