"""Public names that are offered in one folder and written in a later one."""

from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for the package. It imports each name from its home, which is a relative path.

    Hide it from type checkers, which would otherwise accept any misspelt name.
    """

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], package), name)

    return find
