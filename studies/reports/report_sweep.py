"""The sections of a report on a sweep. Each yields markup."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models import Case
from ...models.faults import counted
from ..comparisons.comparison import METHODS
from ..comparisons.verdict import Outcome, Range, range_text
from ..wording import dollars, number
from . import page
from .gas_charts import zone_name
from .plots import BLUE, GREY, ORANGE, RED, Figure, axis, bars, colour, figure, line, numbers, value_axis
from .report_sections import TOTALS

Row = dict[str, Any]

# The first of these that takes several values runs along the charts.
AXES = {
    "gas_stress": "gas stress",
    "power_stress": "power stress",
    "bid_share": "bid share",
    "alpha": "alpha",
}
_COSTS = {
    "power_cost": ("Power cost", BLUE),
    "gas_cost": ("Gas cost", ORANGE),
    "loss": ("Loss from invalid bids", RED),
}
_MOST_GROUPS = 24  # each series has its own charts, so more would swamp the page


def _solved(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["status"] not in ("failed", "pending")]


def _span(row: Row) -> Range | None:
    return None if math.isnan(row["saving_low"]) else (row["saving_low"], row["saving_high"])


def _with_outcome(rows: list[Row], outcome: Outcome) -> list[Row]:
    return [row for row in rows if row["outcome"] == outcome]


def _label(row: Row, key: str) -> str:
    return "the case's" if math.isnan(row[key]) else f"{row[key]:.12g}"


def _varied(rows: list[Row]) -> list[str]:
    return [key for key in AXES if len({_label(row, key) for row in rows}) > 1] or ["gas_stress"]


def where(row: Row, rows: list[Row]) -> str:
    return ", ".join(f"{AXES[key]} {_label(row, key)}" for key in _varied(rows))


def sweep_answer(rows: list[Row]) -> tuple[str, str]:
    """The answer in one sentence, and what qualifies it."""
    saves, same, costs, open_ = (
        _with_outcome(rows, outcome) for outcome in ("saves", "no change", "costs", "inconclusive")
    )
    parts = [f"saves money at {len(saves)} of {counted(len(rows), 'point')}"]
    parts += [f"changes nothing at {len(same)}", f"costs more than it saves at {len(costs)}"]
    parts += [f"is inconclusive at {len(open_)}"] * bool(open_)
    answer = f"Gas awareness {', '.join(parts[:-1])}, and {parts[-1]}."
    said = []
    for found, words in ((saves, "The largest saving is"), (costs, "The largest extra cost is")):
        if found:
            row = max(found, key=lambda row: abs(row["saving"]))
            share = abs(row["saving"]) / max(abs(row["current_practice_total"]), 1.0)
            said.append(f"{words} {dollars(abs(row['saving']))} ({share:.1%}), at {where(row, rows)}.")
    if spans := [(span[1] - span[0], span, where(row, rows)) for row in open_ if (span := _span(row))]:
        _, span, place = max(spans)
        said.append(f"The least conclusive point is {place}: the gaps leave it {range_text(span)}.")
    solved = _solved(rows)
    found = [row for row in solved if math.isfinite(row["objective"])]
    unproven = [row["gap"] for row in found if row["status"] != "optimal"]
    widest = number(max(filter(math.isfinite, unproven), default=math.nan), ".1%")
    for count, words in (
        (
            sum(row["undelivered_mmbtu"] > 0 for row in solved),
            "the pipelines cannot deliver current practice's gas",
        ),
        (len(solved) - len(found), "there is no gas-aware schedule"),
        (len(unproven), f"the gas-aware schedule is not proven the best (largest gap {widest})"),
        (len(rows) - len(solved), "the run failed, or has not finished"),
    ):
        said += [f"At {counted(count, 'point')} {words}."] * bool(count)
    return answer, " ".join(said)


def most_telling(rows: list[Row]) -> int | None:
    """The position of the solved point at which current practice does worst."""

    def harm(row: Row) -> tuple[float, ...]:
        names = ("objective", "undelivered_mmbtu", "current_practice_loss", "current_practice_total")
        objective, *values = (row[name] for name in names)
        return math.isfinite(objective), *(value if math.isfinite(value) else 0.0 for value in values)

    solved = _solved(rows)
    return rows.index(max(solved, key=harm)) if solved else None


def sweep_sections(rows: list[Row], case: Case | None) -> Iterator[str]:
    solved = _solved(rows)
    losses = [row["current_practice_loss"] for row in solved if row["current_practice_invalid_bids"] > 0]
    yield page.cards(
        {
            "Points solved": f"{len(solved)} of {len(rows)}",
            "Proven optimal": str(sum(row["status"] == "optimal" for row in rows)),
            "Points where current practice has invalid bids": str(len(losses)),
            "Its largest loss": dollars(max(losses, default=0.0)),
        }
    )
    yield page.paragraph(TOTALS, "soft")
    if case is not None:
        yield from _chart_sections(rows, case)
    yield page.heading("Every point")
    yield page.paragraph("A marked row is one where awareness costs more than it saves.", "soft")
    yield _points_table(rows)
    yield page.bullets(f"{where(row, rows)} failed: {row['error']}" for row in rows if row["error"])


def _chart_sections(rows: list[Row], case: Case) -> Iterator[str]:
    along, *others = _varied(rows)
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(", ".join(f"{AXES[key]} {_label(row, key)}" for key in others), []).append(row)
    yield page.heading(f"Cost and zonal price against {AXES[along]}")
    note = "Whiskers on the saving show the range that the gaps leave. A hollow dot marks a schedule that is "
    note += "not proven the best, and a cross a point with no total."
    note += " Prices are means over the hours." * (case.hours > 1)
    note += f" The first {_MOST_GROUPS} of {len(groups)} series are drawn." * (len(groups) > _MOST_GROUPS)
    yield page.paragraph(note, "soft")
    for name, group in list(groups.items())[:_MOST_GROUPS]:
        yield page.heading(name.capitalize(), 3) if name else ""
        yield page.plots([*_cost_charts(group, along), *_price_charts(group, along, case)])
        yield page.plots([("Saving from gas awareness", _saving_chart(group, along))])


def _places(rows: list[Row], along: str) -> tuple[list[str], Figure]:
    return [_label(row, along) for row in rows], axis(AXES[along], type="category", showgrid=False)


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
            | {"name": "Total", "hovertext": statuses}
        )
        yield f"{label}: cost", figure(traces, x, y, barmode="relative")


def _price_charts(rows: list[Row], along: str, case: Case) -> Iterator[tuple[str, Figure]]:
    prices = {
        method: [[row.get(f"{method}_price_{zone.id}", math.nan) for row in rows] for zone in case.zones]
        for method in METHODS
    }
    (places, x), y = _places(rows, along), value_axis("$/mmBtu", [*prices.values()], may_log=True)
    for method, label in METHODS.items():
        traces = [
            line(zone_name(zone), places, values, colour(index), "linear") | {"mode": "lines+markers"}
            for index, (zone, values) in enumerate(zip(case.zones, prices[method], strict=True))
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
    outcome, span = row["outcome"], _span(row)
    if span is None or span[0] == span[1] or not all(map(math.isfinite, span)):
        return outcome or "–"
    return f"{outcome}: {dollars(span[0])} to {dollars(span[1])}"


def _points_table(rows: list[Row]) -> str:
    axes = sorted(_varied(rows), key=["bid_share", "alpha", "power_stress", "gas_stress"].index)
    money = {"Current practice": "current_practice_total", "of which loss": "current_practice_loss"}
    money |= {"Gas-aware": "gas_aware_total", "Saving": "saving"}
    head = [*(AXES[key].capitalize() for key in axes), *money]
    head += ["Verdict", "MWh shed, practice", "MWh shed, aware", "Status", "Gap", "Seconds"]
    body = [
        [
            *(_label(row, key) for key in axes),
            *(dollars(row[name]) for name in money.values()),
            _verdict_cell(row),
            *(number(row[f"{method}_power_shed_mwh"]) for method in METHODS),
            *(row["status"], number(row["gap"], ".2%"), number(row["seconds"], ",.1f")),
        ]
        for row in rows
    ]
    dearer = set(map(id, _with_outcome(rows, "costs")))
    return page.table(head, body, len(axes), {index for index, row in enumerate(rows) if id(row) in dearer})
