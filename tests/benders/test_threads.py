"""The threads of a run: their errors reach the caller, and none outlives the call."""

import threading
from dataclasses import dataclass

import pytest
from engine import one_bus, unit
from ucgna.benders import Default, solve

CASE = one_bus([10], unit("u", 10))


@dataclass
class Beside:
    """The default strategy, with `work(run)` on a second thread."""

    work: object
    name: str = "beside"

    def solve(self, run):
        run.spawn(lambda: self.work(run))
        Default().solve(run)


def fails_at_once(run):
    raise ZeroDivisionError


def fails_after_the_run(run):
    run.clock.stop.wait()
    threading.Event().wait(0.2)
    raise ZeroDivisionError


@pytest.mark.parametrize("work", [fails_at_once, fails_after_the_run])
def test_an_error_on_any_thread_reaches_the_caller(work):
    with pytest.raises(ZeroDivisionError):
        solve(CASE, strategy=Beside(work))


def test_no_thread_outlives_the_call():
    def until_stopped(run):
        while True:
            run.clock.check()
            threading.Event().wait(0.1)

    before = set(threading.enumerate())
    assert solve(CASE, strategy=Beside(until_stopped)).status == "optimal"
    assert set(threading.enumerate()) <= before
