"""The lower bounds of a run, each with what it rests on, so that one can be taken back."""

import math
from dataclasses import dataclass, field

# By this much, as a share and in the matrices' scale, solvers' tolerances let a bound pass a true cost.
_CROSSING_SHARE, _CROSSING = 2e-6, 1e-6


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

    @property
    def certified(self) -> float:
        """The highest bound that rests on no assumption."""
        return min(
            max((p.value for p in self.proofs if not p.assumptions), default=-math.inf), self.unresolved
        )

    def add(self, proof: Proof) -> None:
        def covers(one: Proof, other: Proof) -> bool:
            return (
                one.value >= other.value
                and one.cuts <= other.cuts
                and set(one.assumptions) <= set(other.assumptions)
            )

        if proof.value > -math.inf and not any(covers(known, proof) for known in self.proofs):
            self.proofs = [*(known for known in self.proofs if not covers(proof, known)), proof]

    def withdraw_from(self, cut: int, assumes: str = "") -> None:
        """Forget every proof that may have used the pool's cut at this position, which `assumes` that."""
        self.proofs = [p for p in self.proofs if p.cuts <= cut or (assumes and assumes not in p.assumptions)]

    def withdraw_above(self, objective: float) -> list[Proof]:
        """Forget, and return, the proofs that a valid schedule of this cost contradicts."""
        limit = objective + _CROSSING_SHARE * abs(objective) + _CROSSING
        crossed = [proof for proof in self.proofs if proof.value > limit]
        self.proofs = [proof for proof in self.proofs if proof.value <= limit]
        return crossed
