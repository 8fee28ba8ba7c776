"""What a schedule costs, and whether it says so."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields

from ..schedule import Costs, Schedule
from .contract import Checker
from .tables import Sizes
from .violation import RELATIVE, Violation


def true_costs(checkers: Iterable[Checker], schedule: Schedule) -> Costs:
    """What the schedule's commitment and dispatch cost, in dollars."""
    parts = [checker.costs(schedule) for checker in checkers]
    return Costs(*(float(sum(part.get(kind.name, 0.0) for part in parts)) for kind in fields(Costs)))


def cost_violations(stated: Costs, costs: Costs, sizes: Sizes) -> Iterator[Violation]:
    """Each stated cost is the cost of the stated quantities, to a share of its side's total."""
    for kind, usd in asdict(costs).items():
        side = max(abs(costs.gas), sizes.mmbtu_per_h) if "gas" in kind else max(abs(costs.power), sizes.mw)
        error = abs(getattr(stated, kind) - usd)
        if error > RELATIVE * max(side, abs(usd)):
            yield Violation("stated_cost", f"cost {kind}", None, error, "$")
