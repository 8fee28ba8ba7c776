"""Plain text for a terminal, a pipe or a log file."""

from __future__ import annotations

import errno
import math
import os
import re
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from .signals import finish_despite_a_signal

if TYPE_CHECKING:
    from ..benders import Iteration

# A name from a user's file must not start a line, move the cursor or recolour the terminal.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
# The reader has left, as `head` does, or there never was one. Windows reports the first as EINVAL.
_NO_READER = (errno.EPIPE, errno.EINVAL, errno.EBADF, errno.EIO)
# The live log's least pause between lines that bring no better schedule.
_LOG_SECONDS = 1.0
# Prose is wrapped to the width of the widest tables.
_COLUMNS = 100
# A longer list would push the summary off the screen.
_MOST_LINES = 20


def say(*lines: str) -> None:
    """Each argument is one line, whatever it holds."""
    _write(sys.stdout, lines)


def complain(*lines: str) -> None:
    _write(sys.stderr, lines)


def _write(stream: TextIO | None, lines: Iterable[str]) -> None:
    """Output that cannot be written is dropped, so that the run goes on and still writes its files."""
    if stream is None or getattr(stream, "closed", False):
        return
    try:
        stream.write("".join(_CONTROL.sub("?", line) + "\n" for line in lines))
        stream.flush()
    except OSError as error:
        with suppress(OSError, AttributeError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if error.errno not in _NO_READER and stream is not sys.stderr:
            complain(f"warning: standard output cannot be written ({error.strerror})")


def paragraph(text: str, indent: str = "") -> list[str]:
    """Wrapped at spaces only, so that an id such as `harbor-cc` stays whole."""
    lines = textwrap.wrap(text, _COLUMNS - len(indent), break_on_hyphens=False, break_long_words=False)
    return [indent + line for line in lines]


def figure(value: float | None, form: str = ",.2f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, f"z{form}")


def columns(rows: Iterable[Sequence[object]], left: int = 1) -> list[str]:
    """Aligned columns: the first `left` to the left, and the others to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(c.ljust(widths[i]) if i < left else c.rjust(widths[i]) for i, c in enumerate(row))
        for row in cells
    )
    return [f"  {line}".rstrip() for line in lines]


def show_table(title: str, head: Sequence[str], rows: list[Any], most: int, left: int = 1) -> None:
    """A titled table of at most `most` rows, if it has any."""
    if rows:
        say("", title, *columns([head, *rows[:most]], left))
    if len(rows) > most:
        say(f"  and {len(rows) - most:,} more: --csv writes them all")


def section(title: str, lines: Iterable[object], most: int = _MOST_LINES) -> None:
    """A titled list, if it has any lines."""
    texts = [str(line) for line in lines]
    if len(texts) > most:
        texts[most:] = [f"and {len(texts) - most:,} more"]
    if texts:
        say("", title, *(f"  {text}" for text in texts))


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[[object, int, int], None]]:
    """A study's callback, which draws a bar on standard error if that is a terminal."""
    from tqdm import tqdm

    with tqdm(disable=quiet or None, leave=False) as bar:

        def advance(_: object, finished: int, total: int) -> None:
            bar.total = total
            bar.update(finished - bar.n)

        yield advance


def above_the_bar() -> AbstractContextManager[None]:
    """Lines written in this context do not run into a progress bar."""
    from tqdm import tqdm

    return tqdm.external_write_mode()


class LiveLog:
    """A line for each better schedule, marked with a star, and otherwise at most one a second.

    It is the callback of a command's last solve, even if `quiet`, since it also sees that solve end.
    """

    def __init__(self, quiet: bool = False) -> None:
        self._quiet, self._caller = quiet, threading.current_thread()
        self._last: Iteration | None = None

    def __call__(self, record: Iteration) -> None:
        last = self._last
        # A run's final record comes on the caller's thread, while `solve` still guards against signals.
        if is_final := threading.current_thread() is self._caller:
            finish_despite_a_signal()
        is_news = last is None or record.best != last.best or record.seconds >= last.seconds + _LOG_SECONDS
        if not self._quiet and (is_final or is_news):
            with above_the_bar():
                self._show(record)

    def _show(self, record: Iteration) -> None:
        if self._last is None:
            say(f"  {'iteration':>9} {'bound':>17} {'best':>17} {'gap':>10} {'cuts':>7} {'time':>9}")
        improved = record.best != (self._last and self._last.best)
        self._last = record
        say(
            f"{'*' if improved else ' '} {record.number:>9,} {figure(record.bound):>17} "
            f"{figure(record.best):>17} {figure(record.gap, '.4%'):>10} "
            f"{sum(record.cuts.values()):>7,} {record.seconds:>7.1f} s"
        )
