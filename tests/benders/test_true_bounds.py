"""Nothing false reaches the bound: no heuristic, refuted assumption, wrong plug-in or failed subproblem."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from engine import DEAR_AT_NO_BURN, PROVEN, one_well, solved_tiny, unit
from hostile import throttled_case
from oracle import best_valid
from ucgna.benders import Default, solve
from ucgna.benders.bounds import Bounds, Proof
from ucgna.cuts import Cut, GasCostCuts, Linear
from ucgna.models import check
from ucgna.solvers import Clarabel, ConicResult
from ucgna.subproblems.inequalities import PRICES_NEVER_FALL


def test_a_gap_that_closes_under_an_assumption_has_converged_and_is_not_optimal():
    plain = Default(families=[GasCostCuts()])
    proven = solve(DEAR_AT_NO_BURN, strategy=plain, threads=1)
    assert (proven.status, proven.assumptions) == ("optimal", ()) and "preprocessing" not in proven.cuts
    assumed = solve(DEAR_AT_NO_BURN, strategy=plain, assume_monotone_prices=True, threads=1)
    assert (assumed.status, assumed.assumptions) == ("converged", (PRICES_NEVER_FALL,))
    assert assumed.certified_gap > 0.1 > 1e-4 >= assumed.gap


def test_preprocessing_that_is_proven_assumes_nothing():
    hopeless = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)
    result = solve(hopeless, strategy=Default(families=[GasCostCuts()]), threads=1)
    assert (result.status, result.cuts["preprocessing"]) == ("optimal", 1)


class Spy:
    """Strategy `default`, which leaves its run behind."""

    name = "spy"

    def solve(self, run):
        self.run = run
        Default().solve(run)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_search_s_cuts_never_reach_the_pool(threads):
    (case, best), spy = solved_tiny(1, pockets=2), Spy()
    result = solve(case, strategy=spy, threads=threads)
    assert result.timings["heuristics"] > 0
    assert {entry.cut.assumes for entry in spy.run.pool.entries} == {""}
    assert not any(entry.withdrawn for entry in spy.run.pool.entries)
    assert max(record.bound or 0 for record in result.history) <= best.objective * (1 + 1e-6)


@dataclass
class BansTheFirstUnit:
    """Wrong: the optimum needs that unit."""

    name: str = "wrong"

    def start(self, subproblems):
        return lambda candidate: [Cut(Linear(subproblems.matrices.z["on"][0], -1), 0)]


def test_a_wrong_cut_from_outside_is_caught_by_a_valid_schedule_that_it_removes():
    case = one_well([40], unit("gas", 30, no_load_usd_per_h=50), unit("oil", 50))
    result = solve(case, strategy=Default(extra_families=[BansTheFirstUnit()]), start=solve(case), threads=1)
    assert any("wrong cut met a counter-example" in text for text in result.warnings)
    assert result.status == "optimal" and result.cuts["wrong"] == 0


def test_a_bound_above_a_valid_schedule_is_an_error_and_never_a_gap_of_zero():
    case = one_well([40], unit("gas", 30), unit("oil", 50))

    class Boasts:
        name = "boasts"

        def solve(self, run):
            run.prove(2 * run.subproblems.best_objective)

    result = solve(case, strategy=Boasts(), start=solve(case))
    assert (result.status, result.bound) == ("numerical_trouble", None) and result.schedule is not None


def test_withdrawing_a_cut_falls_back_to_the_best_earlier_proof():
    bounds = Bounds()
    for proof in (Proof(1, 0), Proof(3, 2), Proof(2, 4), Proof(5, 6, ("luck",)), Proof(5, 7)):
        bounds.add(proof)
    assert bounds.best == Proof(5, 7)
    bounds.withdraw_from(5)
    assert bounds.value == 3


class Unreliable:
    """Clarabel, spoiling some answers. Of the programs, a share `hopeless` fails at every attempt."""

    name = "unreliable"

    def __init__(self, hopeless):
        self.random, self.hopeless, self.doomed, self.spoiled = np.random.default_rng(0), hopeless, False, 0

    def solve(self, program, time_limit=np.inf, attempt=0):
        result, nothing = Clarabel().solve(program, time_limit, attempt), np.empty(0)
        if attempt == 0:
            self.doomed = self.random.random() < self.hopeless
        if not self.doomed and (attempt or self.random.random() < 0.5):
            return result
        self.spoiled += 1
        wrong = [
            ConicResult("failed", nothing, nothing),
            replace(result, duals=result.duals * 1.5 + 1),
            replace(result, duals=result.duals * np.nan),
            replace(result, objective=result.objective * 1.1 + 1),
            replace(result, x=result.x + 0.1),
            ConicResult("infeasible", nothing, nothing),
        ]
        return wrong[self.random.integers(len(wrong) - (attempt > 0))]


@pytest.mark.parametrize("hopeless", [0.0, 0.2, 1.0])
@pytest.mark.parametrize("strategy", ["default", "paper"])
def test_failed_and_wrong_subproblems_give_no_false_schedule_or_bound(strategy, hopeless):
    (case, best), solver = solved_tiny(4, pockets=2), Unreliable(hopeless)
    result = solve(case, strategy=strategy, subproblem_solver=solver, threads=1)
    assert solver.spoiled and max(r.bound or 0 for r in result.history) <= best.objective * (1 + 1e-6)
    closed, trouble = PROVEN[strategy], ("numerical_trouble",)
    assert result.status in {0.0: closed, 1.0: trouble}.get(hopeless, closed + trouble)
    assert result.schedule is None or check(case, result.schedule) == []
    assert result.status not in closed or result.objective == pytest.approx(best.objective, rel=1e-4)


def with_a_giant_and_a_dwarf(case):
    return replace(case, units=(*case.units, unit("giant", 900, top=1e6), unit("dwarf", 1, top=1e-3)))


def with_dear_lost_load(case):
    return replace(case, buses=tuple(replace(bus, lost_load_usd_per_mwh=1e6) for bus in case.buses))


def with_uneven_lines(case):
    lines = zip(case.lines, (1e5, 1e-2, 1.0), strict=False)
    return replace(case, lines=tuple(replace(n, susceptance_mw_per_rad=k * 1e3) for n, k in lines))


def with_a_huge_supply(case):
    field, *others = case.supplies
    steps = (field.steps[0], replace(field.steps[1], up_to_mmbtu_per_h=1e10))
    return replace(case, supplies=(replace(field, steps=steps), *others))


@pytest.mark.parametrize(
    "spoil", [with_a_giant_and_a_dwarf, with_dear_lost_load, with_uneven_lines, with_a_huge_supply]
)
@pytest.mark.parametrize("strategy", ["default", "paper"])
def test_a_badly_scaled_case_is_still_solved(strategy, spoil):
    plain, best = solved_tiny(4, pockets=2)
    case = spoil(plain)
    # A supply that is never used up changes nothing, so the oracle is spared its size.
    optimum = (best if spoil is with_a_huge_supply else best_valid(case)).objective
    result = solve(case, strategy=strategy, threads=1)
    assert max(record.bound or 0 for record in result.history) <= optimum * (1 + 2e-6)
    assert result.status in PROVEN[strategy] and result.objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("strategy", ["paper", "monolithic"])
def test_infeasible_rests_on_no_assumption(strategy):
    """The only unit must run, and firm demand prices its gas out."""
    case = one_well([40], unit("gas", 30), demand=600.0)
    result = solve(case, strategy=strategy, threads=1, iteration_limit=50)
    assert (result.status, result.assumptions) == ("infeasible", ())


@pytest.mark.parametrize("strategy", ["paper", "monolithic"])
def test_no_schedule_under_chosen_directions_is_not_called_infeasible(strategy):
    case = replace(throttled_case(6), gas_model="real")
    buses = [replace(case.buses[0], load_mw=(1e4,))]
    case = replace(case, buses=buses, pipes=[replace(pipe, direction="both") for pipe in case.pipes])
    result = solve(case, strategy=strategy, threads=1, iteration_limit=50)
    assert result.status == "numerical_trouble" and "use default" in result.warnings[-1]
