"""Install the lowest versions that pyproject.toml allows, and solve the demo with each master.

Run it with the lowest Python that the project allows: old releases have no wheels for newer ones.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MASTERS = ("highs", "scip", "gurobi")
SECONDS = 300  # far more than a solve of the demo takes


def pins() -> list[str]:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    if loose := [need for need in needs if ">=" not in need]:
        sys.exit(f"pyproject.toml gives no floor for {', '.join(loose)}")
    return [need.replace(">=", "==") for need in needs]


def exercise(python: Path, folder: Path, *options: str) -> None:
    """Every dependency takes part: the case comes from a workbook, and results go to tables and a page."""

    def ucgna(*words: str) -> None:
        subprocess.run([python, "-m", "ucgna.cli", *words], cwd=folder, check=True)

    ucgna("convert", "demo", "demo.xlsx", *options)
    for master in MASTERS:
        outputs = "--json", f"{master}.json", "--csv", master
        ucgna("solve", "demo.xlsx", "--master", master, "--time-limit", str(SECONDS), "--quiet", *outputs)
    results = [json.loads((folder / f"{master}.json").read_text(encoding="utf-8")) for master in MASTERS]
    if any(result["status"] != "optimal" for result in results):
        sys.exit("at the floors, a master did not prove the demo optimal")
    if max(result["bound"] for result in results) > min(result["objective"] for result in results) + 1:
        sys.exit("at the floors, the masters disagree by more than a dollar")
    ucgna("check", "demo.xlsx", "highs.json")
    ucgna("report", "highs.json", "--out", "highs.html")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        venv.create(Path(name) / "venv", with_pip=True)
        python = Path(name) / "venv" / "bin" / "python"
        install = ["install", "--quiet", "--disable-pip-version-check", "--no-compile", "--only-binary=:all:"]
        subprocess.run([python, "-m", "pip", *install, "-e", ROOT, *pins()], check=True)
        exercise(python, Path(name), *sys.argv[1:])
