"""A reader who follows the tutorial sees what it shows."""

import re
import shlex
import shutil
from pathlib import Path

from ucgna.cli.main import main

ROOT = Path(__file__).parents[1]


def type_in(line):
    match shlex.split(line, comments=True):
        case ["cp", "-r", source, target]:
            shutil.copytree(ROOT / source, target)
        case words:
            assert (words[0], main(words[1:])) == ("ucgna", int("exit status 1" in line)), line


def test_the_tutorial_is_true(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for fence, block in re.findall(r"^```(.+?)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        match fence.split():
            case ["sh"]:
                for line in block.splitlines():
                    type_in(line)
            case ["python"]:
                exec(block, {})
            case ["csv", file]:
                assert Path(file).read_text("utf-8") == block
            case ["csv", file, "edited" | "new"]:
                Path(file).write_text(block, "utf-8")
            case other:
                assert other == ["text"]
                said = " ".join(" ".join(capfd.readouterr()).split())
                for excerpt in block.split("...\n"):
                    assert " ".join(excerpt.split()) in said
    assert all("turbine" in Path(name).read_text("utf-8") for name in ("result.html", "comparison.html"))
