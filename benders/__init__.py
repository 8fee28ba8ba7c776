"""`solve`, its strategies, and its result."""

from .baselines import Monolithic, Paper
from .default import Default
from .history import Iteration
from .result import Result
from .result_file import load_result
from .run import Run
from .solving import solve
from .strategies import Strategy

__all__ = [
    "Default",
    "Iteration",
    "Monolithic",
    "Paper",
    "Result",
    "Run",
    "Strategy",
    "load_result",
    "solve",
]
