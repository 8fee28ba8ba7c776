"""What programs and scripts can rely on, as plain data, and what a later version has taken from it."""

import argparse
import dataclasses
import importlib
import inspect

from ucgna.cli.main import build_parser

PACKAGES = ("solvers", "models", "models.checker", "models.formats", "cuts", "benders", "studies")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED, OBJECT = "<required>", "<an object>"


def _default(value):
    if value is inspect.Parameter.empty:
        return REQUIRED
    return repr(value) if isinstance(value, bool | int | float | str | None) or value == () else OBJECT


def parameters(function):
    """Each as `name kind default`."""
    found = inspect.signature(function).parameters.values()
    return [f"{p.name} {p.kind.name} {_default(p.default)}" for p in found]


def describe(value):
    if not callable(value):
        return {"value": value if isinstance(value, bool | int | float | str | None) else OBJECT}
    if not inspect.isclass(value):
        return {"call": parameters(value)}
    own = [base for base in value.__mro__ if base.__module__.startswith("ucgna.")]
    names = {name for base in own for name in [*vars(base), *vars(base).get("__annotations__", ())]}
    names = sorted(name for name in names if not name.startswith("_"))
    methods = {name: member for name in names if inspect.isfunction(member := getattr(value, name, None))}
    protocol = getattr(value, "_is_protocol", False)
    built = dataclasses.is_dataclass(value) or (not protocol and any("__init__" in vars(b) for b in own))
    return {
        "call": parameters(value) if built else [],
        "attributes": names,
        "methods": {name: parameters(method) for name, method in methods.items()},
        "protocol": protocol,
        "bases": [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"],
    }


def exported():
    modules = [importlib.import_module(f"ucgna.{package}") for package in PACKAGES]
    return {f"{m.__name__}.{name}": describe(getattr(m, name)) for m in modules for name in m.__all__}


def commands():
    """Each command's arguments, by flag or by position. The command "" is `ucgna` itself."""
    root = build_parser()
    (group,) = (action for action in root._actions if isinstance(action, argparse._SubParsersAction))
    found = {}
    for command, parser in {"": root, **group.choices}.items():
        found[command], position = {}, 0
        for action in parser._actions:
            if action is not group:
                position += not action.option_strings
                for name in action.option_strings or [f"argument {position}"]:
                    found[command][name] = {
                        "nargs": action.nargs,
                        "required": action.required,
                        "default": repr(action.default),
                        "choices": list(action.choices or ()),
                    }
    return found


def broken_calls(before, now):
    """Why a call that fitted the parameters `before` may not fit, or may mean something else, `now`."""
    before, now = ([tuple(each.split(" ", 2)) for each in side] for side in (before, now))
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if name not in places:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = places.pop(name)
        if kind in POSITIONAL and (new_place != place or new_kind not in POSITIONAL):
            yield f"{name} has moved"
        elif new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is passed in another way"
        if default not in (REQUIRED, new_default) and name != "valid_when":  # that is prose, for a reader
            yield f"{name} has another default"
    for name, (_, kind, default) in places.items():
        if default == REQUIRED and not kind.startswith("VAR_"):
            yield f"{name} is new, and required"


def broken_uses(before, now):
    """The same for all that `describe` says of a name."""
    if before.get("value") != now.get("value"):
        yield "it has another value"
    yield from broken_calls(before.get("call", []), now.get("call", []))
    for key in ("attributes", "bases"):
        yield from (f"{name} is gone" for name in before.get(key, ()) if name not in now.get(key, ()))
    for name, old in before.get("methods", {}).items():
        yield from (f"{name}: {why}" for why in broken_calls(old, now.get("methods", {}).get(name, [])))
    if before.get("protocol"):
        new = [name for name in now["attributes"] if name not in before["attributes"]]
        yield from (f"{name} is new, and plug-ins lack it" for name in new)


def losses(before, now, place=""):
    """The places of plain data `before` whose value `now` lacks or has changed. New keys are no loss."""
    if isinstance(before, dict) and isinstance(now, dict):
        for key, value in before.items():
            yield from losses(value, now[key], f"{place}.{key}") if key in now else [f"{place}.{key}"]
    elif isinstance(before, list) and isinstance(now, list | tuple) and len(before) == len(now):
        for index, pair in enumerate(zip(before, now, strict=True)):
            yield from losses(*pair, f"{place}[{index}]")
    elif isinstance(before, float) and isinstance(now, int | float):
        if abs(before - now) > 1e-9 * max(1.0, abs(before)):
            yield place
    elif before != now:
        yield place
