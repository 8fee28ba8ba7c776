"""The Python blocks of each page run, in order, in an empty folder."""

import re
import shutil
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def blocks(page):
    """Each block, padded so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


PAGES = [page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))) if blocks(page)]
PAGES.remove(ROOT / "docs" / "tutorial.md")  # its Python needs its commands, so test_tutorial.py runs both


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    code = "".join(blocks(page))
    if re.search(r'"northeast"|\.m"', code):
        data = request.getfixturevalue("data")
        for name in re.findall(r'"([\w-]+\.(?:m|json))"', code):
            for public in data.rglob(name):
                shutil.copy(public, tmp_path)
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for block in blocks(page):
        exec(compile(block, str(page), "exec", dont_inherit=True), vars(module))
