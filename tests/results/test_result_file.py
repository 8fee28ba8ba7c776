import csv
import json
from dataclasses import fields, replace

import numpy as np
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders import load_result, solve
from ucgna.models import InputError, load_case
from ucgna.results.result import Step


def reopened(result, tmp_path):
    result.save(tmp_path / "result.json")
    json.loads((tmp_path / "result.json").read_text("utf-8"), parse_constant=pytest.fail)
    return load_result(tmp_path / "result.json")


def test_a_version_1_file_opens():
    result = load_result(DEMO_RESULT)
    assert (result.status, result.case.name, result.options["master"]) == ("optimal", "demo", "highs")
    assert result.objective == pytest.approx(239_268.32)
    assert result.schedule.on[2].tolist() == [0, 0, 1, 1, 1, 0]


def test_a_round_trip_loses_nothing(tmp_path):
    result = solve(town(pipe=2000, plant="Süd", hours=2).stressed(1.1, 0.9), 0.9, time_limit=20)
    again = reopened(result, tmp_path)
    for field in fields(result):
        if field.name != "schedule":
            assert getattr(again, field.name) == getattr(result, field.name), field.name
    for field in fields(result.schedule):
        np.testing.assert_array_equal(
            getattr(again.schedule, field.name), getattr(result.schedule, field.name)
        )
    data = result.to_dict()
    assert data["stresses"] == {"power_stress": 1.1, "gas_stress": 0.9, "bid_share": None, "hours": 2}
    assert data["units"]["Süd"]["margin"] == pytest.approx([1, 1], abs=1e-5)
    assert data["costs"]["power"] == pytest.approx(2 * 110 * 30)


def test_the_plan_is_kept_and_names_each_family_that_made_no_cut(tmp_path):
    plan = Step("idle", "cuts", True), Step("unfit", "cuts", False, "why"), Step("search", "heuristic", True)
    stored = load_result(DEMO_RESULT)
    again = reopened(replace(stored, plan=plan), tmp_path)
    assert (stored.plan, again.plan, again.cuts) == ((), plan, {"idle": 0} | stored.cuts)


def test_an_infinite_cap_is_null(tmp_path):
    result = load_result(DEMO_RESULT)
    caps = np.where(result.schedule.price_cap > 0, np.inf, 0.0)
    result = replace(result, schedule=replace(result.schedule, price_cap=caps))
    assert result.to_dict()["units"]["ridge-cc"]["price_cap"] == [None] * 6
    np.testing.assert_array_equal(reopened(result, tmp_path).schedule.price_cap, caps)


def test_a_result_without_a_schedule_keeps_its_causes(tmp_path):
    result = solve(town().stressed(power=9), time_limit=20)
    again = reopened(result, tmp_path)
    assert (again.status, again.schedule, again.objective) == ("infeasible", None, None)
    assert again.causes == result.causes != ()
    assert list(again.tables()) == ["summary", "history"]
    assert "lacks" in again._repr_html_()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format_version=2), "format_version: is 2"),
        (lambda d: d.update(status="fine"), "status: is 'fine'"),
        (lambda d: d.update(alpha=1), "alpha: is 1"),
        (lambda d: d.update(objective=None), "objective: is null"),
        (lambda d: d.update(bound=float("nan")), "bound: is nan"),
        (lambda d: d.pop("costs"), "costs: is missing"),
        (lambda d: d["units"].pop("mill-ct"), "units: lacks the case's unit mill-ct"),
        (lambda d: d["units"]["mill-ct"]["on"].pop(), "units.mill-ct.on: has 5 values"),
        (lambda d: d["units"]["mill-ct"].update(on=[0.5] * 6), r"mill-ct.on\[0\]: is 0.5"),
        (lambda d: d["zonal_gas_price"].update(coast=["3"] * 6), r"coast\[0\]: is '3'"),
        (lambda d: d["units"]["mill-ct"].update(on=[2] * 6), r"mill-ct.on\[0\]: is 2"),
        (lambda d: d["units"]["harbor-cc"].update(marginal_bid=[9] * 6), r"marginal_bid\[0\]: is 9"),
        (lambda d: d["units"]["harbor-cc"].update(marginal_bid=[0] * 6), r"marginal_bid\[\d\]: is 0"),
        (lambda d: d["units"]["harbor-cc"].update(on=[0] * 6), r"marginal_bid\[\d\]: is \d"),
        (lambda d: d["units"]["mill-ct"].update(output_mw=[1e300] * 6), r"output_mw\[0\]: is 1e\+300"),
        (lambda d: d["units"]["mill-ct"].update(reserve_mw=[-5] * 6), r"reserve_mw\[0\]: is -5"),
        (lambda d: d.update(seconds=-1), "seconds: is -1"),
        (lambda d: d.update(status="infeasible"), "status: is 'infeasible', but the file holds a schedule"),
        (lambda d: d.update(objective=5), "objective: is 5.00, but the costs come to 239,268"),
        (lambda d: d.update(bound=1e6), "bound: is 1,000,000.00, which is above"),
        (lambda d: d.update(causes=[{"hour": 7}]), r"causes\[0\].hour: is 7"),
        (lambda d: d.update(plan=[{"name": "x", "kind": "magic"}]), r"plan\[0\].kind: is 'magic'"),
        (lambda d: d["history"].append(7), r"history\[\d+\]: is 7"),
        (lambda d: d["case"]["units"][0].update(bus="nowhere"), "case: is not a valid case"),
        (lambda d: [d.pop("status"), d.pop("objective")], "not a result"),
    ],
)
def test_damage_is_named_with_its_place(tmp_path, damage, message):
    data = json.loads(DEMO_RESULT.read_text())
    damage(data)
    (tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=rf"bad\.json.*{message}.*Remedy"):
        load_result(tmp_path / "bad.json")


def test_tables_carry_the_users_ids():
    tables = load_result(DEMO_RESULT).tables()
    assert tables["units"].loc[("bayside-oil", 4), "output_mw"] == pytest.approx(110)
    assert tables["plants"].loc[("harbor-cc", 4), "margin"] == pytest.approx(42 / 7 - 3.2)
    assert np.isnan(tables["plants"].loc[("bayside-ct", 4), "margin"])
    assert tables["pipes"]["weymouth_slack_bar2"].min() > -1e-3


def test_names_stay_text_in_csv_and_html(tmp_path):
    load_result(DEMO_RESULT).save_csv(tmp_path)
    result = solve(town(plant="=1+1", zone="<b>").without_gas(), time_limit=20)
    result.save_csv(tmp_path)
    rows = list(csv.DictReader((tmp_path / "units.csv").read_text("utf-8-sig").splitlines()))
    assert [row["unit"] for row in rows] == ["'=1+1", "oil"]
    assert not (tmp_path / "pipes.csv").exists()
    named = replace(result, case=replace(result.case, name="<script>"))
    assert "<script>" not in named._repr_html_()


def test_tables_do_not_replace_a_cases_own(tmp_path):
    from ucgna.models import save_case

    save_case(town(), tmp_path / "case")
    with pytest.raises(InputError, match="not a result's"):
        load_result(DEMO_RESULT).save_csv(tmp_path / "case")
    assert load_case(tmp_path / "case") == town()


def test_the_certified_bound_is_read_and_an_older_file_has_one_only_without_assumptions(tmp_path):
    result = replace(load_result(DEMO_RESULT), certified_bound=7.0, resumed=True)
    again = reopened(result, tmp_path)
    assert (again.certified_bound, again.resumed) == (7.0, True)
    for assumptions, expected in (([], result.bound), (["prices never fall"], None)):
        data = json.loads(DEMO_RESULT.read_text("utf-8")) | {"assumptions": assumptions}
        (tmp_path / "old.json").write_text(json.dumps(data), "utf-8")
        old = load_result(tmp_path / "old.json")
        assert (old.certified_bound, old.resumed) == (expected, False)


def test_a_plant_on_backup_fuel_is_read_back(tmp_path):
    case = town(hours=2)
    plants = [replace(plant, backup_usd_per_mwh=1) for plant in case.plants]
    result = solve(replace(case, plants=plants, start="2014-01-07T06:00"), time_limit=20)
    again = reopened(result, tmp_path)
    assert again.schedule.on[0].tolist() == [1, 1] and not again.schedule.marginal_bid.any()
    assert (again.case, again.schedule.costs) == (result.case, result.schedule.costs)
    np.testing.assert_array_equal(again.schedule.price_cap, result.schedule.price_cap)
