"""What a comparison may claim, given the gaps that its two solves left."""

import math
from collections.abc import Mapping
from typing import Literal

from ..wording import dollars

Outcome = Literal["saves", "costs", "no change", "inconclusive", "no total"]
Range = tuple[float, float]

# The default gap of a solve. A run within it counts as proven, and totals within it as equal.
RESOLUTION = 1e-4


def total_range(figures: Mapping[str, float], gap: float | None, alpha: float) -> Range:
    """Where a method's total may lie once its run is finished, from its `figures` and gap so far.

    The objective can fall to its bound, which is `gap * objective / alpha` in dollars of power cost.
    The bound hardly weighs the gas cost, and the loss not at all, and a better schedule can move them
    either way. So they are taken to be uncertain by the same share as the objective.
    """
    total = figures["total"]
    if gap is None or math.isnan(gap):
        return -math.inf, math.inf
    if gap <= RESOLUTION:
        return total, total
    power = gap * abs(figures["power_cost"] + figures["gas_cost"] * (1 - alpha) / alpha)
    rest = gap * (abs(figures["gas_cost"]) + figures["loss"])
    return total - power - rest, total + rest


def outcome_of(saving: Range | None, total: float) -> Outcome:
    """The sign of every saving in the range, if they share one. `total` is current practice's."""
    if saving is None:
        return "no total"
    low, high = saving
    equal = RESOLUTION * max(abs(total), 1.0)
    if low > equal:
        return "saves"
    if high < -equal:
        return "costs"
    return "no change" if -equal <= low and high <= equal else "inconclusive"


def range_text(saving: Range) -> str:
    """Such as "between an extra cost of $5 and a saving of $20"."""

    def end(usd: float) -> str:
        kind = "a saving" if usd > 0 else "an extra cost"
        return f"{kind} of {dollars(abs(usd))}" if round(usd) else "no change"

    if not all(map(math.isfinite, saving)):
        return "anywhere, since a run ended with no bound"
    return f"between {end(saving[0])} and {end(saving[1])}"


def amount_text(saving: Range) -> str:
    """The size of a saving or an extra cost whose sign is sure: "$5", or "between $5 and $20"."""
    low, high = (dollars(usd) for usd in sorted(map(abs, saving)))
    return low if low == high else f"between {low} and {high}"


def headline(saving: float, span: Range, total: float) -> list[str]:
    """The answer in one sentence, and then what the schedules at hand show if that is not all of it."""
    size = f"{dollars(abs(saving))} ({abs(saving) / max(abs(total), 1.0):.2%})"
    outcome = outcome_of(span, total)
    if outcome == "no change":
        return [f"Gas awareness and current practice cost the same, to within {RESOLUTION:.2%}."]
    if outcome == "inconclusive":
        return [f"The comparison is inconclusive: the gaps leave the answer {range_text(span)}."]
    is_open = span[0] < span[1]
    amount = amount_text(span) if is_open else size
    claim = f"saves {amount} against current practice"
    if outcome == "costs":
        claim = f"costs {amount} more than it saves"
    return [f"Gas awareness {claim}.", *[f"The schedules at hand differ by {size}."] * is_open]
