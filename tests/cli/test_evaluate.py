"""`ucgna evaluate`: its exit statuses, its conditions and its files."""

from pathlib import Path

from ucgna.benders import load_result


def test_each_verdict_has_its_exit_status(run):
    Path("oil.csv").write_text("unit,on\noil,1")
    Path("gas.csv").write_text("unit,on\ngas,1")
    assert run("evaluate town.json oil.csv")[0] == 0
    status, said = run("evaluate town.json gas.csv --json r.json")
    assert status == 1 and "Broken caps: 1, at a loss of 17,000.00 $" in said
    assert load_result("r.json").status == "invalid" and run("report r.json")[0] == 0
    status, said = run("evaluate town.json oil.csv --power-stress 3")
    assert status == 1 and "bus bus lacks 100.000 MW in hour 1" in said
    assert run("evaluate town.json town.json")[0] == run("evaluate town.json gas.csv --json gas.csv")[0] == 2
    assert "Status: optimal" in run("solve town.json --start gas.csv")[1]


def test_a_results_conditions_are_the_defaults(run):
    run("solve town.json --power-stress 0.5 --hours 2 --alpha 0.9 --json r.json")
    status, said = run("evaluate town.json r.json")
    assert status == 0 and "town, 2 h, power stress 0.5" in said and "0.9 x power" in said
    assert run("evaluate town.json r.json --power-stress 1")[0] == 1
