"""The points of a study: one case under several stresses, weights and bid shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any

from ..benders.plugins import with_plugins
from ..models import Case
from ..models.faults import refusal, shown
from ..models.validation.validating import check_alpha
from .comparisons.comparison import compare, comparison_to_dict

Values = float | Iterable[float]
_MOST_POINTS = 10_000  # each takes two solves, so a larger grid is likely a mistyped step


@dataclass(frozen=True)
class Point:
    """`bid_share` is None for the case's own."""

    power_stress: float
    gas_stress: float
    alpha: float
    bid_share: float | None

    @property
    def name(self) -> str:
        share = "" if self.bid_share is None else f"_share{self.bid_share!r}"
        return f"power{self.power_stress!r}_gas{self.gas_stress!r}_alpha{self.alpha!r}{share}"

    @property
    def order(self) -> tuple[float, ...]:
        return self.bid_share or 0.0, self.alpha, self.power_stress, self.gas_stress

    def applied_to(self, case: Case) -> Case:
        case = case.stressed(self.power_stress, self.gas_stress)
        return case if self.bid_share is None else case.with_bid_share(self.bid_share)


def grid(case: Case, power_stress: Values, gas_stress: Values, alpha: Values, bid_share: Any) -> list[Point]:
    """Every combination. A value that no solve would take is refused here, before any is run."""
    powers, gases = _values("power stress", power_stress), _values("gas stress", gas_stress)
    alphas = _values("alpha", alpha)
    shares = [None] if bid_share is None else _values("bid share", bid_share)
    count = len(powers) * len(gases) * len(alphas) * len(shares)
    if count > _MOST_POINTS:
        problem = f"has {count:,} points, past the limit of {_MOST_POINTS:,}"
        raise refusal("sweep", "", problem, "take larger steps, or split the study")
    for weight in alphas:
        check_alpha(weight)
    for power in powers:
        case.stressed(power=power)
    for gas in gases:
        case.stressed(gas=gas)
    for share in shares:
        if share is not None:
            case.with_bid_share(share)
    return sorted(
        (Point(*values) for values in product(powers, gases, alphas, shares)), key=lambda p: p.order
    )


def _values(name: str, given: Any) -> list[float]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not values or not all(isinstance(value, Real) and not isinstance(value, bool) for value in values):
        raise refusal("sweep", name, f"{shown(given)} is not usable", "give a number, or a list of numbers")
    # Rounding makes the 1.2000000000000002 of `numpy.arange` the same point as 1.2.
    return list(dict.fromkeys(float(f"{float(value):.12g}") for value in values))


def solve_point(case: Case, options: dict[str, Any], point: Point) -> dict[str, Any]:
    """What a worker does. It answers with the comparison as plain data."""
    return comparison_to_dict(
        compare(point.applied_to(case), point.alpha, progress=False, **with_plugins(options))
    )
