import re
from dataclasses import replace

import pandas as pd
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna import evaluate
from ucgna.benders import load_result
from ucgna.cli.summary import show_result
from ucgna.models import Stock, Storage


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


def test_stored_energy_is_summed_up(capsys):
    case = town(hours=3)
    oil = replace(case.units[1], stock="tank", stock_mmbtu_per_mwh=10)
    case = replace(
        case,
        units=[case.units[0], oil],
        buses=[replace(case.buses[0], lost_load_usd_per_mwh=1000, load_mw=(100, 100, 0))],
        stocks=[Stock("tank", 1500)],
        storages=[Storage("battery", "bus", 10, 10, 10, initial_mwh=10, final_mwh=0)],
    )
    show_result(evaluate(case, pd.DataFrame({"oil": [1, 1, 1]})))
    said = " ".join(capsys.readouterr().out.split())
    assert re.search(r"stock tank mmBtu 0 [\d,]+ 0 90.00 storage battery MWh 0 \d+ 0", said)
    assert "stock tank runs dry in hour 2" in said
