"""The family of regime cuts, which assume nothing: when it begins, and what other families may ask of it."""

import threading
from dataclasses import dataclass
from typing import ClassVar
from weakref import WeakSet

import numpy as np

from ...solvers.program import Flags
from ...subproblems.auxiliary import AuxiliaryColumns
from ...subproblems.gas import GasNetwork, GasPoint
from ...subproblems.inequalities import Cut
from ...subproblems.problem import Problem
from ...subproblems.subproblems import Subproblems
from ...subproblems.topology import why_no_topology
from ..broken_caps import past_caps
from ..contracts import Candidate, Separator
from .regime_rows import BROKEN, RegimeRows


@dataclass(frozen=True)
class RegimeCuts:
    """Which switches a burn needs, and which caps those rule out. For each hour:

        slope · burn <= room + opened · in_use      the burn can be delivered (`deliverability`)
        out[cap] >= 1 - Σ (1 - in_use[s])           over the switches s of a regime whose floor passes the cap

    `out[cap]` is 1 if no marginal bid of the zone has that cap or less. The family is silent until some burn
    breaks a cap. It then writes the regimes of every hour into the master.
    """

    name: str = "regime"
    needs: ClassVar[tuple[str, ...]] = ("convex_market",)

    def unsuited(self, subproblems: Subproblems) -> str:
        return why_no_topology(subproblems.hour_by_hour.matrices)

    def start(self, subproblems: Subproblems) -> Separator:
        hourly, gas = subproblems.hour_by_hour, subproblems.gas
        gas = gas if hourly is subproblems else GasNetwork(hourly.matrices, gas.solver, gas.pool)
        return RegimeSeparator(hourly, gas, subproblems.auxiliary)


class RegimeSeparator:
    """Several threads may call it. It analyses the network only once that is of use."""

    def __init__(self, problem: Problem, gas: GasNetwork, auxiliary: AuxiliaryColumns) -> None:
        self._problem, self._gas, self._auxiliary, self._lock = problem, gas, auxiliary, threading.Lock()
        self._rows: RegimeRows | None = None
        self._cut_off: WeakSet[Candidate] = WeakSet()

    def in_hour(self, candidate: Candidate, hour: int) -> list[Cut]:
        """Looks at that hour alone, though it may learn cuts for all. The caller must pool them."""
        with self._lock:
            return [] if self._rows is None else list(self._rows.separate(candidate, [hour]))

    def __call__(self, candidate: Candidate) -> list[Cut]:
        with self._lock:
            cuts: list[Cut] = []
            if self._rows is None:
                if not past_caps(self._gas, candidate.x).any():
                    return []
                self._rows = RegimeRows(self._problem, self._gas, self._auxiliary)
                cuts += self._rows.listed_conflicts()
            cuts += self._rows(candidate)
            x = candidate.padded(self._auxiliary.end)
            if any(cut.violation(x) > BROKEN for cut in cuts):
                self._cut_off.add(candidate)
            return cuts

    def explained(self, candidate: Candidate, hour: int, point: GasPoint) -> Flags:
        """By bid: whether it has cut the candidate off, and this burn's regime alone prices the bid out."""
        if self._rows is None or candidate not in self._cut_off or point.status != "priced":
            return np.zeros(len(self._problem.matrices.bids.caps), dtype=bool)
        regimes = self._rows.regimes
        return regimes.ruled_out(frozenset(regimes.in_use(point)), hour)
