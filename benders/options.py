"""Checking the arguments of `solve`, and turning names into objects."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..cuts.settings import Settings
from ..models.assembly.outages import Outages
from ..models.case import Case
from ..models.errors import Fault, InputError
from ..solvers import Clarabel, Gurobi, GurobiConic, Highs, Scip
from ..solvers.program import Ints
from .results.result import Result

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


def starting_commitment(case: Case, start: object) -> tuple[Ints, Ints] | None:
    """An earlier result's `on` and `marginal_bid`, matched to this case by unit id.

    Units that it lacks are off unless they must run, and its last hour is repeated if it is too short.
    A unit is off while it is out. A plant stays on backup fuel if it has any in this case.
    """
    if not isinstance(start, Result):
        raise InputError(
            Fault("solve", "start", "it is not a result", "give what solve or load_result returned")
        )
    if start.schedule is None:
        return None
    hours = np.minimum(np.arange(case.hours), start.case.hours - 1)
    was_on = {unit.id: row[hours] for unit, row in zip(start.case.units, start.schedule.on, strict=True)}
    bid = {
        plant.unit: row[hours]
        for plant, row in zip(start.case.plants, start.schedule.marginal_bid, strict=True)
    }
    if not any(unit.id in was_on for unit in case.units):
        problem = f"the result of {start.case.name!r} shares no unit with this case"
        raise InputError(Fault("solve", "start", problem, "give a result of the same system"))
    outages = Outages(case)
    on = {
        unit.id: np.maximum(was_on.get(unit.id, 0 * hours), must_run) * ~out
        for unit, must_run, out in zip(case.units, outages.must_run, outages.is_out, strict=True)
    }
    count = {unit.id: len(unit.bids) for unit in case.units}
    marginal = [
        np.clip(bid.get(p.unit, 1), int(p.backup_usd_per_mwh is None), count[p.unit]) * on[p.unit]
        for p in case.plants
    ]
    return np.array(list(on.values())), np.array(marginal, dtype=np.int64).reshape(-1, case.hours)
