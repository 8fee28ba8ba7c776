"""What cut families and heuristics work with."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

from ..models.matrices import Matrices
from ..solvers.clock import Clock
from ..solvers.program import Floats, Program
from ..solvers.protocols import ConicSolver
from .dispatch_master import MasterLayout
from .evaluator import Evaluator
from .follower import Evaluation, Follower
from .gas import GasNetwork, GasPoint
from .heat_curves import burn_at, most_burn
from .inequalities import AnyCut, Linear
from .settings import Settings

T = TypeVar("T")
R = TypeVar("R")


class Subproblems:
    """The three parts of one run that every strategy shares, and the shortcuts to them that are used most.

    `layout` says where things stand in the master that holds the dispatch. `evaluator` answers commitments
    with the `follower`, and keeps the incumbent. `gas` prices the plants' burn.
    """

    def __init__(
        self,
        matrices: Matrices,
        alpha: float,
        solver: ConicSolver,
        clock: Clock | None = None,
        threads: int = 1,
        assume_monotone_prices: bool = True,
        settings: Settings | None = None,
    ) -> None:
        self.matrices, self.alpha, self.solver, self.threads = matrices, alpha, solver, threads
        self.clock, self.settings = clock or Clock(), settings or Settings()
        self.assume_monotone_prices, self.has_gas = assume_monotone_prices, len(matrices.x_g) > 0
        self.layout = MasterLayout(matrices, alpha)
        self.follower = Follower(matrices, alpha, solver)
        self.evaluator = Evaluator(self.follower, self.clock)
        self.gas = GasNetwork(matrices, solver, self._gas_work)
        self.columns, self.auxiliary = self.layout.columns, self.layout.auxiliary
        self.on_valid = self.evaluator.on_valid
        self.tolerance = 0.0  # an error in the objective that is not worth a cut
        self._shared: dict[object, Any] = {}
        self._sharing = threading.RLock()

    @property
    def best(self) -> Evaluation | None:
        """The incumbent: the cheapest valid schedule so far."""
        return self.evaluator.best

    @property
    def best_objective(self) -> float:
        """The incumbent's objective, or infinity."""
        return self.evaluator.best_objective

    def evaluate(self, z: Floats) -> Evaluation:
        """The follower's answer to an integer z. A valid one becomes the incumbent if it is cheaper."""
        return self.evaluator.evaluate(z)

    def dispatch_master(self) -> Program:
        """Commitment and dispatch, with each hour's gas cost left to cuts."""
        return self.layout.program()

    def least_follower_cost(self) -> float:
        """A lower bound on the follower's cost under any commitment."""
        return self.layout.least_follower_cost()

    def as_master_solution(self, evaluation: Evaluation) -> Floats:
        """The follower's answer in the master's columns, without the auxiliary ones."""
        return self.layout.as_solution(evaluation)

    def with_free_bids(self, master: Program, cuts: Iterable[AnyCut]) -> Program:
        """The master with the bid binaries made continuous in the hours where no cut holds them."""
        return self.layout.with_free_bids(master, cuts)

    def commitment_of(self, x: Floats) -> Floats:
        """The exact z of a dispatch master's solution."""
        return self.layout.commitment_of(x)

    def most_burn(self) -> Floats:
        """By plant: its burn at full output."""
        return most_burn(self.matrices)

    def burn_at_top(self) -> Floats:
        """By gas bid: its plant's burn at the top of it."""
        m = self.matrices
        return burn_at(m, m.bids.plant, m.units.bid_top[m.bids.row, 0])

    def marginal_within(self, zone: int, cap: float, hour: int) -> tuple[Linear, ...]:
        """For each plant of the zone that has such bids: 1 if its marginal bid's cap is `cap` or less."""
        return self.layout.marginal_within(zone, cap, hour)

    def with_gas_of(self, matrices: Matrices) -> Subproblems:
        """The same master and incumbent, beside the gas network of matrices with the same power side."""
        other = copy(self)
        other.matrices, other.gas = matrices, GasNetwork(matrices, self.solver, self._gas_work)
        other._shared = {}
        return other

    @contextmanager
    def _gas_work(self) -> Iterator[None]:
        self.clock.check()
        with self.clock.timing("subproblems"):
            yield

    def site_burn(self, x: Floats) -> Floats:
        """A master solution's burn, by site and hour."""
        return self.gas.by_site(x[self.columns.burn])

    def price_gas(self, burn: Floats, sale: Floats | None = None) -> list[GasPoint]:
        """`gas.price` for each of `gas.blocks`. `burn` is by site and hour, and `sale` by zone and hour."""

        def price(block: int) -> GasPoint:
            hours = self.gas.blocks[block]
            return self.gas.price(block, burn[:, hours], None if sale is None else sale[:, hours])

        return self.each(price, range(len(self.gas.blocks) * self.has_gas))

    def shared(self, make: Callable[[Subproblems], T]) -> T:
        """`make(self)`, made once in the run, for an analysis that several families or threads need."""
        with self._sharing:
            if make not in self._shared:
                self._shared[make] = make(self)
            return self._shared[make]

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """`work` on every item, on several threads if the run has them."""
        items = list(items)
        if min(self.threads, len(items)) < 2:
            return [work(item) for item in items]
        with ThreadPoolExecutor(self.threads, initializer=self.clock.govern_this_thread) as pool:
            return list(pool.map(work, items))
