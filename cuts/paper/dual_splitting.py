"""The dedicated decomposition of Byeon and Van Hentenryck, for a master over z and one estimator t.

The dual of the single-level subproblem splits into a value problem v(z) and a validity problem r(z),
which do not depend on each other. z is valid exactly when r(z) >= v(z).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from ...solvers.program import Flags, Floats, stacked
from ...subproblems.inequalities import Cut, Linear
from ...subproblems.subproblems import Subproblems
from ..contracts import Candidate, Separator
from .core_point import CorePoint
from .parametric import Parametric
from .single_level import DualBounds, Widenings, validity_problem

_TOWARD_CORE = 1e-3  # near enough to z for the dual to stay optimal there, and above the solver's error
_COVERED = 0.25  # a cut covers a decision if it gives it this share of its largest weight
_DEEP = 1e-4  # as a share of the side: a shallower cut from the inner point would stall the root


def _removes(cut: Cut, x: Floats) -> bool:
    return cut.violation(x) > _DEEP * (1 + abs(cut.lower))


def value_problem(subproblems: Subproblems) -> Parametric:
    m = subproblems.matrices
    return Parametric(
        subproblems.follower.program, stacked([[m.B], [sparse.csr_array((len(m.gas_rows), len(m.z)))]])
    )


@dataclass(frozen=True)
class ValueCuts:
    """The Benders optimality cut `t >= v(ẑ) - y · B (z - ẑ)`, where y is the follower's dual at ẑ.

    v is the follower's cost, and t the master's estimate of it. A ẑ with no dispatch gives the feasibility
    cut: the same with the least slack that would mend its rows for v, and 0 for t.

    `normalise`: separate with one slack on the rows that hold z and on the objective row
    (Fischetti, Salvagnin and Zanette 2010). `perturb`: also separate between z and a core point.
    `pareto`: also take the dual a hair toward the core point, which among the optimal ones is highest
    there (Magnanti and Wong 1981; Sherali and Lunday 2013). `bundle`: up to this many more cuts, each
    taken with a group of the units that the round's cuts weigh little moved to the core point (after the
    covering bundles of Saharidis, Minoux and Ierapetritou 2010).
    """

    normalise: bool = True
    perturb: bool = True
    pareto: bool = False
    bundle: int = 0
    name: str = "value"

    def start(self, subproblems: Subproblems) -> Separator:
        return _ValueSeparator(self, subproblems)


class _ValueSeparator:
    def __init__(self, options: ValueCuts, subproblems: Subproblems) -> None:
        self._options, self._subproblems = options, subproblems
        self._value = value_problem(subproblems)
        self._t = len(subproblems.matrices.z)
        prices = np.abs(self._value.program.cost)
        typical = float(np.median(prices[prices > 0])) if prices.any() else 1.0
        self._normalised = self._value.with_objective_row(typical).with_slack(shared=True)
        self._feasibility = self._value.with_slack(shared=options.normalise)
        self._core = CorePoint(subproblems) if options.perturb or options.pareto or options.bundle else None

    def __call__(self, candidate: Candidate) -> Iterator[Cut]:
        options, core, evaluation = self._options, self._core, candidate.evaluation
        z = np.clip(candidate.x[: self._t], 0, 1) if evaluation is None else evaluation.z
        if core is not None and options.perturb:
            if evaluation is None:
                core.follow(z)
            inner = self._cuts_at(core.between(z))
            yield from inner
            # A fractional z is itself separated only once the inner point no longer cuts it off.
            if evaluation is None and any(_removes(cut, candidate.x) for cut in inner):
                return
        if evaluation is not None and len(evaluation.x) and evaluation.is_convex:
            value = float(self._value.program.cost @ evaluation.x)
            cuts = [self._with_estimator(self._value.tangent(z, value, evaluation.duals))]
        else:
            cuts = self._cuts_at(z)
        if options.normalise:
            cuts += self._normalised.slack_cut(self._subproblems, np.append(z, candidate.x[self._t]))
        if core is not None and options.pareto:
            cuts += self._cuts_at(core.between(z, 1 - _TOWARD_CORE))
        if core is not None and options.bundle:
            for moved in self._uncovered(cuts):
                cuts += self._cuts_at(np.where(moved, core.point, z))
        yield from cuts

    def _uncovered(self, cuts: list[Cut]) -> list[Flags]:
        """The columns of the units that no cut gives much weight, in up to `bundle` groups of whole units."""
        m = self._subproblems.matrices
        owner = np.append(m.z.owner, -1)
        bare = np.arange(len(m.case.units))
        for cut in cuts:
            units, size = owner[cut.form.columns], np.abs(cut.form.weights)
            bare = np.setdiff1d(bare, units[size >= _COVERED * size[units >= 0].max(initial=0.0)])
        groups = np.array_split(bare, self._options.bundle)
        return [np.isin(owner[:-1], group) for group in groups if len(group)]

    def _cuts_at(self, z: Floats) -> list[Cut]:
        result = self._value.solve(self._subproblems, z)
        if result.status == "optimal":
            return [self._with_estimator(self._value.tangent(z, result.objective, result.duals))]
        return self._feasibility.slack_cut(self._subproblems, z)

    def _with_estimator(self, cut: Cut) -> Cut:
        return Cut(Linear(np.append(cut.form.columns, self._t), np.append(cut.form.weights, 1.0)), cut.lower)


@dataclass(frozen=True)
class ValidityCuts:
    """`v(ẑ) - y · B (z - ẑ) <= r(ẑ) + g · (z - ẑ)`, at a ẑ whose prices break a cap.

    The left side is the value cut, which lies under v. The right side is a tangent of r, which is concave,
    so it lies over r. A valid z has v(z) <= r(z).
    `dual_bound` is the bound on the power duals in $/MWh; by default ten times the dearest offer.
    It grows tenfold each time that the run refutes it.
    """

    dual_bound: float | None = None
    name: str = "validity"

    def start(self, subproblems: Subproblems) -> Separator:
        value, widenings = value_problem(subproblems), Widenings(subproblems, self.dual_bound)

        @cache
        def problems(bounds: DualBounds) -> tuple[Parametric, Parametric]:
            validity = validity_problem(subproblems.matrices, subproblems.alpha, bounds)
            return validity, validity.with_slack(shared=True)

        def separate(candidate: Candidate) -> Iterator[Cut]:
            evaluation, bounds = candidate.evaluation, widenings.current
            if evaluation is None or evaluation.status != "invalid" or not evaluation.is_convex:
                return
            if bounds is None:
                return
            validity, elastic = problems(bounds)
            z, result = evaluation.z, validity.solve(subproblems, evaluation.z)
            if result.status != "optimal":
                for cut in elastic.slack_cut(subproblems, z):
                    yield Cut(cut.form, cut.lower, bounds.assumption)
                return
            # v >= lower - form for one cut and -r >= lower - form for the other, while v - r <= 0.
            both = (
                value.tangent(z, float(value.program.cost @ evaluation.x), evaluation.duals),
                validity.tangent(z, result.objective, result.duals),
            )
            form = Linear(
                np.concatenate([c.form.columns for c in both]), np.concatenate([c.form.weights for c in both])
            )
            yield Cut(form, sum(cut.lower for cut in both), bounds.assumption)

        return separate
