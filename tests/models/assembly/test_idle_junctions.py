"""Prices where no gas passes, and arcs that none can pass, on paper and against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from agreement import verdicts_on_every_commitment
from engine import evaluated, one_well, subproblems_of, unit
from oracle import best_valid, evaluate
from tiny import tiny_case, with_idle_junctions
from ucgna.benders import solve
from ucgna.models import GasPlant, Junction, Pipe, Station, Supply, SupplyStep, check
from ucgna.models.assembly.routes import Routes
from ucgna.models.checker.network import level_pipes
from ucgna.results.extraction import to_schedule


def pipe(ends, limit=None):
    return Pipe(ends, *ends.split(">"), 1e-5, limit)


def station(ends, least=0.5, most=1.0):
    return Station(ends, *ends.split(">"), least, most)


def supply(junction, *steps, **more):
    return Supply(f"at-{junction}", junction, tuple(SupplyStep(*step) for step in steps), **more)


def network(*names, bid=35, hours=1, supplies=(), **arcs):
    """Gas costs $6 at junction j, where a plant with a cap of `bid / 10` competes with oil at $90."""
    case = one_well([100] * hours, unit("gas", bid), unit("oil", 90), steps=((9000.0, 6.0),), demand=1000.0)
    more = (Junction(name, 30, 70, zone="z") if isinstance(name, str) else name for name in names)
    return replace(case, junctions=(*case.junctions, *more), supplies=(*case.supplies, *supplies), **arcs)


def forced(case):
    return replace(case, supplies=(replace(case.supplies[0], min_mmbtu_per_h=1.0),))


def with_plant_off(case):
    dear = unit("gas2", 500, min_mw=10)
    return replace(case, units=(*case.units, dear), plants=(*case.plants, GasPlant("gas2", "s", 10.0)))


LOOP = (station("j>s"), station("s>t", 1, 2), station("t>s"))
BESIDE = {"pipes": (pipe("j>s"), pipe("s>t")), "compressors": (station("j>t", 1, 1.5),)}
SPURS = {
    "spur": network("s", pipes=(pipe("j>s"),)),
    "chain": network("s", "t", pipes=(pipe("j>s"), pipe("s>t"))),
    "loop behind a station": network("s", "t", compressors=LOOP),
    "gas forced in": forced(network("s", pipes=(pipe("j>s"),))),
    "plant off": with_plant_off(network("s", pipes=(pipe("j>s"),))),
    "supply unused": network("s", pipes=(pipe("j>s"),), supplies=(supply("s", (50, 8)),)),
    "all demand shed": network(Junction("s", 30, 70, (40,), 1.0, zone="z"), pipes=(pipe("j>s"),)),
    "a trickle": network(Junction("s", 30, 70, (1e-3,), zone="z"), pipes=(pipe("j>s"),)),
    "shut off": network("s", pipes=(pipe("j>s", 0.0),)),
    "beside a compressor": network("s", "t", **BESIDE),
}


def both_answers(case, on, marginal_bid):
    """Whether the commitment is valid, and its gas prices, on which the engine and the checker must agree."""
    subproblems = subproblems_of(case)
    found, outcome = evaluated(subproblems, on, marginal_bid), evaluate(case, on, marginal_bid)
    schedule = to_schedule(subproblems.matrices, 0.99, found)
    assert found.status == ("valid" if outcome.valid else "invalid")
    for stated in (schedule, outcome.schedule):
        rules = {violation.rule for violation in check(case, stated)}
        assert rules == (set() if outcome.valid else {"bid_validity", "valid_prices_exist"})
    return outcome.valid, schedule.gas_price


@pytest.mark.parametrize("name", SPURS)
@pytest.mark.parametrize(("bid", "valid"), [(59.9, False), (60.0, True)])
def test_an_idle_junction_leaves_the_zone_s_price_as_it_is(name, bid, valid):
    case = SPURS[name]
    case = replace(case, units=(unit("gas", bid), *case.units[1:]))
    found, price = both_answers(case, [1, 1, 0][: len(case.units)], [1, 0][: len(case.plants)])
    assert found == valid and price == pytest.approx(6, abs=1e-4)


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
@pytest.mark.parametrize("name", ["spur", "plant off", "beside a compressor"])
def test_an_idle_spur_does_not_let_a_losing_plant_run(name, strategy):
    result = solve(SPURS[name], strategy=strategy, threads=1, time_limit=60)
    assert result.status in ("optimal", "converged") and result.objective == pytest.approx(8970)
    assert check(SPURS[name], result.schedule) == []


def test_the_checker_rejects_the_low_dual_of_an_idle_junction():
    case = SPURS["spur"]
    schedule = evaluate(case, [1, 0], [1]).schedule
    low = replace(schedule, gas_price=np.array([[6.0], [0.0]]), zonal_gas_price=np.array([[3.0]]))
    found = {(violation.rule, violation.component) for violation in check(case, low)}
    assert found == {("gas_price", "junction s"), ("valid_prices_exist", "zone z")}


def test_prices_follow_what_is_idle_or_cut_off_in_each_hour():
    town = Junction("town", 30, 70, (50, 0, 50, 0, 0), 20.0, zone="z")
    pipes, store = (pipe("j>town", (99.0, 99.0, 0.0, 0.0, 0.0)),), supply("town", ((0, 0, 0, 0, 5.0), 8))
    case = network(town, hours=5, pipes=pipes, supplies=(store,))
    assert both_answers(case, [[0] * 5, [1] * 5], [0] * 5)[1][1] == pytest.approx([6, 6, 20, 6, 8], abs=1e-4)


@pytest.mark.parametrize(("bid", "valid"), [(60, True), (59.9, False)])
def test_a_spur_follows_its_feeder_down_a_kink(bid, valid):
    case = network("s", bid=bid, pipes=(pipe("j>s"),))
    case = replace(case, supplies=(supply("j", (2000, 6), (9000, 40)),))
    assert both_answers(case, [1, 0], [1])[0] == valid


@pytest.mark.parametrize(("bid", "valid"), [(40, True), (39.9, False)])
def test_the_cheapest_feeder_may_be_one_whose_first_dual_is_the_dearest(bid, valid):
    """Junction k, in no zone, sits at a kink from $2 to $40. So the zone's price can be (6 + 2) / 2."""
    other, kink = Junction("k", 30, 70, (100,)), supply("k", (100, 2), (900, 40))
    case = network(other, "s", bid=bid, valves=(station("j>s"), station("k>s")), supplies=(kink,))
    assert both_answers(case, [1, 0], [1])[0] == valid


def test_a_plant_cannot_run_on_gas_that_cannot_reach_it():
    case = SPURS["shut off"]
    case = replace(case, units=(unit("gas", 900), case.units[1]), plants=(GasPlant("gas", "s", 10.0),))
    assert evaluated(subproblems_of(case), [1, 1], [1]).status == "infeasible"
    assert "valid_prices_exist" in {v.rule for v in check(case, evaluate(case, [1, 1], [1]).schedule)}


def test_a_price_is_the_cost_of_one_more_mmbtu():
    case = with_idle_junctions(tiny_case(1), 1)
    on, off = [u.fuel != "gas" for u in case.units], [0] * len(case.plants)
    before, (_, price) = evaluate(case, on, off), both_answers(case, on, off)
    for index, junction in enumerate(case.junctions):
        if not junction.demand_mmbtu_per_h:
            firm = replace(junction, demand_mmbtu_per_h=(1.0,), shed_usd_per_mmbtu=None)
            junctions = (*case.junctions[:index], firm, *case.junctions[index + 1 :])
            after = evaluate(replace(case, junctions=junctions), on, off)
            assert (after.objective - before.objective) / 0.01 == pytest.approx(price[index, 0], rel=1e-3)


def level_by_the_engine(case):
    return Routes(case).pressures.ceilings.is_tight[: len(case.pipes)].any(axis=1).tolist()


def test_one_hour_s_terms_stay_below_its_prices_at_every_burn():
    rng, moved = np.random.default_rng(0), 0
    for seed in range(6):
        subproblems = subproblems_of(with_idle_junctions(tiny_case(seed, hours=2), seed))
        gas, m = subproblems.gas, subproblems.matrices
        pricing, seen = m.pricing.at(1), []
        for burn in rng.uniform(0, 0.2, (4, len(gas.sites))) * (rng.random((4, len(gas.sites))) < 0.5):
            found = gas.solve(gas.at(1, burn * gas.by_site(subproblems.most_burn())))
            duals, passing = (
                found.duals[: len(m.case.junctions)] * m.scale.gas_price,
                pricing.passing(found.x),
            )
            zonal = m.bids.zone_weight @ pricing.prices(duals)
            seen.append((duals, zonal, pricing.terms(passing)))
            moved += not np.allclose(m.bids.zone_weight @ duals, zonal, atol=0.01)
        for duals, zonal, _ in seen:
            assert all((t.weight @ duals + t.constant[:, 0] <= zonal + 1e-4).all() for *_, t in seen)
    assert moved > 10


def test_the_two_followers_agree_on_networks_with_idle_junctions():
    shapes = [{}, {"pockets": 2}, {"rival": True}, {"quadratic": True}]
    cases = [with_idle_junctions(tiny_case(seed, **shapes[seed % 4]), seed) for seed in range(4)]
    assert set().union(*map(verdicts_on_every_commitment, cases)) == {"valid", "invalid"}


@pytest.mark.parametrize("seed", range(8, 11))
def test_the_optimum_with_idle_junctions_is_that_of_enumeration(seed):
    case = with_idle_junctions(tiny_case(seed), seed)
    result = solve(case, gap=1e-6, threads=1, time_limit=60)
    assert result.status == "optimal" and check(case, result.schedule) == []
    assert result.objective == pytest.approx(best_valid(case).objective, rel=1e-5)


@pytest.mark.parametrize(
    ("junctions", "arcs", "blocked"),
    [
        (("s", "t"), BESIDE, [True, True]),
        (("s", "t"), BESIDE | {"compressors": (station("j>t", 0.99, 1.5),)}, [False, False]),
        (("s", "t"), {"pipes": (pipe("j>s"), pipe("s>j"), pipe("s>t"))}, [True, True, False]),
        ((Junction("s", 70, 80),), {"pipes": (pipe("j>s"),)}, [True]),
        (
            ("s", Junction("t", 77, 80)),
            {"pipes": (pipe("j>s"),), "valves": (station("s>t", 1, 1.1),)},
            [True],
        ),
        ((Junction("s", 71, 80),), {"pipes": (pipe("j>s"),)}, [False]),
    ],
)
def test_pipes_that_the_pressure_rules_hold_level_are_closed(junctions, arcs, blocked):
    case = network(*junctions, **arcs)
    assert level_by_the_engine(case) == level_pipes(case, 70**2).tolist() == blocked


def test_both_ways_of_finding_closed_pipes_agree_on_random_meshes():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        limits = rng.choice([30, 30, 30, 50], 5), rng.choice([50, 70, 70], 5)
        junctions = [Junction(name, low, high) for name, low, high in zip("abcde", *limits, strict=True)]
        ends = [">".join(rng.choice(list("jabcde"), 2, replace=False)) for _ in range(7)]
        stations = tuple(station(pair, rng.choice([0, 0.8, 1]), rng.choice([1, 1.4])) for pair in ends[5:])
        case = network(*junctions, pipes=tuple(map(pipe, ends[:5])), compressors=stations)
        found += level_by_the_engine(case)
        assert found[-5:] == level_pipes(case, 70**2).tolist()
    assert 0.1 < np.mean(found) < 0.9
