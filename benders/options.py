"""Checking the arguments of `solve`, and turning names into objects."""

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from ..models.errors import Fault, InputError
from ..models.faults import raise_any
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
    def between(value: Any, kind: type, least: float, most: float = math.inf) -> bool:
        number: Any = value
        return isinstance(value, kind) and not isinstance(value, bool) and least <= number <= most

    optional = (
        ("time limit", time_limit, between(time_limit, Real, 0), "0 or more seconds"),
        ("threads", threads, between(threads, Integral, 1), "1 or more"),
        ("iteration limit", iteration_limit, between(iteration_limit, Integral, 1), "1 or more"),
        ("callback", callback, callable(callback), "a function of one iteration"),
        ("settings", settings, isinstance(settings, Settings), "a ucgna.benders.Settings"),
    )
    rules = [rule for rule in optional if rule[1] is not None]
    rules.append(("gap", gap, between(gap, Real, 0, 1), "a share from 0 to 1, such as 1e-4"))
    wrong = [(name, f"{value!r} is not usable", f"give {text}") for name, value, ok, text in rules if not ok]
    raise_any([Fault("solve", *each) for each in wrong])
