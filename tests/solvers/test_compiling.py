"""A loop is compiled and runs, whatever the state of numba's cache."""

import importlib.util

import numba
import pytest

SOURCE = """
from ucgna.solvers.compiling import compiled

@compiled()
def _plus(x, y):
    return x + y

@compiled()
def twice(x):
    return _plus(x, x)
"""


@pytest.fixture
def fresh_loop(tmp_path, monkeypatch):
    """Imports the loop anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "loop.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("loop", tmp_path / "loop.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.twice

    return load


def test_with_no_folder_to_write_in(fresh_loop, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file, so that not even root can make this folder")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    assert fresh_loop()(2) == 4


def test_the_cache_is_written_and_may_be_damaged(fresh_loop, tmp_path):
    assert fresh_loop()(2) == 4
    (index,) = tmp_path.glob("__pycache__/*twice*.nbi")
    index.write_bytes(index.read_bytes()[:9])
    assert fresh_loop()(2) == 4
