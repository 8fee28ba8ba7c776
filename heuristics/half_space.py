"""A half-space that keeps the burn within the caps. It can remove the optimum: never use one in a bound."""

from __future__ import annotations

from dataclasses import dataclass

from ..solvers.program import Floats, Ints

JUMP = 0.02  # a price that rises by this share within `PRECISION` of the burn has jumped, and is not sliding
PRECISION = 2**-10  # as a share of the burn: how closely a half-space finds the cap
NEGLIGIBLE = 0.005  # as a share of the largest weight: smaller ones are the solver's error


@dataclass(eq=False)
class HalfSpace:
    """`sum(weights * burn[:, hours]) <= limit`, with the burn by site.

    It applies while some zone, in one of these hours, has a marginal bid whose cap is `caps` or less.
    A cap first broke in its `main_hours`, and the price there either `slides` or jumps.
    """

    hours: Ints
    weights: Floats
    limit: float
    caps: Floats
    main_hours: Ints
    slides: bool

    def applies(self, caps: Floats) -> bool:
        """Under these lowest caps, by zone and hour."""
        return bool((caps[:, self.hours] <= self.caps).any())

    def side(self, burn: Floats) -> float:
        return float((self.weights * burn[:, self.hours]).sum())
