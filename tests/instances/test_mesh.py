"""The generated family of meshed gas grids."""

from dataclasses import replace

import numpy as np
import pytest
from ucgna.models import InputError, generate_case, validate
from ucgna.results.verdict import evaluate_commitment

# The multiples of 3 are kept aside for the benchmark.
SEEDS = [seed for seed in range(30) if seed % 3]


def without_burn(case):
    """The schedule with only the units that must run, and those that can hold reserve at no output."""
    on = np.array([[unit.must_run or unit.min_mw == 0] * case.hours for unit in case.units], dtype=int)
    return evaluate_commitment(case, on, np.zeros((len(case.plants), case.hours), dtype=int), 0.99).schedule


def lowest_caps(case):
    price = {unit.id: unit.bids[0].usd_per_mwh for unit in case.units}
    return np.array([price[plant.unit] / plant.heat_rate_mmbtu_per_mwh for plant in case.plants])


@pytest.mark.parametrize("junctions", [6, 7, 8, 9, 10, 12, 15, 150])
def test_any_size_is_met_and_has_a_ring_and_two_entries(junctions):
    for seed in SEEDS[:6]:
        sizes = {"buses": 3 + seed, "units": 4 * seed, "junctions": junctions}
        case = generate_case(seed, family="mesh", hours=seed**2, congestion=seed % 2, **sizes)
        validate(case)
        assert (case.hours, sizes) == (seed**2, {name: len(getattr(case, name)) for name in sizes})
        assert len(case.arcs) >= len(case.junctions)
        assert sum(supply.stock is None for supply in case.supplies) >= 2


def test_seeds_differ_in_kind():
    cases = [generate_case(seed, family="mesh") for seed in SEEDS]
    assert cases[0] == generate_case(SEEDS[0], family="mesh")
    for has in (
        lambda case: case.pipes[0].line_pack_mmbtu_per_bar,
        lambda case: case.junctions[0].initial_pressure_bar,
        lambda case: any(supply.id == "lng" for supply in case.supplies),
        lambda case: any(supply.max_injection_mmbtu_per_h for supply in case.supplies),
        lambda case: any(station.reversible and station.fuel_share for station in case.compressors),
        lambda case: len(case.arcs) - len(case.junctions) >= 6,
    ):
        assert 3 <= sum(bool(has(case)) for case in cases) <= 17
    for case in cases:
        assert sum(pipe.direction == "both" for pipe in case.pipes) > len(case.pipes) / 2
        assert lowest_caps(case).max() > 1.4 * lowest_caps(case).min()


@pytest.mark.parametrize("line_pack", [False, True])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_firm_demand_is_served_and_a_heavy_burn_breaks_caps(seed, line_pack):
    case = generate_case(seed, family="mesh", hours=12, line_pack=line_pack)
    assert {pipe.line_pack_mmbtu_per_bar > 0 for pipe in case.pipes} == {line_pack}
    most = {unit.id: unit.max_mw for unit in case.units}

    def burning(junction):
        burn = sum(p.burn(most[p.unit]) for p in case.plants if p.junction == junction.id)
        return replace(junction, demand_mmbtu_per_h=[d + 0.8 * burn for d in junction.demand_mmbtu_per_h])

    idle, heavy = (
        without_burn(case),
        without_burn(replace(case, junctions=list(map(burning, case.junctions)))),
    )
    assert idle.gas_shed_mmbtu_per_h.max() < 1
    assert idle.zonal_gas_price.max() < np.median(lowest_caps(case)) < heavy.zonal_gas_price.max()


@pytest.mark.parametrize(("family", "line_pack"), [("winter", True), ("pockets", True), ("mesh", "no")])
def test_line_pack_that_cannot_be_given_is_refused(family, line_pack):
    with pytest.raises(InputError, match="line_pack"):
        generate_case(1, family=family, line_pack=line_pack)
