import json
import subprocess
import sys

import pandas as pd
import pytest
from fixtures.result_cases import DEMO_RESULT, town
from ucgna.benders.options import MASTERS
from ucgna.benders.strategies.contract import STRATEGIES
from ucgna.cli import arguments, studying
from ucgna.models import save_case


def test_help_loads_no_heavy_library():
    code = "import sys, ucgna.cli.main as m; m.main(['--help']); sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0
    assert all(name in done.stdout for name in ("solve", "check", "compare", "sweep", "report", "import"))


def test_the_choices_are_the_engines(run):
    assert (tuple(STRATEGIES), tuple(MASTERS)) == (arguments.STRATEGIES, arguments.MASTERS)
    assert run("--version")[1].startswith("ucgna 0.")


def test_solve_then_check_start_and_report(run, tmp_path):
    conditions = "town.json --power-stress 1.1 --gas-stress 2 --bid-share 0.9 --hours 2 --time-limit 20"
    status, said = run(f"solve {conditions} --json r.json --csv tables")
    assert status == 0
    assert all(words in said for words in ("iteration ", "Status: optimal", "22,100.00", "Zonal gas prices"))
    assert (tmp_path / "tables" / "plants.csv").exists()
    assert run("check town.json r.json")[0] == 0
    status, said = run(f"solve {conditions} --start r.json --quiet --checkpoint saved")
    assert (status, "cuts" in said, (tmp_path / "saved").exists()) == (0, False, True)
    assert run("report r.json") == (0, "Wrote r.html.\n")

    save_case(town().stressed(power=1.2), "stressed.json")
    assert run("check stressed.json r.json")[0] == 0
    save_case(town(pipe=-50), "narrow.json")
    status, said = run("check narrow.json r.json")
    assert (status, "gas_flow_range" in said) == (1, True)


def test_no_schedule_is_status_1_with_its_cause(run):
    status, said = run("solve town.json --power-stress 9 --time-limit 20 --json r.json")
    assert (status, "bus bus lacks" in said) == (1, True)
    assert run("check town.json r.json")[0] == 1


@pytest.mark.parametrize(
    ("edit", "rule"),
    [
        (lambda d: d.update(objective=d["objective"] + 10), "stated_objective"),
        (lambda d: d.update(bound=d["bound"] + 10), "stated_bound"),
        (lambda d: d.update(bound=1.0), "stated_status"),
        (lambda d: d["costs"].update(power=1.0), "costs.power: breaks stated_figure"),
        (lambda d: d["units"]["ridge-cc"].update(margin=[9] * 6), "margin, hour 1: breaks stated_figure"),
        (lambda d: d["units"]["ridge-cc"].update(output_mw=[100] * 6), "power_balance"),
        (lambda d: d["units"]["falls-coal"].update(on=[0] * 6), "max_output"),
        (lambda d: d["zonal_gas_price"].update(coast=[1] * 6), "zonal_price"),
        (lambda d: d["stresses"].update(gas_stress=1.1), "gas_balance"),
    ],
)
def test_check_catches_an_edited_figure(run, tmp_path, edit, rule):
    data = json.loads(DEMO_RESULT.read_text())
    edit(data)
    (tmp_path / "r.json").write_text(json.dumps(data))
    status, said = run("check demo r.json")
    assert (status, rule in said) == (1, True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere.json", "no such file"),
        ("solve town.json --alpha 1", "outside (0, 1)"),
        ("solve town.json --time-limit -1", "time limit"),
        ("solve town.json --json missing/r.json", "folder is missing"),
        ("solve town.json --json town.json", "also another input"),
        ("solve town.json --csv town.json", "is a file"),
        ("solve town.json --strategy monolithic --master highs", "use scip or gurobi"),
        ("check demo town.json", "not a result"),
        ("report absent.json", "cannot be read"),
        ("sweep town.json --out s --gas-stress 2:1:0.1", "must rise"),
        ("sweep town.json --out s --gas-stress 1:2", "FIRST:LAST:STEP"),
        ("sweep town.json --out s --gas-stress 1:2:1e-9", "more than 1000"),
        ("sweep town.json --out s --report missing/r.html", "folder is missing"),
        ("benchmark town.json --master highs,cplex", "not one of"),
        ("benchmark town.json --out town.json", "is a file"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(run, tmp_path, line, words):
    status, said = run(line)
    assert (status, words in said, "Status:" in said) == (2, True, False)
    assert [path.name for path in tmp_path.iterdir()] == ["town.json"]


def test_a_range_ends_exactly():
    assert arguments.number_list("1:2.3:0.1") == [tenths / 10 for tenths in range(10, 24)]
    assert arguments.number_list("0.5,1:2:0.5,1") == [0.5, 1, 1.5, 2]


def test_the_studies_commands(run, tmp_path):
    status, said = run("compare town.json --time-limit 20 --json c.json --csv c --report c.html")
    assert (status, "saves $19,150" in said, "bid 1, 100 MW" in said) == (0, True, True)
    assert run("check town.json c.json")[0] == 0
    line = "sweep town.json --bid-share 1,9 --time-limit 20 --workers 1 --out s --report s/report.html"
    status, said = run(line)
    assert (status, "[2/2]" in said, "[1/2]" in run(line)[1]) == (0, True, False)
    assert "against bid share" in (tmp_path / "s" / "report.html").read_text("utf-8")
    status, said = run("benchmark town.json --gas-stress 1,2 --time-limit 20 --threads 1 --out b")
    assert (status, "2 of 2" in said, (tmp_path / "b" / "profile.svg").exists()) == (0, True, True)


def test_a_gap_that_leaves_the_sign_open_is_inconclusive_everywhere(run, tmp_path):
    line = "sweep town.json --workers 1 --out s"
    assert "inconclusive" not in run(line)[1]
    point = next((tmp_path / "s" / "points").iterdir())
    data = json.loads(point.read_text())
    data["current_practice"].update(status="time_limit", gap=0.99)
    point.write_text(json.dumps(data))
    assert "is inconclusive at 1" in " ".join(run(line)[1].split())
    row = pd.read_csv(tmp_path / "s" / "sweep.csv").iloc[0].to_dict()
    assert row["outcome"] == "inconclusive" and row["saving_low"] < 0 < row["saving"] < row["saving_high"]
    assert studying._saving(row).startswith("inconclusive: between an extra cost of $")


def test_explain_answers_for_the_plant_and_hour_asked(run):
    assert run("solve town.json --hours 2 --json r.json")[0] == 0
    status, said = run("explain r.json")
    assert status == 0 and all(f"gas, hour {hour}: gas price" in said for hour in (1, 2))
    assert all(name in said for name in ("main", "store"))
    said = run("explain r.json --unit gas --hour 2")[1]
    assert "hour 2" in said and "hour 1" not in said
    for flags, words in (("--unit oil", "not a gas plant"), ("--hour 0", "from 1 to 2")):
        status, said = run(f"explain r.json {flags}")
        assert (status, words in said) == (2, True)


def test_explain_says_when_there_is_nothing_to_explain(run):
    run("solve town.json --power-stress 0.5 --json r.json")
    status, said = run("explain r.json --unit gas")
    assert (status, said.startswith("Nothing to explain: gas is not off")) == (0, True)
    run("solve town.json --power-stress 9 --json r.json")
    status, said = run("explain r.json")
    assert (status, "bus bus lacks" in said) == (1, True)
