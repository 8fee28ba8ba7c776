"""`solve`, its strategies, and its result."""

from ..results.history import Iteration
from ..results.reader import load_result
from ..results.result import Result
from ..subproblems.settings import Settings
from .loop import BendersLoop
from .master import Master
from .run import Run
from .solving import solve
from .strategies.contract import Strategy
from .strategies.default import Default
from .strategies.monolithic import Monolithic
from .strategies.paper import Paper

__all__ = [
    "BendersLoop",
    "Default",
    "Iteration",
    "Master",
    "Monolithic",
    "Paper",
    "Result",
    "Run",
    "Settings",
    "Strategy",
    "load_result",
    "solve",
]
