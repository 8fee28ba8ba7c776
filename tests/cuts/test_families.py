"""No cut family removes a valid schedule, on tiny networks with two pockets where it really cuts."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from engine import enumerated_tiny, evaluated, one_well, subproblems_of, unit
from families import frugal_solution
from hostile import surplus_case, throttled_case
from oracle import enumerate_schedules
from tiny import tiny_case
from ucgna.cuts import Candidate, DirectionCuts, GasCostCuts, HeatCurveCuts, PriceBoxCuts
from ucgna.cuts.paper.dual_splitting import ValidityCuts, ValueCuts
from ucgna.cuts.preprocessing import invalid_bids
from ucgna.models import Bid

SHAPES = [
    (0, {"rival": True}),
    (2, {"rival": True, "quadratic": True}),
    (3, {"quadratic": True, "lost_load": False}),
    (5, {}),
    (1, {"hours": 2}),
]


@cache
def answers(index):
    """The engine's subproblems, and its answer to every commitment. The oracle says which are valid."""
    seed, shape = SHAPES[index]
    case, outcomes = enumerated_tiny(seed, pockets=2, **shape)
    subproblems = subproblems_of(case)
    found = [evaluated(subproblems, outcome.on, outcome.marginal_bid) for outcome in outcomes]
    assert [e.status for e in found] == ["valid" if outcome.valid else "invalid" for outcome in outcomes]
    return subproblems, found


def master_solutions(subproblems, evaluation):
    """The follower's dispatch with its gas unpaid, and the dispatch that burns least, as a master might."""
    x = subproblems.as_master_solution(evaluation)
    x[subproblems.columns.gas_cost] = 0
    return x, frugal_solution(subproblems, evaluation.z)


def assert_kept(cuts, solutions):
    assert len(solutions)
    for cut in cuts:
        assert max(cut.violation(x) for x in solutions) <= 1e-5 * (1 + abs(getattr(cut, "lower", 0)))


@pytest.mark.parametrize(
    "family",
    [GasCostCuts(), HeatCurveCuts(), DirectionCuts()],
    ids=repr,
)
def test_a_family_of_the_default_strategy(family):
    removed = 0
    for subproblems, found in map(answers, range(len(SHAPES))):
        separate = family.start(subproblems)
        valid = [subproblems.as_master_solution(e) for e in found if e.status == "valid"]
        invalid = [e for e in found if e.status == "invalid"]
        for evaluation in invalid[:: 1 + len(invalid) // 4]:
            for x in master_solutions(subproblems, evaluation):
                cuts = list(separate(Candidate(x, evaluation)))
                assert_kept(cuts, valid)
                removed += any(cut.violation(x) > 1e-5 for cut in cuts)
    assert removed >= 3


def paper_solution(subproblems, evaluation):
    return np.append(evaluation.z, subproblems.follower.program.cost @ evaluation.x)


@pytest.mark.parametrize("index", [0, 2, 4])
def test_value_cuts_with_every_acceleration(index):
    subproblems, found = answers(index)
    separate = ValueCuts(pareto=True, bundle=2).start(subproblems)
    points = [Candidate(np.append(e.z, 0.0), e) for e in (found[0], found[-1])]
    points += [Candidate(np.append((found[0].z + found[-1].z) / 2, 0.0))]
    points += [Candidate(np.zeros(len(found[0].z) + 1))]
    for candidate in points:
        cuts = list(separate(candidate))
        assert_kept(cuts, [paper_solution(subproblems, e) for e in found])
        assert max(cut.violation(candidate.x) for cut in cuts) > 1e-3


def test_validity_cuts():
    removed = 0
    for subproblems, found in map(answers, range(len(SHAPES))):
        separate = ValidityCuts().start(subproblems)
        valid = [paper_solution(subproblems, e) for e in found if e.status == "valid"]
        for evaluation in [e for e in found if e.status == "invalid"][:3]:
            x = paper_solution(subproblems, evaluation)
            cuts = list(separate(Candidate(x, evaluation)))
            assert_kept(cuts, valid)
            removed += any(cut.violation(x) > 1e-5 and cut.assumes for cut in cuts)
    assert removed >= 5


def test_one_hour_s_dual_cuts_another_hour_even_where_gas_is_shed():
    case = one_well([10, 10], unit("gas", 2000), steps=((500.0, 2.0),), demand=450.0)
    first = case.junctions[0]
    subproblems = subproblems_of(replace(case, junctions=(replace(first, demand_mmbtu_per_h=(450, 480)),)))
    burn = np.array([100.0]) / subproblems.matrices.scale.mmbtu
    point = subproblems.gas.price(0, burn)
    estimate = (point.intercept + point.slope @ burn) * subproblems.matrices.scale.usd
    assert estimate == pytest.approx([1000 + 50 * 130, 1000 + 80 * 130])


def test_preprocessing_forbids_a_hopeless_bid_as_the_marginal_one_only():
    plant = replace(unit("gas", 0), bids=(Bid(40, 15), Bid(100, 95)))
    subproblems = subproblems_of(one_well([60], plant, unit("oil", 200), demand=100.0))
    (cut,) = invalid_bids(subproblems, subproblems.gas, False)
    for bid, hopeless in ((0, False), (1, True), (2, False)):
        evaluation = evaluated(subproblems, [bid > 0, 1], [bid])
        assert (evaluation.status == "invalid") == hopeless
        assert (cut.violation(subproblems.as_master_solution(evaluation)) > 0) == hopeless


def test_preprocessing_on_tiny_networks():
    made = 0
    for seed in (0, 5):
        case = tiny_case(seed, pockets=2).with_bid_share(0.5)
        subproblems = subproblems_of(case)
        cuts = list(invalid_bids(subproblems, subproblems.gas, True))
        valid = [evaluated(subproblems, o.on, o.marginal_bid) for o in enumerate_schedules(case) if o.valid]
        assert_kept(cuts, [subproblems.as_master_solution(e) for e in valid])
        assert not any(cut.assumes for cut in invalid_bids(subproblems, subproblems.gas, False))
        made += len(cuts)
    assert made


def test_price_boxes_keep_every_valid_schedule_whichever_way_prices_move():
    removed = 0
    for case in (*map(throttled_case, (2, 23, 27)), *map(surplus_case, (10, 15, 62, 68))):
        subproblems = subproblems_of(case)
        found = [evaluated(subproblems, o.on, o.marginal_bid) for o in enumerate_schedules(case)]
        valid = [subproblems.as_master_solution(e) for e in found if e.status == "valid"]
        separate = PriceBoxCuts().start(subproblems)
        for evaluation in [e for e in found if e.status == "invalid"][:4]:
            candidate = Candidate(subproblems.as_master_solution(evaluation), evaluation)
            cuts = [*separate(candidate), *separate(candidate)]
            assert_kept(cuts, valid)
            removed += any(cut.violation(candidate.x) > 1e-5 for cut in cuts)
    assert removed >= 8
