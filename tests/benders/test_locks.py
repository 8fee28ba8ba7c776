"""One process at a time holds a file, wherever it lies."""

import subprocess
import sys

import pytest
from ucgna.benders.locks import sole_use

SECOND = """
import fcntl, sys
fcntl.flock = fcntl.lockf
from ucgna.benders.locks import sole_use
with sole_use(sys.argv[1], "run"):
    pass
"""


def test_a_lock_holds_where_flock_is_a_record_lock_as_on_nfs(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(fcntl, "flock", fcntl.lockf)
    with sole_use(tmp_path / "run.npz", "run"):
        second = subprocess.run([sys.executable, "-c", SECOND, tmp_path / "run.npz"], capture_output=True)
    assert b"is in use by another run" in second.stderr
    with sole_use(tmp_path / "run.npz", "run"):
        pass
    assert list(tmp_path.iterdir()) == []
