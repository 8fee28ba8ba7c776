"""The arithmetic that `.m` case files use to rescale their own tables.

Only numbers, names, table columns, the four operations, powers and a few functions are understood.
Nothing in a file can reach Python or the machine.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....models import limits

Cell = float | str
Block = NDArray[np.float64]

_TOKEN = re.compile(
    r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|\S", re.ASCII
)
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "true": 1.0, "false": 0.0}
_FUNCTIONS = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}


class NotUnderstood(Exception):
    """The text is outside the small part of MATLAB that is read."""


@dataclass
class Table:
    """A matrix or cell array. `lines` holds each row's line.

    `header` has the words of the `%column_names%` line above it, and `comment` those of a plain comment.
    """

    line: int
    rows: list[list[Cell]]
    lines: list[int]
    header: tuple[str, ...] = ()
    comment: tuple[str, ...] = ()

    def columns(self, standard: Sequence[str]) -> list[str]:
        """A name for each column: from the header if there is one, else from `standard`, else its number."""
        names, width = self.header or standard, len(self.rows[0]) if self.rows else 0
        return [names[at] if at < len(names) else f"column {at + 1}" for at in range(width)]


Value = Cell | Table


def evaluate(text: str, names: Mapping[str, Value]) -> Block:
    """The value of an expression, as a matrix."""
    parser = _Parser(text, names)
    with np.errstate(all="ignore"):
        value = parser.sum()
    parser.expect("")
    return value


def scalar(text: str, names: Mapping[str, Value]) -> float:
    value = evaluate(text, names)
    if value.size != 1:
        raise NotUnderstood("one number is expected")
    return float(value[0, 0])


def assign(target: str, text: str, names: Mapping[str, Value]) -> None:
    """Apply `table(rows, columns) = text`."""
    parser = _Parser(target, names)
    table, rows, columns = parser.selection(parser.take())
    parser.expect("")
    value = evaluate(text, names)
    shape = (len(rows), len(columns))
    if value.size != 1 and value.shape != shape:
        raise NotUnderstood("the two sides differ in size")
    for row, values in zip(rows, np.broadcast_to(value, shape).tolist(), strict=True):
        for column, number in zip(columns, values, strict=True):
            table.rows[row][column] = number


class _Parser:
    """Recursive descent, with MATLAB's precedence."""

    def __init__(self, text: str, names: Mapping[str, Value]) -> None:
        if len(text) > limits.STATEMENT_CHARACTERS:
            raise NotUnderstood(f"it is longer than the limit of {limits.STATEMENT_CHARACTERS:,} characters")
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.names = names
        self.depth = 0

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def expect(self, token: str) -> None:
        if (found := self.take()) != token:
            raise NotUnderstood(f"{found!r} is not expected" if found else "it ends too soon")

    def sum(self) -> Block:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise NotUnderstood(f"it nests deeper than the limit of {limits.NESTING} brackets")
        value = self.product()
        while self.peek() in ("+", "-"):
            value = _operate(value, self.take(), self.product())
        self.depth -= 1
        return value

    def product(self) -> Block:
        value = self.sign() * self.power()
        while self.peek() in ("*", "/", ".*", "./"):
            value = _operate(value, self.take(), self.sign() * self.power())
        return value

    def sign(self) -> float:
        sign = 1.0
        while self.peek() in ("+", "-"):
            sign = -sign if self.take() == "-" else sign
        return sign

    def power(self) -> Block:
        value = self.atom()
        while self.peek() in ("^", ".^"):
            value = _operate(value, self.take(), self.sign() * self.atom())
        return value

    def atom(self) -> Block:
        token = self.take()
        known = self.names.get(token, _CONSTANTS.get(token))
        if isinstance(known, float):
            return np.array([[known]])
        if isinstance(known, Table):
            table, rows, columns = self.selection(token)
            cells = [table.rows[row][column] for row in rows for column in columns]
            if any(isinstance(cell, str) for cell in cells):
                raise NotUnderstood(f"{token} holds text")
            return np.array(cells, dtype=float).reshape(len(rows), len(columns))
        if re.match(r"\.?[0-9]", token):
            return np.array([[float(token.lower().replace("d", "e"))]])
        if token in _FUNCTIONS:
            self.expect("(")
        elif token != "(":
            raise NotUnderstood(f"{token!r} is not a number or a known name" if token else "it ends too soon")
        value = self.sum()
        self.expect(")")
        return _FUNCTIONS[token](value) if token in _FUNCTIONS else value

    def selection(self, name: str) -> tuple[Table, list[int], list[int]]:
        table = self.names.get(name)
        if not isinstance(table, Table) or not table.rows:
            raise NotUnderstood(f"{name!r} is not a table with rows")
        self.expect("(")
        rows = self.indices(len(table.rows))
        self.expect(",")
        columns = self.indices(len(table.rows[0]))
        self.expect(")")
        return table, rows, columns

    def indices(self, size: int) -> list[int]:
        if self.peek() == ":":
            self.take()
            return list(range(size))
        if self.peek() == "[":
            self.take()
            values = []
            while self.peek() != "]":
                if self.peek() == "(" or isinstance(self.names.get(self.peek()), Table):
                    raise NotUnderstood("a list of indices may hold only numbers and names")
                values.append(self.atom())
                if self.peek() == ",":
                    self.take()
            self.take()
        else:
            values = [self.sum()]
        numbers = [float(number) for value in values for number in value.flat]
        if not all(1 <= number <= size and number.is_integer() for number in numbers):
            raise NotUnderstood("an index lies outside the table")
        if len(set(numbers)) < len(numbers):
            raise NotUnderstood("an index is repeated")
        return [int(number) - 1 for number in numbers]


def _operate(left: Block, operator: str, right: Block) -> Block:
    one_left, one_right = left.size == 1, right.size == 1
    elementwise = {"*": one_left or one_right, "/": one_right, "^": one_left and one_right}
    if not elementwise.get(operator, one_left or one_right or left.shape == right.shape):
        raise NotUnderstood("matrix algebra is not read")
    ufuncs = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
    return ufuncs[operator[-1]](left, right)
