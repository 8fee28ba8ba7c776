"""What a solver must do to be plugged in. Neither protocol knows of power or gas."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from .program import Floats, Program, Rows


class SolverUnavailable(RuntimeError):
    """A solver is not installed, or cannot take this program. The message names another."""


@dataclass(frozen=True, eq=False)
class MipRequest:
    """How to run one mixed-integer solve. A solver may ignore all but `time_limit` and `gap`.

    `on_solution(x)` wants to see each integer solution found. If `lazy` is set, which happens only for
    a solver that declares `lazy_cuts`, the rows it returns join the program, and `x` is rejected if it
    breaks one. `on_progress(bound)` wants the proven bound now and then; True asks the solver to stop.
    Solutions that cost `cutoff` or more are of no interest. `start` is a feasible solution, and
    `better()` gives a newer one if one was found elsewhere in the meantime. `threads` is the most to use.
    `seeks_solutions` says that a good solution is wanted soon, and that the bound is of no use.
    """

    time_limit: float = math.inf
    gap: float = 1e-4
    threads: int = 1
    cutoff: float = math.inf
    start: Floats | None = None
    lazy: bool = False
    on_solution: Callable[[Floats], Rows | None] = lambda x: None
    on_progress: Callable[[float], bool] = lambda bound: False
    better: Callable[[], Floats | None] = lambda: None
    seeks_solutions: bool = False


@dataclass(frozen=True, eq=False)
class MipResult:
    """`optimal`: within the gap. `infeasible`: no solution below the cutoff. `stopped`: by limit or request.

    A limit may be the solver's own, such as one on nodes or work. No solution that costs less than the cutoff
    costs less than `bound`. `x` is the best one found below the cutoff, if any.
    """

    status: Literal["optimal", "infeasible", "stopped", "failed"]
    x: Floats | None = None
    bound: float = -math.inf


@runtime_checkable
class MipSolver(Protocol):
    """A master solver. Set `lazy_cuts` if it takes rows during its search, and `cones` if it takes cones."""

    name: str
    lazy_cuts: bool
    cones: bool

    def solve(self, program: Program, request: MipRequest) -> MipResult: ...


@dataclass(frozen=True, eq=False)
class ConicResult:
    """`x`, `objective` and `duals` mean something only if the status is `optimal`.

    `duals[i]` is the rise in the optimum for a unit rise in the bounds of row i.
    """

    status: Literal["optimal", "infeasible", "failed"]
    x: Floats
    duals: Floats
    objective: float = math.nan


INFEASIBLE, FAILED = (ConicResult(status, np.empty(0), np.empty(0)) for status in ("infeasible", "failed"))


@runtime_checkable
class ConicSolver(Protocol):
    """A solver of continuous programs. Each later `attempt`, from 0, should try other settings."""

    name: str

    def solve(self, program: Program, time_limit: float = math.inf, attempt: int = 0) -> ConicResult: ...


class PreparedSolver(Protocol):
    """What `Preparable.prepare` returns. It is only ever used by the thread that asked for it."""

    def solve(self, program: Program, time_limit: float = math.inf) -> ConicResult: ...


@runtime_checkable
class Preparable(Protocol):
    """Optional for a `ConicSolver`: set-up work that many similar programs can share.

    `prepare` returns a solver for programs that differ from this one only in costs and in finite bounds.
    An answer of its that fails the engine's check is sought again through `ConicSolver.solve`.
    """

    def prepare(self, program: Program) -> PreparedSolver: ...


@runtime_checkable
class PrefersSimplex(Protocol):
    """Optional for a `ConicSolver`: if `prefers_simplex` is true, a follower without cones goes to HiGHS.

    Simplex ends at a vertex, with exact zeros, which an interior-point method only approaches.
    """

    prefers_simplex: bool
