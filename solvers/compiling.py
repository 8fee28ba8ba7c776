"""Compiling a loop with numba when it is first used, whether or not the cache on disk can be."""

import logging
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger(__name__)


def compiled(**options: Any) -> Callable[[F], F]:
    """`njit(cache=True, nogil=True, **options)`. Numba is slow to import, so that waits for a call."""
    decorate: Any = partial(_Compiled, options)
    return decorate


class _Compiled:
    def __init__(self, options: dict[str, Any], function: Any) -> None:
        self._options, self.py_func = options, function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._dispatcher(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:
        """By this, one compiled function can call another."""
        return self._dispatcher._numba_type_

    @cached_property
    def _dispatcher(self) -> Any:
        from numba import njit
        from numba.core.caching import FunctionCache

        dispatcher: Any = njit(nogil=True, **self._options)(self.py_func)
        # This is what `cache=True` does, but a damaged file or a full disk costs a compilation, not the run.
        if cache := _or_none(FunctionCache, self.py_func):
            cache.load_overload = partial(_or_none, cache.load_overload)
            cache.save_overload = partial(_or_none, cache.save_overload)
            dispatcher._cache = cache
        return dispatcher


def _or_none(step: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return step(*arguments)
    except Exception as error:  # unpickling a damaged file can raise any
        _log.debug("numba could not use its cache: %r", error)
        return None
