"""Ways to find valid schedules. Of the cuts that they make, only the valid families' join the pool."""

from .contract import Heuristic, Workspace

__all__ = ["Heuristic", "Workspace"]
