"""`docs/api.md` is what `docs/make_api.py` writes, and leaves no exported name unexplained."""

import importlib.util
import sys
from pathlib import Path

import pytest
from ucgna.models import build_matrices, load_case

ROOT = Path(__file__).parents[1]


@pytest.fixture
def make_api(monkeypatch):
    spec = importlib.util.spec_from_file_location("make_api", ROOT / "docs" / "make_api.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "make_api", module)
    spec.loader.exec_module(module)
    return module


def test_the_page_is_current(make_api):
    assert make_api.PAGE.read_text(encoding="utf-8") == make_api.page(), "run python docs/make_api.py"


def test_every_exported_name_has_a_docstring(make_api):
    assert [f"{entry.package}.{entry.name}" for entry in make_api.entries() if not entry.doc] == []


def test_every_package_that_exports_names_is_covered(make_api):
    files = [ROOT / "__init__.py", *ROOT.glob("[!.]*/__init__.py"), *ROOT.glob("[!.]*/*/__init__.py")]
    folders = [file.parent.relative_to(ROOT) for file in files if "__all__" in file.read_text("utf-8")]
    folders.append(Path("models", "formats"))
    assert {"".join(f".{part}" for part in folder.parts) for folder in folders} == set(make_api.PACKAGES)


def test_what_a_plug_in_receives_is_described(make_api):
    described = {entry.name: entry for entry in (*make_api.entries(), *make_api.received())}
    assert {"Evaluation", "Costs"} <= set(described) and all(entry.doc for entry in make_api.received())
    assert set(build_matrices(load_case("demo", 1)).z.blocks) == set(make_api.Z_BLOCKS)
