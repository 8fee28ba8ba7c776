"""Running a subcommand: its log on standard error, and its errors as messages and exit statuses."""

from __future__ import annotations

import argparse
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from .terminal import above_the_bar, complain

_NO_ANSWER, _BAD_INPUT, _FAILED = 1, 2, 3  # the last is a fault of ours


def run_command(parser: argparse.ArgumentParser, argv: Sequence[str]) -> int:
    try:
        arguments = parser.parse_args(argv or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0) if argv else _BAD_INPUT
    try:
        with _showing_the_log():
            return arguments.run(arguments)
    except Exception as error:
        return _refuse(error)


@contextmanager
def _showing_the_log() -> Iterator[None]:
    """Every warning, and whatever loading a case has to say: what it assumed, left out or downloads."""
    log, loading, handler = logging.getLogger("ucgna"), logging.getLogger("ucgna.models"), _Notes()
    level = loading.level
    log.addHandler(handler)
    loading.setLevel(logging.INFO)
    try:
        yield
    finally:
        loading.setLevel(level)
        log.removeHandler(handler)


def _refuse(error: Exception) -> int:
    from ..models.errors import InputError
    from ..solvers import SolverUnavailable

    if isinstance(error, InputError | SolverUnavailable | OSError):
        complain(*(f"error: {fault}" for fault in getattr(error, "faults", [error])))
        return _NO_ANSWER if isinstance(error, TimeoutError) else _BAD_INPUT
    if os.environ.get("UCGNA_DEBUG"):
        raise error
    complain(f"error: ucgna failed ({type(error).__name__}: {error}). Set UCGNA_DEBUG=1 to see where.")
    return _FAILED


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            with above_the_bar() if record.name == "ucgna" else nullcontext():  # a run's own logger
                complain(f"warning: {record.getMessage()}")
        elif record.name.startswith("ucgna.models"):
            complain(f"note: {record.getMessage()}")
