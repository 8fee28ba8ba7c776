"""Cost curves as bids."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ..components import Bid

Point = tuple[float, float]
"""MW, and dollars an hour."""

HAIR = 1e-6
"""The relative distance within which two outputs count as one."""

ROUNDING = 1e-5
"""The share of a curve's cost by which it may bulge above a convex curve, through rounding."""


class BadCurve(Exception):
    """A cost curve that no bids can stand for."""


def is_near(one: float, other: float) -> bool:
    return abs(one - other) <= HAIR * max(1.0, abs(one), abs(other))


def bids_from_points(points: Sequence[Point], min_mw: float, max_mw: float) -> tuple[tuple[Bid, ...], float]:
    """The bids and no-load cost that equal a piecewise linear curve between the output limits.

    There is a bid for each segment. The first reaches down to `min(0, min_mw)` at its own slope, so the
    no-load cost is the curve's value there, and may be negative. The last reaches `max_mw`.
    """
    start = min(0.0, min_mw)
    if len(points) == 1:
        mw, usd = points[0]
        price = usd / mw if mw > 0 else 0.0
        return (Bid(max_mw, price),), 0.0 if mw > 0 else usd
    slopes = _slopes(points)
    last = next((i for i, (mw, _) in enumerate(points[1:]) if mw > max_mw or is_near(mw, max_mw)), None)
    last = len(slopes) - 1 if last is None else last
    first = next((i for i in range(last) if points[i + 1][0] > min_mw), last)
    bids = [Bid(points[i + 1][0], slopes[i]) for i in range(first, last)] + [Bid(max_mw, slopes[last])]
    mw, usd = points[first]
    return tuple(bids), usd - slopes[first] * (mw - start)


def _slopes(points: Sequence[Point]) -> list[float]:
    slopes: list[float] = []
    scale = max(abs(usd) for _, usd in points)
    for (left, low), (right, high) in pairwise(points):
        if right <= left:
            raise BadCurve(f"its points do not rise in output: {right:g} MW follows {left:g} MW")
        slope = (high - low) / (right - left)
        if slopes and slope < slopes[-1]:
            if (slopes[-1] - slope) * (right - left) > ROUNDING * scale:
                raise BadCurve(f"its slope falls from {slopes[-1]:.6g} to {slope:.6g} $/MWh at {left:g} MW")
            slope = slopes[-1]
        slopes.append(slope)
    return slopes


def bids_from_polynomial(
    coefficients: Sequence[float], min_mw: float, max_mw: float, count: int
) -> tuple[tuple[Bid, ...], float]:
    """Bids for a polynomial cost, constant first: one if it is linear, else `count` chords of equal width."""
    constant, linear = (*coefficients, 0.0, 0.0)[:2]
    start = min(0.0, min_mw)
    if not any(coefficients[2:]):
        return (Bid(max_mw, linear),), constant + linear * start

    def cost(mw: float) -> float:
        total = 0.0
        for coefficient in reversed(coefficients):
            total = total * mw + coefficient
        return total

    if is_near(min_mw, max_mw):
        outputs = [start, max_mw] if max_mw > start else [max_mw]
    else:
        outputs = [min_mw + (max_mw - min_mw) * step / count for step in range(count + 1)]
    return bids_from_points([(mw, cost(mw)) for mw in outputs], min_mw, max_mw)
