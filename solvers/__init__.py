"""Protocols for master and subproblem solvers, and the built-in adapters. Each imports its solver late."""

from .clarabel import Clarabel
from .gurobi import Gurobi, GurobiConic
from .highs import Highs
from .program import Program, Rows
from .protocols import (
    ConicResult,
    ConicSolver,
    MipRequest,
    MipResult,
    MipSolver,
    PrefersSimplex,
    Preparable,
    PreparedSolver,
    SolverUnavailable,
)
from .scip import Scip

__all__ = [
    "Clarabel",
    "ConicResult",
    "ConicSolver",
    "Gurobi",
    "GurobiConic",
    "Highs",
    "MipRequest",
    "MipResult",
    "MipSolver",
    "PrefersSimplex",
    "Preparable",
    "PreparedSolver",
    "Program",
    "Rows",
    "Scip",
    "SolverUnavailable",
]
