from dataclasses import replace

import pytest
from fixtures.result_cases import DEMO_RESULT
from ucgna.benders import load_result
from ucgna.cli.summary import show_result


def shown(result, capsys):
    """The summary in the terminal, in a notebook and in the tables."""
    show_result(result)
    return capsys.readouterr().out, result._repr_html_(), result.tables()["summary"].to_string()


def test_certified_figures_get_lines_of_their_own_where_they_differ(capsys):
    assumed = replace(load_result(DEMO_RESULT), objective=200.0, bound=199.0, assumptions=("prices rise",))
    terminal, *others = shown(replace(assumed, certified_bound=199.0), capsys)
    assert "0.5000% certified" in terminal and not any("certified" in text for text in others)

    weaker = replace(assumed, certified_bound=150.0)
    assert weaker.certified_gap == pytest.approx(0.25)
    terminal, notebook, table = shown(weaker, capsys)
    assert all("150.00" in text and "25.0000%" in text for text in (terminal, notebook))
    assert "certified_gap" in table
    assert [weaker.to_dict()[key] for key in ("certified_bound", "certified_gap")] == [150, 0.25]

    assert "certified bound none" in shown(replace(assumed, certified_bound=None), capsys)[1]


def test_a_resumed_run_says_so(capsys):
    result = load_result(DEMO_RESULT)
    assert not any("resumed" in text for text in shown(result, capsys))
    assert all("resumed" in text for text in shown(replace(result, resumed=True), capsys)[:2])
    assert replace(result, resumed=True).to_dict()["resumed"] is True


def test_a_wide_gap_is_said_with_what_to_try(capsys):
    result = replace(load_result(DEMO_RESULT), objective=200.0, assumptions=())
    wide = shown(replace(result, status="time_limit", bound=150.0, certified_bound=150.0), capsys)[0]
    assert "up to 25.00% from the best, which is a wide gap" in wide and "Raise --time-limit" in wide
    assert "What to try" not in shown(replace(result, bound=200.0, certified_bound=200.0), capsys)[0]
