import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders import load_result, solve
from ucgna.models import InputError, load_case
from ucgna.studies import Comparison, compare, report
from ucgna.studies.comparisons.practice import current_practice
from ucgna.studies.reports import run_sections


def text_of(path):
    return re.sub(r"<script.*?</script>", "", path.read_text("utf-8"), flags=re.S)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda: DEMO_RESULT, "costs $240,040 in power and $162,872 in gas"),
        (lambda: solve(town().without_gas(), time_limit=20), "costs $3,000 in power."),
        (lambda: solve(town().stressed(power=9), time_limit=20), "No valid schedule exists"),
        (lambda: compare(town(store=None, hours=2), time_limit=20), "junction town lacks 300"),
        (lambda: compare(town(store=3.5), time_limit=20), "more than it saves.</h1>"),
        (lambda: compare(town().stressed(power=9), time_limit=20), "no gas-aware schedule"),
    ],
)
def test_each_kind_of_page_gives_its_answer(tmp_path, source, words):
    report(source(), tmp_path / "report.html")
    page = text_of(tmp_path / "report.html")
    assert words in page
    assert not re.search(r"\b(nan|inf|None)\b|https?:", page)


def test_bad_input_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"has no sweep\.json"):
        report(tmp_path, tmp_path / "report.html")
    assert not list(tmp_path.iterdir())
    copy = shutil.copy(DEMO_RESULT, tmp_path / "result.json")
    with pytest.raises(InputError, match="also the input"):
        report(copy, copy)


def test_certified_figures_show_only_when_they_differ(tmp_path):
    result = replace(load_result(DEMO_RESULT), assumptions=("prices never fall",))
    for bound, is_shown in ((result.bound, False), (0.9 * result.objective, True)):
        report(replace(result, certified_bound=bound), tmp_path / "report.html")
        assert ("the certified gap is 10.00%" in text_of(tmp_path / "report.html")) == is_shown
        assert ("certified" in text_of(tmp_path / "report.html")) == is_shown


def test_it_says_how_many_explanations_its_time_left_out(tmp_path, monkeypatch):
    report(DEMO_RESULT, tmp_path / "report.html")
    assert text_of(tmp_path / "report.html").count("bring in supply lng-tank") == 3
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    report(DEMO_RESULT, tmp_path / "report.html")
    assert "0 of 3 plant-hours are explained here" in text_of(tmp_path / "report.html")


def test_a_northeast_day_stays_under_ten_megabytes(data, tmp_path, monkeypatch):
    # Any figures make a page of the same size, so those of one hour are varied to fill the day.
    case, noise = load_case("northeast", hours=24), np.random.default_rng(0)
    practice = current_practice(load_case("northeast"), 0.99, gap=0.5, time_limit=60, threads=1)
    hour = {name: v for name, v in vars(practice.schedule).items() if getattr(v, "size", 0)}
    day = {
        name: v.repeat(24, 1) * (noise.uniform(1, 2, 24) if v.dtype == float else 1)
        for name, v in hour.items()
    }
    day |= {"dc_flow_mw": np.zeros((0, 24)), "renewable_mw": np.zeros((0, 24))}
    practice = replace(practice, schedule=replace(practice.schedule, **day))
    aware = replace(load_result(DEMO_RESULT), case=case, schedule=practice.schedule)
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    report(Comparison(practice, aware), tmp_path / "report.html")
    assert text_of(tmp_path / "report.html").count("<option") == 24
    assert (tmp_path / "report.html").stat().st_size < 10e6
