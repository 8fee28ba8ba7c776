"""Solving a large program in a process of its own, which the run kills when it stops.

While a solver loads, presolves or factorises, it looks at neither its clock nor its callbacks. On a large
program that lasts many seconds, and nothing can end a thread.
"""

import logging
import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from .clock import current_clock
from .process import Process, ProcessEnded, ask_parent
from .program import Program
from .protocols import MipRequest

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger(__name__)

_QUICK_SHARE = 0.1  # an entry counts this much if its column is fixed, or only the simplex method reads it
_CALLBACKS = ("on_solution", "on_progress", "better")


def needs_process(program: Program, by_simplex: bool = False) -> bool:
    """Whether the program is large, and this thread works for a run."""
    if (clock := current_clock()) is None or program.matrix.nnz < clock.settings.process_entries:
        return False
    free = 0 if by_simplex else np.count_nonzero((program.lower < program.upper)[program.matrix.indices])
    return max(int(free), _QUICK_SHARE * program.matrix.nnz) > clock.settings.process_entries


class Remote:
    """`make(*arguments)` in a process of its own, with the same methods.

    The process ends with this object, or when the run stops. Any call then raises `Stopped`.
    """

    def __init__(self, make: Callable[..., Any], *arguments: Any) -> None:
        clock = current_clock()
        assert clock is not None
        clock.check()
        self._clock, self._process = clock, Process()
        clock.aborts.add(self._process.kill)
        self.close = weakref.finalize(self, _close, self._process, clock.aborts)
        self._call(_keep, make, *arguments)

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self._call, _use, method)

    def _call(self, function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        request = next((each for each in arguments if isinstance(each, MipRequest)), None)
        asking: Any = {name: partial(ask_parent, name) for name in _CALLBACKS}
        sent = [replace(each, **asking) if isinstance(each, MipRequest) else each for each in arguments]
        try:
            return self._process.call(partial(function, **named), *sent, answering=request)
        except ProcessEnded as error:
            if self._clock.left > 0:
                _log.warning("a solver's process died (%s), perhaps for lack of memory", error)
            raise


def killable(solve: F) -> F:
    """For a module's function of a program and other arguments that can be pickled."""

    @wraps(solve)
    def here_or_there(program: Program, *arguments: Any) -> Any:
        if not needs_process(program):
            return solve(program, *arguments)
        remote = Remote(partial, here_or_there)
        try:
            return remote.__getattr__("__call__")(program, *arguments)
        finally:
            remote.close()

    return cast(F, here_or_there)


def _close(process: Process, aborts: set[Callable[[], object]]) -> None:
    aborts.discard(process.kill)
    process.kill()


_kept: list[Any] = []  # in the child: the one object that it holds


def _keep(make: Callable[..., Any], *arguments: Any) -> None:
    _kept.append(make(*arguments))


def _use(method: str, *arguments: Any, **named: Any) -> Any:
    return getattr(_kept[0], method)(*arguments, **named)
