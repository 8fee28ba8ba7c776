"""Each heuristic alone, and the whole search with each size-dependent path forced."""

from dataclasses import replace

import pytest
from engine import one_bus, one_well, solved_tiny, unit
from oracle import best_valid
from searching import best_after, workspace_of
from ucgna.benders import Default, Settings, solve
from ucgna.heuristics.construction import Construction, FirstSchedule, HigherPrices
from ucgna.heuristics.holding import lp_optimum
from ucgna.heuristics.large_neighbourhood import Neighbourhoods
from ucgna.heuristics.root_rounding import RootRounding
from ucgna.models import Junction, Pipe, check, generate_case, load_case
from ucgna.solvers import Highs, MipRequest

MORNING = load_case("winter8").with_hours(8)
SMALL_WINTER = generate_case(1, buses=4, units=12, junctions=10, hours=6, family="winter")


def test_the_first_schedule_is_as_cheap_as_the_best_that_burns_no_gas():
    night = load_case("winter8").with_hours(4)
    workspace = workspace_of(night)
    first, subproblems = best_after(workspace, FirstSchedule()), workspace.subproblems
    master = subproblems.dispatch_master()
    bids = subproblems.matrices.bids.selected.ravel()
    x = Highs().solve(master.with_fixed(bids, 0.0 * bids), MipRequest(gap=1e-3)).x
    gas_free = subproblems.evaluate(subproblems.commitment_of(x)).objective * subproblems.matrices.scale.usd
    assert 0.99 * gas_free <= first <= 1.02 * gas_free


def test_a_run_stopped_at_its_first_schedule_sheds_no_load():
    result = solve(load_case("winter8").with_hours(4), threads=1, callback=lambda step: step.best is not None)
    assert result.status == "interrupted" and result.schedule.shed_mw.sum() < 1e-3


def test_construction_keeps_to_sliding_prices_with_reserve_and_backup_fuel():
    workspace = workspace_of(MORNING)
    cost = best_after(workspace, Construction())
    relaxed = workspace.parts.master.base.cost @ workspace.relaxed * workspace.subproblems.matrices.scale.usd
    assert workspace.parts.master.half_spaces.known and relaxed <= cost <= 1.02 * relaxed


def test_higher_prices_shut_out_a_small_plant_whose_low_cap_would_starve_a_large_one():
    case = one_well([200], unit("gas small", 30, 20), unit("gas large", 95, 200), unit("oil", 300, 200))
    workspace = workspace_of(case)
    built = best_after(workspace, Construction())
    assert best_after(workspace, HigherPrices()) == pytest.approx(best_valid(case).objective)
    assert built > 2 * best_valid(case).objective


@pytest.mark.parametrize("shape", Neighbourhoods().shapes)
def test_each_shape_of_neighbourhood_improves_on_a_schedule_without_gas(shape):
    workspace = workspace_of(SMALL_WINTER)
    first = best_after(workspace, FirstSchedule())
    assert best_after(workspace, Neighbourhoods((shape,)), steps=6) < 0.97 * first


@pytest.mark.parametrize("seed", range(12))
def test_the_search_alone_finds_the_optimum_of_a_tiny_case(seed):
    case, best = solved_tiny(seed)
    heuristics = FirstSchedule(), Construction(), HigherPrices(), Neighbourhoods()
    found = best_after(workspace_of(case), *heuristics, steps=30)
    assert found == (pytest.approx(best.objective, rel=1e-3) if best else float("inf"))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "settings",
    [Settings(), Settings(large_decisions=0), Settings(large_decisions=0, huge_unit_hours=0)],
    ids=["small", "large", "huge"],
)
def test_a_congested_case_closes_at_each_size(settings, threads):
    case = generate_case(1, buses=4, units=10, junctions=8, hours=3)
    result = solve(case, gap=0.01, threads=threads, settings=settings)
    assert result.status == "optimal" and check(case, result.schedule) == []
    runs = {step.name: step.runs for step in result.plan}
    assert runs["construction"] and runs["first_schedule"] == bool(settings.huge_unit_hours)


def test_the_released_switches_turn_the_heuristics_off():
    case, best = solved_tiny(1)
    result = solve(case, strategy=replace(Default(), search=False, local_search=False))
    assert not any(step.runs for step in result.plan if step.kind == "heuristic")
    assert result.objective == pytest.approx(best.objective, rel=1e-4)


def test_a_plant_that_is_rounded_down_is_replaced_by_a_unit_that_the_lp_left_off():
    """The LP runs half of the plant, which has one output only, and has no use for oil."""
    case = one_well([50], unit("gas", 30, min_mw=100), unit("oil", 50, no_load_usd_per_h=10), lost_load=1000)
    assert best_after(workspace_of(case), Construction()) == pytest.approx(0.99 * (50 * 50 + 10))


@pytest.mark.parametrize("model", ["real", "relaxed"])
def test_with_line_pack_the_search_leaves_the_lowest_cap_behind(model):
    """The small plant's cap of 3 would hold the whole day to the cheap gas, which feeds 50 MW."""
    units = unit("gas small", 30, 20), unit("gas large", 95, 200), unit("oil", 300, 200)
    case = one_well([200, 150, 180], *units, gas_model=model)
    case = replace(
        case,
        junctions=(*case.junctions, Junction("field", 30, 70)),
        pipes=(Pipe("main", "field", "j", 1e-4, line_pack_mmbtu_per_bar=20.0),),
        supplies=(replace(case.supplies[0], junction="field"),),
    )
    workspace = workspace_of(case)
    cost = best_after(workspace, Construction(), HigherPrices())
    assert cost == pytest.approx(0.99 * 95 * 530 + 0.01 * (1500 * 2 + 3800 * 9), rel=1e-4)


def test_half_spaces_of_linked_hours_lead_to_a_valid_burn_in_a_few_rounds():
    case = generate_case(1, buses=4, units=14, junctions=10, hours=6, family="mesh")
    workspace = workspace_of(case)
    first = best_after(workspace, FirstSchedule())
    assert best_after(workspace, Construction(), HigherPrices(), steps=60) < 0.97 * first
    assert any(len(plane.hours) == 6 for plane in workspace.parts.master.half_spaces.known)


def test_root_rounding_makes_a_schedule_from_the_masters_lp():
    workspace = workspace_of(one_bus([150], *(unit(name, 10, no_load_usd_per_h=1000) for name in "abc")))
    workspace.root = lp_optimum(workspace.parts.master.base, 10)
    assert best_after(workspace, RootRounding()) == pytest.approx(0.99 * 3500)
