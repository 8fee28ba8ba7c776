"""What each kind of page says before its first section: the answer, how sure it is, and what to try."""

import html
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from fixtures.result_cases import DEMO_RESULT, oil_town, town
from ucgna.benders import load_result, solve
from ucgna.models import Bus, Line, Storage
from ucgna.results.verdict import evaluate_commitment
from ucgna.studies import Comparison, Screening, compare, report, sweep
from ucgna.studies.reports import page as parts
from ucgna.studies.reports import run_sections
from ucgna.studies.reports.markup import short_labels
from ucgna.studies.reports.plots import GREEN, RED, line, value_axis
from ucgna.studies.reports.report_sweep import sweep_answer, sweep_standing
from ucgna.studies.screens.contingencies import Contingency
from ucgna.studies.screens.outcomes import Outcome
from ucgna.studies.wording import ending

RELEASED_SWEEP = Path(__file__).parents[2] / "released" / "5e5821d" / "sweep"


@pytest.fixture
def markup(tmp_path, monkeypatch):
    monkeypatch.setattr("plotly.offline.get_plotlyjs", lambda: "")

    def written(source):
        report(source, tmp_path / "page.html")
        return (tmp_path / "page.html").read_text("utf-8")

    return written


def words(markup):
    text = html.unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", markup, flags=re.S))
    assert not re.search(r"\b(nan|inf|None|time_limit)\b", text)
    return " ".join(text.split())


def first_screen(markup):
    return words(markup.split("</dl>")[0])


def charts(markup, title):
    found = re.findall(r'aria-label="([^"]*)"></div><script type="application/json">(.*?)</script>', markup)
    return [json.loads(data) for label, data in found if label.startswith(title)]


@pytest.fixture(scope="module")
def undelivered():
    return compare(town(store=None, hours=2), time_limit=60, threads=1)


def test_a_wide_gap_is_called_wide_with_what_to_try(markup, monkeypatch):
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    result = replace(load_result(DEMO_RESULT), assumptions=())
    assert "What to try" not in first_screen(markup(result))
    said = first_screen(markup(replace(result, status="time_limit", bound=0.75 * result.objective)))
    assert "up to 25.00% from the best, which is a wide gap" in said and "Raise --time-limit" in said
    assert "no line pack" in said


def test_no_schedule_is_not_called_infeasible(markup):
    result = replace(load_result(DEMO_RESULT), status="time_limit", schedule=None, objective=None, history=())
    said = first_screen(markup(result))
    assert "the run reached its time limit before it found one" in said and "may still exist" in said
    assert "--checkpoint, ucgna solve goes on" in said


def test_an_infeasible_run_opens_with_its_causes(markup):
    said = first_screen(markup(solve(town().stressed(power=9), time_limit=60, threads=1)))
    assert "No valid schedule exists" in said and "lacks 580" in said and "lost_load_usd_per_mwh" in said


@pytest.mark.parametrize(
    ("on", "answer"),
    [
        ([0, 1], "The commitment costs $10,050 in power"),
        ([1, 0], "The commitment has 1 invalid bid, at a loss of $17,000."),
        ([0, 0], "The commitment cannot be run."),
    ],
)
def test_a_given_commitment_gets_a_verdict_and_no_claim_about_others(markup, on, answer):
    page = markup(evaluate_commitment(town(), np.array([on]).T, np.array([on[:1]]), 0.99))
    assert answer in first_screen(page) and "No other commitment was tried" in first_screen(page)
    assert not re.search("--time-limit|checkpoint|no valid schedule exists|wide gap", words(page), re.I)
    assert ("Its own 1,000 mmBtu/h is enough" in words(page)) == (on == [1, 0])


def test_a_comparison_gives_the_gaps_of_both_methods_and_no_false_warning(markup, undelivered):
    practice = replace(undelivered.current_practice, status="time_limit", gap=0.2)
    page = markup(Comparison(practice, undelivered.gas_aware))
    assert "gas-aware schedule is proven within 0.01%" in first_screen(page)
    assert "current practice may be up to 20.00%" in first_screen(page)
    assert "none is burnt" not in page and "Warning" not in page


def test_no_cap_is_green_in_an_hour_whose_gas_is_not_delivered(markup, undelivered):
    (chart,) = charts(markup(undelivered), "Current practice: town")
    marks = {trace["marker"]["line"]["color"]: trace["x"] for trace in chart["data"][1:]}
    assert marks == {GREEN: [], RED: [1, 2]} and len(chart["layout"]["shapes"]) == 2


def test_a_plant_whose_gas_is_not_delivered_is_marked_among_the_differences(markup, undelivered):
    assert markup(undelivered).count('<tr class="marked">') == 2


def test_a_price_between_hours_without_one_is_drawn():
    assert line("", [1, 2, 3, 4], [3, 3, np.nan, 5], RED)["mode"] == "lines+markers"
    assert line("", [1, 2, 3, 4], [3, 3, np.nan, np.nan], RED)["mode"] == "lines"


def test_only_a_long_table_is_folded():
    assert parts.table(["a"], [[1]] * 300).startswith("<details><summary>A table of 300 rows")
    assert "<details" not in parts.table(["a"], [[1]] * 24) + parts.table(["a"], [[1]] * 300, folds=False)


def test_a_closed_gap_looks_closed_and_an_assumed_one_says_so(markup, monkeypatch):
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    result = load_result(DEMO_RESULT)
    result = replace(result, history=result.history[-1:], assumptions=(), certified_bound=result.bound)
    low, high = charts(markup(result), "Best schedule")[0]["layout"]["yaxis"]["range"]
    assert high - low > 20 * (result.objective - result.bound) and low < result.bound < high
    assert not charts(markup(result), "Gap, under")
    assumed = replace(result, assumptions=("prices never fall",), certified_bound=0.9 * result.bound)
    assert charts(markup(assumed), "Gap, under")


def test_shed_load_is_listed_by_bus_and_hour(markup):
    case = town(hours=2)
    case = replace(case, buses=(replace(case.buses[0], load_mw=(100.0, 230.0), lost_load_usd_per_mwh=900.0),))
    case = replace(case, units=(replace(case.units[0], min_mw=100.0), case.units[1]))
    page = markup(solve(case, time_limit=60, threads=1))
    assert "sheds 30 MWh of load (valued at 900 $/MWh)" in first_screen(page)
    assert "Schedule, in MW Bus hour 2 bus 30.0" in words(page)


@pytest.mark.parametrize("kept", [0, 1])
def test_an_unfinished_sweep_says_so_and_how_to_go_on(markup, tmp_path, monkeypatch, kept):
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    folder = shutil.copytree(RELEASED_SWEEP, tmp_path / "sweep")
    for point in sorted((folder / "points").iterdir())[kept:]:
        point.unlink()
    said = first_screen(markup(folder))
    assert f"{kept} of 2 points finished" in said and "Run the same command again" in said


def test_a_sweep_over_alpha_states_the_stress_that_its_points_share(markup, tmp_path):
    sweep(town(store=3.5), tmp_path / "s", alpha=[0.5, 0.99], power_stress=[0.8], workers=1, time_limit=60)
    page = markup(tmp_path / "s")
    assert "power stress 0.8" in first_screen(page) and "$3,350 at each of those points" in first_screen(page)
    assert charts(page, "Saving")[0]["data"][0]["x"] == ["0.5", "0.99"]


def test_a_sweep_claims_only_what_holds_across_a_range():
    point = {"power_stress": 1.0, "bid_share": np.nan, "alpha": 0.99, "status": "optimal", "outcome": "costs"}
    point |= {"undelivered_mmbtu": 0.0, "objective": 1.0}
    wide = point | {"gas_stress": 1.0, "saving_low": -9e6, "saving_high": -2e5}
    sure = point | {"gas_stress": 2.0, "saving_low": -4e6, "saving_high": -4e6}
    assert sweep_answer([wide, sure])[1] == "The largest sure extra cost is $4,000,000, at gas stress 2."
    assert "between $200,000 and $9,000,000" in sweep_answer([wide])[1]


def test_a_sweep_says_what_to_try_where_only_the_certified_gap_is_wide():
    point = {"status": "optimal", "objective": 1.0, "gap": 0.0, "current_practice_gap": 0.0}
    said = words(sweep_standing([point | {"certified_gap": 0.31}, point | {"certified_gap": 0.0}], None))
    assert "the certified gap is 31.00%" in said and "the 1 point where only the certified gap" in said


def test_solver_noise_makes_no_log_axis():
    assert "type" not in value_axis("", [1e-11, 40, 1000], may_log=True)
    assert value_axis("", [4, 40, 1000], may_log=True)["type"] == "log"


@pytest.mark.parametrize(
    "pattern", ["{}-same-long-ending", "same-long-start-{}", "same-long-start-{}-same-long-end"]
)
def test_names_that_differ_get_labels_that_differ(pattern):
    labels = short_labels((pattern.format(part) for part in ("1", "10", "11", "a" * 30, "a" * 31)), 12)
    assert len(set(labels)) == 5 and max(map(len, labels)) <= 12


def test_an_hour_with_a_range_of_power_prices_is_marked_and_profits_use_the_posted_one(markup):
    # In hour 2 the plant is at its top and nothing else is on, so any price from its bid up is optimal.
    case = town(pipe=5000.0, hours=2)
    case = replace(case, buses=(replace(case.buses[0], load_mw=(100.0, 120.0), lost_load_usd_per_mwh=2e3),))
    page = markup(evaluate_commitment(case, np.array([[1, 1], [0, 0]]), np.array([[1, 1]]), 0.999999))
    assert "(Schedule: hour 2). The price posted there is the cost of the last MWh" in words(page)
    assert [band["x0"] for band in charts(page, "Schedule")[1]["layout"]["shapes"]] == [1.5]
    assert "220 $6,600 $4,400 $2,200" in words(page)


def test_a_full_line_is_listed_and_splits_the_prices(markup):
    case = town().without_gas()
    case = replace(
        case,
        buses=(*case.buses, Bus("far", (100.0,))),
        lines=(Line("tie", "far", "bus", 1000.0, 10.0),),
        units=(replace(case.units[0], bus="far"), case.units[1]),
    )
    said = words(markup(solve(case, time_limit=60, threads=1)))
    assert "bus hour 1 100.00 65.00 35.00" in said and "far hour 1 30.00 65.00 -35.00" in said
    assert "tie (far to bus) hour 1 10 70.00" in said


def test_stocks_line_pack_and_charge_are_drawn(markup):
    case = replace(oil_town(mmbtu=1500.0, hours=2), storages=(Storage("battery", "bus", 10.0, 10.0, 10.0),))
    pipes = (replace(case.pipes[0], line_pack_mmbtu_per_bar=1.0),)
    case = replace(case, pipes=pipes, start="2014-01-07T18:00")
    page = markup(evaluate_commitment(case, np.ones((2, 2), int), np.zeros((1, 2), int), 0.99))
    assert "Pipes store gas" in first_screen(page) and "never runs out" not in first_screen(page)
    # The tank's oil at 80 $/MWh saves the unit's at 100, and a MWh takes 10 mmBtu.
    assert "tank 1,500 0 end of hour 2 (20:00) 0 0 2.00" in words(page)
    (level,) = charts(page, "tank: level")
    assert level["data"][0]["x"] == [0, 1, 2] and level["data"][0]["y"][::2] == [1500, 0]
    assert level["layout"]["xaxis"]["labelalias"]["2"] == "2 <br>20:00"
    (pack,) = charts(page, "Gas in the pipes")
    assert pack["data"][0]["y"][0] == pack["data"][0]["y"][2] > 0  # with no initial pressures, it is a cycle
    for title in ("tank: value", "Schedule: output"):
        (chart,) = charts(page, title)
        assert None not in chart["data"][0]["y"] and len(chart["data"][0]["y"]) == 2


@pytest.fixture
def demo(monkeypatch):
    monkeypatch.setattr(run_sections, "EXPLAIN_SECONDS", 0)
    return replace(load_result(DEMO_RESULT), assumptions=(), warnings=())


def test_warnings_of_both_methods_come_first(markup, undelivered):
    aware = replace(undelivered.gas_aware, warnings=("only the first schedule was found", "b", "c", "d"))
    said = first_screen(markup(Comparison(replace(undelivered.current_practice, warnings=("b", "e")), aware)))
    assert (
        "Warnings only the first schedule was found. b. c. 2 more warnings d. Current practice: e. How"
        in said
    )


def test_a_page_names_its_gas_model_and_knows_each_status(markup, demo):
    for model in ("real", "relaxed"):
        case = replace(demo.case, gas_model=model)
        assert f"The {model} gas model" in first_screen(markup(replace(demo, case=case)))
    assumed = replace(demo, status="converged", assumptions=("x",), certified_bound=0.9 * demo.objective)
    said = first_screen(markup(assumed))
    assert "if the bound's assumption holds" in said and "proven" not in said
    said = first_screen(markup(replace(demo, status="stalled", bound=0.995 * demo.objective)))
    assert f"proven within 0.50% of the best: {ending('stalled')}" in said


def test_an_invalid_commitment_opens_with_its_largest_losses(markup):
    case = town(hours=5)
    case = replace(case, buses=(replace(case.buses[0], load_mw=(90.0, 95.0, 120.0, 100.0, 110.0)),))
    page = markup(evaluate_commitment(case, np.array([[1] * 5, [0] * 5]), np.ones((1, 5), int), 0.99))
    assert re.findall(r"price in hour (\d)", first_screen(page).split("2 more causes")[0]) == ["3", "5", "4"]


def test_the_maps_open_on_the_worst_hour_and_keep_one_colour_scale(markup, demo):
    zonal, prices = np.full_like(demo.schedule.zonal_gas_price, 4.0), demo.schedule.gas_price.copy()
    zonal[0, 1], prices[0, 4] = 9.0, 99.0  # a junction with no plant is dearest in another hour
    page = markup(
        replace(
            demo,
            schedule=replace(
                demo.schedule, zonal_gas_price=zonal, gas_price=prices, price_cap=demo.schedule.price_cap + 99
            ),
        )
    )
    assert "The maps open on hour 2, which has the highest zonal gas price" in words(page)
    assert (
        '<option selected="">hour 2<' in page
        and charts(page, "Schedule: gas network")[0]["map"]["high"] == 99
    )


def test_a_sweep_shows_its_worst_point_though_that_has_no_schedule_and_prices_its_shedding(markup, tmp_path):
    case = town(store=None)
    case = replace(case, junctions=tuple(replace(j, shed_usd_per_mmbtu=130.0) for j in case.junctions))
    table = sweep(case, tmp_path / "s", power_stress=[0.5, 1, 2, 9], gas_stress=3, workers=1, time_limit=60)
    page = markup(tmp_path / "s")
    assert table["status"].iloc[-1] == "infeasible" and "does worst: power stress 9" in words(page)
    assert "value shed gas at 130 $/mmBtu" in first_screen(page)
    failing = ((table["undelivered_mmbtu"] > 0) | (table["current_practice_invalid_bids"] > 0)).sum()
    assert table["undelivered_mmbtu"].any() and f"invalid bids or undelivered gas {failing} " in words(page)


def test_a_screen_opens_with_the_worst_cost_and_its_cards_count_every_harm(markup):
    both = Outcome(load_shed_mwh=5.0, gas_shed_mmbtu=7.0, power_cost=900.0)
    losing = Outcome(gas_shed_mmbtu=3.0, losing_money=["cc"], loss_usd=40.0, power_cost=200.0)
    outcomes = {Contingency("storm", ()): both, Contingency("frost", ()): losing}
    page = markup(Screening("town", "", Outcome(power_cost=100.0), outcomes=outcomes))
    assert "With storm, power and gas cost $800 more" in first_screen(page)
    assert "lose the most, $40, with frost" in first_screen(page)
    assert "Sheds load 1 Sheds gas 2 Puts a plant at a loss 1" in words(page)


def test_all_that_is_not_markup_is_escaped():
    page = parts.document(
        "<s>", "<s>", ["<s>", parts.folded("<s>", "<s>", True), parts.cards({"<s>": "<s>"})]
    )
    assert "<s>" not in page and page.count("&lt;s&gt;") == 8
