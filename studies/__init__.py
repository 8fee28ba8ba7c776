"""Explanations, comparisons with current practice, sweeps over stresses, reports, and benchmarks."""

from .benchmark import Benchmark, benchmark
from .comparison import Comparison, compare, load_comparison
from .explaining import Explanation, explain
from .reporting import report
from .sweeping import sweep

__all__ = [
    "Benchmark",
    "Comparison",
    "Explanation",
    "benchmark",
    "compare",
    "explain",
    "load_comparison",
    "report",
    "sweep",
]
