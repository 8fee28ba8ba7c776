"""What a checkpoint's arrays hold, tested so that a damaged number cannot reach the solvers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..cuts.pool import Entry
from ..cuts.storage import cuts_from_arrays
from ..results.history import Iteration
from ..solvers.program import Floats
from .bounds import Proof


@dataclass(frozen=True, eq=False)
class Saved:
    """`z` is the best schedule's commitment, if there was one."""

    z: Floats | None
    cuts: list[Entry] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    unresolved: float = math.inf
    history: list[Iteration] = field(default_factory=list)
    iterations: int = 0
    seconds: float = 0.0

    @classmethod
    def of(cls, z: Floats | None, arrays: dict[str, Any], state: dict[str, Any], columns: int) -> Saved:
        """Raises some exception if the arrays are not those of a run whose master has this many columns."""
        used, starts = arrays["form_columns"], arrays["form_starts"]
        numbers = [*arrays["proofs"].ravel(), *arrays["form_limits"].ravel(), arrays["unresolved"]]
        if not (
            used.dtype.kind == "i"
            and ((used >= 0) & (used < columns)).all()
            and (np.diff(starts) >= 0).all()
            and starts[-1] == len(used) == len(arrays["form_weights"])
            and arrays["cut_shape"][:, 2:].sum() == len(arrays["form_limits"]) == len(starts) - 1
            and np.isfinite([*arrays["form_weights"], state["seconds"]]).all()
            and not np.isnan(numbers).any()
        ):
            raise ValueError("the arrays do not fit together")
        proofs = [
            Proof(float(value), int(cuts), tuple(map(str, assumptions)))
            for (value, cuts), assumptions in zip(arrays["proofs"], state["assumptions"], strict=True)
        ]
        history = [_record(**record) for record in state["history"]]
        progress = history, int(state["iterations"]), float(state["seconds"])
        return cls(z, cuts_from_arrays(arrays), proofs, float(arrays["unresolved"]), *progress)


def _record(number: Any, seconds: Any, bound: Any, best: Any, cuts: Any) -> Iteration:
    bound, best = (None if dollars is None else float(dollars) for dollars in (bound, best))
    return Iteration(int(number), float(seconds), bound, best, {name: int(n) for name, n in cuts.items()})
