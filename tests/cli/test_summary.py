from dataclasses import replace

import pytest
from fixtures.result_cases import DEMO_RESULT
from ucgna.benders import load_result
from ucgna.cli.solving import show_result


def shown(result, capsys):
    """The summary in the terminal, in a notebook and in the tables."""
    show_result(result)
    return capsys.readouterr().out, result._repr_html_(), result.tables()["summary"].to_string()


def test_certified_figures_are_shown_only_where_they_differ(capsys):
    assumed = replace(load_result(DEMO_RESULT), objective=200.0, bound=199.0, assumptions=("prices rise",))
    assert not any("certified" in text for text in shown(replace(assumed, certified_bound=199.0), capsys))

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
