"""The checker's verdict on validity, where the true one is known on paper."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_well, unit
from oracle import evaluate
from ucgna.models import Junction, Pipe, Supply, SupplyStep, check


def at_a_step(rng, beyond, cheap, dear):
    """The plant's cap is 3, and its burn ends `beyond` mmBtu/h past the top of the cheap step."""
    demand, lost_load = 400 * 10 ** rng.uniform(0, 3), 10 ** rng.uniform(3, 7)
    steps = (demand + 400 - beyond, cheap), (3 * demand + 1000, dear)
    case = one_well([40, 40], unit("gas", 30.0, 40.0), steps=steps, lost_load=lost_load)
    case = replace(case, buses=(replace(case.buses[0], load_mw=(40, 40 + 500 * rng.integers(2))),))
    town = Junction("town", 30, 70, (demand,) * 2)
    return replace(
        case,
        junctions=(*case.junctions, town),
        pipes=(Pipe("1", "j", "town", 500 / demand**2),),
        gas_model="relaxed",
    )


@pytest.mark.parametrize("alpha", [0.5, 0.99, 0.9999])
@pytest.mark.parametrize(
    ("beyond", "cheap", "dear", "valid"),
    [(0, 3, 9, True), (0, 2.9, 130, True), (0.01, 2, 3, True), (0.01, 2, 3.002, False), (0.01, 2, 90, False)],
)
def test_a_burn_at_or_just_past_the_top_of_a_step(alpha, beyond, cheap, dear, valid):
    for seed in range(2):
        case = at_a_step(np.random.default_rng([seed, round(1e4 * alpha)]), beyond, cheap, dear)
        outcome = evaluate(case, [1, 1], [1, 1], alpha)
        assert outcome.valid == valid
        if valid:
            assert check(case, outcome.schedule, alpha) == []
        else:  # even if it states the cheap step's price, once the excess is more than rounding
            case = at_a_step(np.random.default_rng(seed), 50, cheap, dear)
            outcome = evaluate(case, [1, 1], [1, 1], alpha)
            low = np.minimum(outcome.schedule.gas_price, cheap)
            stated = replace(outcome.schedule, gas_price=low, zonal_gas_price=low[:1])
            assert "valid_prices_exist" in {found.rule for found in check(case, stated, alpha)}


@pytest.mark.parametrize(("second", "valid"), [(2.0, True), (4.5, False)])
def test_an_idle_junction_takes_the_feeder_that_can_be_cheapest(second, valid):
    """Two full supplies feed it. The one that looks dearer from inside its range has the lower end."""
    case = one_well([40], unit("gas", 30.0))
    ranges = {"a": (4.4, 4.6), "b": (second, 100.0)}
    feeders = [Junction(name, 30, 70, (100.0,)) for name in ranges]
    supplies = [
        Supply(n, n, (SupplyStep(100, low), SupplyStep(900, high))) for n, (low, high) in ranges.items()
    ]
    case = replace(
        case,
        junctions=(*case.junctions, Junction("idle", 30, 70, zone="z"), *feeders),
        pipes=[Pipe(name, name, "idle", 0.01) for name in ranges],
        supplies=(*case.supplies, *supplies),
    )
    assert evaluate(case, [1], [1], 0.5).valid == valid


def test_forced_gas_is_burnt_on_the_heat_curve_or_not_at_all():
    """416 mmBtu/h is the burn at 40 MW, so the dearer gas plant must give that much."""
    case = one_well([60], unit("gas", 30.0), unit("coal", 10.0))
    plant = replace(case.plants[0], curvature_mmbtu_per_mw2h=0.01)
    case = replace(case, plants=(plant,), supplies=(replace(case.supplies[0], min_mmbtu_per_h=416),))
    outcome = evaluate(case, [1, 1], [1])
    assert (
        outcome.output_mw[:, 0] == pytest.approx([40, 20], abs=1e-3) and check(case, outcome.schedule) == []
    )
    assert (
        evaluate(replace(case, supplies=(replace(case.supplies[0], min_mmbtu_per_h=700),)), [1, 1], [1])
        is None
    )
