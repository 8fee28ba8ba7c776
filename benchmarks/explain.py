"""Time each explanation of a result: `python benchmarks/explain.py RESULT [--text]`.

RESULT is a file from `ucgna solve --json` or `ucgna compare --json`. Every call starts afresh, so its time
includes building the matrices.
"""

from __future__ import annotations

import argparse
import statistics
import time
from collections import defaultdict

from ucgna.benders import load_result
from ucgna.studies import explain
from ucgna.studies.explanations.merit_order import passed_over

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    parser.add_argument("--text", action="store_true", help="print each explanation too")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="time only every Nth one")
    options = parser.parse_args()
    result = load_result(options.result)
    if result.schedule is None:
        parser.error("the result has no schedule")
    seconds = defaultdict(list)
    for asked in passed_over(result.case, result.schedule)[:: options.every]:
        began = time.perf_counter(), time.process_time()
        (found,) = explain(result, result.case.units[asked.unit].id, asked.hour + 1)
        seconds[found.reason].append((time.perf_counter() - began[0], time.process_time() - began[1]))
        if options.text:
            print(f"{found.reason}: {found}")
    print("| Reason | Explanations | Median, s | Longest, s | Longest, CPU s |\n|---|---|---|---|---|")
    for reason, pairs in sorted(seconds.items()):
        wall, cpu = zip(*pairs, strict=True)
        print(
            f"| {reason} | {len(wall)} | {statistics.median(wall):.2f} | {max(wall):.2f} | {max(cpu):.2f} |"
        )
