"""Every strategy finds the true optimum where a fixed threshold on gas or on price would misjudge."""

from pathlib import Path

import pytest
from engine import PROVEN, relaxed
from ucgna.benders import solve
from ucgna.models import check

SAMPLES = Path(__file__).parent / "samples"
OPTIMA = {
    "at_step_top": (0.99, 627_708.0),  # the burn ends at the top of a step that is priced at the cap
    "under_cap": (0.9999, 633_937.07),
    "small_shed": (0.99, 18_456.0),  # the cheaper schedule sheds under 1 mmBtu/h beside huge customers
    "dear_lost_load": (0.999, 30_658.21),
    "two_feeders": (0.5, 16_962.5),
    "forced_curve": (0.99, 3_591.6),  # a supply minimum meets a curved heat rate
}

# By enumeration. Load is shed at 1e7 $/MWh, so costs span up to eleven orders of magnitude.
DWARFED = {
    "wasted_gas": (0.99, 101_399_675.89),
    "blurred_flows": (0.9999, 189_482_037.38),
    "blurred_prices": (0.9999, 224_700_115.24),
    "wide_costs": (0.9999, 475_221_684.57),
}


@pytest.mark.parametrize("name", DWARFED)
def test_gas_stays_exact_where_lost_load_dwarfs_its_cost(name):
    (alpha, optimum), case = DWARFED[name], relaxed(SAMPLES / f"{name}.json")
    result = solve(case, alpha=alpha, gap=1e-6, threads=1)
    assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-7)
    assert check(case, result.schedule, alpha=alpha) == []


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("strategy", ["default", "paper", "monolithic"])
def test_the_optimum_worked_out_by_hand(strategy, name):
    (alpha, optimum), case = OPTIMA[name], relaxed(SAMPLES / f"{name}.json")
    result = solve(case, alpha=alpha, strategy=strategy, threads=1)
    assert result.status in PROVEN[strategy] and result.objective == pytest.approx(optimum, abs=0.01)
    assert check(case, result.schedule, alpha=alpha) == []
