"""The `ucgna` command. Each subcommand imports the library only when it runs, so that `--help` is quick."""

from __future__ import annotations

import argparse
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from . import benchmarking, explaining, importing, solving, studying
from .signals import stopping_on_signals
from .terminal import complain, say

_INTERRUPTED = 130  # the exit status that shells give to Ctrl-C: 128 + SIGINT
_FAILED = 3  # the exit status of a fault of ours, since 1 is no schedule and 2 is bad input


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv` it acts as the process's entry point."""
    if argv is not None:
        return _status(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = _status(sys.argv[1:])
    if any(not t.daemon and t is not threading.current_thread() for t in threading.enumerate()):
        # A solver that was told to stop may still be in native code, and Python would wait for it.
        say(end="")
        sys.stderr.flush()
        os._exit(status)
    return status


def _status(argv: Sequence[str]) -> int:
    parser = build_parser()
    try:
        arguments = parser.parse_args(argv or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0) if argv else 2
    try:
        with _showing_the_log(), stopping_on_signals():
            return arguments.run(arguments)
    except KeyboardInterrupt:
        complain("ucgna: interrupted")
        return _INTERRUPTED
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
        complain("\n".join(f"error: {line}" for line in str(error).splitlines()))
        return 2
    if os.environ.get("UCGNA_DEBUG"):
        raise error
    complain(f"error: ucgna failed ({type(error).__name__}: {error}). Set UCGNA_DEBUG=1 to see where.")
    return _FAILED


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ucgna",
        description="Unit commitment with gas network awareness: schedule power plants so that no gas plant "
        "is committed on a bid that the resulting gas price turns into a loss.",
        epilog="Try: ucgna solve demo. Exit status: 0 with a schedule, 1 without one, 2 for bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for commands in (solving, explaining, studying, benchmarking, importing):
        commands.register(subparsers)
    # An abbreviation that works today would break when a flag is added.
    for each in (parser, *subparsers.choices.values()):
        each.allow_abbrev = False
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        say(f"ucgna {version('ucgna')}")
        parser.exit()


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            complain(f"warning: {record.getMessage()}")
        elif record.name.startswith("ucgna.models"):
            complain(f"note: {record.getMessage()}")
