import json
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from fixtures.result_cases import town
from ucgna.benders import load_result
from ucgna.models import InputError, save_case
from ucgna.studies import sweep

MODULE = '''
import time
import numpy as np
from ucgna.benders import Default
from ucgna.models.commitment import encode
from ucgna.solvers import Highs

class Master:
    name, lazy_cuts, cones = "my master", False, False
    def solve(self, program, request):
        return Highs().solve(program, request)

class Strategy:
    name = "my strategy"
    def solve(self, run):
        Default().solve(run)

class OilOnly:
    """Proves what a cut that forbids the gas plant would."""
    name = "oil only"
    def solve(self, run):
        m = run.subproblems.matrices
        run.subproblems.evaluate(encode(m, np.array([[0], [1]]), np.array([[0]])))
        self.end(run)
    def end(self, run):
        run.prove(run.subproblems.best_objective)

class Stalls(OilOnly):
    def end(self, run):
        print("stalled", flush=True)
        time.sleep(60)

def function():
    return Strategy()

instance, number = Master(), 7
'''


@pytest.fixture(autouse=True)
def mine(run, monkeypatch):
    """`mine.py` in the current folder, which is not on the import path."""
    Path("mine.py").write_text(MODULE)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder not in ("", ".")])
    yield
    sys.modules.pop("mine", None)


def used(path):
    options = load_result(path).options
    return options["strategy"], options["master"]


@pytest.mark.parametrize(
    "line",
    [
        "solve town.json --strategy mine:Strategy --master mine:instance",
        "compare town.json --strategy mine:function --master mine:Master",
    ],
)
def test_a_class_a_function_or_an_object_is_used(run, line):
    assert run(f"{line} --time-limit 20 --json r.json")[0] == 0
    assert used("r.json") == ("my strategy", "my master")


def test_a_sweeps_workers_load_it_from_the_current_folder(run):
    Path("queue.py").write_text("raise ImportError('this hides the standard queue')")
    assert run("sweep town.json --strategy mine:Strategy --master mine:Master --workers 1 --out s")[0] == 0
    assert used(next(Path("s/points").iterdir())) == ("my strategy", "my master")
    assert json.loads(Path("s/sweep.json").read_text())["options"]["strategy"] == "mine:Strategy"


def test_a_clusters_workers_are_sent_it(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**settings) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        with subprocess.Popen(
            command, cwd=tmp_path_factory.mktemp("away"), stderr=subprocess.DEVNULL
        ) as worker:
            try:
                table = sweep(town(), "s", strategy="mine:Strategy", scheduler=cluster.scheduler_address)
            finally:
                worker.kill()
    assert table["error"].tolist() == [""]
    assert used(next(Path("s/points").iterdir()))[0] == "my strategy"


def test_a_script_is_no_module_for_a_worker():
    with pytest.raises(InputError, match="workers can import"):
        sweep(town(), "s", strategy="__main__:Strategy")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve town.json --strategy absent:Strategy", "no module 'absent'"),
        ("solve town.json --strategy mine.py:Strategy", "without .py"),
        ("solve town.json --strategy mine:", "nor MODULE:NAME"),
        ("solve town.json --strategy needy:Strategy", "raised ModuleNotFoundError"),
        ("solve town.json --subproblem-solver mine:number", "ConicSolver protocol"),
        ("compare town.json --master mine:Strategy", "lazy_cuts"),
        ("sweep town.json --out s --strategy mine:Absent", "mine.py has no 'Absent'"),
        ("benchmark town.json --out s --strategy default,mine:encode", "calling it raised TypeError"),
    ],
)
def test_a_bad_plugin_is_refused_before_any_work(run, line, words):
    Path("needy.py").write_text("import an_absent_library")
    status, said = run(line)
    assert (status, words in said, Path("s").exists()) == (2, True, False)


def test_a_false_optimum_is_wrong_even_if_it_ran_first(run):
    save_case(town(pipe=2000), "wide.json")
    status, said = run("benchmark wide.json --strategy mine:OilOnly,default --threads 1 --out b")
    assert (status, "bound of $9,951.50, but default/highs has a valid schedule at $2,992.00" in said) == (
        0,
        True,
    )
    assert pd.read_csv("b/runs.csv")["status"].tolist() == ["wrong", "optimal"]
    methods = pd.read_csv("b/methods.csv", index_col="strategy")
    assert methods.loc["mine:OilOnly", ["solved", "wrong", "mean_seconds"]].tolist() == [0, 1, 60]
    assert pd.read_csv("b/profile.csv")["mine:OilOnly/highs"].max() == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_and_its_echo_save_the_best_schedule(number):
    line = "solve town.json --strategy mine:Stalls --json r.json"
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "ucgna.cli", *line.split()],
        stdout=subprocess.PIPE,
        text=True,
        # A test run in the background would otherwise hand down a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if line.startswith("stalled"))
        process.send_signal(number)
        process.send_signal(number)
        assert "Status: interrupted" in process.stdout.read()
    assert process.returncode == 0
    assert load_result("r.json").objective == pytest.approx(9951.5)
