"""The best schedule near the solution of the master's own LP."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ..subproblems.subproblems import Subproblems
from .contract import Stage, Workspace
from .neighbourhood import in_doubt, widened
from .parts import Effort

_SECONDS = 8.0  # the good solutions come only once the solver has cut its own root
_SHARE_OF_GAP = 0.25  # of the run's, to which the part is solved: the bound needs the rest


@dataclass(frozen=True)
class RootRounding:
    """Only the decisions next to a fractional one are free, in all hours at once (RENS, Berthold 2014).

    With no gas, and after the capacity cuts, that is a small part which often holds the optimum.
    """

    name: str = "root_rounding"
    stage: ClassVar[Stage] = "build"

    def unsuited(self, subproblems: Subproblems) -> str:
        return "" if subproblems.is_plain else "it is for cases of middling size with no gas"

    def steps(self, workspace: Workspace) -> Iterator[None]:
        subproblems, parts, root = workspace.subproblems, workspace.parts, workspace.root
        if root is None:
            return
        cost, free = float(subproblems.cost @ root), widened(in_doubt(subproblems, root), 1)
        enough = cost + subproblems.gap * abs(cost)
        if subproblems.best_objective > enough:
            effort = Effort(_SHARE_OF_GAP * subproblems.gap, _SECONDS, subproblems.best_objective, enough)
            found = parts.solve(root, free, parts.master.unlimited(parts.master.tops), effort)
            if found is not None:
                subproblems.evaluate(subproblems.commitment_of(found))
            yield
