"""Writes `api.md` from the docstrings: `python docs/make_api.py`.

Signatures and docstrings are read from the source text, which is the same under every version of Python.
"""

from __future__ import annotations

import ast
import dataclasses
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any

PAGE = Path(__file__).with_name("api.md")
PACKAGES = ("", ".models", ".models.checker", ".models.components", ".models.formats")
PACKAGES += (".solvers", ".cuts", ".benders", ".studies")
_WIDTH = 110  # that of the source
_HEAD = (
    "# API reference\n\nEvery exported name. `python docs/make_api.py` writes this page from the docstrings."
)


_RECEIVED = """## What a plug-in receives

These types reach a [plug-in](plugins.md) as arguments or as attributes of the names above.
None need be imported."""
RECEIVED = {
    "models.assembly.blocks": ("Axis",),
    "models.assembly.tables": ("Scale",),
    "models.assembly.validity": ("PlantBids",),
    "solvers.clock": ("Clock", "Stopped"),
    "subproblems.dispatch_master": ("Columns",),
    "subproblems.auxiliary": ("AuxiliaryColumns",),
    "subproblems.gas": ("GasNetwork", "GasPoint"),
    "cuts.pool": ("CutPool",),
    "benders.plan": ("Plan",),
    "benders.root": ("Root",),
    "results.result": ("Cause", "Step"),
    "heuristics.contract": ("Heuristic", "Workspace"),
}
Z_BLOCKS = {
    "on": ("unit", "is on"),
    "start": ("unit", "starts in this hour"),
    "stop": ("unit", "is off in this hour, and was on in the one before"),
    "bid": ("bid of any unit", "is selected. Only a gas plant's second and later bids have a column"),
    "on_gas": ("gas plant", "is on, and burns gas. Only a dual-fuel plant has a column"),
    "on_backup": ("gas plant", "is on, and burns its backup fuel. Only a dual-fuel plant has a column"),
    "warm_start": ("unit and number of hours off", "starts after that many hours off, at a lower cost"),
    "first_warm_start": ("unit", "starts for the first time, still warm from before hour 1"),
    "recent_starts": ("unit", "started within its minimum up time. Only very long cases have these"),
    "recent_stops": ("unit", "stopped within its minimum down time. Only very long cases have these"),
}


@dataclasses.dataclass(frozen=True)
class Entry:
    """An exported name.

    `members` are the signature and docstring of each documented method and property, or of all in a protocol.
    """

    package: str
    name: str
    signature: str
    doc: str
    members: tuple[tuple[str, str], ...] = ()


@cache
def _statements(module: ModuleType) -> list[ast.stmt]:
    return ast.parse(inspect.getsource(module)).body


def _definition(value: Any) -> Any:
    statements = _statements(importlib.import_module(value.__module__))
    return [node for node in statements if getattr(node, "name", None) == value.__name__][-1]


def _parameter(name: str, annotation: ast.expr | None, default: ast.expr | None, module: ModuleType) -> str:
    text = name if annotation is None else f"{name}: {ast.unparse(annotation)}"
    if default is None:
        return text
    value = getattr(module, default.id, ...) if isinstance(default, ast.Name) else ...
    return f"{text} = {repr(value) if isinstance(value, int | float | str) else ast.unparse(default)}"


def _parameters(function: ast.FunctionDef, module: ModuleType) -> list[str]:
    """A default that is a named number or text is shown as its value."""
    given = function.args
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults

    def text(argument: ast.arg, default: ast.expr | None = None, stars: str = "") -> str:
        return _parameter(stars + argument.arg, argument.annotation, default, module)

    texts = list(map(text, positional, defaults))
    if given.posonlyargs:
        texts.insert(len(given.posonlyargs), "/")
    if given.vararg or given.kwonlyargs:
        texts.append(text(given.vararg, stars="*") if given.vararg else "*")
    texts += map(text, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        texts.append(text(given.kwarg, stars="**"))
    return [text for text in texts if text not in ("self", "cls")]


def _signature(function: ast.FunctionDef, module: ModuleType) -> str:
    returns = "" if function.returns is None else ast.unparse(function.returns)
    if any(ast.unparse(decorator).endswith("property") for decorator in function.decorator_list):
        return f"{function.name}: {returns}".removesuffix(": ")
    return f"{function.name}({', '.join(_parameters(function, module))}) -> {returns}".removesuffix(" -> ")


def _class_statements(cls: type) -> Iterator[tuple[ast.stmt, ModuleType]]:
    """Those of its own bases first, so that later ones override them."""
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("ucgna."):
            module = importlib.import_module(base.__module__)
            yield from ((node, module) for node in _definition(base).body)


def _field_default(value: ast.expr | None) -> ast.expr | None:
    if not (isinstance(value, ast.Call) and ast.unparse(value.func) == "field"):
        return value
    given = {keyword.arg: keyword.value for keyword in value.keywords}
    if (factory := given.get("default_factory")) is None:
        return given.get("default")
    return factory.body if isinstance(factory, ast.Lambda) else ast.Call(factory, [], [])


def _class_entry(package: str, name: str, cls: type) -> Entry:
    attributes: dict[str, str] = {}
    members: dict[str, tuple[str, str]] = {}
    parameters: list[str] = []
    is_protocol = getattr(cls, "_is_protocol", False)
    for node, module in _class_statements(cls):
        if isinstance(node, ast.AnnAssign):
            key = ast.unparse(node.target)
            attributes[key] = _parameter(key, node.annotation, _field_default(node.value), module)
        elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
            parameters = _parameters(node, module)
        elif isinstance(node, ast.FunctionDef) and (is_protocol or ast.get_docstring(node)):
            members[node.name] = _signature(node, module), ast.get_docstring(node) or ""
    if dataclasses.is_dataclass(cls) and not parameters:
        fields = [field for field in dataclasses.fields(cls) if field.init]
        keywords = [attributes[field.name] for field in fields if field.kw_only]
        parameters = [attributes[field.name] for field in fields if not field.kw_only]
        parameters += ["*", *keywords] if keywords else []
    signature = f"class {name}({', '.join(parameters)})"
    if is_protocol:
        signature = f"protocol {name}: {', '.join(attributes.values())}".removesuffix(": ")
    elif issubclass(cls, Exception):
        builtin = next(base for base in cls.__mro__ if base.__module__ == "builtins")
        signature += f"  # derived from {builtin.__name__}"
    public = tuple(member for key, member in members.items() if key == "__call__" or not key.startswith("_"))
    return Entry(package, name, signature, ast.get_docstring(_definition(cls)) or "", public)


def _constant_doc(module: ModuleType, name: str) -> str:
    """The string under its assignment, in the module that it is imported from."""
    statements = _statements(module)
    for node in statements:
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            source = importlib.import_module("." * node.level + (node.module or ""), module.__package__)
            return _constant_doc(source, name)
    for node, after in pairwise(statements):
        is_it = isinstance(node, ast.Assign | ast.AnnAssign) and re.match(rf"{name}\b", ast.unparse(node))
        if is_it and isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            return inspect.cleandoc(str(after.value.value))
    return ""


def _entry(module: ModuleType, name: str) -> Entry:
    package, value = module.__name__, getattr(module, name)
    if inspect.isclass(value):
        return _class_entry(package, name, value)
    if inspect.isfunction(value):
        node = _definition(value)
        signature = _signature(node, importlib.import_module(value.__module__))
        return Entry(package, name, signature, ast.get_docstring(node) or "")
    return Entry(package, name, f"{name}: {type(value).__name__}", _constant_doc(module, name))


def entries() -> list[Entry]:
    modules = [importlib.import_module(f"ucgna{package}") for package in PACKAGES]
    return [_entry(module, name) for module in modules for name in module.__all__]


def received() -> list[Entry]:
    modules = {importlib.import_module(f"ucgna.{home}"): names for home, names in RECEIVED.items()}
    return [_entry(module, name) for module, names in modules.items() for name in names]


def _z_blocks() -> Iterator[str]:
    yield "### The blocks of z"
    yield "`matrices.z[name]` has a row for each component and a column for each hour. -1 marks no entry."
    rows = (f"| `{name}` | {owner} | {meaning} |" for name, (owner, meaning) in Z_BLOCKS.items())
    yield "\n".join(["| Block | A row for each | 1 if it |", "|---|---|---|", *rows])


def _wrapped(signature: str) -> str:
    """Lines break only after a comma that is not inside a type's brackets."""
    glued = re.sub(r"(?<!,) | (?=[^:=]*\])", "\0", signature)
    lines = textwrap.wrap(
        glued, _WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def _section(entry: Entry) -> Iterator[str]:
    # Not marked as Python, since the tests run every such block.
    yield from (f"### `{entry.name}`", f"```text\n{_wrapped(entry.signature)}\n```", entry.doc)
    yield "\n".join(
        f"- `{signature}`" + (doc and "\\\n" + textwrap.indent(doc, "  ")) for signature, doc in entry.members
    )


def page() -> str:
    """A name that several packages export is described once, under the first below the root."""
    found, parts = entries(), [_HEAD]
    homes: dict[tuple[str, str], str] = {}
    for entry in sorted(found, key=lambda entry: entry.package == "ucgna"):
        homes.setdefault((entry.name, entry.signature), entry.package)
    for package in dict.fromkeys(entry.package for entry in found):
        exported = [entry for entry in found if entry.package == package]
        parts += [f"## `{package}`", inspect.getdoc(importlib.import_module(package)) or ""]
        links = ", ".join(f"[`{entry.name}`](#{_anchor(entry, found, homes)})" for entry in exported)
        parts.append(textwrap.fill(links, _WIDTH, break_on_hyphens=False))
        for entry in exported:
            if homes[entry.name, entry.signature] == package:
                parts += _section(entry)
    parts += [_RECEIVED, *_z_blocks(), *(part for entry in received() for part in _section(entry))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _anchor(entry: Entry, found: list[Entry], homes: dict[tuple[str, str], str]) -> str:
    """Headings that differ only in their capitals, such as `Benchmark` and `benchmark`, are numbered."""
    described = [(e.name, e.signature) for e in found if homes[e.name, e.signature] == e.package]
    alike = [key for key in described if key[0].lower() == entry.name.lower()]
    earlier = alike.index((entry.name, entry.signature))
    return entry.name.lower() + (f"-{earlier}" if earlier else "")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
