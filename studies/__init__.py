"""Gas-aware commitment against current practice, sweeps over stresses, reports, and benchmarks."""

from .benchmark import Benchmark, benchmark
from .comparison import Comparison, compare, load_comparison
from .reporting import report
from .sweeping import sweep

__all__ = ["Benchmark", "Comparison", "benchmark", "compare", "load_comparison", "report", "sweep"]
