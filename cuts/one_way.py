"""Cuts that keep the master's storages and lossy lines to one direction in each hour."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..subproblems.inequalities import AtMost, Disjunction, Linear
from ..subproblems.one_way import goes_both_ways, master_pairs
from ..subproblems.subproblems import Subproblems
from .contracts import Candidate, Separator


@dataclass(frozen=True)
class OneWayCuts:
    """`charge = 0 or discharge = 0`, and the like, for each hour in which a master's solution does both.

    The master's columns must begin with z and x_p.
    """

    name: str = "one_way"

    def unsuited(self, subproblems: Subproblems) -> str:
        return "" if len(master_pairs(subproblems.matrices)) else "no storage or two-way DC line has losses"

    def start(self, subproblems: Subproblems) -> Separator:
        m, pairs = subproblems.matrices, master_pairs(subproblems.matrices)

        def separate(candidate: Candidate) -> Iterator[Disjunction]:
            if candidate.evaluation is None:
                return
            for pair in pairs[goes_both_ways(pairs, candidate.x)]:
                yield Disjunction(
                    tuple(AtMost(Linear([k]), 0.0, float(m.x_p.upper[k - len(m.z)])) for k in pair.tolist())
                )

        return separate
