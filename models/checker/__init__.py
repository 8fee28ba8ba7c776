"""The independent checker. It shares the data model with the engine, and nothing else."""

from .run import check
from .violation import Violation

__all__ = ["Violation", "check"]
