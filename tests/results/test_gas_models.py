"""Results, and the causes of having none, follow the case's gas model."""

from dataclasses import replace

import numpy as np
import pytest
from fixtures.result_cases import packed_town, town
from ucgna import evaluate, solve
from ucgna.cli.main import main
from ucgna.models import Pipe, save_case
from ucgna.results.figures import conditions
from ucgna.results.verdict import evaluate_commitment
from ucgna.studies.comparisons.practice import current_practice


def with_bypass(model):
    """A short pipe of 300 mmBtu/h fixes the pressure drop, so a real long one beside it carries only 30."""
    pipes = Pipe("short", "well", "town", 1e-5, 300), Pipe("long", "well", "town", 1e-3)
    return replace(town(store=None), pipes=pipes, gas_model=model)


def held_at_full(case):
    return replace(case, units=(replace(case.units[0], min_mw=100.0, must_run=True), *case.units[1:]))


def test_only_the_relaxed_model_delivers_through_a_throttled_pipe_and_it_says_so():
    relaxed, real = (solve(held_at_full(with_bypass(model)), time_limit=60) for model in ("relaxed", "real"))
    assert "relaxed gas model" in conditions(relaxed.case) and "Weymouth" in relaxed.warnings[0]
    assert "relaxed" not in conditions(real.case) and real.status == "infeasible"
    for result in (real, evaluate(real.case, relaxed)):
        (cause,) = result.causes
        assert (cause.component, cause.size) == ("town", pytest.approx(1000 - 330, abs=0.01))


def test_current_practice_meets_the_real_network():
    assert current_practice(with_bypass("relaxed"), 0.99).causes == ()
    (cause,) = current_practice(with_bypass("real"), 0.99).causes
    assert cause.size == pytest.approx(1000 - 330, abs=0.01)


def test_a_backward_flow_is_tabled_along_itself_and_its_file_is_checked(tmp_path):
    case = replace(town(), pipes=(Pipe("main", "town", "well", 1e-4, 700, direction="both"),))
    result = solve(case, time_limit=60)
    row = evaluate_commitment(case, np.array([[1], [0]]), np.array([[1]]), 0.99).tables()["pipes"].iloc[0]
    assert (row.flow_mmbtu_per_h, row.loading, row.price_rise) == pytest.approx((-700, 1, 18))
    assert row.limiting and row.weymouth_error_bar == pytest.approx(0, abs=1e-4) and not result.warnings
    save_case(case, tmp_path / "case.json")
    for each in (result, solve(replace(case, gas_model="relaxed"), time_limit=60)):
        each.save(tmp_path / "result.json")
        assert main(["check", str(tmp_path / "case.json"), str(tmp_path / "result.json")]) == 0


@pytest.mark.parametrize("model", ["real", "relaxed"])
def test_headroom_counts_the_line_pack(model):
    """That much more demand in the hour leaves the price within the cap, and a little more does not."""
    case = replace(packed_town(), gas_model=model)
    on = np.array([[1, 0, 0], [0, 1, 1]])
    room = evaluate_commitment(case, on, on[:1], 0.99).tables()["zones"].headroom_mmbtu_per_h.iloc[0]

    def status(more):
        well, city = case.junctions
        city = replace(city, demand_mmbtu_per_h=np.add(city.demand_mmbtu_per_h, (more, 0, 0)))
        return evaluate_commitment(replace(case, junctions=(well, city)), on, on[:1], 0.99, seconds=0).status

    assert (status(0.99 * room), status(1.01 * room)) == ("valid", "invalid")
