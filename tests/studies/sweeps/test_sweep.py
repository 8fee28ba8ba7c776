import multiprocessing
import os
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest
from fixtures.result_cases import town
from ucgna.benders.locks import sole_use
from ucgna.models import InputError
from ucgna.studies import sweep
from ucgna.studies.sweeps.executors import working_on

GRID = {"power_stress": [0.5, 1], "gas_stress": [1, 2, 3], "time_limit": 20, "threads": 1}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, sweep(town(), folder, workers=1, **GRID)


def assert_same(table, expected):
    timeless = [name for name in expected if name not in ("seconds", "gap", "bound")]
    pd.testing.assert_frame_equal(table[timeless], expected[timeless], rtol=1e-6, atol=1e-3)


def test_every_point_is_solved_and_saved(swept):
    folder, table = swept
    assert table["status"].tolist() == ["optimal"] * 6
    assert table["current_practice_loss"].tolist() == pytest.approx([0, 0, 8500, *[17_000] * 3], rel=1e-5)
    assert pd.read_csv(folder / "sweep.csv")["saving"].tolist() == pytest.approx(
        table["saving"].tolist(), abs=0.01
    )


def test_only_missing_and_damaged_points_are_solved_again(swept, tmp_path):
    folder = shutil.copytree(swept[0], tmp_path / "copy")
    first, second, *_ = sorted((folder / "points").iterdir())
    first.unlink()
    second.write_text("{")
    seen = []
    table = sweep(town(), folder, workers=1, callback=lambda row, *counts: seen.append(counts), **GRID)
    assert seen == [(5, 6), (6, 6)]
    assert_same(table, swept[1])


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (town(store=9.0), {}, "another case"),
        (town(), {"gap": 0.01}, "gap 0.0001, not 0.01"),
        (town(), {"alpha": [0.5, 1]}, "alpha"),
        (town(), {"gas_stress": []}, "gas stress"),
        (town(), {"master": "cplex"}, "cplex"),
        (town(), {"workers": 0}, "workers"),
    ],
)
def test_a_refusal_changes_nothing(swept, case, changes, message):
    before = (swept[0] / "sweep.json").read_bytes()
    with pytest.raises(InputError, match=message):
        sweep(case, swept[0], **GRID | changes)
    assert (swept[0] / "sweep.json").read_bytes() == before


def test_a_second_sweep_in_one_folder_is_refused(swept):
    with sole_use(swept[0], "sweep"), pytest.raises(InputError, match="in use by another sweep"):
        sweep(town(), swept[0], **GRID)
    assert sorted(path.name for path in swept[0].iterdir()) == ["points", "sweep.csv", "sweep.json"]


def test_a_failing_point_is_a_row(tmp_path):
    table = sweep(town(), tmp_path, power_stress=[1, 1e300], workers=1, time_limit=20)
    assert table["status"].tolist() == ["optimal", "failed"]
    assert table["error"][1].startswith("InputError")


def test_a_killed_local_worker_is_replaced(swept, tmp_path):
    killed = []

    def kill_once(row, finished, total):
        if finished == 1:
            killed.extend(multiprocessing.active_children())
            killed[0].terminate()

    assert_same(sweep(town(), tmp_path, workers=1, callback=kill_once, **GRID), swept[1])
    assert len(killed) == 1 and multiprocessing.active_children() == []


def test_a_task_that_kills_its_worker_fails_alone():
    with working_on(["dict(a=1)", "__import__('os')._exit(7)", "dict(b=2)"], eval, 2, None) as answers:
        found = sorted(map(str, dict(answers).values()))
    assert found == ["its worker died 2 times (exit status 7)", "{'a': 1}", "{'b': 2}"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_cluster_that_loses_a_worker_gives_the_same_table(swept, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**settings) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers, held = [subprocess.Popen(command, stderr=subprocess.DEVNULL)], []

        def replace_the_worker(row, finished, total):
            if finished == 1:
                os.kill(workers[0].pid, signal.SIGKILL)
                held.extend(task.state for task in list(cluster.scheduler.tasks.values()))
                workers.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))

        try:
            address = cluster.scheduler_address
            table = sweep(town(), tmp_path, scheduler=address, callback=replace_the_worker, **GRID)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert {"processing", "queued", "no-worker"} & set(held)
    assert_same(table, swept[1])
