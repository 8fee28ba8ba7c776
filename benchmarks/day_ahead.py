"""Northeast over 24 hours, and any pglib-uc files named, each to a stated gap."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import in_fresh_process, measure, northeast, print_table
from ucgna.models import build_matrices, load_case


def rows(files: list[Path]) -> Iterator[dict[str, Any]]:
    runs = [
        ("northeast", northeast(1, 1, 24), 1e-3, 120),
        ("northeast 1.3, 2.2", northeast(1.3, 2.2, 24), 1e-2, 600),
        *((file.name, load_case(file), 1e-2, 600) for file in files),
    ]
    for name, case, gap, time_limit in runs:
        began = time.perf_counter()
        build_matrices(case)
        head = {"case": name, "hours": case.hours, "matrices_s": time.perf_counter() - began}
        yield head | in_fresh_process(measure, case, gap=gap, time_limit=time_limit)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    print_table(rows(parser.parse_args().files))
