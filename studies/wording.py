"""Numbers, lists and hours in words."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from numbers import Real
from typing import Any

# A longer list of names hides the point.
MOST_NAMES = 3


def number(value: Any, form: str = ",.0f") -> str:
    if not isinstance(value, Real) or math.isnan(value):
        return "–"
    return "none" if math.isinf(value) else format(value, f"z{form}")


def dollars(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{'−' * (round(value) < 0)}${abs(value):,.0f}"


def joined(parts: Iterable[str], most: int | None = None, comma: bool = False) -> str:
    """Such as "a, b and c", or past `most`, "a, b and 5 more". `comma` puts one before the "and"."""
    texts = list(parts)
    if most is not None and len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])}{',' * comma} and {texts[-1]}"


def named(noun: str, names: Sequence[str]) -> str:
    """Such as "zone east", or "zones a, b, c and 5 more"."""
    return f"{noun}{'s' * (len(names) > 1)} {joined(names, MOST_NAMES)}"


def unit_name(unit: str, noun: str = "unit") -> str:
    """A bare number would read as a quantity."""
    return f"{noun} {unit}" if unit.isdigit() else unit


def hours_text(hours: Iterable[int]) -> str:
    """Hours counted from 0, as users count them: "hour 4", or "hours 1, 2 and 5 to 8"."""
    numbers, parts = sorted(hour + 1 for hour in hours), []
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(hour) for _, hour in pairs]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"hour{'s' * (len(numbers) > 1)} {joined(parts)}"
