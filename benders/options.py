"""Checking the arguments of `solve`, and turning names into objects."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from ..models.errors import Fault, InputError
from ..solvers import Clarabel, Gurobi, GurobiConic, Highs, Scip
from ..subproblems.settings import Settings

MASTERS: dict[str, Callable[[], Any]] = {"highs": Highs, "scip": Scip, "gurobi": Gurobi}
SUBPROBLEM_SOLVERS: dict[str, Callable[[], Any]] = {"clarabel": Clarabel, "gurobi": GurobiConic}


def chosen(argument: str, value: Any, known: Mapping[str, Callable[[], Any]], protocol: type) -> Any:
    """The object that a name stands for, or the object itself if it follows the protocol."""
    if isinstance(value, str) and value in known:
        return known[value]()
    if isinstance(value, protocol) and not isinstance(value, type):
        return value
    remedy = f"give one of {', '.join(known)}, or an object that follows the {protocol.__name__} protocol"
    raise InputError(Fault("solve", argument, f"{value!r} is not known", remedy))


def check_limits(
    time_limit: object,
    gap: object,
    threads: object,
    iteration_limit: object,
    callback: object = None,
    settings: object = None,
) -> None:
    def between(value: object, kind: type, least: float, most: float) -> bool:
        number: Any = value
        return isinstance(value, kind) and not isinstance(value, bool) and least <= number <= most

    rules = (
        (
            "time limit",
            time_limit,
            time_limit is None or between(time_limit, Real, 0, math.inf),
            "0 or more seconds",
        ),
        ("gap", gap, between(gap, Real, 0, 1), "a share from 0 to 1, such as 1e-4"),
        ("threads", threads, threads is None or between(threads, Integral, 1, math.inf), "1 or more"),
        (
            "iteration limit",
            iteration_limit,
            iteration_limit is None or between(iteration_limit, Integral, 1, math.inf),
            "1 or more",
        ),
        ("callback", callback, callback is None or callable(callback), "a function of one iteration"),
        ("settings", settings, isinstance(settings, Settings | None), "a ucgna.benders.Settings"),
    )
    faults = [
        Fault("solve", name, f"{value!r} is not usable", f"give {remedy}")
        for name, value, ok, remedy in rules
        if not ok
    ]
    if faults:
        raise InputError(*faults)
