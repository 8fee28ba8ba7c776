import os
from pathlib import Path

import pytest
from ucgna.benders import Settings


@pytest.fixture(scope="session")
def data():
    """The folder of public data files, which `load_case("northeast")` then reads too."""
    folder = Path(os.environ.get("UCGNA_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not (folder / "northeast").is_dir():
        pytest.skip("the public data files are absent: set UCGNA_DATA to their folder")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("UCGNA_DATA", str(folder))
        yield folder


@pytest.fixture
def no_certification():
    """Settings under which a run ends as soon as its gap closes, whatever that rests on."""
    return Settings(certification_share=0, certification_seconds=0)


@pytest.fixture
def stall_clarabel(monkeypatch):
    """Once this is called, Clarabel gives up on every program before its first step."""
    import clarabel

    def no_steps(*problem, solver=clarabel.DefaultSolver):
        problem[-1].max_iter = 0
        return solver(*problem)

    return lambda: monkeypatch.setattr(clarabel, "DefaultSolver", no_steps)
