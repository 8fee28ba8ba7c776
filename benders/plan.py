"""Which cut families and heuristics a run uses, and why it skips the others."""

from collections.abc import Collection, Sequence
from typing import Any, Literal, TypeVar

from ..models.traits import WHY_ABSENT
from ..results.result import Step
from ..subproblems.subproblems import Subproblems

P = TypeVar("P")
Kind = Literal["cuts", "heuristic"]


def reasons_to_skip(
    parts: Sequence[Any], subproblems: Subproblems, running: Collection[str] = ()
) -> list[str]:
    """For each cut family or heuristic: why it cannot run on this case with these settings, or "".

    A part has a `name`. It may have `needs`, the names of traits of the matrices and of other parts, which
    are among `parts` or already `running`; "a or b" is met by either.
    It may have `unsuited(subproblems)`, which gives a reason or "".
    """

    def first_unmet(part: Any, met: Collection[str]) -> str:
        needs = getattr(part, "needs", ())
        for need in (needs,) if isinstance(needs, str) else needs:
            if not set(need.split(" or ")) & set(met):
                return WHY_ABSENT.get(need) or f"it needs {need}, which is not in this run"
        return ""

    reasons = [""] * len(parts)
    while True:  # a part that is skipped takes with it those that need it
        names = (part.name for part, reason in zip(parts, reasons, strict=True) if not reason)
        met = {*subproblems.matrices.traits, *({*running, *names} - set(WHY_ABSENT))}
        found = [
            reason or first_unmet(part, met) or getattr(part, "unsuited", lambda _: "")(subproblems)
            for part, reason in zip(parts, reasons, strict=True)
        ]
        if found == reasons:
            return reasons
        reasons = found


class Plan:
    """Which cut families and heuristics run, and why the others are skipped. `Result.plan` keeps it."""

    def __init__(self, subproblems: Subproblems) -> None:
        self._subproblems = subproblems
        self._steps: dict[tuple[str, str], Step] = {}

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._steps.values())

    def runs(self, name: str) -> bool:
        """Whether a family or heuristic of this name has been admitted."""
        return any(step.runs and step.name == name for step in self.steps)

    def admitted(self, parts: Sequence[P], kind: Kind = "heuristic") -> list[P]:
        """Those of the parts whose needs are met. The others are recorded as skipped, with the reason."""
        reasons = reasons_to_skip(parts, self._subproblems, [step.name for step in self.steps if step.runs])
        named: Sequence[Any] = parts
        for part, reason in zip(named, reasons, strict=True):
            self._steps[kind, part.name] = Step(part.name, kind, not reason, reason)
        return [part for part, reason in zip(parts, reasons, strict=True) if not reason]

    def admit(self, part: object, kind: Kind = "heuristic") -> bool:
        """The same for one part: whether it runs."""
        return bool(self.admitted([part], kind))

    def skip(self, name: str, reason: str, kind: Kind = "heuristic") -> None:
        """Record a part that the strategy itself turns off."""
        self._steps[kind, name] = Step(name, kind, False, reason)
