"""What cut families and heuristics work with: the matrices, the subproblems, the clock, the best schedule."""

from __future__ import annotations

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..models.capacity import capacity_rows
from ..models.commitment import obeys_unit_rules, rounded
from ..models.matrices import Matrices
from ..solvers.program import Floats, Ints, Program
from ..solvers.protocols import ConicSolver
from .contracts import AnyCut, Cut, Linear
from .follower import Evaluation, Follower
from .gas import GasNetwork

T = TypeVar("T")
R = TypeVar("R")

_REMEMBERED_NUMBERS = 5_000_000


class Stopped(Exception):
    """Raised by `Clock.check` to leave a run that is out of time, or was told to stop."""


class Clock:
    """The time limit and the request to stop, and the seconds spent on each kind of work."""

    def __init__(self, time_limit: float = math.inf) -> None:
        self._began, self._limit = time.monotonic(), time_limit
        self._local = threading.local()
        self.stop = threading.Event()
        self.spent: dict[str, float] = defaultdict(float)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else self.spare

    @property
    def spare(self) -> float:
        """The seconds to the time limit, even after a request to stop."""
        return max(self._limit - self.elapsed, 0.0)

    def check(self) -> None:
        if self.left <= 0:
            raise Stopped

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        """Time inside an inner `timing` counts only there, except that a heuristic keeps all of its own."""
        outer = getattr(self._local, "work", None)
        if outer == "heuristics":
            yield
            return
        self._local.work, began = work, time.monotonic()
        try:
            yield
        finally:
            seconds, self._local.work = time.monotonic() - began, outer
            self.spent[work] += seconds
            if outer is not None:
                self.spent[outer] -= seconds


@dataclass(frozen=True, eq=False)
class Columns:
    """Where things stand in a master that holds the dispatch: z, then x_p, then each hour's gas cost."""

    x_p: int
    burn: Ints  # by plant and hour
    gas_cost: Ints  # by hour


class Subproblems:
    def __init__(
        self,
        matrices: Matrices,
        alpha: float,
        solver: ConicSolver,
        clock: Clock | None = None,
        threads: int = 1,
        assume_monotone_prices: bool = True,
    ) -> None:
        m = self.matrices = matrices
        self.alpha, self.solver, self.threads = alpha, solver, threads
        self.assume_monotone_prices = assume_monotone_prices
        self.clock = clock or Clock()
        self.follower = Follower(m, alpha, solver)
        self.gas = GasNetwork(m, solver, self._gas_work)
        self.has_gas = len(m.x_g) > 0
        gas_cost = len(m.z) + len(m.x_p) + np.arange(m.case.hours * self.has_gas)
        self.columns = Columns(len(m.z), len(m.z) + m.x_p["burn"], gas_cost)
        self.tolerance = 0.0  # an error in the objective that is not worth a cut
        self.best: Evaluation | None = None
        self.on_valid: list[Callable[[Evaluation], None]] = []
        self._known: dict[bytes, Evaluation] = {}
        self._lock = threading.Lock()

    @contextmanager
    def _gas_work(self) -> Iterator[None]:
        self.clock.check()
        with self.clock.timing("subproblems"):
            yield

    @property
    def best_objective(self) -> float:
        return math.inf if self.best is None else self.best.objective

    def evaluate(self, z: Floats) -> Evaluation:
        """The follower's answer to a whole z. A valid one becomes the best schedule if it is."""
        key = np.packbits(z[self.matrices.decisions] > 0.5).tobytes()
        found = self._known.get(key)
        if found is not None:
            return found
        self.clock.check()
        if not obeys_unit_rules(self.matrices, z):
            return self.follower.no_answer("infeasible", z)
        with self.clock.timing("subproblems"):
            found = self.follower.evaluate(z, self.clock.left)
        if found.status == "failed":
            self.clock.check()
        with self._lock:
            if len(self._known) * (len(found.x) + len(found.duals) + len(z)) > _REMEMBERED_NUMBERS:
                self._known.clear()
            self._known[key] = found
            if found.status == "valid" and found.objective < self.best_objective:
                self.best = found
        if found.status == "valid":
            for watcher in self.on_valid:
                watcher(found)
        return found

    def dispatch_master(self) -> Program:
        """Commitment and dispatch, with each hour's gas cost left to cuts."""
        m = self.matrices
        floor = self._least_gas_cost()
        program = m.commitment(self.alpha).with_columns(np.full(len(floor), 1 - self.alpha), floor, np.inf)
        lower = program.lower.copy()
        lower[self.columns.x_p + m.heat_cones[:, 1]] = 0
        capacity = capacity_rows(m)
        return replace(program, lower=lower).with_rows(capacity.matrix, capacity.lower)

    def _least_gas_cost(self) -> Floats:
        m = self.matrices
        return self._gas_cost_by_hour(np.where(m.c_g < 0, m.x_g.upper, 0))

    def _gas_cost_by_hour(self, x_g: Floats) -> Floats:
        m = self.matrices
        return np.bincount(m.x_g.hour, m.c_g * x_g, len(self.columns.gas_cost)).astype(float)

    def least_follower_cost(self) -> float:
        """Only offers at negative prices can take it below zero."""
        units, hours = self.matrices.units, self.matrices.case.hours
        power = hours * float((np.minimum(units.bid_price, 0) * units.bid_width).sum())
        return self.alpha * power + (1 - self.alpha) * float(self._least_gas_cost().sum())

    def as_master_solution(self, evaluation: Evaluation) -> Floats:
        m = self.matrices
        x_p, x_g = np.split(evaluation.x, [len(m.x_p)])
        return np.concatenate([evaluation.z, x_p, self._gas_cost_by_hour(x_g)])

    def with_free_bids(self, master: Program, cuts: Iterable[AnyCut]) -> Program:
        """The master with the bid binaries made continuous in the hours where no cut holds them.

        There the dispatch says which bids are selected, unless reserve could count on more of them.
        """
        m = self.matrices
        if any(m.case.reserve_mw):
            return master
        forms = [form for cut in cuts for form in ([cut.form] if isinstance(cut, Cut) else cut.forms)]
        held = np.concatenate([np.empty(0, dtype=np.int64), *(form.columns for form in forms)])
        bid = m.z["bid"]
        free = bid[:, ~np.isin(np.arange(m.case.hours), m.z.hour[held[held < len(m.z)]])]
        return replace(master, integer=np.setdiff1d(master.integer, free))

    def commitment_of(self, x: Floats) -> Floats:
        """The exact z of a dispatch master's solution. A bid is selected if output reaches into it."""
        m, bids = self.matrices, self.matrices.bids
        above = m.x_p.take(x[self.columns.x_p :], "above_minimum")[m.units.bid_unit[bids.row]]
        z, value = x[: len(m.z)].copy(), x[bids.selected]
        reached = (above > m.units.bid_floor[bids.row] + 1e-7) & (value > 1e-5)
        z[bids.selected] = np.where(bids.rank[:, None] > 1, reached | (value > 1 - 1e-5), value)
        return rounded(m, z)

    def site_burn(self, x: Floats) -> Floats:
        """A master solution's burn, by site and hour."""
        return self.gas.by_site(x[self.columns.burn])

    def most_burn(self) -> Floats:
        """By plant: its burn at full output."""
        m = self.matrices
        top = np.array([m.case.units[u].max_mw for u in m.units.plant_unit])
        fuel = [
            (p.curvature_mmbtu_per_mw2h, p.heat_rate_mmbtu_per_mwh, p.no_load_mmbtu_per_h)
            for p in m.case.plants
        ]
        return np.array([np.polyval(curve, mw) for curve, mw in zip(fuel, top, strict=True)]) / m.scale.mmbtu

    def marginal_within(self, zone: int, cap: float, hour: int) -> tuple[Linear, ...]:
        """For each plant of the zone that has such bids: 1 if its marginal bid's cap is `cap` or less."""
        bids = self.matrices.bids
        low = (bids.zone == zone) & (bids.cap <= cap)
        forms = []
        for plant in np.unique(bids.plant[low]):
            own = low & (bids.plant == plant)
            plus, minus = bids.selected[own, hour], bids.above[own, hour]
            plus, minus = np.setdiff1d(plus, minus), np.setdiff1d(minus, plus)
            forms.append(Linear(np.concatenate([plus, minus]), np.repeat([1, -1], [len(plus), len(minus)])))
        return tuple(forms)

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """`work` on every item, on several threads if the run has them and there are enough items."""
        items = list(items)
        if self.threads < 2 or len(items) < 4:
            return [work(item) for item in items]
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, items))
