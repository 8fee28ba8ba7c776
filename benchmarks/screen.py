"""The time for all single outages of a case: `python benchmarks/screen.py [CASE] [--result FILE]`."""

import resource
import time

from measuring import command_line, publish
from ucgna import load_case, solve
from ucgna.studies import screen

parser = command_line(__doc__)
parser.add_argument("case", nargs="?", default="winter8")
parser.add_argument("--result", help="the schedule to hold (default: that of a solve)")
parser.add_argument("--time-limit", type=float, default=30, help="for that solve, which is not timed")
parser.add_argument("--workers", type=int, default=2)
arguments = parser.parse_args()

case = load_case(arguments.case)
schedule = arguments.result or solve(case, time_limit=arguments.time_limit)
began, before = time.monotonic(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
screening = screen(case, schedule, workers=arguments.workers)
seconds, used = time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
row = {
    "Case": case.name,
    "Hours": case.hours,
    "Outages": len(screening.outcomes),
    "Workers": arguments.workers,
}
publish("screen", [row | {"Seconds": seconds, "Workers' CPU seconds": used}], arguments.write)
