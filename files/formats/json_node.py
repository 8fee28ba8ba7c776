"""The one typed reader of JSON: of cases, of results and studies, and of other tools' files."""

from __future__ import annotations

import sys
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, Literal, TypeGuard, get_args, get_origin, get_type_hints

from ...models import limits
from ...models.errors import Fault, InputError
from ...models.faults import refusal, shown

_ABSENT: Any = object()
_hints = cache(get_type_hints)


@dataclass(frozen=True, slots=True)
class Node:
    """A value in a file that knows its place, so that it can say where the file is wrong.

    The first fault raises `InputError`, as suits a file that a program wrote. For one that people write,
    give `faults`: each fault is then added to it, and reading goes on with a stand-in.
    `largest` is the size of the largest number that is read.
    """

    value: Any
    source: str
    place: str = ""
    faults: list[Fault] | None = None
    largest: float = sys.float_info.max

    def refuse(self, problem: str, remedy: str) -> InputError:
        again = ", or make the file again" if self.faults is None else ""
        return refusal(self.source, self.place, problem, remedy + again)

    def fault(self, problem: str, remedy: str) -> None:
        if self.faults is None:
            raise self.refuse(problem, remedy)
        self.faults.append(Fault(self.source, self.place, problem, remedy))

    def wrong(self, remedy: str) -> None:
        """A fault that shows the value."""
        found = "missing" if self.value is _ABSENT else "null" if self.value is None else shown(self.value)
        self.fault(f"is {found}", remedy)

    def item(self, value: Any, place: str) -> Node:
        """Another value of the same file."""
        return Node(value, self.source, place, self.faults, self.largest)

    def get(self, key: str, default: Any = _ABSENT) -> Node:
        """A member of this object. If this is no object, that is the one fault, and members add none."""
        place = f"{self.place}.{key}" if self.place else key
        if isinstance(self.value, dict):
            return self.item(self.value.get(key, default), place)
        self.mapping()
        return replace(self, value=default, place=place, faults=[])

    def __getitem__(self, key: str) -> Node:
        child = self.get(key)
        if child.value is _ABSENT and self.faults is None:
            raise child.refuse("is missing", "put it back")
        return child

    def _expect(self, kind: type, wanted: str) -> Any:
        if isinstance(self.value, kind):
            return self.value
        self.wrong(f"give {wanted}")
        return kind()

    def mapping(self) -> dict[str, Any]:
        return self._expect(dict, "an object, between { and }")

    def keys(self) -> list[str]:
        return list(self.mapping())

    def members(self) -> dict[str, Node]:
        return {key: self[key] for key in self.mapping()}

    def values(self) -> list[Any]:
        return self._expect(list, "a list, between [ and ]")

    def items(self) -> list[Node]:
        return [self.item(value, f"{self.place}[{i}]") for i, value in enumerate(self.values())]

    def text(self) -> str:
        return self._expect(str, "text, in quotes")

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items())

    def id(self) -> str:
        """Text, or a whole number as text."""
        if _is_number(self.value, self.largest) and float(self.value).is_integer():
            return str(int(self.value))
        return self._expect(str, "text, or a whole number")

    def choice(self, known: tuple[str, ...]) -> Any:
        if self.value not in known:
            self.wrong(f"give one of {', '.join(known)}")
        return self.value

    def flag(self) -> bool:
        if self.value not in (0, 1):
            self.wrong("give true or false, or 1 or 0")
        return self.value == 1

    def number(self, null: float | None = None) -> float:
        """`null` is what a null stands for, where one is allowed."""
        if self.value is None and null is not None:
            return null
        if _is_number(self.value, self.largest):
            return float(self.value)
        if _is_number(self.value, sys.float_info.max):
            self.wrong(f"give a number of size {self.largest:g} or less")
        else:
            self.wrong("give a finite number" + ", without quotes" * isinstance(self.value, str))
        return 0.0

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def whole(self) -> int:
        if _is_number(self.value, limits.MAGNITUDE) and float(self.value).is_integer():
            return int(self.value)
        self.wrong("give a whole number" + ", without quotes" * isinstance(self.value, str))
        return 1

    def row(self, count: int, remedy: str = "") -> list[Node]:
        """The items of a list that must have `count` of them."""
        if isinstance(self.value, list) and len(self.value) != count:
            self.fault(f"has {len(self.value)} values", f"give {count}{remedy}")
            return []
        return self.items()

    def numbers(self, count: int) -> tuple[float, ...]:
        return tuple(item.number() for item in self.row(count))

    def typed(self, hint: Any) -> Any:
        """The value as this annotation says. A dataclass's field whose default is None may be absent."""
        origin, parts = get_origin(hint), get_args(hint)
        if isinstance(hint, type) and is_dataclass(hint):
            stored = (f.name for f in fields(hint) if f.default is not None or f.name in self.mapping())
            return hint(**{name: self[name].typed(_hints(hint)[name]) for name in stored})
        if origin is UnionType:
            return None if self.value is None else self.typed(parts[0])
        if origin is Literal:
            return self.choice(parts)
        if origin is dict:
            return {key: member.typed(parts[1]) for key, member in self.members().items()}
        if origin is not None:
            return origin(item.typed(parts[0]) for item in self.items())
        return {str: self.text, int: self.whole, float: self.number, bool: self.flag}[hint]()

    def by_hour(self, hours: int, whole: bool, null: float | None) -> list[float]:
        items = self.row(hours, ", one for each hour")
        return [item.whole() if whole else item.number(null) for item in items]


def _is_number(value: object, largest: float) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= largest
