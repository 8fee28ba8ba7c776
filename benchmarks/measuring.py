"""What the benchmark scripts share: one checked solve in a fresh process, and a Markdown table."""

from __future__ import annotations

import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from ucgna.benders import solve
from ucgna.models import Case, check, load_case


def northeast(power: float, gas: float, hours: int | None = None) -> Case:
    return load_case("northeast", hours=hours).stressed(power=power, gas=gas)


def measure(case: Case, checked: bool = True, **options: Any) -> dict[str, Any]:
    """Solve, note the process's peak memory, and only then run the checker."""
    result = solve(case, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    checked = checked and result.schedule is not None
    return {
        "status": result.status,
        "seconds": result.seconds,
        "first_schedule_s": next((step.seconds for step in result.history if step.best is not None), None),
        "objective": result.objective,
        "bound": result.bound,
        "gap_percent": None if result.gap is None else 100 * result.gap,
        "iterations": result.iterations,
        "peak_mb": peak,
        "violations": len(check(case, result.schedule, result.alpha)) if checked else None,
        "assumes": bool(result.assumptions),
    }


def in_fresh_process(work: Callable[..., dict[str, Any]], *arguments: Any, **options: Any) -> dict[str, Any]:
    """So that peak memory is this run's own, and no solver of an earlier run is still winding down."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(work, *arguments, **options).result()


def print_table(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Print each row as it comes, and return them all."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        return "" if value is None else str(value)

    seen: list[dict[str, Any]] = []
    for row in rows:
        if not seen:
            print("|", " | ".join(row), "|\n|" + "---|" * len(row))
        print("|", " | ".join(map(text, row.values())), "|", flush=True)
        seen.append(row)
    return seen
