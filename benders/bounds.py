"""The lower bounds of a run, each with what it rests on, so that one can be taken back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Proof:
    """No valid schedule costs less than `value`, given the first `cuts` of the pool and the assumptions."""

    value: float
    cuts: int = 0
    assumptions: tuple[str, ...] = ()


@dataclass
class Bounds:
    """`unresolved` is the least that any commitment can cost which was set aside without an answer."""

    proofs: list[Proof] = field(default_factory=list)
    unresolved: float = math.inf

    @property
    def best(self) -> Proof:
        """The highest proof; of equal ones, that which assumes least."""
        return max(self.proofs, key=lambda p: (p.value, -len(p.assumptions)), default=Proof(-math.inf))

    @property
    def value(self) -> float:
        return min(self.best.value, self.unresolved)

    def add(self, proof: Proof) -> None:
        def covers(one: Proof, other: Proof) -> bool:
            return (
                one.value >= other.value
                and one.cuts <= other.cuts
                and set(one.assumptions) <= set(other.assumptions)
            )

        if proof.value > -math.inf and not any(covers(known, proof) for known in self.proofs):
            self.proofs = [*(known for known in self.proofs if not covers(proof, known)), proof]

    def withdraw_from(self, cut: int) -> None:
        """Forget every proof that may have used the pool's cut at this position."""
        self.proofs = [proof for proof in self.proofs if proof.cuts <= cut]

    def withdraw_above(self, objective: float) -> bool:
        """Forget the proofs that a valid schedule of this cost contradicts. True if there were any."""
        before = len(self.proofs)
        self.proofs = [
            proof for proof in self.proofs if proof.value <= objective + 2e-6 * abs(objective) + 1e-6
        ]
        return len(self.proofs) < before
