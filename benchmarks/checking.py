"""CPU seconds to check a schedule, and to work out its marginal values: `python benchmarks/checking.py`."""

import time

from ucgna import load_case, solve
from ucgna.models import check
from ucgna.results.figures import weymouth_error
from ucgna.results.verdict import evaluate_commitment

CASES = (("winter8", None), ("winter8-stored", None), ("rts24-line-pack", None), ("northeast", 24))


def timed(work, *arguments):
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def main():
    print("| Case | Hours | Evaluate, s | Off the Weymouth equation, bar | Check, s | Marginal values, s |")
    print("|---|---|---|---|---|---|")
    for name, hours in CASES:
        case = load_case(name, hours)
        first = solve(case, time_limit=120, callback=lambda iteration: iteration.best is not None)
        assert first.schedule is not None
        commitment = first.schedule.on, first.schedule.marginal_bid
        result, evaluating = timed(evaluate_commitment, case, *commitment, first.alpha)
        violations, checking = timed(check, case, result.schedule, result.alpha)
        assert violations == []
        _, valuing = timed(result.marginal_values)
        off = weymouth_error(case, result.schedule).max()
        print(f"| `{name}` | {case.hours} | {evaluating:.1f} | {off:.2f} | {checking:.1f} | {valuing:.1f} |")


if __name__ == "__main__":
    main()
