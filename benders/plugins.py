"""A strategy or a solver by its name: a built-in one, or the `module:name` of a user's own."""

import importlib
import os
import sys
from collections.abc import Callable, Mapping
from functools import reduce
from types import ModuleType
from typing import Any

from ..models.faults import refusal
from ..solvers import ConicSolver, MipSolver
from .options import MASTERS, SUBPROBLEM_SOLVERS, chosen
from .strategies.contract import STRATEGIES, Strategy

_ROLES: dict[str, tuple[Mapping[str, Callable[[], Any]], type, str]] = {
    "strategy": (STRATEGIES, Strategy, "name and solve(run)"),
    "master": (MASTERS, MipSolver, "name, lazy_cuts, cones and solve(program, request)"),
    "subproblem_solver": (SUBPROBLEM_SOLVERS, ConicSolver, "name and solve(program, time_limit, attempt)"),
}


def is_plugin(value: object) -> bool:
    return isinstance(value, str) and ":" in value


def with_plugins(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `solve`, with an object for each `module:name`."""
    return {
        key: resolved(key, value) if key in _ROLES and is_plugin(value) else value
        for key, value in options.items()
    }


def resolved(role: str, value: Any) -> Any:
    """The object for a `role` of `solve`. A `module:name` is the object, or a class or function to call."""
    known, protocol, members = _ROLES[role]
    if not is_plugin(value):
        return chosen(role, value, known, protocol)
    module, name = plugin_module(role, value), value.partition(":")[2]
    try:
        found: Any = reduce(getattr, name.split("."), module)
    except AttributeError:
        problem = f"{getattr(module, '__file__', None) or module.__name__} has no {name!r}"
        raise refusal(value, role, problem, "check the name, and that this is the module you mean") from None
    if isinstance(found, type) or (callable(found) and not isinstance(found, protocol)):
        try:
            found = found()
        except Exception as error:
            remedy = "name an object, or a class or function that makes one from no arguments"
            raise refusal(value, role, f"calling it raised {_described(error)}", remedy) from error
    if not isinstance(found, protocol):
        problem = f"gives a {type(found).__name__}, which does not follow the {protocol.__name__} protocol"
        raise refusal(value, role, problem, f"give it {members}")
    return found


def plugin_module(role: str, reference: str) -> ModuleType:
    """The current folder is searched last, so that a user's `queue.py` cannot hide the standard one."""
    name = reference.partition(":")[0]
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            remedy = "install it or run in its folder, and give its name without .py"
            raise refusal(reference, role, f"there is no module {name!r}", remedy) from error
        problem = f"importing {name!r} raised {_described(error)}"
        raise refusal(
            reference, role, problem, f'mend it, so that python -c "import {name}" works'
        ) from error


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
