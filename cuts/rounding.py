"""Mixed-integer rounding of a knapsack in which each item is in exactly one of its states."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..solvers.program import Floats

_WHOLE = 1e-6  # a share this near to 0 or 1 is an LP's error
_LEAST_REMAINDER = 0.01  # as a share of the divisor: a smaller one may be a rounding error
_LEAST_DIVISOR = 1e-3  # as a share of the largest size: a smaller one gives weights of too wide a range
_LEAST_DEPTH = 1e-3  # a shallower cut does not move the bound
_MOST_ITEMS = 12  # of those that are split, the ones that give divisors and whose reference is varied


@dataclass(frozen=True, eq=False)
class Rounded:
    """`sum of weights[item, its state] + slope * slack >= lower`, which the point misses by `depth`."""

    weights: Floats
    slope: float
    lower: float
    depth: float


def rounded_knapsack(sizes: Floats, needed: float, shares: Floats, slack: float) -> Rounded | None:
    """A cut from `sum of sizes[item, its state] + slack >= needed` and `slack >= 0`, if the point breaks one.

    The point has each item in its states by `shares`. Each size is measured from that of a reference state,
    and is then divided and rounded. References and divisor are found greedily (Marchand and Wolsey 2001).
    """
    likeliest = sizes[np.arange(len(sizes)), shares.argmax(axis=1)]
    doubt = (shares * np.abs(sizes - likeliest[:, None])).sum(axis=1)
    split = np.flatnonzero(doubt > _WHOLE)
    if not len(split):
        return None
    split = split[np.argsort(-doubt[split], kind="stable")]
    own, held, reference = sizes[split], shares[split], likeliest[split]
    rest = needed - likeliest.sum() + reference.sum()
    used = [np.unique(size[share > _WHOLE]) for size, share in zip(own[:_MOST_ITEMS], held, strict=False)]
    steps = np.concatenate([np.subtract.outer(size, size).ravel() for size in used])
    divisors = np.unique(np.append(np.outer(steps, [1, 1 / 2, 1 / 3]), np.abs(sizes).max()))
    divisors = divisors[divisors >= _LEAST_DIVISOR * np.abs(sizes).max()]

    def deepest(reference: Floats) -> tuple[float, float]:
        weights, slope, lower = _round(own - reference[:, None], rest - reference.sum(), divisors)
        missed = lower - (weights * held).sum(axis=(1, 2)) - slope * slack
        depth = missed / np.sqrt(1 + (np.ptp(weights, axis=2) ** 2).sum(axis=1))
        depth[slope * divisors >= 1 / _LEAST_REMAINDER] = 0.0
        return float(depth.max()), float(divisors[int(depth.argmax())])

    best = deepest(reference)
    for item, choices in enumerate(used):
        for size in choices[choices != reference[item]]:
            trial = np.where(np.arange(len(split)) == item, size, reference)
            if (found := deepest(trial))[0] > best[0]:
                best, reference = found, trial
    if best[0] < _LEAST_DEPTH:
        return None
    likeliest[split] = reference
    weights, slope, lower = _round(sizes - likeliest[:, None], needed - likeliest.sum(), np.array(best[1:]))
    return Rounded(weights[0], float(slope[0]), float(lower[0]), best[0])


def _round(sizes: Floats, needed: float, divisors: Floats) -> tuple[Floats, Floats, Floats]:
    """By divisor: the weights, the slope and the right-hand side."""
    lower = np.ceil(needed / divisors)
    remainder = needed / divisors - (lower - 1)
    whole, part = np.divmod(sizes / divisors[:, None, None], 1)
    return whole + np.minimum(part / remainder[:, None, None], 1), 1 / (remainder * divisors), lower
