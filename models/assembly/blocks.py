"""Named blocks of rows and columns, and a collector of the entries between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...solvers.clock import check_clock
from ...solvers.program import Flags, Floats, Ints

ABSENT = -1  # the index of a row or column that does not exist
BINARY_THRESHOLD = 0.5  # above it a binary counts as 1, whatever the solver's integrality tolerance
_DROP_TOLERANCE = 1e-13  # a smaller coefficient is what is left of terms that cancel

Role = Literal[
    # columns of z
    "decision",  # which units are on, on which fuel and at which bids
    "start",  # a start, or the rebate of a warm one
    "stop",
    # columns of x_p
    "offer",  # output at a price, which is part of a unit's "output"
    "output",  # a unit's output above its minimum
    "injection",  # enters one bus's balance, and no other row
    "transfer",  # takes power from one bus's balance to another's, and enters no other row
    "angle",
    # columns of x_p, and power rows
    "reserve",
    "fuel",  # a gas plant's burn, and the heat curve that gives it
    # power rows
    "line",
    "unit",  # a rule of one unit; also all the leader's rows and its helper columns
    # columns of x_g
    "source",  # gas at a price, which enters one junction's balance
    "flow",  # along an arc
    # columns of x_g, and gas rows
    "pressure",  # pressures, and what ties them to each other and to the flows
    # gas rows
    "minimum",  # the least that a supply gives
    "envelope",  # what the flow equation implies whichever way gas flows
    # power rows and gas rows
    "balance",
    # Anything else. No cut's proof has foreseen it, which `Matrices.traits` then says.
    "other",
]
"""What a block is for. The engine asks for blocks by role, so that it finds those of a new component."""


@dataclass(frozen=True, eq=False)
class Block:
    """`index[i, t]` is the position of component `ids[i]` in hour t + 1, or -1 where it has none.

    `owner[i]` is the unit that the component belongs to. It is `None` for a block that is no unit's.
    """

    ids: Sequence[str]
    index: Ints
    role: Role = "other"
    owner: Ints | None = None


@dataclass(frozen=True, eq=False)
class Axis:
    """Rows or columns in named blocks, with their bounds. `axis[name]` is that block's index.

    In any schedule a column lies from `least` to `most`: its bounds, or less where rows hold it.
    """

    blocks: dict[str, Block]
    lower: Floats
    upper: Floats
    least: Floats
    most: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, name: str) -> Ints:
        return self.blocks[name].index

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {(block.index >= 0).sum()}" for name, block in self.blocks.items())
        return f"<Axis {sizes}>"

    @cached_property
    def hour(self) -> Ints:
        """The hour of each position, from 0."""
        return np.concatenate([np.nonzero(block.index >= 0)[1] for block in self.blocks.values()])

    @cached_property
    def owner(self) -> Ints:
        """The unit that each position belongs to, or -1."""
        owner = np.full(len(self) + 1, ABSENT)
        for block in self.blocks.values():
            if block.owner is not None:
                owner[block.index] = block.owner[:, None]
        return owner[:-1]

    def names(self, *roles: Role) -> list[str]:
        """The blocks that have one of these roles."""
        return [name for name, block in self.blocks.items() if block.role in roles]

    def index(self, *roles: Role) -> Ints:
        """The indices of those blocks, one below the other: by component and hour, with -1 for none."""
        hours = next(iter(self.blocks.values())).index.shape[1]
        return np.vstack([np.empty((0, hours), np.int64), *(self[name] for name in self.names(*roles))])

    def has_role(self, *roles: Role) -> Flags:
        """By position: whether it has one of these roles."""
        marked = np.zeros(len(self) + 1, dtype=bool)
        marked[self.index(*roles)] = True
        return marked[:-1]

    def label(self, position: int) -> tuple[str, str, int]:
        """The block, the component and the hour (from 1) of a position."""
        for name, block in self.blocks.items():
            for component, hour in np.argwhere(block.index == position):
                return name, block.ids[int(component)], int(hour) + 1
        raise IndexError(position)

    def take(self, values: Floats, name: str) -> Floats:
        """The values of one block, by component and hour; zero where it has no position."""
        return np.append(values, 0.0)[self[name]]


@dataclass(frozen=True, eq=False)
class Ref:
    """Positions on an axis under construction, by component and hour."""

    axis: AxisBuilder
    index: Ints

    def __getitem__(self, components: Ints | Flags | slice) -> Ref:
        return Ref(self.axis, self.index[components])

    def earlier(self, hours: int) -> Ref:
        """The same components, that many hours before (after, if negative); absent outside the horizon."""
        horizon = self.index.shape[1]
        source = np.arange(horizon) - hours
        inside = (source >= 0) & (source < horizon)
        return Ref(self.axis, np.where(inside, self.index[:, np.clip(source, 0, horizon - 1)], ABSENT))


class AxisBuilder:
    def __init__(self, hours: int) -> None:
        self.hours = hours
        self.size = 0
        self._blocks: dict[str, Block] = {}
        self._values: list[Floats] = [np.empty((5, 0))]
        self._moves: list[tuple[Ints, Floats]] = []
        self._entries: dict[AxisBuilder, list[tuple[Ints, Ints, Floats]]] = {}

    def add(
        self,
        name: str,
        ids: Sequence[str],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        where: ArrayLike = True,
        *,
        role: Role = "other",
        owner: Ints | None = None,
        within: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Ref:
        """A new block, with a position for each component and hour that `where` marks.

        `within` is the range that rows keep the columns in, where that is narrower than their bounds.
        """
        if name in self._blocks:
            raise ValueError(f"two blocks are named {name!r}")
        shape = (len(ids), self.hours)
        present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
        index = np.full(shape, ABSENT, dtype=np.int64)
        count = int(present.sum())
        index[present] = np.arange(self.size, self.size + count)
        self.size += count
        self._blocks[name] = Block(ids, index, role, owner)
        values = (lower, upper, *(within or (lower, upper)), cost)
        self._values.append(np.array([np.broadcast_to(v, shape)[present] for v in values], float))
        return Ref(self, index)

    def __getitem__(self, name: str) -> Ref:
        return Ref(self, self._blocks[name].index)

    def put(self, rows: Ints, columns: Ref, weight: ArrayLike) -> None:
        check_clock()
        row, column, value = np.broadcast_arrays(rows, columns.index, np.asarray(weight, dtype=float))
        keep = (row >= 0) & (column >= 0) & (value != 0)
        self._entries.setdefault(columns.axis, []).append((row[keep], column[keep], value[keep]))

    def move(self, rows: Ints, amount: ArrayLike) -> None:
        row, value = np.broadcast_arrays(rows, np.asarray(amount, dtype=float))
        self._moves.append((row[row >= 0], value[row >= 0]))

    def matrix(self, columns: AxisBuilder) -> sparse.csr_array:
        check_clock()
        shape = (self.size, columns.size)
        if columns not in self._entries:
            return sparse.csr_array(shape)
        row, column, value = (np.concatenate(part) for part in zip(*self._entries[columns], strict=True))
        matrix = sparse.csr_array((value, (row.astype(np.int32), column.astype(np.int32))), shape=shape)
        matrix.data[np.abs(matrix.data) < _DROP_TOLERANCE] = 0.0
        matrix.eliminate_zeros()
        return matrix

    def finish(self) -> tuple[Axis, Floats]:
        """The axis, and the cost of each position."""
        lower, upper, least, most, cost = np.concatenate(self._values, axis=1)
        for rows, amount in self._moves:
            for side in (lower, upper, least, most):
                np.add.at(side, rows, amount)
        return Axis(self._blocks, lower, upper, least, most), cost


def constant(rows: Ref, amount: ArrayLike) -> None:
    """Add a constant to the terms of the rows. It goes to their other side."""
    rows.axis.move(rows.index, np.negative(amount))


def terms(rows: Ref, *parts: tuple[ArrayLike, Ref]) -> None:
    """Add `weight * column` to the rows for each part, skipping absent rows and columns."""
    for weight, columns in parts:
        rows.axis.put(rows.index, columns, weight)
