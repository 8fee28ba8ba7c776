"""Branching above the master, on the few columns that cut families ask to have branched on first.

Each node is a master of its own with those columns fixed, which presolve makes far smaller than the whole.
Most runs have the one node that fixes nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..cuts.pool import CutPool, Entry
from .master import Master
from .run import Run


@dataclass(eq=False)
class Node:
    """`certified` is the part of the `bound` that does not rest on the price assumption."""

    fixed: dict[int, int]
    bound: float = -math.inf
    certified: float = -math.inf


class Nodes:
    def __init__(self, run: Run, master: Master, pool: CutPool) -> None:
        self._run, self._master, self._pool = run, master, pool
        self._nodes, self._withdrawn = [Node({})], 0

    def lowest(self) -> Node:
        """The node with the lowest bound, which is the one to solve."""
        if (withdrawn := self._run.audit.withdrawals) > self._withdrawn:
            self._nodes, self._withdrawn = [Node({})], withdrawn
        for column in self._run.subproblems.auxiliary.branch_first[len(self._nodes[0].fixed) :]:
            self._nodes = [replace(n, fixed=n.fixed | {column: k}) for n in self._nodes for k in (0, 1)]
        return min(self._nodes, key=self.bound_of)

    @property
    def exhausted(self) -> bool:
        """Whether all that keeps the gap open is commitments for which the follower gave no answer."""
        return self._run.bounds.unresolved < self._run.cutoff <= self.bound_of(self.lowest())

    def bound_of(self, node: Node) -> float:
        return node.bound if self._run.certification.is_assuming else node.certified

    def raise_bound(self, node: Node, value: float, entries: list[Entry]) -> None:
        """The node's master with these cuts has no solution below `value`."""
        run, assumptions = self._run, self._master.assumptions
        with run.changing():
            if run.audit.withdrawals > self._withdrawn:
                return
            node.bound = max(node.bound, value)
            if not any(entry.assumes_prices for entry in entries):
                node.certified = max(node.certified, value)
            used = entries if len(self._nodes) == 1 else self._pool.active()
            free = [entry for entry in used if not entry.assumes_prices]
            run.prove(min(n.certified for n in self._nodes), assumptions, free)
            if len(free) < len(used):
                run.prove(min(n.bound for n in self._nodes), assumptions, used)
