"""Typed reading of another tool's JSON, with a fault in place of an exception."""

from __future__ import annotations

from typing import Any

from .. import limits
from ..errors import Fault
from ..faults import shown


class Fields:
    """One JSON object. A value that is missing or unusable adds a fault, and a stand-in is returned."""

    def __init__(self, data: object, source: str, place: str, faults: list[Fault]) -> None:
        self.source, self.place, self.faults = source, place, faults
        self.data: dict[str, Any] = data if isinstance(data, dict) else {}
        self.is_object = isinstance(data, dict)
        if not self.is_object:
            problem = "is missing" if data is None else f"is {shown(data)}"
            faults.append(Fault(source, place, problem, "give an object, between { and }"))

    def path(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def fault(self, key: str, problem: str, remedy: str) -> None:
        if self.is_object:
            self.faults.append(Fault(self.source, self.path(key), problem, remedy))

    def wrong(self, key: str, remedy: str) -> None:
        self.fault(key, f"is {shown(self.data[key])}" if key in self.data else "is missing", remedy)

    def child(self, key: str) -> Fields:
        return Fields(self.data.get(key), self.source, self.path(key), self.faults if self.is_object else [])

    def members(self, key: str) -> dict[str, Fields]:
        """The objects inside the object at `key`, by name."""
        parent = self.child(key)
        return {name: parent.child(name) for name in parent.data}

    def items(self, key: str) -> list[Fields]:
        """The objects inside the list at `key`."""
        values = self.data.get(key)
        if not isinstance(values, list):
            self.wrong(key, "give a list of objects")
            return []
        return [Fields(v, self.source, f"{self.path(key)}[{i}]", self.faults) for i, v in enumerate(values)]

    def number(self, key: str, default: float | None = None) -> float:
        value = self.data.get(key, default)
        if value is not None and _is_number(value):
            return float(value)
        self.wrong(key, "give a finite number, without quotes")
        return 0.0

    def whole(self, key: str) -> int:
        value = self.number(key)
        if not value.is_integer():
            self.wrong(key, "give a whole number")
        return int(value)

    def flag(self, key: str, default: bool | None = None) -> bool:
        value = self.data.get(key, default)
        if value not in (0, 1):
            self.wrong(key, "give 0 or 1")
        return value == 1

    def numbers(self, key: str, count: int) -> tuple[float, ...]:
        values = self.data.get(key)
        if not isinstance(values, list):
            self.wrong(key, f"give a list of {count} numbers")
        elif len(values) != count:
            self.fault(key, f"has {len(values)} values", f"give {count}")
        elif bad := [(i, value) for i, value in enumerate(values) if not _is_number(value)]:
            self.fault(
                f"{key}[{bad[0][0]}]", f"is {shown(bad[0][1])}", "give a finite number, without quotes"
            )
        else:
            return tuple(map(float, values))
        return ()

    def id(self, key: str) -> str:
        """An id given as text or as a whole number."""
        value = self.data.get(key)
        if isinstance(value, str) and value.strip():
            return value.strip()
        if value is not None and _is_number(value) and float(value).is_integer():
            return str(int(value))
        self.wrong(key, "give an id, as text or a whole number")
        return ""


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= limits.MAGNITUDE
