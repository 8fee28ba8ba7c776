"""Pressure limits that contradict each other even when no gas flows. Finding them takes no solver.

Every rule of an open arc reads `pressure[held] <= ratio * pressure[by]`. Following the rules from each
junction's highest pressure (Bellman-Ford) gives the most that it can have, which may be below its lowest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..models.assembly.arcs import Arcs
from ..models.case import Case
from ..models.faults import listed
from ..models.schedule import Floats, Ints
from .result import Cause

_SAME = 1e-7  # as a share: a solver would take limits that miss each other by less as met
_ROUNDING = 1e-12  # as a share: ratios that cancel around a loop may leave this much
_NO_RULE = -1  # a junction whose own limit is the one that holds it
_MOST_CAUSES = 20


class _Rule(NamedTuple):
    held: int
    by: int
    ratio: float
    arc: str
    noun: str
    is_open: tuple[bool, ...]


def pressure_clashes(case: Case) -> tuple[Cause, ...]:
    """The limits that clash, each in the first hour that it does. Any one proves the case infeasible."""
    rules = list(_rules(case))
    if not rules:
        return ()
    is_open = np.array([rule.is_open for rule in rules])
    found: dict[str, Cause] = {}
    for hour in sorted(np.unique(is_open, axis=1, return_index=True)[1].tolist()):
        for junction, cause in _clashes(case, [rule for rule in rules if rule.is_open[hour]], hour + 1):
            found.setdefault(junction, cause)
    return tuple(sorted(found.values(), key=lambda cause: (cause.hour, -cause.size))[:_MOST_CAUSES])


def _rules(case: Case) -> Iterator[_Rule]:
    """A pipe's outlet is never above its inlet. A station's lies between its two ratios."""
    arcs = Arcs(case)
    is_open, least, most = np.broadcast_arrays(
        ~arcs.is_shut, arcs.ratio_min, arcs.ratio_max, np.ones(case.hours)
    )[:3]
    for row, (arc, noun) in enumerate(zip(arcs.items, arcs.nouns, strict=True)):
        inlet, outlet = int(arcs.tail[row]), int(arcs.head[row])
        for ratio in np.unique(most[row]).tolist():
            yield _Rule(outlet, inlet, ratio, arc.id, noun, tuple(is_open[row] & (most[row] == ratio)))
        for ratio in np.unique(least[row][least[row] > 0]).tolist():
            yield _Rule(inlet, outlet, 1 / ratio, arc.id, noun, tuple(is_open[row] & (least[row] == ratio)))


def _highest(own: Floats, rules: list[_Rule]) -> tuple[Floats, Ints]:
    """The most pressure at each junction, and the rule that holds it there."""
    held, by = (np.array([rule[end] for rule in rules], dtype=np.int64) for end in (0, 1))
    ratio, most, holder = np.array([rule.ratio for rule in rules]), own.copy(), np.full(len(own), _NO_RULE)
    for rounds in range(2 * len(own) + 1):
        allowed = ratio * most[by]
        tighter = np.flatnonzero(allowed < most[held] * (1 - _ROUNDING))
        if not len(tighter):
            break
        tighter = tighter[np.argsort(-allowed[tighter])]  # the tightest rule is written last
        # What still falls after a round for each junction hangs on a loop that only zero satisfies.
        most[held[tighter]] = allowed[tighter] * (rounds < len(own))
        holder[held[tighter]] = tighter
    return most, holder


def _clashes(case: Case, rules: list[_Rule], hour: int) -> Iterator[tuple[str, Cause]]:
    junctions = case.junctions
    most, holder = _highest(np.array([junction.pressure_max_bar for junction in junctions], float), rules)
    for place, junction in enumerate(junctions):
        least = junction.pressure_min_bar
        if most[place] >= least * (1 - _SAME):
            continue
        chain: dict[int, _Rule] = {}
        source = place
        while holder[source] != _NO_RULE and source not in chain:
            chain[source] = rules[holder[source]]
            source = chain[source].by
        arcs = listed(f"{rule.noun} {rule.arc}" for rule in reversed(chain.values()))
        top = junctions[source]
        why = (
            f"the ratios of {arcs} contradict each other around a loop"
            if source in chain
            else f"junction {top.id} has at most {top.pressure_max_bar:g} bar (pressure_max_bar), "
            f"which allows {most[place]:g} bar there through {arcs}"
        )
        text = f"junction {junction.id} needs {least:g} bar (pressure_min_bar) in hour {hour}, but {why}"
        size = float(least**2 - most[place] ** 2)
        yield junction.id, Cause("gas_network", chain[place].arc, hour, size, "bar²", text)
