"""The independent checker. It shares the data model with the engine, and nothing else."""

from .contract import Checker
from .registry import CHECKERS, register_checker, unregister_checker
from .run import check
from .violation import Violation

__all__ = ["CHECKERS", "Checker", "Violation", "check", "register_checker", "unregister_checker"]
