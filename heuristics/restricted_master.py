"""The master that heuristics solve. Its rows can remove the optimum, so it never gives a bound.

In the hours where the master has held a gas plant back, each plant is counted at the top of its marginal
bid. The follower can then choose any dispatch without burning more than the master allowed for.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..cuts.contracts import Candidate, CutFamily
from ..cuts.gas_cost import GasCostCuts, HeatCurveCuts
from ..cuts.pool import CutPool
from ..cuts.price_cap.corner_cuts import broken_caps
from ..cuts.price_cap.regime_cuts import RegimeSeparator
from ..cuts.relaxation import Relaxation
from ..cuts.subproblems.follower import Evaluation
from ..cuts.subproblems.subproblems import Subproblems
from ..solvers.program import Flags, Floats, Program, stacked
from .half_spaces import HalfSpace, half_space
from .neighbourhood import is_large


class RestrictedMaster:
    """`regimes` are the families that keep the burn within the caps, as far as valid cuts can.

    Their cuts, and those on the gas cost, are shared with the `pool`. The `half_spaces` are its own.
    """

    def __init__(
        self, subproblems: Subproblems, base: Program, pool: CutPool, regimes: Sequence[CutFamily]
    ) -> None:
        self._subproblems, self._base, self._pool = subproblems, base, pool
        self._costs = {f.name: f.start(subproblems) for f in (GasCostCuts(), HeatCurveCuts())}
        self._regimes = {family.name: family.start(subproblems) for family in regimes}
        self.half_spaces: list[HalfSpace] = []

    def program(self, at_top: Flags) -> Program:
        """`at_top` is by hour."""
        subproblems, entries = self._subproblems, self._pool.active()
        costs = [entry.cut for entry in entries if entry.family in self._costs]
        caps = [entry.cut for entry in entries if entry.family in self._regimes]
        caps += [plane.as_cut(subproblems) for plane in self.half_spaces]
        base = subproblems.auxiliary.extend(self._base)
        if is_large(subproblems):
            base = subproblems.with_free_bids(base, costs + caps)
        priced = Relaxation(base, costs).program
        program, first = Relaxation(priced, caps).program, len(priced.row_lower)
        counted = program.matrix[first:] @ self._counting(at_top, len(program.cost))
        return replace(program, matrix=stacked([[program.matrix[:first]], [counted]]))

    def _counting(self, at_top: Flags, size: int) -> sparse.csr_array:
        """Times a solution, it puts the burns of these hours at the tops of the marginal bids."""
        subproblems, bids = self._subproblems, self._subproblems.matrices.bids
        burn = subproblems.columns.burn[:, at_top]
        kept = np.setdiff1d(np.arange(size), burn)
        rows, top = burn[bids.plant].ravel(), np.repeat(subproblems.burn_at_top(), at_top.sum())
        columns = np.concatenate([kept, bids.selected[:, at_top].ravel(), bids.above[:, at_top].ravel()])
        rows, weights = np.concatenate([kept, rows, rows]), np.concatenate([np.ones(len(kept)), top, -top])
        there = columns >= 0
        return sparse.csr_array((weights[there], (rows[there], columns[there])), (size, size))

    def learn(self, x: Floats, at_top: Flags) -> Evaluation:
        """Evaluate a solution of `program(at_top)`, and add what keeps its burn from breaking a cap again."""
        subproblems, size = self._subproblems, len(self._base.cost)
        evaluation = subproblems.evaluate(subproblems.commitment_of(x))
        for name, separate in self._costs.items():
            self._pool.add(name, separate(Candidate(x[:size], evaluation)))
        if evaluation.status != "invalid":
            return evaluation
        x = np.append(evaluation.z, x[len(evaluation.z) :])
        x = self._counting(at_top, len(x)) @ x
        counted = Candidate(x[:size], evaluation, x[size : subproblems.auxiliary.end])
        for name, separate in self._regimes.items():
            self._pool.add(name, separate(counted))
        explains = subproblems.shared(RegimeSeparator).explains
        for place in broken_caps(subproblems, x):
            if evaluation.broken_hours[place[0]] and not explains(counted, *place):
                self.half_spaces += filter(None, [half_space(subproblems, *place)])
        return evaluation
