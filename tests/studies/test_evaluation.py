"""A given commitment, in each form that people keep one, gets the dispatch that is worked out on paper."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fixtures.result_cases import town
from ucgna import evaluate, solve
from ucgna.models import Bus, InputError, check

# The pipe serves 60 MW. So the gas plant alone, as in hour 2, buys at 20 $/mmBtu against its cap of 3.
CASE = replace(town(hours=3), start="2025-01-21T05:00")
ON = [[0, 1, 0], [1, 0, 1]]
FORMS = {
    "listed": "unit,hour,on\ngas,1,0\ngas,2,1\ngas,3,0\noil,1,1\noil,2,0\noil,3,1",
    "only those on": "Plan for Tuesday\n\nGenerator;Hour;Status\nGAS;2;ON\noil;3;yes\noil;1;x",
    "from hour 0": "hour,unit,on\n1,gas,1\n0,oil,1\n2,oil,0.9999999",
    "listed outputs": "unit,time,MW\ngas,2025-01-21 06:00,100\n"
    "oil,2025-01-21 07:00,100\noil,2025-01-21 05:00,99",
    "hour ending": "unit,date,HE,on\noil,21.01.2025,6,1\ngas,21.01.2025,7,1\noil,21.01.2025,8,1",
    "hours down": "hour,gas,oil\n1,off,on\n2,on,off\n3,off,on",
    "hours across": "unit,1,2,3\ngas,,1,\noil,1,,1",
    "no corner": ",h1,h2,h3\ngas,0,1,0\noil,1,0,1",
    "no hours": "gas,oil\n0,1\n1,0\n0,1",
    "a longer day": "time,oil,gas\n04:00,0,1\n05:00,1,0\n06:00,0,1\n07:00,1,0\n08:00,0,1",
    "outputs": "hour;gas;oil;Total\n1;0;100,0;100\n2;99,5;0;99,5\n3;0;100;100\nSum;99,5;200;299,5",
}


def table(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    return tmp_path / "plan.csv"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_answer(tmp_path, form):
    result = evaluate(CASE, table(tmp_path, FORMS[form]))
    assert (result.status, result.schedule.on.tolist()) == ("invalid", ON)
    assert result.schedule.zonal_gas_price[0] == pytest.approx([2, 20, 2], abs=1e-3)
    assert result.schedule.costs.power == pytest.approx(2 * 10_050 + 3000)
    assert [(cause.component, cause.hour) for cause in result.causes] == [("gas", 2)]


def test_data_frames_and_workbooks(tmp_path):
    grid = pd.DataFrame(ON, ["gas", "oil"], [1, 2, 3])
    listed = grid.rename_axis(index="unit", columns="hour").stack().rename("on")
    timed = grid.T.set_axis(pd.date_range(CASE.start, periods=3, freq="h", name="snapshot"))
    with pd.ExcelWriter(tmp_path / "plan.xlsx") as book:
        pd.DataFrame({"Notes": ["made on Monday"]}).to_excel(book, sheet_name="About")
        grid.T.to_excel(book, sheet_name="Tuesday")
    frames = (grid, grid.T.astype(bool), grid.T.reset_index(drop=True), timed, listed)
    for given in (*frames, listed.reset_index(), tmp_path / "plan.xlsx"):
        assert evaluate(CASE, given).schedule.on.tolist() == ON


def test_a_result_its_file_and_its_tables_give_it_back(tmp_path):
    case = replace(town(bids=((50, 30), (120, 40)), hours=2), buses=[Bus("bus", (55, 100))])
    case = replace(case, plants=[replace(case.plants[0], backup_usd_per_mwh=45)])
    found = solve(case, 0.95, threads=1)
    assert found.schedule.marginal_bid.tolist() == [[2, 0]]
    found.save(tmp_path / "result")
    found.save_csv(tmp_path / "tables")
    for given, alpha in ((found, None), (tmp_path / "result", None), (tmp_path / "tables", 0.95)):
        again = evaluate(case, given, alpha)
        assert (again.status, again.objective) == ("valid", pytest.approx(found.objective, rel=1e-6))
        assert not any("assumed" in text or "left out" in text for text in again.warnings)
        assert check(case, again.schedule, 0.95) == []


@pytest.mark.parametrize(
    ("text", "bid", "cost", "said"),
    [
        ("unit,on\ngas,1\noil,1", 2, 50 * 30 + 50 * 40 + 50, "the cheapest dispatch reaches"),
        ("unit,mw\ngas,45\noil,55", 1, 50 * 30 + 50 * 100 + 50, "its output falls in"),
        ("unit,mw\ngas,45\noil,55000", 1, 50 * 30 + 50 * 100 + 50, "only that it is on (1 unit-hour of oil)"),
        ("unit,on,marginal_bid\ngas,1,1\noil,1,", 1, 50 * 30 + 50 * 100 + 50, None),
        ("unit,on,on_backup\ngas,1,yes", 0, 100 * 70, "off where nothing is given"),
    ],
)
def test_what_is_absent_is_assumed_and_said(tmp_path, text, bid, cost, said):
    case = town(pipe=2000, bids=((50, 30), (120, 40)))
    case = replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=70),))
    result = evaluate(case, table(tmp_path, text))
    assert (result.schedule.marginal_bid.item(), result.schedule.costs.power) == (bid, pytest.approx(cost))
    assumed = " ".join(line for line in result.warnings if "assumed" in line)
    assert said in assumed if said else not assumed


def test_a_unit_without_output_stays_on_where_its_rules_ask(tmp_path):
    case = replace(CASE, units=(CASE.units[0], replace(CASE.units[1], min_down_hours=2)))
    assert evaluate(case, table(tmp_path, FORMS["outputs"])).schedule.on[1].tolist() == [1, 1, 1]
    refused = evaluate(case, table(tmp_path, FORMS["listed"]))
    assert refused.status == "infeasible" and "minimum down time" in str(refused.causes[0])


def test_missing_gas_is_named_and_not_taken_for_missing_power(tmp_path):
    result = evaluate(town(store=None, bids=((50, 30), (120, 40))), table(tmp_path, "unit,on\ngas,1"))
    assert [(cause.kind, round(cause.size)) for cause in result.causes] == [("gas_network", 300)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,hour,on\ngass,1,1", "row 2: the case has no unit 'gass'.*write 'gas'"),
        ("unit,hour,on\ngas,1,2", "row 2, unit 'gas', hour 1: on is 2"),
        ("unit,hour,on\ngas,1,maybe", "row 2, on: is 'maybe'"),
        ("unit,hour,on\ngas,1,1\ngas,1,0", "row 3.*differs from that in row 2"),
        ("hour,gas\n1,1\n2,1", "says nothing of hour 3.*--hours 2"),
        ("unit,hour,on,marginal_bid\ngas,1,1,4", "marginal_bid is 4"),
        ("unit,hour,on,on_backup\ngas,1,1,1", "on backup fuel, but has none"),
        (
            "unit,hour,on,mw\ngas,1,0,50\ngas,2,0,0\ngas,3,0,0",
            "unit 'gas', hour 1: it is off, but has output",
        ),
        ("time,gas\n2025-01-22 05:00,1\n2025-01-22 06:00,1", "are not those of the case"),
        ("unit,hour\ngas,1", "there is no column on"),
    ],
)
def test_a_faulty_table_is_refused_by_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"plan.csv.*{message}"):
        evaluate(CASE, table(tmp_path, text))


def test_a_start_may_be_a_table_of_a_similar_case(tmp_path):
    start = table(tmp_path, "time,oil,retired\n2025-01-20 05:00,1,1\n2025-01-20 06:00,1,1")
    result = solve(CASE, start=start, threads=1, callback=lambda _: True)
    assert result.history[0].best == pytest.approx(3 * (0.99 * 10_050 + 0.01 * 200))
    assert any("retired" in line for line in result.warnings) and np.all(result.schedule.on[1])
