from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fixtures.result_cases import town
from ucgna.benders import load_result
from ucgna.models import InputError, check, load_case, save_case
from ucgna.results.figures import losses
from ucgna.studies import Comparison, compare, load_comparison, report
from ucgna.studies.comparisons.practice import current_practice


def compared(**changes):
    return compare(town(**changes), time_limit=20, threads=1)


def test_figures_worked_out_on_paper():
    comparison = compared()
    tables = comparison.tables()
    money = tables["summary"].loc[["power_cost", "gas_cost", "loss", "total"]]
    assert money["current_practice"].tolist() == pytest.approx([3000, 1400 + 8000, 17_000, 29_400], rel=1e-5)
    assert money["gas_aware"].tolist() == pytest.approx([10_050, 200, 0, 10_250], rel=1e-5)
    assert "saves $19,150" in comparison.verdict
    row = tables["differences"].loc[("gas", 1)]
    shown = row[["current_practice_cap", "current_practice_price", "gas_aware_bid", "gas_aware_price"]]
    assert shown.tolist() == pytest.approx([3, 20, 0, 2], rel=1e-5)
    assert tables["committed"].loc[("zone", "town")].tolist() == [1, 0, 1, 0]


def test_it_says_so_when_awareness_costs_more():
    comparison = compared(store=3.5)
    assert comparison.saving == pytest.approx(3000 + 2800 + 500 - 10_250, rel=1e-5)
    assert "costs $3,950" in comparison.verdict
    assert "more than it saves" in comparison._repr_html_()


def test_a_bid_is_valid_if_any_optimal_price_allows_it():
    # The pipe is exactly full, so every price from 2 to 20 is optimal.
    schedule = current_practice(town(pipe=1000), 0.99).schedule
    assert 2 - 1e-4 <= schedule.zonal_gas_price[0, 0] <= 3 + 1e-4
    assert losses(town(pipe=1000), schedule).sum() == 0


@pytest.mark.parametrize(("top", "bid", "loss"), [(100.0, 1, 17_000), (99.0, 2, 15_000)])
def test_the_marginal_bid_is_the_one_that_the_output_lies_in(top, bid, loss):
    case = town(bids=((top, 30.0), (120.0, 50.0)))
    schedule = current_practice(case, 0.99).schedule
    assert schedule.marginal_bid.tolist() == [[bid]]
    assert losses(case, schedule).sum() == pytest.approx(loss, rel=1e-5)


def test_the_loss_follows_the_bid_share_and_the_marginal_heat_rate():
    case = town().with_bid_share(0.5)
    case = replace(case, plants=(replace(case.plants[0], curvature_mmbtu_per_mw2h=0.01),))
    loss = losses(case, current_practice(case, 0.99).schedule).sum()
    assert loss == pytest.approx(100 * ((10 + 2 * 0.01 * 120) * 20 - 15), rel=1e-5)


def test_undeliverable_gas_is_placed_and_sized_and_survives_a_file(tmp_path):
    comparison = compared(store=None)
    (cause,) = comparison.current_practice.causes
    assert (cause.component, cause.hour, cause.size) == ("town", 1, pytest.approx(300, rel=1e-4))
    assert comparison.saving is None
    assert "cannot deliver" in comparison.verdict
    comparison.save(tmp_path / "c.json")
    again = load_comparison(tmp_path / "c.json")
    assert np.isnan(again.current_practice.schedule.costs.gas)
    for name, table in comparison.tables().items():
        pd.testing.assert_frame_equal(again.tables()[name], table)
    assert load_result(tmp_path / "c.json").objective == comparison.gas_aware.objective


def test_the_checker_finds_only_invalid_bids_in_the_demos_current_practice():
    case = load_case("demo")
    schedule = current_practice(case, 0.99, time_limit=20).schedule
    violations = check(case, schedule)
    # Its dispatch and power prices ignore gas, so they are not the follower's.
    expected = {"bid_validity", "valid_prices_exist", "dispatch_optimal", "power_price", "gas_price"}
    assert {violation.rule for violation in violations} <= expected
    assert sum(v.rule == "bid_validity" for v in violations) == (losses(case, schedule) > 0).sum() == 6


@pytest.mark.parametrize(
    ("save", "name"),
    [(Comparison.save, "town.json"), (report, "town.json"), (Comparison.save_csv, "town")],
)
def test_a_case_is_written_over_only_when_asked(tmp_path, save, name):
    comparison, path = compared(), tmp_path / name
    save_case(town(), path)

    def contents():
        return {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    before = contents()
    with pytest.raises(InputError, match="overwrite=True"):
        save(comparison, path)
    assert contents() == before
    save(comparison, path, overwrite=True)
    assert contents() != before
    for _ in range(2):  # its own earlier output is replaced unasked
        save(comparison, tmp_path / "out")


def test_a_case_without_gas_is_refused():
    with pytest.raises(InputError, match="no gas plant"):
        compare(town().without_gas())


def test_the_gas_free_copy_draws_no_warning_and_a_stored_one_is_dropped(tmp_path):
    comparison = compared()
    assert comparison.current_practice.warnings == ()
    stored = ("the fuel is gas, but none is burnt, for unit gas: list it among the plants", "another")
    replace(comparison, current_practice=replace(comparison.current_practice, warnings=stored)).save(
        tmp_path / "c.json"
    )
    assert load_comparison(tmp_path / "c.json").current_practice.warnings == ("another",)
