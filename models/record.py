"""What a case and all its parts share: plain, immutable values, in fields that describe themselves."""

from collections.abc import Iterator, Sequence, ValuesView
from dataclasses import MISSING, field
from datetime import date
from typing import Any, TypedDict, Unpack

import numpy as np

_PLAIN = frozenset({str, float, int, bool, type(None)})

Profile = tuple[float, ...]
"""One value for each hour. An empty profile is zero in every hour."""

Hourly = float | Profile
"""One number for all hours, or a profile."""


def by_hour(value: Hourly, hours: int) -> Profile:
    """An hourly value as a profile."""
    return value if isinstance(value, tuple) else (value,) * hours


class Facts(TypedDict, total=False):
    """What a field may say of itself. Validation, the files, their schema and the manual all follow it."""

    least: float  # its range, in every hour: `least` and `most` are allowed, `above` and `below` are not
    above: float
    most: float
    below: float
    remedy: str  # for a value out of range, where more can be said than the range
    refers: str  # the table whose id it holds
    words: tuple[str, ...]  # the only texts that it may hold
    aliases: tuple[str, ...]  # other headers for its column
    sheet: str  # the table that holds its profiles or steps; by default, the component's noun and its name


def spec(help: str = "", default: Any = MISSING, **facts: Unpack[Facts]) -> Any:
    """A dataclass field with its meaning. Its name states its unit. Without a default it is required."""
    return field(default=default, metadata={"help": help, **facts})


class Frozen:
    """A dataclass that turns lists, NumPy arrays and pandas Series into tuples, and their items into
    Python's own numbers and text. What it cannot turn it keeps, for `validate` to name.
    """

    def __post_init__(self) -> None:
        values = vars(self)
        for name, value in values.items():
            if type(value) not in _PLAIN:
                values[name] = _plain(value)

    def _make_whole(self, *names: str) -> None:
        """A row of a data frame gives 4.0 for 4."""
        values = vars(self)
        for name in names:
            if isinstance(values[name], float) and values[name].is_integer():
                values[name] = int(values[name])


def _plain(value: Any) -> Any:
    if type(value) in _PLAIN or isinstance(value, Frozen):
        return value
    if type(value) is tuple and _PLAIN.issuperset(map(type, value)):
        return value
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, "s"))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.floating):
        return float(value)
    if isinstance(value, np.generic):
        return value.item()
    if to_list := getattr(type(value), "tolist", None):
        return _plain(to_list(value))
    # A set has no order, and a mapping or a data frame would give its keys, so those are kept.
    if isinstance(value, Sequence | Iterator | ValuesView) and not isinstance(value, str | bytes):
        return tuple(map(_plain, value))
    return value
