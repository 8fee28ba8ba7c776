import pytest
from fixtures.result_cases import town
from ucgna.cli.main import main
from ucgna.models import save_case


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds `town.json`. Gives its status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    save_case(town(), "town.json")
    return lambda line: (main(line.split()), "".join(capsys.readouterr()))
