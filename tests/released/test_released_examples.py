"""The Python examples of the released user docs still run, each page's in order, in a folder of their own."""

import re
import shutil
import sys
import types
from pathlib import Path

import pytest
from ucgna.cli.main import main

PAGES = sorted(Path(__file__).parent.glob("*/examples/*.txt"))
# The same calls on smaller cases, to keep the test short.
SMALLER = {
    'load_case("demo")': 'load_case("demo", hours=3)',
    "buses=360, units=910, junctions=1460, hours=240": "buses=6, units=10, junctions=8, hours=4",
}


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa", "ignore::DeprecationWarning:pypsa")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parents[1].name}-{page.stem}")
def test_an_example_runs(page, tmp_path, monkeypatch, request):
    code = page.read_text(encoding="utf-8")
    for large, small in SMALLER.items():
        code = code.replace(large, small)
    monkeypatch.chdir(tmp_path)
    if page.stem == "import":
        for name in re.findall(r'"([\w-]+\.(?:m|json))"', code):
            shutil.copy(next(request.getfixturevalue("data").rglob(name)), tmp_path)
    if page.stem == "pypsa":
        pytest.importorskip("pypsa")
    if page.stem == "tutorial":
        assert (
            main(["solve", str(page.with_name("morning")), "--time-limit", "4", "--json", "result.json"]) == 0
        )
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    exec(compile(code, str(page), "exec", dont_inherit=True), vars(module))
