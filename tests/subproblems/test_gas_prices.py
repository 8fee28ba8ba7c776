"""No gas price is an artefact of alpha, or of a dual that is free to fall."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from engine import one_well, unit
from ucgna import load_case, solve
from ucgna.models import Junction, Outage, Pipe, Supply, SupplyStep, check
from ucgna.results.figures import losses
from ucgna.results.verdict import evaluate_commitment

both_models = pytest.mark.parametrize("model", ["real", "relaxed"])


@both_models
@pytest.mark.parametrize("alpha", [0.9, 0.99, 0.9999])
def test_gas_that_a_plant_lacks_is_worth_the_power_that_it_would_make(model, alpha):
    case = load_case(Path(__file__).parents[2] / "docs" / "tutorial")
    case = replace(case, outages=(Outage("pipe", "trunk"),), gas_model=model)
    on = np.repeat([[1], [1], [1], [0]], 6, axis=1)
    schedule = evaluate_commitment(case, on, on[1:3], alpha).schedule
    short = schedule.shed_mw.sum(axis=0) > 1
    assert schedule.zonal_gas_price[0, short] == pytest.approx(5000 / 7.5) and short.any()
    assert (losses(case, schedule)[0] <= 5000 * schedule.output_mw[1]).all()


@both_models
@pytest.mark.parametrize(("demand", "between"), [(0.0, False), (0.0, True), (50.0, False)])
def test_a_well_at_its_minimum_behind_a_full_pipe_does_not_pull_its_zone_under_a_cap(model, demand, between):
    """The zone's mean is at least (12 + 3) / 2, or (12 + 3 + 3) / 3, and the cap is 5.5."""
    gas, oil = unit("gas", 55.0, min_mw=100.0), unit("oil", 90.0, 400.0)
    case = one_well([100.0], gas, oil, steps=((9000.0, 12.0),))
    zone, inlet = case.zones[0].id, "mid" if between else "well"
    added = (Junction("well", 30, 70, (demand,), zone=zone), Junction("mid", 30, 70, zone=zone))
    case = replace(
        case,
        junctions=(replace(case.junctions[0], demand_mmbtu_per_h=(500.0,)), *added[: 1 + between]),
        pipes=(Pipe("full", inlet, "j", 1e-5, 400.0), Pipe("wide", "well", "mid", 1e-5))[: 1 + between],
        supplies=(*case.supplies, Supply("contract", "well", (SupplyStep(1000, 3),), 400 + demand)),
        gas_model=model,
    )
    schedule = solve(case, threads=1, time_limit=60).schedule
    assert not schedule.on[0].any() and check(case, schedule) == []
    assert schedule.gas_price[1, 0] == pytest.approx(3, abs=1e-3)
