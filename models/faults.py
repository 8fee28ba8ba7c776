"""Collecting faults, so that one error reports them all, and notes on what an import assumed."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from . import limits
from .errors import Fault, InputError


@dataclass
class Notes:
    """What a reader filled in, what it could not use, and what looks wrong without being an error."""

    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def refusal(source: str, place: str, problem: str, remedy: str) -> InputError:
    return InputError(Fault(source, place, problem, remedy))


def raise_any(faults: Sequence[Fault]) -> None:
    """Raise one InputError for all of `faults`, if there are any."""
    unique = list(dict.fromkeys(faults))
    if len(unique) > limits.FAULTS:
        more = f"{len(unique) - limits.FAULTS:,} more faults are not listed"
        unique[limits.FAULTS :] = [Fault(unique[-1].source, "", more, "mend those above and try again")]
    if unique:
        raise InputError(*unique)


def shown(value: object) -> str:
    """A value from a user's file, short enough for a message."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "an object"
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of over 40 digits"
    text = f"{value:.10g}" if isinstance(value, float) else repr(value)
    text = f"a {type(value).__name__}" if "\n" in text else text  # such as a data frame
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and a count of the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    ending = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def closest(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` most likely stands for: a misspelling, or the same with another unit."""
    stem = "_".join(name.split("_")[:2])
    close = difflib.get_close_matches(name[:80], known, n=1, cutoff=0.75)
    close += [choice for choice in known if len(stem) > 2 and choice.startswith(stem)]
    return close[0] if close else None


def suggestion(name: str, known: Collection[str]) -> str:
    """The remedy for an unknown key or column."""
    if close := closest(name, known):
        return f"rename it to {close!r} if it means that, in that unit, or remove it"
    return f"remove it, or rename it to one of {listed(known, 24)}"
