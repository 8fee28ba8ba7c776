"""One hour of the master, solved alone.

The hours beside it keep only their units' own rows, and cost nothing. So a ramp may still excuse a plant
that is held back, and no valid schedule costs less in that hour.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...solvers.highs import Highs
from ...solvers.program import Floats, Program
from ...solvers.protocols import MipRequest, MipResult
from ...subproblems.auxiliary import AuxiliaryColumns
from ...subproblems.inequalities import Cut, Linear
from ...subproblems.problem import Problem
from ...subproblems.shift_factors import ShiftFactors
from ...subproblems.subproblems import Subproblems
from ..burn_limit.burn_limits import BurnLimitSeparator
from ..conditioning import LEAST_WEIGHT
from ..contracts import Candidate
from ..gas_cost import gas_cut
from ..regime.regime_cuts import RegimeSeparator
from ..relaxation import Relaxation
from ..unit_pricing import row_owners
from .hour_conditions import Side, conditions_by_island
from .limits import PowerLimits

ByHour = RegimeSeparator | BurnLimitSeparator

GAP = 2e-4  # of an hour's cost
_MOST_ROUNDS = 10  # of cuts in one solve
_VIOLATED = 1e-5  # burn, in the matrices' scale, by which a cut must be broken to be worth another round


@dataclass(frozen=True)
class Branch:
    """The values of `HourConditions.held_back` and `congested`, and the limits that may then be tight."""

    held_back: bool
    congested: bool = False
    sides: Sequence[Side] = ()


def one_hour(problem: Problem, master: Program, hour: int, cost: Floats) -> Program:
    """The relaxation of the master for this hour, with the hour's part of `cost` as its objective."""
    uses, distance = sparse.csr_array(abs(master.matrix[:, : len(cost)])), np.abs(problem.hour - hour)
    is_owned = row_owners(problem.matrices, master) >= 0
    rows = np.flatnonzero(np.where(is_owned, uses @ (distance > 1), uses @ (distance > 0)) == 0)
    alone = replace(
        master,
        cost=np.append(cost * (distance == 0), np.zeros(len(master.cost) - len(cost))),
        matrix=master.matrix[rows],
        row_lower=master.row_lower[rows],
        row_upper=master.row_upper[rows],
    )
    far = np.flatnonzero(distance > 1)
    return alone.with_fixed(far, np.zeros(len(far)))


class HoursAlone:
    """`x` starts as a solution of the `master`. Each hour's part is then the last solution of that hour.

    `price_cuts` are those that the hours' solutions drew from the separators `on_caps`.
    """

    def __init__(
        self,
        subproblems: Subproblems,
        grid: ShiftFactors,
        on_caps: Sequence[ByHour],
        master: Program,
        x: Floats,
    ) -> None:
        m, self._on_caps, self._limits = subproblems.matrices, on_caps, PowerLimits(subproblems)
        self._subproblems, self.grid, self._master, self.x = subproblems, grid, master, x.copy()
        self._hour = subproblems.hour
        # Any linear form's least value gives a cut. Dearer lost load would drown the gas cost in its row.
        self._cost = np.minimum(master.cost[: len(self._hour)], (1 - subproblems.alpha) / LEAST_WEIGHT / 2)
        self._cost[np.flatnonzero(m.z.has_role("start"))] = 0.0
        self.price_cuts: list[Cut] = []
        self._cuts: list[Cut] = []

    def cost(self, hour: int) -> Linear:
        """The hour's part of the objective, without start-ups."""
        own = np.flatnonzero(self._hour == hour)
        return Linear(own, self._cost[own])

    def program(self, hour: int) -> Program:
        cuts = self._cuts[:]
        program = Relaxation(self._subproblems.auxiliary.extend(self._master), cuts).program
        return one_hour(self._subproblems, program, hour, self._cost)

    def least_cost(
        self,
        hour: int,
        seconds: float,
        branch: Branch | None = None,
        cutoff: float = math.inf,
        enough: float = -math.inf,
    ) -> float:
        """A bound, of at most the cutoff. A solution that costs `enough` or less ends the search."""
        clock, bound = self._subproblems.clock, -math.inf
        until = clock.elapsed + seconds
        for _ in range(_MOST_ROUNDS):
            clock.check()
            alone = self.program(hour)
            program = alone if branch is None else self._with_conditions(alone, hour, branch)
            request = MipRequest(min(clock.left, until - clock.elapsed), GAP, cutoff=cutoff)
            result = self._solve(program, request, enough)
            bound = max(bound, result.bound)
            if result.x is None or program.cost @ result.x >= cutoff:
                break
            self.x[self._hour == hour] = result.x[: len(self.x)][self._hour == hour]
            if not self._cut_off(result.x[: len(alone.cost)], hour):
                break
        return bound

    def _with_conditions(self, program: Program, hour: int, branch: Branch) -> Program:
        """Those of the first island. Any other is left without."""
        own = AuxiliaryColumns(len(program.cost))
        for conditions in conditions_by_island(self._limits, own, self.grid, hour)[:1]:
            cuts = list(conditions.cuts(list(branch.sides)))
            columns = np.array([conditions.held_back, conditions.congested])
            values = np.array([branch.held_back, branch.congested], dtype=float)
            program = Relaxation(own.extend(program), cuts).program.with_fixed(columns, values)
        return program

    def _cut_off(self, x: Floats, hour: int) -> bool:
        subproblems, size = self._subproblems, len(self._hour)
        candidate = Candidate(np.where(self._hour == hour, x[:size], self.x), None, x[size:])
        new = [cut for separator in self._on_caps for cut in separator.in_hour(candidate, hour)]
        self.price_cuts += new
        self._cuts += new
        x = candidate.padded(subproblems.auxiliary.end)
        point = subproblems.gas.price(hour, subproblems.gas.site_burn(x)[:, hour])
        if point.status != "failed":
            cut = gas_cut(subproblems, subproblems.gas, point, hour)
            negligible = GAP * abs(self.cost(hour)(x)) / (1 - subproblems.alpha)
            if cut.violation(x) > (negligible if point.status == "priced" else _VIOLATED):
                self._cuts.append(cut)
                return True
        own = (cut for cut in new if (self._hour[cut.form.columns[cut.form.columns < size]] == hour).all())
        return any(cut.violation(x) > _VIOLATED for cut in own)

    def _solve(self, program: Program, request: MipRequest, enough: float) -> MipResult:
        costs, clock = [math.inf], self._subproblems.clock
        watched = replace(
            request,
            on_solution=lambda x: costs.append(float(program.cost @ x)),
            on_progress=lambda _: costs[-1] <= enough or clock.left <= 0,
        )
        return Highs().solve(program, watched)
