"""The sections of a report on a sweep. Each yields markup."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..models import Case
from ..models.faults import counted
from . import page
from .comparison import FIGURES, METHODS
from .report_sections import TOTALS
from .schedule_charts import BLUE, ORANGE, zone_name
from .svg import RED, Plot, categories, colour, scale
from .verdict import Outcome, Range, outcome_of, range_text, total_range
from .wording import dollars, number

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
_MOST_GROUPS = 24


def _solved(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row["status"] not in ("failed", "pending")]


def _span(row: Row) -> Range | None:
    if not math.isfinite(row["saving"]):
        return None
    proven = 0.0 if row["current_practice_status"] == "optimal" else None
    before, after = (
        total_range({name: row[f"{method}_{name}"] for name in FIGURES}, gap, row["alpha"])
        for method, gap in zip(METHODS, (row.get("current_practice_gap", proven), row["gap"]), strict=True)
    )
    return before[0] - after[1], before[1] - after[0]


def _outcome(row: Row) -> Outcome:
    return outcome_of(_span(row), row["current_practice_total"])


def _with_outcome(rows: list[Row], outcome: Outcome) -> list[Row]:
    return [row for row in rows if _outcome(row) == outcome]


def _label(row: Row, axis: str) -> str:
    return "the case's" if math.isnan(row[axis]) else f"{row[axis]:.12g}"


def _varied(rows: list[Row]) -> list[str]:
    return [axis for axis in AXES if len({_label(row, axis) for row in rows}) > 1] or ["gas_stress"]


def where(row: Row, rows: list[Row]) -> str:
    return ", ".join(f"{AXES[axis]} {_label(row, axis)}" for axis in _varied(rows))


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
        groups.setdefault(", ".join(f"{AXES[axis]} {_label(row, axis)}" for axis in others), []).append(row)
    yield page.heading(f"Cost and zonal price against {AXES[along]}")
    note = "A hollow dot marks a schedule that is not proven the best, and a cross a point with no total."
    note += " Prices are means over the hours." * (case.hours > 1)
    note += f" The first {_MOST_GROUPS} of {len(groups)} series are drawn." * (len(groups) > _MOST_GROUPS)
    yield page.paragraph(note, "soft")
    for name, group in list(groups.items())[:_MOST_GROUPS]:
        yield page.heading(name.capitalize(), 3) if name else ""
        yield page.legend(_COSTS.values())
        yield page.pair(_cost_chart(group, method, along) for method in METHODS)
        yield page.legend((zone_name(zone), colour(index + 2)) for index, zone in enumerate(case.zones))
        yield page.pair(_price_chart(group, method, along, case) for method in METHODS)


def _cost_chart(rows: list[Row], method: str, along: str) -> str:
    y = scale(row[f"{each}_{name}"] for row in rows for each in METHODS for name in ("total", "power_cost"))
    plot = Plot(f"{METHODS[method]}: cost", categories([_label(r, along) for r in rows]), y, AXES[along], "$")
    for place, row in enumerate(rows):
        top = 0.0
        for name, (label, fill) in _COSTS.items():
            value = row[f"{method}_{name}"]
            if math.isfinite(value):
                plot.box(place, 0.36, top, top + value, fill, f"{label}: {dollars(value)}")
                top += value
        status = row["status" if method == "gas_aware" else "current_practice_status"]
        mark = "×" if math.isnan(row[f"{method}_total"]) else "○" * (status != "optimal")
        if mark:
            plot.note(place, top, mark, tip=status, dy=-4)
    return plot.svg()


def _price_chart(rows: list[Row], method: str, along: str, case: Case) -> str:
    def prices(of: str, zone: str) -> list[float]:
        return [row.get(f"{of}_price_{zone}", math.nan) for row in rows]

    y = scale((p for each in METHODS for zone in case.zones for p in prices(each, zone.id)), may_log=True)
    x = categories([_label(row, along) for row in rows])
    plot = Plot(f"{METHODS[method]}: zonal gas price", x, y, AXES[along], "$/mmBtu", height=250)
    for index, zone in enumerate(case.zones):
        plot.line(enumerate(prices(method, zone.id)), colour(index + 2))
        for place, price in enumerate(prices(method, zone.id)):
            plot.dot(place, price, colour(index + 2), f"{zone_name(zone)}: {price:,.2f} $/mmBtu")
    return plot.svg()


def _verdict_cell(row: Row) -> str:
    outcome, span = _outcome(row), _span(row)
    if span is None or span[0] == span[1] or not all(map(math.isfinite, span)):
        return outcome if _solved([row]) else "–"
    return f"{outcome}: {dollars(span[0])} to {dollars(span[1])}"


def _points_table(rows: list[Row]) -> str:
    axes = sorted(_varied(rows), key=["bid_share", "alpha", "power_stress", "gas_stress"].index)
    money = {"Current practice": "current_practice_total", "of which loss": "current_practice_loss"}
    money |= {"Gas-aware": "gas_aware_total", "Saving": "saving"}
    head = [*(AXES[axis].capitalize() for axis in axes), *money]
    head += ["Verdict", "MWh shed, practice", "MWh shed, aware", "Status", "Gap", "Seconds"]
    body = [
        [
            *(_label(row, axis) for axis in axes),
            *(dollars(row[name]) for name in money.values()),
            _verdict_cell(row),
            *(number(row[f"{method}_power_shed_mwh"]) for method in METHODS),
            *(row["status"], number(row["gap"], ".2%"), number(row["seconds"], ",.1f")),
        ]
        for row in rows
    ]
    dearer = set(map(id, _with_outcome(rows, "costs")))
    return page.table(head, body, len(axes), {index for index, row in enumerate(rows) if id(row) in dearer})
