"""Proving the gap again without the price assumption, once it has closed with it."""

from __future__ import annotations

import math

from ..cuts.subproblems.subproblems import Subproblems

_EXTRA_SHARE = 0.5  # of the time that closing the gap took: a large case seldom gets further with more
_LEAST_EXTRA_SECONDS = 5.0  # in which a small case can try every commitment that the assumption removed


class Certification:
    """It turns `subproblems.assume_monotone_prices` off while the gap is closed, and times that spell."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems, self._allowed = subproblems, subproblems.assume_monotone_prices
        self._asked, self._deadline = False, math.inf

    def ask(self) -> None:
        """A strategy that can go on without the assumption says so. Any other ends when its gap closes."""
        self._asked = True

    def drop_assumption(self) -> None:
        """For the rest of the run, since it has led to something false or to no schedule at all."""
        self._allowed = self._subproblems.assume_monotone_prices = False

    def update(self, gap_is_closed: bool) -> None:
        now = self._subproblems.clock.elapsed
        extra = max(_EXTRA_SHARE * now, _LEAST_EXTRA_SECONDS)
        self._deadline = min(self._deadline, now + extra) if gap_is_closed else math.inf
        self._subproblems.assume_monotone_prices = self._allowed and not gap_is_closed

    @property
    def has_time(self) -> bool:
        return self._asked and self._subproblems.clock.elapsed < self._deadline
