"""The phases of a run that may assume that prices never fall: with the assumption, then without it."""

from __future__ import annotations

import math

from ..subproblems.subproblems import Subproblems


class Certification:
    """`permitted` is the user's option, and never changes. `is_assuming` is the run's phase.

    A run stops assuming while its gap is closed, to prove the gap again, and for good once the assumption
    has misled it. Cut families read the phase from `subproblems.assume_monotone_prices`.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems, self.permitted = subproblems, subproblems.assume_monotone_prices
        self._asked, self._dropped, self._deadline = False, False, math.inf

    def ask(self) -> None:
        """A strategy that can go on without the assumption says so. Any other ends when its gap closes."""
        self._asked = True

    def drop_assumption(self) -> None:
        """For the rest of the run, since it has led to something false or to no schedule at all."""
        self._dropped = True

    def update(self, gap_is_closed: bool) -> None:
        """The only place where the phase changes."""
        now, settings = self._subproblems.clock.elapsed, self._subproblems.settings
        extra = max(settings.certification_share * now, settings.certification_seconds)
        self._deadline = min(self._deadline, now + extra) if gap_is_closed else math.inf
        self._subproblems.assume_monotone_prices = self.permitted and not (self._dropped or gap_is_closed)

    @property
    def is_assuming(self) -> bool:
        return self._subproblems.assume_monotone_prices

    @property
    def has_time(self) -> bool:
        return self._asked and self._subproblems.clock.elapsed < self._deadline
