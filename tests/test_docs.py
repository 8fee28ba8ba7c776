"""Each page's links lead somewhere, and its Python blocks run, in order, in an empty folder."""

import re
import shutil
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def blocks(page):
    """Each block, padded so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them from the headings: the second of one name ends in -1."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    names = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {f"{name}-{n}" if (n := names[:i].count(name)) else name for i, name in enumerate(names)}


ALL_PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [page for page in ALL_PAGES if blocks(page)]
PAGES.remove(ROOT / "docs" / "tutorial.md")  # its Python needs its commands, so test_tutorial.py runs both


def test_every_relative_link_leads_to_a_file_and_its_heading():
    known, broken = {page: anchors(page) for page in ALL_PAGES}, []
    for page in ALL_PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or (anchor and anchor not in known.get(target, ())):
                broken.append(f"{page.name}: {link}")
    assert broken == []


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa", "ignore::DeprecationWarning:pypsa")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    code = "".join(blocks(page))
    if re.search(r'"northeast"|\.m"', code):
        data = request.getfixturevalue("data")
        for name in re.findall(r'"([\w-]+\.(?:m|json))"', code):
            for public in data.rglob(name):
                shutil.copy(public, tmp_path)
    if "import pypsa" in code:
        pytest.importorskip("pypsa")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for block in blocks(page):
        exec(compile(block, str(page), "exec", dont_inherit=True), vars(module))
