"""The stopping rules and the progress bar, on histories that no solve made."""

import io
import math

import pytest
from ucgna.benders import Iteration
from ucgna.benders.progress import ProgressBar
from ucgna.benders.stopping import IterationLimit, Stalled, TimeLimit


def history(*states):
    """Each state is (seconds, bound, best)."""
    return [Iteration(number, *state) for number, state in enumerate(states)]


def test_the_limits():
    records = history((0, None, None), (4, 1, 2), (9, 1, 2))
    assert TimeLimit(10)(records) is IterationLimit(3)(records) is None
    assert (TimeLimit(9)(records).status, IterationLimit(2)(records).status) == (
        "time_limit",
        "iteration_limit",
    )


@pytest.mark.parametrize(
    ("states", "stalls"),
    [
        ([(1, 90, 100), (20, 90, 100)], False),  # too early to tell
        ([(1, 90, 100), (22, 90, 100)], True),
        ([(1, 90, 100), (10, 90, 99), (22, 90, 99)], False),  # a cheaper schedule
        ([(1, 90, 100), (10, 90, 99.99), (22, 91, 99.99)], True),  # both only creep
        ([(1, 90, 100), (22, 95, 100)], False),  # the gap halves
        ([(1, 99.96, 100), (22, 99.98, 100)], False),  # so does a small one
        ([(1, 90, 100), (250, 90, 95), (300, 90, 95)], False),  # a long run waits longer
        ([(1, 90, 100), (250, 90, 95), (380, 90, 95)], True),
        ([(5, None, 100), (100, 90, 100), (180, 90, 100)], False),  # so does one whose steps are slow
        ([(5, None, 100), (200, None, 100)], False),
        ([(5, 90, None), (400, 90, None)], True),
        ([(400, None, None)], True),
    ],
)
def test_when_a_run_has_stalled(states, stalls):
    assert (Stalled(20)(history(*states)) is not None) == stalls


def test_a_stalled_run_says_what_a_longer_one_might_bring():
    status, remark = Stalled(20)(history((1, 9000, 10_000), (30, 9000, 10_000)))
    assert status == "stalled" and "at most $1,000 (10.00%)" in remark


@pytest.mark.parametrize("limit", [60, math.inf])
@pytest.mark.parametrize(
    ("is_terminal", "wanted", "seconds", "shown"),
    [(True, True, 9, True), (True, True, 1, False), (True, False, 9, False), (False, True, 9, False)],
)
def test_the_bar(monkeypatch, limit, is_terminal, wanted, seconds, shown):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: is_terminal})()
    monkeypatch.setattr("sys.stderr", screen)
    bar = ProgressBar(limit, wanted)
    bar.show(Iteration(1, seconds, 9000, 10_000))
    bar.close()
    assert "best $10,000, gap 10.00%" in screen.getvalue() if shown else screen.getvalue() == ""
