import os
from pathlib import Path

import pytest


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
def no_certification(monkeypatch):
    """A run ends as soon as its gap closes, whatever that rests on."""
    monkeypatch.setattr("ucgna.benders.certification.Certification.ask", lambda _: None)
