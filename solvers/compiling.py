"""Compiling a loop with numba, whether or not its cache on disk can be used."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger(__name__)


class _OptionalCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and not the run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception as error:  # unpickling a damaged file can raise any
            _log.debug("numba could not read its cache: %r", error)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            _log.debug("numba could not write its cache: %r", error)


def compiled(**options: Any) -> Callable[[F], F]:
    """`njit(cache=True, nogil=True, **options)`, with no cache where no folder can be written."""

    def decorate(function: F) -> F:
        dispatcher: Any = njit(nogil=True, **options)(function)
        try:
            dispatcher._cache = _OptionalCache(function)  # what `cache=True` does, with numba's own class
        except (RuntimeError, OSError) as error:
            _log.debug("numba has no cache: %s", error)
        return dispatcher

    return decorate
