from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine import evaluated, one_bus, subproblems_of, unit
from oracle import enumerate_schedules
from plain import plain_case
from tiny import VARIANTS, tiny_case, with_cold_snap
from ucgna.benders import solve
from ucgna.cuts import Candidate, CapacityCuts
from ucgna.cuts.relaxation import as_rows
from ucgna.cuts.rounding import rounded_knapsack
from ucgna.models import check
from ucgna.models.assembly.capacity import capacity_rows
from ucgna.solvers import Highs, MipRequest
from ucgna.solvers.highs import WarmLp
from ucgna.subproblems.settings import Settings


def cuts_and_bounds(subproblems, rounds=3):
    master, separate = subproblems.dispatch_master(), CapacityCuts().start(subproblems)
    lp, cuts, bounds = WarmLp(master), [], []
    for _ in range(rounds):
        found = lp.solve()
        new = list(separate(Candidate(found.x)))
        assert all(cut.violation(found.x) > 1e-4 for cut in new)
        lp.add(as_rows(new, len(master.cost)))
        cuts, bounds = cuts + new, [*bounds, found.objective * subproblems.matrices.scale.usd]
    return cuts, bounds


def test_a_load_of_one_and_a_half_units_takes_two():
    case = one_bus([150], *(unit(name, 10, no_load_usd_per_h=1000) for name in "abc"))
    _, bounds = cuts_and_bounds(subproblems_of(case), rounds=4)
    assert (bounds[0], bounds[-1]) == pytest.approx((0.99 * 3000, 0.99 * 3500))


def test_a_rounded_knapsack_holds_in_every_choice_of_states():
    rng, made = np.random.default_rng(0), 0
    choices = np.array(list(product(range(3), repeat=4)))
    for _ in range(200):
        sizes, shares = rng.integers(-2, 12, (4, 3)) / 3, rng.dirichlet([0.1] * 3, 4)
        slack = rng.choice([0.0, 0.1])
        needed = (sizes * shares).sum() + slack
        if found := rounded_knapsack(sizes, needed, shares, slack):
            least_slack = np.maximum(needed - sizes[range(4), choices].sum(axis=1), 0)
            sides = found.weights[range(4), choices].sum(axis=1) + found.slope * least_slack
            assert sides.min() >= found.lower - 1e-9
            assert (found.weights * shares).sum() + found.slope * slack < found.lower
            made += 1
    assert made > 50


@pytest.mark.parametrize("seed", range(6))
def test_no_commitment_has_a_dispatch_that_breaks_a_cut_or_a_capacity_row(seed):
    subproblems = subproblems_of(plain_case(seed, units=4))
    rules, (cuts, bounds) = subproblems.matrices.commitment(0.99), cuts_and_bounds(subproblems)
    assert bounds[-1] > bounds[0]
    for rows in (as_rows(cuts[:: 1 + len(cuts) // 12], len(rules.cost)), capacity_rows(subproblems.matrices)):
        for weights, lower in zip(rows.matrix.toarray(), rows.lower, strict=True):
            cost = np.pad(weights, (0, len(rules.cost) - len(weights)))
            assert Highs().solve(replace(rules, cost=cost), MipRequest(gap=0)).bound >= lower - 1e-5


@pytest.mark.parametrize("variant", [with_cold_snap, *(VARIANTS[n] for n in ("oil_stock", "outages"))])
def test_every_enumerated_schedule_keeps_the_cuts(variant):
    case = variant(tiny_case(1, hours=2, reserve=True), 1)
    subproblems = subproblems_of(case)
    cuts, _ = cuts_and_bounds(subproblems)
    found = [evaluated(subproblems, o.on, o.marginal_bid) for o in enumerate_schedules(case)]
    schedules = [subproblems.as_master_solution(each) for each in found if len(each.x)]
    assert max(cut.violation(x) for cut in cuts for x in schedules) < 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_case_is_solved_from_its_cut_root_to_the_same_optimum(seed):
    case = plain_case(seed, units=6)
    result = solve(case, gap=1e-6, threads=1, settings=Settings(large_decisions=0))
    subproblems = subproblems_of(case, result.alpha)
    least = Highs().solve(subproblems.matrices.commitment(result.alpha), MipRequest(gap=0)).bound
    assert {"capacity", "root_rounding"} <= {step.name for step in result.plan if step.runs}
    assert result.status == "optimal" and not check(result.case, result.schedule, result.alpha)
    assert result.objective == pytest.approx(least * subproblems.matrices.scale.usd, rel=1e-5)
