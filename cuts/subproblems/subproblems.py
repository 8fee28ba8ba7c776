"""What cut families and heuristics work with."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from ...models.matrices import Matrices
from ...solvers.clock import Clock
from ...solvers.program import Floats
from ...solvers.protocols import ConicSolver
from .dispatch_master import DispatchMaster
from .follower import Follower
from .gas import GasNetwork
from .incumbent import Incumbent

T = TypeVar("T")
R = TypeVar("R")

_FEWEST_IN_PARALLEL = 4  # starting threads for fewer items takes longer than it saves


class Subproblems(DispatchMaster, Incumbent):
    """The `follower` and the `gas` subproblem of one run, with its master's columns and its incumbent."""

    def __init__(
        self,
        matrices: Matrices,
        alpha: float,
        solver: ConicSolver,
        clock: Clock | None = None,
        threads: int = 1,
        assume_monotone_prices: bool = True,
    ) -> None:
        DispatchMaster.__init__(self, matrices, alpha)
        Incumbent.__init__(self, Follower(matrices, alpha, solver), clock or Clock())
        self.solver, self.threads, self.assume_monotone_prices = solver, threads, assume_monotone_prices
        self.gas = GasNetwork(matrices, solver, self._gas_work)
        self.tolerance = 0.0  # an error in the objective that is not worth a cut
        self._shared: dict[object, Any] = {}
        self._sharing = threading.RLock()

    @contextmanager
    def _gas_work(self) -> Iterator[None]:
        self.clock.check()
        with self.clock.timing("subproblems"):
            yield

    def site_burn(self, x: Floats) -> Floats:
        """A master solution's burn, by site and hour."""
        return self.gas.by_site(x[self.columns.burn])

    def shared(self, make: Callable[[Subproblems], T]) -> T:
        """`make(self)`, made once in the run, for an analysis that several families or threads need."""
        with self._sharing:
            if make not in self._shared:
                self._shared[make] = make(self)
            return self._shared[make]

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """`work` on every item, on several threads if the run has them and there are enough items."""
        items = list(items)
        if self.threads < 2 or len(items) < _FEWEST_IN_PARALLEL:
            return [work(item) for item in items]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, items))
