"""Unit commitment with gas network awareness: `solve(load_case("demo"))`.

The functions are imported on first use, so that `ucgna --help` loads no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
"""The release, as `major.minor.patch`."""

__all__ = ["__version__", "evaluate", "load_case", "solve"]

_HOMES = {"evaluate": ".studies", "load_case": ".models", "solve": ".benders"}

if TYPE_CHECKING:
    from .benders import solve
    from .models import load_case
    from .studies import evaluate
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
