"""Assembly as a case grows: `python benchmarks/scaling.py [--figure docs/scaling.svg]`.

Size is in multiples of Northeast's buses, units and junctions.
"""

from __future__ import annotations

import argparse
import timeit
import tracemalloc
from collections.abc import Iterator
from typing import Any

from measuring import generated, print_table
from ucgna.models import build_matrices
from ucgna.models.files import write_atomically
from ucgna.studies.reports.svg import Plot, colour, scale, standalone, tag

FACTORS = (1, 2, 5, 10)
WIDTH, HEIGHT = 430, 290


def assembly() -> Iterator[dict[str, Any]]:
    for grows in ("size", "hours"):
        for factor in FACTORS:
            case = generated(1, factor, 24) if grows == "size" else generated(1, hours=24 * factor)
            seconds = min(timeit.repeat(lambda case=case: build_matrices(case), number=1, repeat=5))
            tracemalloc.start()
            build_matrices(case)
            peak = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            yield {"grows": grows, "factor": factor, "milliseconds": 1000 * seconds, "peak_mb": peak}


def figure(rows: list[dict[str, Any]]) -> str:
    parts = []
    for place, (key, title, unit) in enumerate((("milliseconds", "time", "ms"), ("peak_mb", "memory", "MB"))):
        y = scale(row[key] for row in rows)
        plot = Plot(
            f"Assembly {title}", scale(FACTORS), y, "times Northeast over 24 hours", unit, WIDTH, HEIGHT
        )
        for index, grows in enumerate(("size", "hours")):
            points = [(row["factor"], row[key]) for row in rows if row["grows"] == grows]
            plot.line(points, colour(index), grows)
            for point in points:
                plot.dot(*point, colour(index))
            plot.note(
                0.3, y.high, f"more {grows}", "start", dy=16 + 16 * index, style=f"fill:{colour(index)}"
            )
        parts.append(tag("g", "\n".join(plot.parts()), transform=f"translate({8 + place * (WIDTH + 24)} 6)"))
    return standalone(2 * WIDTH + 40, HEIGHT + 12, parts, "Assembly time and memory as a case grows")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", help="an SVG file for the assembly curves")
    options = parser.parse_args()
    table = print_table(assembly())
    if options.figure:
        write_atomically(options.figure, figure(table))
