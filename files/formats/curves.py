"""Cost curves as bids."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from numpy.polynomial.polynomial import polyval

from ...models.components import Bid

Point = tuple[float, float]
"""MW, and dollars an hour."""

HAIR = 1e-6
"""The relative distance within which two outputs count as one."""

ROUNDING = 1e-5
"""The share of a curve's cost by which it may bulge above a convex curve, however many digits it has."""

_COARSEST_ROUNDING = 5e-3  # the same share, where it has few digits; a larger bulge is taken to be meant
_DECIMALS = 6  # more digits than these leave less room than ROUNDING does
_ROUND_USD = 100  # a cost in whole hundreds was chosen, and not rounded to the dollar


class BadCurve(Exception):
    """A cost curve that no bids can stand for."""


def is_near(one: float, other: float) -> bool:
    return abs(one - other) <= HAIR * max(1.0, abs(one), abs(other))


def bids_from_points(points: Sequence[Point], min_mw: float, max_mw: float) -> tuple[tuple[Bid, ...], float]:
    """The bids and no-load cost that equal a piecewise linear curve between the output limits.

    There is a bid for each segment. The first reaches down to `min(0, min_mw)` at its own slope, so the
    no-load cost is the curve's value there, and may be negative. The last reaches `max_mw`.
    A curve of one point is the line to it from the origin.
    """
    start, scale = min(0.0, min_mw), max(abs(usd) for _, usd in points)
    points = _distinct(points, scale)
    if len(points) == 1:
        mw, usd = points[0]
        price = usd / mw if mw > 0 else 0.0
        return (Bid(max_mw, price),), price * start + 0.0 if mw > 0 else usd
    reaching = (i for i, (mw, _) in enumerate(points[1:]) if mw > max_mw or is_near(mw, max_mw))
    last = next(reaching, len(points) - 2)
    first = next((i for i in range(last) if points[i + 1][0] > min_mw), last)
    used = points[first : last + 2]
    slopes = _convex_slopes(used, scale)
    tops = [mw for mw, _ in used[1:-1]] + [max_mw]
    mw, usd = used[0]
    return tuple(map(Bid, tops, slopes)), usd - slopes[0] * (mw - start)


def _distinct(points: Sequence[Point], scale: float) -> list[Point]:
    kept = [points[0]]
    for mw, usd in points[1:]:
        left, low = kept[-1]
        if is_near(mw, left) and abs(usd - low) <= ROUNDING * scale + _last_place((low, usd)):
            continue
        if mw == left:
            raise BadCurve(f"it has two costs at {mw:g} MW: {low:g} and {usd:g}")
        if mw < left:
            raise BadCurve(f"its points do not rise in output: {mw:g} MW follows {left:g} MW")
        kept.append((mw, usd))
    return kept


def _last_place(values: Iterable[float]) -> float:
    """The unit of the last decimal place that any of the values uses."""
    values = list(values)
    return next((10.0**-n for n in range(_DECIMALS + 1) if all(round(v, n) == v for v in values)), 0.0)


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _convex_slopes(points: Sequence[Point], scale: float) -> list[float]:
    """A slope that falls by next to nothing is held level. After a larger fall, the convex hull is tried."""
    slopes: list[float] = []
    for left, right in pairwise(points):
        slope = _slope(left, right)
        if slopes and (slopes[-1] - slope) * (right[0] - left[0]) > ROUNDING * scale:
            hull = _hull_slopes(points, scale)
            if hull is None:
                raise BadCurve(
                    f"its slope falls from {slopes[-1]:.6g} to {slope:.6g} $/MWh at {left[0]:g} MW"
                )
            return hull
        slopes.append(max([slope, *slopes[-1:]]))
    return slopes


def _hull_slopes(points: Sequence[Point], scale: float) -> list[float] | None:
    """Each segment's slope on the lower convex hull, if rounding explains each point's height above that."""
    hull: list[int] = []
    for index, point in enumerate(points):
        while len(hull) > 1 and _slope(points[hull[-2]], points[hull[-1]]) > _slope(points[hull[-1]], point):
            hull.pop()
        hull.append(index)
    mw_place, usd_place = (_last_place(values) for values in zip(*points, strict=True))

    def doubt(point: Point, slope: float) -> float:
        """The dollars by which rounding may have moved a point. Whole MW are exact."""
        return (usd_place * bool(point[1] % _ROUND_USD) + abs(slope) * mw_place * (mw_place < 1)) / 2

    slopes: list[float] = []
    for start, end in pairwise(hull):
        left, right = points[start], points[end]
        slope = _slope(left, right)
        for point in points[start + 1 : end]:
            share = (point[0] - left[0]) / (right[0] - left[0])
            room = doubt(point, slope) + (1 - share) * doubt(left, slope) + share * doubt(right, slope)
            bulge = point[1] - left[1] - slope * (point[0] - left[0])
            if bulge > ROUNDING * scale + min(room, _COARSEST_ROUNDING * scale):
                return None
        slopes += [slope] * (end - start)
    return slopes


def bids_from_polynomial(
    coefficients: Sequence[float], outputs: Sequence[float]
) -> tuple[tuple[Bid, ...], float]:
    """Bids for a polynomial cost, constant first: one if it is linear, else the chords between `outputs`.

    `outputs` rise from the least output to the most.
    """
    min_mw, max_mw = outputs[0], outputs[-1]
    constant, linear = (*coefficients, 0.0, 0.0)[:2]
    start = min(0.0, min_mw)
    if not any(coefficients[2:]):
        return (Bid(max_mw, linear),), constant + linear * start

    if is_near(min_mw, max_mw):
        outputs = [start, max_mw] if max_mw > start else [max_mw]
    return bids_from_points([(mw, float(polyval(mw, coefficients))) for mw in outputs], min_mw, max_mw)
