"""A command writes its files whatever becomes of its terminal, and a signal gives no traceback."""

import errno
import io
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from fixtures.result_cases import town
from ucgna.benders import load_result
from ucgna.models import save_case


class ClosedPipe(io.StringIO):
    def write(self, text):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("stdout", [None, ClosedPipe()], ids=["closed", "closed pipe on Windows"])
def test_the_files_are_written_without_a_terminal(run, monkeypatch, stdout):
    monkeypatch.setattr(sys, "stdout", stdout)
    assert run("solve town.json --json r.json") == (0, "")
    assert load_result("r.json").status == "optimal"


def test_a_newline_in_a_name_stays_on_its_line(run):
    case = town()
    zones = tuple(replace(zone, name="north\nStatus: forged") for zone in case.zones)
    save_case(replace(case, name="town\u2028Status: forged", zones=zones), "odd.json")
    lines = run("solve odd.json")[1].splitlines()
    assert [line.split()[1] for line in lines if line.startswith("Status")] == ["optimal"]
    assert sum("forged" in line for line in lines) == 2


IN_AN_IMPORT = """
try:
    signal.raise_signal(signal.SIGTERM)
except KeyboardInterrupt:
    raise ImportError("as NumPy does") from None
def strategy():
"""
IN_A_FINALISER = """
class Dying:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
def strategy():
    Dying()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("source", [IN_AN_IMPORT, IN_A_FINALISER], ids=["import", "finaliser"])
def test_a_signal_at_an_awkward_moment_stops_the_command_quietly(run, monkeypatch, source):
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("slow.py").write_text(f"import signal, time\n{source}    for _ in range(999): time.sleep(0.01)\n")
    try:
        assert run("solve town.json --strategy slow:strategy") == (130, "ucgna: interrupted\n")
    finally:
        sys.modules.pop("slow", None)
