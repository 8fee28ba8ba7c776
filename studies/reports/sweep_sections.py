"""The charts and the table of a report on a sweep. Each section yields markup."""

import math
from collections.abc import Iterator

import numpy as np

from ...models import Case
from ..comparisons.figures import METHODS
from ..wording import dollars, number, status_text
from . import page
from .markup import short_labels, title_of
from .plots import BLUE, GREY, ORANGE, RED, Figure, axis, bars, colour, figure, line, numbers, value_axis
from .report_sections import TOTALS
from .report_sweep import AXES, Row, solved_rows, span_of, value_of, varied_axes, where, with_outcome

_COSTS = {
    "power_cost": ("Power cost", BLUE),
    "gas_cost": ("Gas cost", ORANGE),
    "loss": ("Loss from invalid bids", RED),
}
_MOST_GROUPS = 24  # each series has its own charts, so more would swamp the page
_MOST_LETTERS = 36


def sweep_sections(rows: list[Row], case: Case | None) -> Iterator[str]:
    solved = solved_rows(rows)
    failing = [r for r in solved if r["current_practice_invalid_bids"] > 0 or r["undelivered_mmbtu"] > 0]
    losses = [row["current_practice_loss"] for row in failing if row["current_practice_loss"] > 0]
    figures = {
        "Points solved": f"{len(solved)} of {len(rows)}",
        "Proven optimal": str(sum(row["status"] == "optimal" for row in rows)),
        "Points where current practice has invalid bids or undelivered gas": str(len(failing)),
        "Its largest known loss": dollars(max(losses, default=None if failing else 0.0)),
    }
    if case is not None:
        yield page.cards(figures)
        yield page.paragraph(TOTALS, "soft")
        yield from _chart_sections(rows, case)
    yield page.heading("Every point")
    yield page.paragraph("A marked row is one where awareness costs more than it saves.", "soft")
    yield _points_table(rows)
    yield page.bullets(f"{where(row, rows)} failed: {row['error']}" for row in rows if row["error"])


def _chart_sections(rows: list[Row], case: Case) -> Iterator[str]:
    along, *others = varied_axes(rows)
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(", ".join(f"{AXES[key]} {value_of(row, key)}" for key in others), []).append(row)
    yield page.heading(f"Cost and zonal price against {AXES[along]}")
    note = "Whiskers on the saving show the range that the gaps leave. A hollow dot marks a schedule that is "
    note += "not proven the best, and a cross a point that has no total, or has not finished."
    note += " Prices are means over the hours." * (case.hours > 1)
    note += f" The first {_MOST_GROUPS} of {len(groups)} series are drawn." * (len(groups) > _MOST_GROUPS)
    yield page.paragraph(note, "soft")
    for name, group in list(groups.items())[:_MOST_GROUPS]:
        yield page.heading(name.capitalize(), 3) if name else ""
        if not solved_rows(group):
            yield page.paragraph("No point of this series has finished.")
            continue
        yield page.plots([*_cost_charts(group, along), *_price_charts(group, along, case)])
        yield page.plots([("Saving from gas awareness", _saving_chart(group, along))])


def _places(rows: list[Row], along: str) -> tuple[list[str], Figure]:
    places = [value_of(row, along) for row in rows]
    return places, axis(
        AXES[along], type="category", showgrid=False, categoryarray=places, range=[-0.5, len(places) - 0.5]
    )


def _cost_charts(rows: list[Row], along: str) -> Iterator[tuple[str, Figure]]:
    tops = [row[f"{method}_{name}"] for row in rows for method in METHODS for name in ("total", "power_cost")]
    (places, x), y = _places(rows, along), value_axis("$", tops, form=",.0f")
    for method, label in METHODS.items():
        costs = {name: [row[f"{method}_{name}"] for row in rows] for name in _COSTS}
        traces = [bars(words, places, costs[name], fill) for name, (words, fill) in _COSTS.items()]
        statuses = [row["status" if method == "gas_aware" else "current_practice_status"] for row in rows]
        marks = [
            "×" if math.isnan(row[f"{method}_total"]) else "○" * (status != "optimal")
            for row, status in zip(rows, statuses, strict=True)
        ]
        traces.append(
            {
                "type": "scatter",
                "mode": "text",
                "x": places,
                "y": numbers(np.nansum([*costs.values()], axis=0)),
            }
            | {"text": marks, "textposition": "top center", "cliponaxis": False, "showlegend": False}
            | {"name": "Total", "hovertext": list(map(status_text, statuses))}
        )
        yield f"{label}: cost", figure(traces, x, y, barmode="relative")


def _price_charts(rows: list[Row], along: str, case: Case) -> Iterator[tuple[str, Figure]]:
    prices = {
        method: [[row.get(f"{method}_price_{zone.id}", math.nan) for row in rows] for zone in case.zones]
        for method in METHODS
    }
    (places, x), y = _places(rows, along), value_axis("$/mmBtu", [*prices.values()], may_log=True)
    names = short_labels(map(title_of, case.zones), _MOST_LETTERS)
    for method, label in METHODS.items():
        traces = [
            line(name, places, values, colour(index), "linear") | {"mode": "lines+markers"}
            for index, (name, values) in enumerate(zip(names, prices[method], strict=True))
        ]
        yield f"{label}: zonal gas price", figure(traces, x, y)


def _saving_chart(rows: list[Row], along: str) -> Figure:
    places, x = _places(rows, along)
    saving, low, high = (np.array([row[f"saving{end}"] for row in rows]) for end in ("", "_low", "_high"))
    fills = [{"saves": BLUE, "costs": RED}.get(row["outcome"], GREY) for row in rows]
    whiskers = {"array": numbers(high - saving), "arrayminus": numbers(saving - low), "color": GREY}
    trace = bars("Saving", places, saving, GREY) | {"marker": {"color": fills}, "error_y": whiskers}
    trace["hovertext"] = [row["outcome"] for row in rows]
    return figure([trace], x, axis("$", hoverformat=",.0f"), showlegend=False)


def _verdict_cell(row: Row) -> str:
    outcome, span = row["outcome"], span_of(row)
    if span is None or span[0] == span[1] or not all(map(math.isfinite, span)):
        return outcome or "–"
    return f"{outcome}: {dollars(span[0])} to {dollars(span[1])}"


def _points_table(rows: list[Row]) -> str:
    axes = sorted(varied_axes(rows), key=["bid_share", "alpha", "power_stress", "gas_stress"].index)
    money = {"Saving": "saving", "Current practice": "current_practice_total"}
    money |= {"of which loss": "current_practice_loss", "Gas-aware": "gas_aware_total"}
    head = [*(AXES[key].capitalize() for key in axes), "Verdict", *money]  # a phone shows the first few
    head += ["MWh shed, practice", "MWh shed, aware", "Status", "Gap", "Certified gap", "Seconds"]
    body = [
        [
            *(value_of(row, key) for key in axes),
            _verdict_cell(row),
            *(dollars(row[name]) for name in money.values()),
            *(number(row[f"{method}_power_shed_mwh"]) for method in METHODS),
            status_text(row["status"]),
            *(number(row[name], ".2%") for name in ("gap", "certified_gap")),
            number(row["seconds"], ",.1f"),
        ]
        for row in rows
    ]
    dearer = set(map(id, with_outcome(rows, "costs")))
    marked = {index for index, row in enumerate(rows) if id(row) in dearer}
    return page.table(head, body, len(axes) + 1, marked, folds=False)
