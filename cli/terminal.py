"""Plain text for a terminal, a pipe or a log file."""

from __future__ import annotations

import math
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from ..benders import Iteration

# A name from a user's file must not move the cursor or recolour the terminal.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# The live log's least pause between lines that bring no better schedule.
_LOG_SECONDS = 1.0
# Prose is wrapped to the width of the widest tables.
_COLUMNS = 100
# A longer list would push the summary off the screen.
_MOST_LINES = 20


def say(text: str = "", end: str = "\n") -> None:
    _write(sys.stdout, text + end)


def complain(text: str) -> None:
    _write(sys.stderr, text + "\n")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(_CONTROL.sub("?", text))
        stream.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. The run goes on, and still writes its files.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def paragraph(text: str, indent: str = "") -> str:
    """Wrapped at spaces only, so that an id such as `harbor-cc` stays whole."""
    lines = textwrap.wrap(text, _COLUMNS - len(indent), break_on_hyphens=False, break_long_words=False)
    return "\n".join(indent + line for line in lines)


def figure(value: float | None, form: str = ",.2f") -> str:
    return "-" if value is None or math.isnan(value) else format(value, f"z{form}")


def columns(rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left, and the others to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(c.ljust(widths[i]) if i < left else c.rjust(widths[i]) for i, c in enumerate(row))
        for row in cells
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)


def section(title: str, lines: Iterable[object], most: int = _MOST_LINES) -> None:
    """A titled list, if it has any lines."""
    texts = [str(line) for line in lines]
    if len(texts) > most:
        texts[most:] = [f"and {len(texts) - most:,} more"]
    if texts:
        say("\n".join([f"\n{title}", *(f"  {text}" for text in texts)]))


class LiveLog:
    """A line for each better schedule, marked with a star, and otherwise at most one a second."""

    def __init__(self) -> None:
        self._last: Iteration | None = None

    def __call__(self, record: Iteration) -> None:
        last = self._last
        if last is None or record.best != last.best or record.seconds >= last.seconds + _LOG_SECONDS:
            self.show(record)

    def show(self, record: Iteration) -> None:
        if record is self._last:
            return
        if self._last is None:
            say(f"  {'iteration':>9} {'bound':>17} {'best':>17} {'gap':>10} {'cuts':>7} {'time':>9}")
        improved = record.best != (self._last and self._last.best)
        self._last = record
        say(
            f"{'*' if improved else ' '} {record.number:>9,} {figure(record.bound):>17} "
            f"{figure(record.best):>17} {figure(record.gap, '.4%'):>10} "
            f"{sum(record.cuts.values()):>7,} {record.seconds:>7.1f} s"
        )
