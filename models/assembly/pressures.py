"""The pressure rules that can never be slack, such as those of a pipe and a compressor side by side.

Written as inequalities they leave the gas program without an interior. Its duals then grow without bound,
and an interior-point method loses its digits. So they become equations, and those that others imply are
left out: a facial reduction (Borwein and Wolkowicz 1981).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from ...solvers.program import Flags, Floats, Ints
from ..case import Case
from .arcs import Arcs
from .tables import column, steady

_SAME = 1e-10  # relative: far above rounding, and far below a drop in pressure that would drive any gas


@dataclass(frozen=True)
class Rules:
    """By arc and hour: whether its rule is tight at all feasible pressures, and whether it is needless."""

    is_tight: Flags
    is_implied: Flags

    def __getitem__(self, arcs: slice) -> Rules:
        return Rules(self.is_tight[arcs], self.is_implied[arcs])


@dataclass(frozen=True)
class Pressures:
    """`ceilings` bound an outlet's pressure from above, and `floors` from below. Limits are in bar."""

    ceilings: Rules
    floors: Rules
    least: Floats
    most: Floats


def reduced_pressures(case: Case, arcs: Arcs, is_untied: Flags) -> Pressures:
    """By hour, or in one column if all hours have the same rules. An untied arc's rules count as implied."""
    hours = np.ones(case.hours)
    least = column(j.pressure_min_bar for j in case.junctions) * hours
    most = column(j.pressure_max_bar for j in case.junctions) * hours
    np.maximum.at(least, arcs.tail, np.where(is_untied, 0.0, arcs.inlet_min) * hours)
    np.minimum.at(most, arcs.head, np.where(is_untied, np.inf, arcs.outlet_max) * hours)
    ratios = np.where(is_untied, 0.0, arcs.ratio_min), np.where(is_untied, np.inf, arcs.ratio_max)
    by_hour = steady(np.vstack([ratios[0] * hours, ratios[1] * hours, least, most]))
    patterns: dict[bytes, int] = {}
    pattern = [patterns.setdefault(hour.tobytes(), len(patterns)) for hour in by_hour.T]
    found = [_reduced(arcs.tail, arcs.head, np.frombuffer(rules)) for rules in patterns]
    tight, implied, least, most = (np.column_stack(part)[:, pattern] for part in zip(*found, strict=True))
    both, count = Rules(tight, implied), len(arcs.tail)
    return Pressures(both[count:], both[:count], least, most)


def _reduced(tail: Ints, head: Ints, rules: Floats) -> tuple[Flags, Flags, Floats, Floats]:
    """Which of one hour's floors, then ceilings, are tight and implied; and the junctions' limits."""
    (ratio_min, ratio_max), (least, most) = (np.split(part, 2) for part in np.split(rules, [2 * len(tail)]))
    count = len(least)
    # Each rule reads pressure[low] <= ratio * pressure[high]. One more node, at 1 bar, holds the limits.
    junction, one_bar = np.arange(count), np.full(count, count)
    low = np.concatenate([tail, head, junction, one_bar])
    high = np.concatenate([head, tail, one_bar, junction])
    with np.errstate(divide="ignore"):
        ratio = np.concatenate([1 / ratio_min, ratio_max, most, 1 / least])
    is_rule = np.isfinite(ratio)
    tight, arcs = np.zeros(len(ratio), dtype=bool), 2 * len(tail)
    tight[is_rule], pressure, group = _always_tight(low[is_rule], high[is_rule], ratio[is_rule], most)

    is_fixed = group == group[count]
    implied = tight & is_fixed[low]
    implied[len(tail) : arcs] |= (ratio_min == ratio_max) & (ratio_min > 0)  # one equation stands for both
    rest = np.flatnonzero((tight & ~implied)[:arcs])
    implied[rest] = _closes_a_loop(low[rest], high[rest], count)
    least, most = (np.where(is_fixed[:-1], pressure[:-1], side) for side in (least, most))
    return tight[:arcs], (implied | ~is_rule)[:arcs], least, most


def _always_tight(low: Ints, high: Ints, ratio: Floats, most: Floats) -> tuple[Flags, Floats, Ints]:
    """Those rules, the highest feasible pressures, and the groups of nodes whose pressures move as one.

    A rule is tight at all feasible pressures exactly when it lies on a cycle of rules that are tight at one.
    """
    pressure = np.append(most, 1.0)
    nodes = len(pressure)
    for _ in range(nodes):  # Bellman-Ford
        allowed = ratio * pressure[high]
        if (pressure[low] <= allowed * (1 + _SAME)).all():
            tight = pressure[low] >= allowed * (1 - _SAME)
            rules = sparse.coo_array((np.ones(tight.sum()), (low[tight], high[tight])), (nodes, nodes))
            _, group = connected_components(rules, connection="strong")
            return tight & (group[low] == group[high]), pressure, group
        np.minimum.at(pressure, low, allowed)
    # The rules contradict each other, which is for the diagnosis to explain.
    return np.zeros(len(low), dtype=bool), pressure, np.arange(nodes)


def _closes_a_loop(ones: Ints, others: Ints, nodes: int) -> Flags:
    """For each link in turn: whether the earlier ones already join its ends."""
    ends, first = np.unique(np.sort([ones, others], axis=0), axis=1, return_index=True)
    tree = minimum_spanning_tree(sparse.coo_array((first + 1.0, ends.astype(np.int32)), (nodes, nodes)))
    return ~np.isin(np.arange(len(ones)) + 1, tree.data)
