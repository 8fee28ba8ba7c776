"""The members of one JSON object by key, for the importers. `Node` does the reading."""

from __future__ import annotations

from typing import Any

from .. import limits
from ..errors import Fault
from .json_node import Node


class Fields:
    """A value that is missing or unusable adds a fault, and a stand-in is returned."""

    def __init__(self, data: object, source: str, place: str, faults: list[Fault]) -> None:
        self.source, self.place, self.faults = source, place, faults
        self.is_object = isinstance(data, dict)
        self.data: dict[str, Any] = Node(data, source, place, faults).mapping()
        self._node = Node(self.data, source, place, faults if self.is_object else [], limits.MAGNITUDE)

    def _inside(self, node: Node) -> Fields:
        return Fields(node.value, self.source, node.place, self.faults if self.is_object else [])

    def path(self, key: str) -> str:
        return self._node[key].place

    def fault(self, key: str, problem: str, remedy: str) -> None:
        self._node[key].fault(problem, remedy)

    def wrong(self, key: str, remedy: str) -> None:
        self._node[key].wrong(remedy)

    def child(self, key: str) -> Fields:
        return self._inside(self._node[key])

    def members(self, key: str) -> dict[str, Fields]:
        return {name: self._inside(node) for name, node in self._node[key].members().items()}

    def items(self, key: str) -> list[Fields]:
        return [self._inside(node) for node in self._node[key].items()]

    def number(self, key: str, default: float | None = None) -> float:
        return (self._node[key] if default is None else self._node.get(key, default)).number()

    def whole(self, key: str) -> int:
        return self._node[key].whole()

    def flag(self, key: str, default: bool | None = None) -> bool:
        return (self._node[key] if default is None else self._node.get(key, default)).flag()

    def numbers(self, key: str, count: int) -> tuple[float, ...]:
        return self._node[key].numbers(count)

    def id(self, key: str) -> str:
        node = self._node[key]
        if isinstance(node.value, str) and not node.value.strip():
            node.wrong("give an id")
        return node.id().strip()
