"""What `paper` and `monolithic` share: both rest on a bound on the follower's duals."""

from __future__ import annotations

import numpy as np

from ...cuts.paper.single_level import DualBounds
from ...models.errors import Fault, InputError
from ...subproblems.follower import Evaluation
from ..run import Run


def check_settings(strategy: str, dual_bound: object, **counts: object) -> None:
    faults = [
        Fault(strategy, name, f"{count!r} is not usable", "give a whole number, 0 or more")
        for name, count in counts.items()
        if not (isinstance(count, int | np.integer) and count >= 0)
    ]
    if not (dual_bound is None or (isinstance(dual_bound, int | float) and 0 < dual_bound < np.inf)):
        faults.append(
            Fault(strategy, "dual_bound", f"{dual_bound!r} is not usable", "give more than 0 $/MWh")
        )
    if faults:
        raise InputError(*faults)


def watch_dual_bounds(run: Run, bounds: DualBounds) -> None:
    def watch(evaluation: Evaluation) -> None:
        if evaluation is run.subproblems.best and bounds.exclude(run.subproblems, evaluation):
            run.warn(f"a schedule's duals passed the assumed bounds ({bounds.assumption}): raise dual_bound")

    run.subproblems.incumbent.on_valid.append(watch)
