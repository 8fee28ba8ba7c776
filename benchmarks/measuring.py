"""What the benchmark scripts share: one checked solve in a fresh process, and a Markdown table."""

from __future__ import annotations

import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Any

from ucgna.benders import solve
from ucgna.models import Case, check, generate_case, load_case


def northeast(power: float, gas: float, hours: int | None = None) -> Case:
    return load_case("northeast", hours=hours).stressed(power=power, gas=gas)


def generated(seed: int, size: int = 1, hours: int = 1, congestion: float = 0.6) -> Case:
    """`size` is in multiples of Northeast's buses, units and junctions."""
    sizes = {"buses": 36 * size, "units": 91 * size, "junctions": 146 * size}
    return generate_case(seed, hours=hours, congestion=congestion, **sizes)


def rts24_hour() -> Case:
    """Hour 9, which is the most congested."""
    day = load_case("rts24")
    return replace(
        day.with_hours(1),
        buses=tuple(replace(bus, load_mw=bus.load_mw[8:9]) for bus in day.buses),
        junctions=tuple(replace(j, demand_mmbtu_per_h=j.demand_mmbtu_per_h[8:9]) for j in day.junctions),
        renewables=tuple(replace(r, max_mw=r.max_mw[8:9], min_mw=r.min_mw[8:9]) for r in day.renewables),
    )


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
        "certified_percent": None if result.certified_gap is None else 100 * result.certified_gap,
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
