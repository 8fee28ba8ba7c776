"""Posted prices that lie above their duals pass. Gas that vanishes into a cavern does not."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from ucgna.benders import load_result, solve
from ucgna.models import check, load_case


def solved(name, gas_model):
    case = replace(load_case(Path(__file__).parent / "samples" / f"{name}.json"), gas_model=gas_model)
    return case, solve(case, threads=1).schedule


@pytest.mark.parametrize("gas_model", ["real", "relaxed"])
@pytest.mark.parametrize(
    "name", ["posted-price-line-pack", "posted-price-fuel", "cavern-vents", "cavern-in-and-out"]
)
def test_the_engines_schedule_passes(name, gas_model):
    assert check(*solved(name, gas_model)) == []


def test_a_cavern_does_not_go_both_ways_in_an_hour():
    case, schedule = solved("cavern-in-and-out", "relaxed")
    case = replace(
        case, supplies=(case.supplies[0], replace(case.supplies[1], max_injection_mmbtu_per_h=600))
    )
    more = np.array([[0, 0, 0], [50.0, 0, 0]])
    both = replace(
        schedule,
        supply_mmbtu_per_h=schedule.supply_mmbtu_per_h + more,
        injection_mmbtu_per_h=schedule.injection_mmbtu_per_h + more,
    )
    assert [(v.rule, v.component, v.hour) for v in check(case, both)] == [
        ("inject_and_withdraw", "stock cav", 1)
    ]


def test_gas_does_not_vanish_into_a_full_cavern():
    case = load_case(Path(__file__).parent / "samples" / "cavern-vents.json")
    case, roomy = (
        replace(case, gas_model="relaxed", stocks=(replace(case.stocks[0], max_mmbtu=most),))
        for most in (2000, 9000)
    )
    schedule = replace(solve(roomy, threads=1).schedule, stock_mmbtu=np.full((1, 2), 2000.0))
    found = [(v.rule, v.hour, round(v.size)) for v in check(case, schedule)]
    assert found == [("stock_overflow", 1, 400), ("stock_overflow", 2, 400)]


def test_a_pressure_just_above_its_limit_adds_nothing_to_the_price(tmp_path):
    """A result of the generated mesh with seed 9. In hour 20, junction j8 is 0.02 bar above its minimum."""
    packed = Path(__file__).parent / "samples" / "near-a-pressure-limit.json.gz"
    (path := tmp_path / "result.json").write_bytes(gzip.decompress(packed.read_bytes()))
    result = load_result(path)
    assert check(result.case, result.schedule) == []

    price = result.schedule.gas_price.copy()
    price[[junction.id for junction in result.case.junctions].index("j8"), 19] *= 0.98
    found = check(result.case, replace(result.schedule, gas_price=price))
    assert ("gas_price", "junction j8", 20) in [(v.rule, v.component, v.hour) for v in found]
