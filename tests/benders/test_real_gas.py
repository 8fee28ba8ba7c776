"""Whole runs on the real gas network: cases worked out on paper, and what the bound may rest on."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from engine import one_bus, unit
from ucgna.benders import Default, solve
from ucgna.heuristics.construction import FirstSchedule
from ucgna.models import GasPlant, Junction, Pipe, Station, Supply, SupplyStep, Zone, check, load_case

SAMPLES = Path(__file__).parent / "samples" / "gas"


def solved(case, **options):
    result = solve(case, threads=1, **options)
    assert check(result.case, result.schedule) == []
    return result


def town(*, pipes=(), compressors=(), well=(30, 70), at_town=(30, 70), load=(100.0,), **parts):
    """A plant of 100 MW at 50 $/MWh needs 1,000 mmBtu/h from a well at 3 $/mmBtu. Oil costs 150 $/MWh."""
    return one_bus(
        load,
        unit("gas", 50, min_mw=100),
        unit("oil", 150),
        junctions=(Junction("well", *well), Junction("town", *at_town, zone="z")),
        pipes=pipes,
        compressors=compressors,
        supplies=(Supply("well", "well", (SupplyStep(5000, 3.0),)),),
        zones=(Zone("z"),),
        plants=(GasPlant("gas", "town", 10.0),),
        gas_model="real",
        **parts,
    )


@pytest.mark.parametrize(
    ("name", "changes", "power"),
    [
        ("pack-overstated", {}, 15_000),
        ("pack-overstated", {"gas_model": "relaxed"}, 5_000),
        ("idle-lateral", {}, 18_000),
        ("packed-start", {"end_line_pack_mmbtu": 0.0}, 6_000),
        ("compressor-out", {}, 6_000),
        ("artificial-price", {}, 9_000),
        ("well-at-minimum", {}, 9_000),
    ],
)
def test_the_power_cost_is_that_worked_out_on_paper(name, changes, power):
    result = solved(replace(load_case(SAMPLES / f"{name}.json"), **changes))
    assert result.status == "optimal" and result.schedule.costs.power == pytest.approx(power)


def test_a_pipe_carries_gas_one_way_and_then_the_other():
    result = solved(load_case(Path(__file__).parents[1] / "files" / "samples" / "cases" / "flow-reverses"))
    assert result.schedule.costs.gas == pytest.approx(11_500, rel=1e-2)
    assert not result.schedule.gas_shed_mmbtu_per_h.any()
    assert np.sign(result.schedule.pipe_mmbtu_per_h).tolist() == [[1, -1]]


@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
@pytest.mark.parametrize("direction", ["forward", "both"])
def test_a_pipe_that_was_drawn_backwards_costs_nothing(strategy, direction):
    result = solved(town(pipes=(Pipe("main", "town", "well", 1e-3, direction=direction),)), strategy=strategy)
    assert result.objective == pytest.approx(0.99 * 5000 + 0.01 * 3000)
    assert result.schedule.pipe_mmbtu_per_h.item() == pytest.approx(-1000)
    assert any("stated directions" in warning for warning in result.warnings) == (direction == "forward")
    assert result.status == ("optimal" if strategy == "default" else "converged")
    assert any("only the way" in each for each in result.assumptions) == (strategy != "default")


def test_a_checkpoint_remembers_that_the_directions_were_wrong(tmp_path):
    case = town(pipes=(Pipe("main", "town", "well", 1e-3),))
    first, again = (solved(case, checkpoint=tmp_path / "run.npz") for _ in range(2))
    assert again.resumed and again.status == "optimal" and again.objective == pytest.approx(first.objective)


@pytest.mark.parametrize(("model", "status"), [("real", "infeasible"), ("relaxed", "optimal")])
def test_a_town_that_needs_a_regulator_cannot_take_gas_at_a_high_pressure(model, status):
    """The pressures are 10 bar apart at the least, and so drive more gas than the town can ever burn."""
    case = town(pipes=(Pipe("main", "well", "town", 1e-4),), well=(60, 70), at_town=(30, 50))
    assert solve(replace(case, gas_model=model), threads=1).status == status


@pytest.mark.parametrize(
    ("station", "power"),
    [
        (Station("c", "well", "town", 1.0, 1.5), 5_000),
        (Station("c", "well", "town", 1.0, 1.5, outlet_max_bar=55.0), 15_000),
        (Station("c", "well", "town", 1.0, 1.5, inlet_min_bar=52.0), 15_000),
        (Station("c", "town", "well", 1.0, 1.5, fuel_share=0.02, reversible=True), 5_000),
        (Station("c", "town", "well", 1.0, 1.1, reversible=True), 15_000),
    ],
)
def test_a_station_runs_within_its_limits_or_closes(station, power):
    result = solved(town(compressors=(station,), well=(30, 50), at_town=(60, 70)))
    assert result.status == "optimal" and result.schedule.costs.power == pytest.approx(power)
    assert result.schedule.costs.gas == pytest.approx(
        3000 * (1 + station.fuel_share) * (power == 5_000), abs=1e-3
    )


def test_a_run_that_ends_with_its_first_schedule_says_so_first():
    strategy = Default(heuristics=[FirstSchedule()])
    result = solve(
        load_case("demo"), strategy=strategy, threads=1, callback=lambda step: step.best is not None
    )
    assert result.status == "interrupted" and "only the first schedule" in result.warnings[0]
    assert not any(
        "first schedule" in each for each in solved(town(pipes=(Pipe("p", "well", "town", 1e-3),))).warnings
    )
