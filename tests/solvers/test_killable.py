"""A large program is solved in a process of its own, with the same answers, and dies with its run."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from ucgna.benders import Settings
from ucgna.solvers import Highs, MipRequest, Program
from ucgna.solvers.clock import Clock, Stopped
from ucgna.solvers.highs import WarmLp
from ucgna.solvers.killable import Remote, needs_process
from ucgna.solvers.process import Process


def in_a_run(work, **settings):
    clock = Clock(settings=Settings(**settings))
    with ThreadPoolExecutor(1, initializer=clock.govern_this_thread) as pool:
        return pool.submit(work, clock).result()


def cover(rows):
    """Choose at least three of 500, said `rows` times. The optimum is 1 + 2 + 3."""
    matrix, sides = sparse.csr_array(np.ones((rows, 500))), (np.full(rows, 3.0), np.full(rows, np.inf))
    return Program(np.arange(1.0, 501), matrix, *sides, np.zeros(500), np.ones(500), np.arange(500))


def test_a_large_master_calls_back_across_the_processes():
    program, seen = cover(3), []

    def work(clock):
        assert needs_process(program) and not needs_process(cover(1))
        result = Highs().solve(program, MipRequest(on_solution=lambda x: seen.append(len(clock.aborts))))
        return result, len(clock.aborts)

    result, left = in_a_run(work, process_entries=1000)
    assert (result.status, result.bound, set(seen), left) == ("optimal", 6, {1}, 0)
    assert not needs_process(program)


def test_a_remote_object_keeps_its_state_until_the_run_stops():
    def work(clock):
        lp = Remote(WarmLp, cover(1))
        lp.bound(np.array([0]), np.zeros(1), np.zeros(1))
        assert lp.solve(time_limit=60).objective == pytest.approx(2 + 3 + 4)
        clock.stop.set()
        clock.abort_solvers()
        with pytest.raises(Stopped):
            lp.solve()

    in_a_run(work)


def test_a_process_passes_on_an_exception_and_its_own_death():
    process = Process()
    with pytest.raises(ValueError, match="seven"):
        process.call(int, "seven")
    with pytest.raises(Stopped, match="exit status 7"):
        process.call(os._exit, 7)


def test_what_a_process_prints_or_finds_in_the_working_folder_does_no_harm(tmp_path, monkeypatch):
    Process().kill()  # loky's own helper processes start once, with the first
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("print('a banner', flush=True)")
    (tmp_path / "queue.py").write_text("raise SystemExit('a script of the user')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.chdir(tmp_path)
    process = Process()
    assert process.call(print, "more") is None and process.call(int, "7") == 7
    process.kill()


def test_a_worker_of_a_pool_may_have_one(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    process = Process()
    assert process.call(os.getppid) == os.getpid()
    process.kill()
