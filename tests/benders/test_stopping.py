"""Every status, and that a run which stops early keeps its best schedule."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from engine import NO_PRICE_CUTS, one_bus, relaxed, solved_tiny, unit
from ucgna.benders import Default, Settings, solve, supervision
from ucgna.models import InputError, check
from ucgna.solvers import Highs, MipRequest, MipResult
from ucgna.solvers.clock import Clock

DEMO_OPTIMUM = 239_268.32


def assert_sound(result):
    assert check(result.case, result.schedule) == []
    assert result.objective >= DEMO_OPTIMUM - 0.01 and (result.bound or 0) <= DEMO_OPTIMUM + 0.01


def test_the_iteration_limit():
    result = solve(relaxed("demo"), strategy="paper", iteration_limit=2, threads=1)
    assert (result.status, result.iterations) == ("iteration_limit", 2)
    assert_sound(result)


def test_a_callback_stops_the_run():
    seen = []

    def until_a_schedule(record):
        seen.append(record)
        return record.best is not None

    result = solve(relaxed("demo"), callback=until_a_schedule, threads=1)
    assert result.status == "interrupted" and list(result.history[: len(seen)]) == seen
    assert_sound(result)


def test_an_exception_in_a_callback_comes_out():
    with pytest.raises(ZeroDivisionError):
        solve(relaxed("demo"), callback=lambda _: 1 / 0)


def test_no_time_gives_no_schedule():
    result = solve(relaxed("demo"), time_limit=0)
    assert (result.status, result.schedule, result.gap) == ("time_limit", None, None)


def test_the_time_limit_holds_against_a_master_that_ignores_it():
    case, best = solved_tiny(1, 0.999)
    start, released = solve(case, 0.999, threads=1), threading.Event()

    class Deaf(Highs):
        def solve(self, program, request):
            released.wait()
            return MipResult("stopped")

    try:
        result = solve(case, 0.999, master=Deaf(), start=start, time_limit=2, threads=1)
    finally:
        released.set()
    assert result.status == "time_limit" and result.objective == pytest.approx(best.objective, rel=1e-4)


def test_a_run_with_no_time_limit_ends_once_it_stalls():
    class Stuck:
        name = "stuck"

        def solve(self, run):
            run.prove(run.subproblems.best_objective / 2)
            run.clock.stop.wait()

    case = one_bus([10], unit("u", 10))
    result = solve(case, strategy=Stuck(), start=solve(case), settings=Settings(stall_seconds=0.2))
    assert (result.status, result.gap) == ("stalled", 0.5) and "at most $50" in result.warnings[0]


@pytest.mark.parametrize("finds", [True, False])
def test_a_master_s_own_limit_ends_the_run_and_keeps_its_bound(finds):
    class Limited(Highs):
        def solve(self, program, request):
            found = super().solve(program, MipRequest())
            return MipResult("stopped", found.x if finds else None, min(found.bound, 0.0))

    case, best = solved_tiny(1, 0.999)
    result = solve(case, 0.999, master=Limited(), strategy=NO_PRICE_CUTS, threads=1, time_limit=math.inf)
    assert result.status == "iteration_limit" and 0 < result.bound < best.objective


def test_a_master_that_keeps_failing():
    class Broken(Highs):
        def solve(self, program, request):
            return MipResult("failed")

    case, best = solved_tiny(1, 0.999)
    result = solve(case, 0.999, master=Broken(), threads=1)
    assert result.status == "numerical_trouble" and "highs failed" in " ".join(result.warnings)
    assert result.bound <= best.objective


CHILD = """
import json
from ucgna.benders import solve
from ucgna.models import check, load_case

told = []

def tell(record):
    if record.best is not None and not told:
        told.append(print("found", flush=True))

result = solve(load_case("demo"), strategy="monolithic", callback=tell, gap=0, threads=1)
print(json.dumps([result.status, [str(v) for v in check(result.case, result.schedule)]]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_schedule():
    # A test runner in the background passes on a SIGINT that is ignored.
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{CHILD}"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "found\n"
            child.send_signal(signal.SIGINT)
            assert json.loads(child.communicate(timeout=120)[0]) == ["interrupted", []]
        finally:
            child.kill()
    assert child.returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_second_ctrl_c_ends_a_loop_of_solves(monkeypatch):
    class Interrupted:
        name = "interrupted"

        def solve(self, run):
            threading.Event().wait(0.2)
            os.kill(os.getpid(), signal.SIGINT)
            run.clock.stop.wait()

    monkeypatch.setattr(supervision, "_last_interrupt", -math.inf)
    monkeypatch.setattr(supervision, "_PATIENCE_SECONDS", 600)
    statuses, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            for _ in range(3):
                statuses.append(solve(one_bus([10], unit("u", 10)), strategy=Interrupted()).status)
    finally:
        signal.signal(signal.SIGINT, before)
    assert statuses == ["interrupted"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_as_the_result_is_made_loses_nothing():
    def interrupt_on_this_thread(_):
        if threading.current_thread() is threading.main_thread():
            sent.append(signal.raise_signal(signal.SIGINT))

    sent, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = solve(one_bus([10], unit("u", 10)), callback=interrupt_on_this_thread)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert sent and (result.status, result.objective) == ("optimal", pytest.approx(99))


def test_a_warm_start_is_the_first_schedule_even_of_a_changed_case():
    case, _ = solved_tiny(1, hours=2)
    earlier = solve(case, threads=1)
    changed = replace(case.with_hours(1), units=case.units[::-1])
    result = solve(changed, start=earlier, callback=lambda _: True, strategy=Default(search=False))
    assert result.iterations == 0 and (result.schedule.on[::-1, 0] == earlier.schedule.on[:, 0]).all()


def test_a_start_from_another_system_is_refused():
    with pytest.raises(InputError, match="shares no unit"):
        solve(relaxed("demo"), start=solve(one_bus([10], unit("u", 10))))


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 1.0},
        {"gap": -1},
        {"time_limit": float("nan")},
        {"threads": 0},
        {"iteration_limit": 0.5},
        {"strategy": "best"},
        {"master": Highs},
        {"subproblem_solver": "scip"},
        {"start": 7},
        {"callback": "print"},
        {"settings": {"root_rounds": 3}},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", " ")):
        solve(one_bus([10], unit("u", 10)), **options)


def test_the_time_limit_holds_while_the_matrices_are_built(monkeypatch):
    monkeypatch.setattr(Clock, "elapsed", 0.0)
    monkeypatch.setattr(Clock, "spare", 0.0)
    result = solve(relaxed("demo"), time_limit=1)
    assert (result.status, result.schedule, result.history) == ("time_limit", None, ())
    assert result.to_dict()["options"]["time_limit"] == 1
