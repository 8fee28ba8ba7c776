"""No two modules or folders of the package import each other, directly or by way of others.

An import inside a function counts. One that only a type checker sees does not.
"""

import ast
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pytest
import ucgna

OUTSIDE = ("tests", "docs", "benchmarks", "build", "examples")
PUBLIC_FACE = ("models", "formats")  # it offers names of `files/`, and nothing in the package imports it


def modules_of(root):
    """Each module's file, by the parts of its name. A folder's own module ends in `__init__`."""
    files = {file.relative_to(root).with_suffix("").parts: file for file in root.rglob("*.py")}
    return {name: file for name, file in files.items() if name[0] not in OUTSIDE and name[0][0] != "."}


def run_imports(node):
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in (
        node.orelse if is_for_types and "not" not in ast.unparse(node.test) else ast.iter_child_nodes(node)
    ):
        if not isinstance(child, ast.expr):
            yield from run_imports(child)


def all_imports(tree):
    return (node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom))


def imported_by(name, modules, imports=run_imports):
    for node in imports(ast.parse(modules[name].read_text(encoding="utf-8"))):
        for alias in node.names:
            path = tuple(filter(None, f"{getattr(node, 'module', None) or ''}.{alias.name}".split(".")))
            if level := getattr(node, "level", 0):
                path = name[:-level] + path
            elif path[0] == "ucgna":
                path = path[1:]
            else:
                continue
            choices = (path, (*path, "__init__"), path[:-1], (*path[:-1], "__init__"))
            yield next(choice for choice in choices if choice in modules)


def cycles(root):
    """In each folder, its modules and folders must have an order in which none needs a later one."""
    modules, folders = modules_of(root), {}
    for name in modules.keys() - {PUBLIC_FACE}:
        for other in set(imported_by(name, modules)) - {name}:
            depth = next(
                depth for depth, pair in enumerate(zip(name, other, strict=False)) if pair[0] != pair[1]
            )
            needs = folders.setdefault(name[:depth], {}).setdefault(name[depth], {})
            needs[other[depth]] = f"{'/'.join(name)} imports {'/'.join(other)}"
    found = []
    for graph in folders.values():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            ring = error.args[1]
            found.append("; ".join(sorted(graph[b][a] for a, b in pairwise(ring))))
    return found


def test_nothing_in_the_package_imports_in_a_circle():
    assert cycles(Path(ucgna.__file__).parent) == []


def test_the_records_need_nothing_of_the_assembly_even_for_types():
    modules, needed = modules_of(Path(ucgna.__file__).parent), [("models", "case")]
    for name in needed:
        needed += set(imported_by(name, modules, all_imports)) - set(needed)
    assert ("models", "components", "pipes") in needed
    assert [name for name in needed if name[1] in ("assembly", "matrices", "extraction", "checker")] == []


@pytest.mark.parametrize(
    ("back", "count"),
    [
        ("from ..a.other import x", 1),
        ("def late():\n    import ucgna.a.other", 1),
        ("if TYPE_CHECKING:\n    from ..a import one", 0),
    ],
)
def test_a_circle_of_folders_is_found(tmp_path, back, count):
    for name, text in {"a/one": "from ..b import two", "a/other": "", "b/two": back}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.py").write_text(text)
    assert len(cycles(tmp_path)) == count
