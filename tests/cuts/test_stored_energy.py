"""Cuts and strategies against enumeration, on tiny cases with each kind of stored energy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from engine import PROVEN, evaluated, one_well, subproblems_of, unit
from families import frugal_solution
from hostile import meshed_case
from oracle import enumerate_schedules
from tiny import VARIANTS, tiny_case
from ucgna.benders import Default, solve
from ucgna.cuts import AbilityToPayCuts, Candidate, GasCostCuts, ValidityCuts, ValueCuts
from ucgna.cuts.ability_to_pay.ceilings import unused_sources
from ucgna.cuts.ability_to_pay.family import price_limits
from ucgna.models import Stock, Supply, SupplyStep, Zone, check


def with_own_zones(case):
    """Each plant's junction is a zone."""
    sites = sorted({plant.junction for plant in case.plants})
    junctions = [replace(j, zone=j.id if j.id in sites else None) for j in case.junctions]
    return replace(case, junctions=junctions, zones=[Zone(site) for site in sites])


@cache
def enumerated(variant, seed=1):
    """A case, its optimum by the oracle, and the engine's answer to every commitment."""
    case = tiny_case(seed, hours=2, pockets=2)
    case = replace(case, units=(*case.units[:-1], replace(case.units[-1], must_run=True)))
    case = with_own_zones(VARIANTS[variant](case, seed))
    outcomes, subproblems = list(enumerate_schedules(case)), subproblems_of(case)
    found = [evaluated(subproblems, outcome.on, outcome.marginal_bid) for outcome in outcomes]
    assert [e.status for e in found] == ["valid" if outcome.valid else "invalid" for outcome in outcomes]
    return case, min(outcome.objective for outcome in outcomes if outcome.valid), found


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_cut_removes_a_valid_schedule_and_each_family_removes_something(variant):
    case, _, found = enumerated(variant)
    subproblems = subproblems_of(case)
    valid, invalid = ([e for e in found if e.status == status] for status in ("valid", "invalid"))

    def with_dispatch(e):
        return subproblems.as_master_solution(e)

    def with_estimator(e):
        return np.append(e.z, subproblems.follower.program.cost @ e.x)

    for family, as_solution in (
        (GasCostCuts(), with_dispatch),
        (AbilityToPayCuts(), with_dispatch),
        (ValueCuts(), with_estimator),
        (ValidityCuts(), with_estimator),
    ):
        separate, removed = family.start(subproblems), 0
        for evaluation in invalid[:: 1 + len(invalid) // 3]:
            x = as_solution(evaluation)
            cheating = frugal_solution(subproblems, evaluation.z) if as_solution is with_dispatch else 0 * x
            cheating[: len(evaluation.z)] = evaluation.z
            for point in (x, cheating):
                for cut in separate(Candidate(point, evaluation)):
                    slack = 1e-5 * (1 + abs(cut.lower))
                    assert max(cut.violation(as_solution(e)) for e in valid) <= slack, family.name
                    removed += cut.violation(point) > slack
        assert removed, family.name


@pytest.mark.parametrize("variant", ["line_pack", "gas_stock"])
@pytest.mark.parametrize(
    ("strategy", "master"),
    [("default", "highs"), ("default", "scip"), ("paper", "scip"), ("monolithic", "scip")],
)
def test_the_optimum_where_gas_links_the_hours(variant, strategy, master):
    case, optimum, _ = enumerated(variant)
    result = solve(case, strategy=strategy, master=master, gap=1e-5, threads=1)
    assert result.status in PROVEN[strategy] and result.objective == pytest.approx(optimum, rel=2e-5)
    assert check(case, result.schedule) == []


@pytest.mark.parametrize("variant", ["compressor_fuel", "oil_stock", "storage", "outages"])
@pytest.mark.parametrize("strategy", ["paper", "monolithic"])
def test_the_optimum_of_the_strategies_that_dualise_the_follower(variant, strategy):
    case, optimum, _ = enumerated(variant)
    result = solve(case, strategy=strategy, master="scip", gap=1e-5, threads=1)
    assert result.status in PROVEN[strategy] and result.objective == pytest.approx(optimum, rel=2e-5)


def with_a_tank(mmbtu):
    """Two hours share a tank of gas at 2 $/mmBtu. Customers take 500 mmBtu/h, and the plant's cap is 4."""
    case = one_well([100.0] * 2, unit("gas", 40.0), unit("oil", 300.0), demand=500.0)
    supply = Supply("well", "j", (SupplyStep(5000.0, 2.0),), stock="tank")
    return replace(case, supplies=(supply,), stocks=(Stock("tank", mmbtu),))


@pytest.mark.parametrize(("mmbtu", "proven"), [(2500.0, 2), (1010.0, 2), (1000.0, 0), (900.0, 0)])
def test_shedding_is_ruled_out_only_if_the_customers_alone_leave_gas_to_spare(mmbtu, proven):
    subproblems = subproblems_of(with_a_tank(mmbtu))
    assert len(unused_sources(subproblems.gas, 0, price_limits(subproblems.matrices))) == proven


def test_no_burn_that_the_plants_can_pay_for_uses_a_source_that_was_ruled_out():
    """On loops and trees with line pack, where some such burns do cause shedding elsewhere."""
    rng, ruled_out, shedding = np.random.default_rng(0), 0, 0
    meshed = [VARIANTS["line_pack"](meshed_case(seed, hours=3), seed) for seed in (0, 6)]
    for case in (*meshed, VARIANTS["line_pack"](tiny_case(3, hours=4, pockets=2), 3).stressed(gas=1.3)):
        subproblems = subproblems_of(with_own_zones(case))
        m, gas, limit = subproblems.matrices, subproblems.gas, price_limits(subproblems.matrices)
        unused, idle = unused_sources(subproblems.gas, 0, limit), gas.price(0, gas.by_site(0 * limit))
        ruled_out += len(unused)
        for _ in range(60):
            share = rng.random() * rng.random(limit.shape) * (rng.random(limit.shape) < 0.6)
            burn = share * subproblems.most_burn()[:, None]
            point = gas.price(0, gas.by_site(burn))
            if point.status == "priced" and ((point.slope[gas.site_of_plant] <= limit) | (burn == 0)).all():
                assert point.x[unused].max() < 1e-6 and point.cost <= idle.cost + (limit * burn).sum() + 1e-6
                shedding += (point.x > idle.x + 1e-5)[m.c_g > limit.max()].any()
    assert shedding >= 5 and ruled_out >= 40


def test_the_bound_knows_that_the_plant_cannot_have_the_customers_gas():
    """1,500 mmBtu are spare, which is 150 MWh. Shedding 500 more would save 50 MWh of oil."""
    families = GasCostCuts(), AbilityToPayCuts()
    bounds = [
        solve(with_a_tank(2500.0), strategy=Default(chosen, search=False), threads=1).history
        for chosen in (families[:1], families)
    ]
    without, with_cut = (max(r.bound for r in history if r.number == 0 and r.bound) for history in bounds)
    assert without == pytest.approx(0.99 * 200 * 40 + 0.01 * (2500 * 2 + 500 * 130))
    assert with_cut == pytest.approx(0.99 * (150 * 40 + 50 * 300) + 0.01 * 2500 * 2, rel=2e-3)


def test_a_zone_of_several_junctions_gives_no_limit_where_prices_may_be_negative():
    subproblems = subproblems_of(VARIANTS["line_pack"](tiny_case(0, hours=2), 0))
    assert "several junctions" in AbilityToPayCuts().unsuited(subproblems)
