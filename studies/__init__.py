"""Explanations, comparisons with current practice, sweeps over stresses, reports, and benchmarks."""

from .benchmark import Benchmark, benchmark
from .comparisons.comparison import Comparison, compare, load_comparison
from .explanations.explaining import Explanation, explain
from .reports.reporting import report
from .sweeps.sweeping import sweep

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
