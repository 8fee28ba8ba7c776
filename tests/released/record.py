"""Write the sample files and the docs' examples of a release into a new folder, for the tests here.

With the release's own code installed: `PYTHONPATH=tests python tests/released/record.py FOLDER`.
A folder is never written again, since it stands for the files that users already have.
"""

import json
import re
import shutil
import sys
from dataclasses import asdict, replace
from pathlib import Path

import tiny
import ucgna
from engine import one_bus, unit
from oracle import best_valid
from tiny import tiny_case
from ucgna.benders import solve
from ucgna.models import DcLine, Renewable, save_case
from ucgna.studies import compare, screen, sweep


def every_table():
    case = tiny_case(3, hours=2, quadratic=True, reserve=True)
    for add in ("cold_snap", "line_pack", "compressor_fuel", "gas_stock", "oil_stock", "storage", "outages"):
        case = getattr(tiny, f"with_{add}")(case, 3)
    first = replace(case.buses[0], name="Alpha", latitude=42.5, longitude=-71.25, is_reference=True)
    return replace(
        case,
        buses=(first, *case.buses[1:]),
        dc_lines=(DcLine("link", "a", "b", -5.0, 10.0, 0.25, 0.02),),
        renewables=(Renewable("wind", "b", (8.0, 3.0), (1.0, 0.0)),),
        pipes=(replace(case.pipes[0], max_mmbtu_per_h=9000.0), *case.pipes[1:]),
    )


def write(path, data):
    """One line for each key."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def stopped_run(folder, strategy, families):
    """The first run that stops short of its optimum with cuts of all these families."""
    path = folder / f"{strategy}.npz"
    for seed in range(100):
        case = tiny_case(seed, hours=2, rival=strategy == "default")
        for limit in (1, 2, 3):
            path.unlink(missing_ok=True)
            result = solve(case, strategy=strategy, iteration_limit=limit, checkpoint=path, threads=1)
            if result.status == "iteration_limit" and result.objective and families <= set(result.cuts):
                save_case(case, folder / f"{strategy}-case.json")
                stored = {name: getattr(result, name) for name in ("objective", "bound", "cuts")}
                return stored | {"optimum": best_valid(case, 0.99).objective}
    raise SystemExit(f"no {strategy} run stopped with {families}")


def copy_examples(folder):
    """The Python blocks of each page, and the tables that the tutorial starts from."""
    root = Path(ucgna.__file__).parent
    shutil.copytree(root / "docs" / "tutorial", folder / "morning")
    for page in [root / "README.md", *(root / "docs").glob("*.md")]:
        if blocks := re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
            (folder / f"{page.stem}.txt").write_text("\n\n".join(blocks), "utf-8")


def record(folder):
    folder.mkdir()
    copy_examples(folder / "examples")
    case = every_table()
    stressed = case.stressed(1.05, 0.95).with_bid_share(0.9)
    write(folder / "case-fields.json", asdict(stressed))
    for name in ("case.json", "case.xlsx", "case"):
        save_case(stressed, folder / name)
    solve(stressed, threads=1).save(folder / "result.json")
    solve(one_bus([150], unit("oil", 50)), threads=1).save(folder / "infeasible.json")
    compare(stressed, threads=1).save(folder / "comparison.json")
    save_case(tiny_case(1), folder / "sweep-case.json")
    sweep(tiny_case(1), folder / "sweep", gas_stress=[1, 1.1], threads=1, workers=1)
    planned = solve(tiny_case(1), threads=1)
    planned.save(folder / "screened.json")
    screen(tiny_case(1), planned, out=folder / "screen", workers=1)
    families = {"default": {"gas_cost", "regime"}, "paper": {"value"}}
    write(folder / "checkpoints.json", {name: stopped_run(folder, name, families[name]) for name in families})


if __name__ == "__main__":
    record(Path(sys.argv[1]))
