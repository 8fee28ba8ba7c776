"""The families that stay on beside stored energy, outages and reserve remove no valid schedule."""

from dataclasses import replace

import pytest
from engine import one_well, subproblems_of, unit
from families import removed_by
from hostile import meshed_case, with_minimum
from oracle import best_valid
from tiny import VARIANTS, tiny_case
from ucgna.benders import Default, solve
from ucgna.benders.plan import reasons_to_skip
from ucgna.cuts import (
    BurnLimitCuts,
    ComplementarityCuts,
    DirectionCuts,
    GasCostCuts,
    HourCostCuts,
    RegimeCuts,
)

FAMILIES = (RegimeCuts(), BurnLimitCuts(), HourCostCuts(), DirectionCuts())
RUNNING = {
    "line_pack": set(),
    "gas_stock": {"regime", "direction"},
    "compressor_fuel": {"regime", "burn_limit", "hour_cost", "direction"},
    "oil_stock": {"regime", "burn_limit", "hour_cost", "direction"},
    "storage": {"regime", "burn_limit", "hour_cost", "direction"},
}


@pytest.mark.parametrize("variant", RUNNING)
def test_which_families_run(variant):
    reasons = reasons_to_skip(FAMILIES, subproblems_of(VARIANTS[variant](tiny_case(1, hours=2), 1)))
    assert {f.name for f, reason in zip(FAMILIES, reasons, strict=True) if not reason} == RUNNING[variant]


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name != "line_pack"])
def test_over_two_hours(variant):
    case = VARIANTS[variant](tiny_case(1, hours=2, pockets=2), 1)
    removed = removed_by([GasCostCuts(), *FAMILIES], case)
    assert removed > 0


@pytest.mark.parametrize("variant", ["compressor_fuel", "gas_stock", "oil_stock", "storage", "outages"])
def test_the_conditions_of_one_hour(variant):
    cases = (VARIANTS[variant](tiny_case(seed, pockets=2), seed) for seed in (0, 3))
    assert (
        sum(removed_by([BurnLimitCuts(), ComplementarityCuts(), DirectionCuts()], case) for case in cases) > 0
    )


def test_the_conditions_with_reserve_or_a_supply_minimum():
    cases = [with_minimum(meshed_case(seed), seed) for seed in (2, 3)]
    for seed, share in enumerate((0.1, 0.3, 0.5)):
        case = tiny_case(seed, pockets=2)
        cases.append(replace(case, reserve_mw=(share * sum(sum(bus.load_mw) for bus in case.buses),)))
    assert sum(removed_by([RegimeCuts(), ComplementarityCuts(), DirectionCuts()], case) for case in cases) > 0


@pytest.mark.parametrize("reserve", [20.0, 155.0])
def test_reserve_excuses_a_plant_that_is_held_back_only_when_it_is_scarce(reserve):
    """Gas turns dear past 50 MW. The master could stop the plant there, and call the rest its reserve."""
    case = replace(one_well([80], unit("gas", 30), unit("oil", 50), lost_load=1000.0), reserve_mw=(reserve,))
    strategy = Default(families=(GasCostCuts(), RegimeCuts(), ComplementarityCuts()), search=False)
    result = solve(case, strategy=strategy, threads=1, gap=1e-6)
    assert result.objective == pytest.approx(best_valid(case).objective, rel=1e-5)
    assert reserve > 20 or not result.cuts.get("no_good")
