"""A given commitment gets a result whether its bids are valid or not, and a cause if it has no dispatch."""

import numpy as np
import pytest
from engine import one_well, unit
from ucgna.benders import load_result
from ucgna.models import check
from ucgna.results.figures import losses
from ucgna.results.verdict import evaluate_commitment


def verdict(case, on):
    on = np.array(on)
    return evaluate_commitment(case, on, on[:1], 0.99)


def test_an_invalid_commitment_has_prices_costs_and_losses_and_is_read_back(tmp_path):
    case = one_well([40.0, 80.0], unit("gas", 30.0), unit("oil", 100.0))
    verdict(case, [[1, 1], [0, 0]]).save(tmp_path / "result.json")
    result = load_result(tmp_path / "result.json")
    assert result.status == "invalid" and result.bound is None
    assert result.schedule.zonal_gas_price[0] == pytest.approx([2, 9])
    assert result.objective == pytest.approx(0.99 * 30 * 120 + 0.01 * (900 * 2 + 300 * 9))
    assert losses(case, result.schedule)[0] == pytest.approx([0, 800 * (9 - 3)])
    (cause,) = result.causes
    assert (cause.kind, cause.component, cause.hour) == ("bid_validity", "gas", 2) and "$4,800" in cause.text
    assert {found.rule for found in check(case, result.schedule)} == {"bid_validity", "valid_prices_exist"}
    assert result.tables()["plants"]["loss_usd"].tolist() == [0, 4800]
    valid = verdict(case, [[1, 0], [0, 1]])
    assert (valid.status, valid.causes) == ("valid", ()) and check(case, valid.schedule) == []


@pytest.mark.parametrize(
    ("rules", "parts", "on", "text"),
    [
        ({"min_up_hours": 2}, {}, [1, 0], "unit gas stops in hour 2, 1 h short of its minimum up time"),
        ({}, {}, [1, 0], "bus a lacks 80.000 MW in hour 2"),
        ({"min_mw": 50.0}, {}, [1, 1], "bus a cannot get rid of 10.000 MW in hour 1"),
        ({}, {"steps": ((500.0, 2.0),)}, [1, 1], "junction j lacks 300.000 mmBtu/h in hour 2"),
        ({}, {"steps": (((500.0, 0.0), 2.0),)}, [1, 1], "in hour 2, but no gas can reach j"),
    ],
)
def test_a_commitment_with_no_dispatch_names_the_rule_or_what_is_missing(rules, parts, on, text, tmp_path):
    result = verdict(one_well([40.0, 80.0], unit("gas", 30.0, **rules), **parts), [on])
    result.save(tmp_path / "result.json")
    (cause,) = load_result(tmp_path / "result.json").causes
    assert result.status == "infeasible" and result.schedule is None and text in cause.text
