"""The family of regime cuts, which assume nothing: when it begins, and what threads share of it."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from weakref import WeakSet

import numpy as np

from ...models.assembly.gas import never_in_surplus
from ...models.schedule import PRICE_TOLERANCE
from ...solvers.program import Floats
from ..contracts import Candidate, Separator
from ..inequalities import Cut
from ..subproblems.subproblems import Subproblems
from .regime_rows import BROKEN, SELECTED, RegimeRows
from .regimes import MARGIN, Regimes


@dataclass(frozen=True)
class RegimeCuts:
    """Silent until some burn breaks a cap. It then writes the regimes of every hour into the master."""

    name: str = "regime"
    valid_when: str = "always; the family is silent on a case where a gas price could be negative"

    def start(self, subproblems: Subproblems) -> Separator:
        applies = never_in_surplus(subproblems.matrices.case) and len(subproblems.matrices.bids.caps) > 0
        return subproblems.shared(RegimeSeparator) if applies else lambda _: ()


class RegimeSeparator:
    """The separator that all threads share. It analyses the network only once that is of use."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems, self._lock = subproblems, threading.Lock()
        self._rows: RegimeRows | None = None
        self._unpooled: list[Cut] = []
        self._cut_off: WeakSet[Candidate] = WeakSet()

    @property
    def has_begun(self) -> bool:
        return self._rows is not None

    def in_hour(self, candidate: Candidate, hour: int) -> list[Cut]:
        """Looks at that hour alone, though it may learn cuts for all. The next call returns them again."""
        with self._lock:
            cuts = [] if self._rows is None else list(self._rows.separate(candidate, [hour]))
            self._unpooled += cuts
            return cuts

    def __call__(self, candidate: Candidate) -> list[Cut]:
        with self._lock:
            cuts, self._unpooled = self._unpooled, []
            if self._rows is None:
                if not _breaks_a_cap(self._subproblems, candidate):
                    return []
                self._rows = RegimeRows(self._subproblems)
                cuts += self._rows.listed_conflicts()
            cuts += self._rows(candidate)
            x = candidate.padded(self._subproblems.auxiliary.end)
            if any(cut.violation(x) > BROKEN for cut in cuts):
                self._cut_off.add(candidate)
            return cuts

    def explains(self, candidate: Candidate, hour: int, zone: int, cap: float, burn: Floats) -> bool:
        """Whether it has cut the candidate off, and this burn's regime alone prices the cap out."""
        point = self._subproblems.gas.price(hour, burn)
        if candidate not in self._cut_off or point.status != "priced":
            return False
        regimes = self._subproblems.shared(Regimes)
        return bool(regimes.floor(frozenset(regimes.in_use(point)), hour)[zone] > cap + MARGIN)


def _breaks_a_cap(subproblems: Subproblems, candidate: Candidate) -> bool:
    burn, caps = (
        subproblems.site_burn(candidate.x),
        subproblems.matrices.bids.zone_caps(candidate.x, SELECTED),
    )
    return any(
        (subproblems.gas.price(int(hour), burn[:, hour]).zonal_price > caps[:, hour] + PRICE_TOLERANCE).any()
        for hour in np.flatnonzero(np.isfinite(caps).any(axis=0))
    )
