"""Time each explanation of a result: `python benchmarks/explain.py RESULT [--text]`.

RESULT is a file from `ucgna solve --json` or `ucgna compare --json`. Every call starts afresh, so its time
includes building the matrices.
"""

from __future__ import annotations

import statistics
import time
from collections import defaultdict

from measuring import command_line, publish
from ucgna.benders import load_result
from ucgna.studies import explain
from ucgna.studies.explanations.merit_order import passed_over

if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("result")
    parser.add_argument("--text", action="store_true", help="print each explanation too")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="time only every Nth one")
    options = parser.parse_args()
    result = load_result(options.result)
    if result.schedule is None:
        parser.error("the result has no schedule")
    seconds = defaultdict(list)
    for asked in passed_over(result.case, result.schedule)[:: options.every]:
        began = time.perf_counter()
        (found,) = explain(result, result.case.units[asked.unit].id, asked.hour + 1)
        seconds[found.reason].append(time.perf_counter() - began)
        if options.text:
            print(f"{found.reason}: {found}")
    rows = (
        {
            "Reason": reason,
            "Explanations": len(times),
            "Median, s": statistics.median(times),
            "Longest, s": max(times),
        }
        for reason, times in sorted(seconds.items())
    )
    publish("explain", rows, options.write)
