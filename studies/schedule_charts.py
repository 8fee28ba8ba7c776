"""Pictures of one schedule, or of two side by side: commitment, prices against caps, and convergence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..benders import Result
from ..benders.result_figures import plant_units, plant_zones
from ..models import Case, Schedule, Zone
from .practice import invalid_bids
from .svg import COLOURS, GREY, RED, Plot, Scale, categories, picture, scale, shortened, tag, text
from .wording import number

BLUE, ORANGE, GREEN = COLOURS[:3]
_MOST_CELLS, _MOST_UNITS, _MOST_RECORDS = 3000, 40, 400


def zone_name(zone: Zone) -> str:
    return zone.name or zone.id


def units_to_show(case: Case, schedules: Iterable[Schedule]) -> list[int]:
    """Units that run. If there are too many: invalid plants, units that differ, gas plants, large units."""
    schedules = list(schedules)
    on, plants = np.array([schedule.on for schedule in schedules]), np.array(plant_units(case), int)
    rank = 4 * (on != on[0]).any(axis=(0, 2)) + (on != on[:, :, :1]).any(axis=(0, 2))
    rank[plants] += 2 + 8 * np.any([invalid_bids(case, one).any(axis=1) for one in schedules], axis=0)
    running = sorted(np.flatnonzero(on.any(axis=(0, 2))), key=lambda u: (-rank[u], -case.units[u].max_mw))
    most = min(_MOST_UNITS, max(_MOST_CELLS // case.hours, 5))
    return sorted(map(int, running[:most]), key=lambda unit: (unit not in plants, unit))


def commitment_chart(title: str, case: Case, schedule: Schedule, units: list[int]) -> str:
    """A cell for each unit and hour, filled to the share of its capacity that the unit produces."""
    left, top, row_height = 150.0, 46.0, 22.0 if len(units) <= 15 else 16.0
    width = (520 - left) / case.hours
    invalid = dict(zip(plant_units(case), invalid_bids(case, schedule), strict=True))
    parts = [text(0, 16, title, class_="head"), text(left - 8, top - 8, "hour", "end")]
    for hour, label in categories(range(1, case.hours + 1), 12).ticks:
        parts.append(text(left + (hour + 0.5) * width, top - 8, label, "middle"))
    for row, index in enumerate(units):
        unit, y = case.units[index], top + row * row_height
        label = f"{unit.id} ({unit.fuel})" if unit.fuel and unit.id.isdigit() else unit.id
        parts.append(
            text(left - 8, y + row_height / 2 + 3, shortened(label, 20), "end", unit.name or unit.id)
        )
        for hour in range(case.hours):
            cell: dict[str, Any] = {"x": left + hour * width, "y": y, "height": row_height - 3}
            room, mw = width - min(2.0, width / 5), schedule.output_mw[index, hour]
            if not schedule.on[index, hour]:
                parts.append(tag("rect", width=room, fill=GREY, opacity=0.1, **cell))
                continue
            fill = BLUE if index not in invalid else RED if invalid[index][hour] else ORANGE
            filled = room * float(np.clip(mw / (unit.max_mw or 1.0), 0, 1))
            bars = tag("rect", width=room, opacity=0.35, **cell) + tag("rect", width=filled, **cell)
            tip = f"{unit.id}, hour {hour + 1}: {mw:,.1f} MW" + ", invalid bid" * (fill == RED)
            parts.append(tag("g", bars, tip, fill=fill))
    return picture(520, top + len(units) * row_height + 4, parts, f"Commitment by hour: {title}")


def price_scale(case: Case, schedules: Iterable[Schedule], zone: int) -> Scale:
    own = np.array(plant_zones(case)) == zone
    values = [one.price_cap[own][one.marginal_bid[own] > 0] for one in schedules]
    values += [one.zonal_gas_price[zone] for one in schedules]
    return scale(np.concatenate(values), may_log=True)


def caps_chart(title: str, case: Case, schedule: Schedule, zone: int, y: Scale, **size: Any) -> Plot:
    """The zone's price, and the cap of each of its committed plants, which is red if the price passes it.

    It runs over the hours, or over the plants if there is only one hour.
    """
    price, invalid = schedule.zonal_gas_price[zone], invalid_bids(case, schedule)
    own = np.array(plant_zones(case)) == zone
    cells = np.argwhere(own[:, None] & (schedule.marginal_bid > 0) & np.isfinite(schedule.price_cap)).tolist()
    if case.hours == 1:
        cells.sort(key=lambda cell: schedule.price_cap[cell[0], 0])
        most = max(56 // max(len(cells), 1), 4)
        names = [shortened(case.plants[plant].unit, most) for plant, _ in cells] or ["none"]
        plot = Plot(title, categories(names, 16), y, "committed gas plant", "$/mmBtu", **size)
        steps = [(plot.x.low, price[0]), (plot.x.high, price[0])]
    else:
        plot = Plot(title, categories(range(1, case.hours + 1)), y, "hour", "$/mmBtu", **size)
        steps = [(hour + side, price[hour]) for hour in range(case.hours) for side in (-0.5, 0.5)]
    plot.line(steps, BLUE, "zonal gas price", stroke_width=2.5)
    for place, (plant, hour) in enumerate(cells[:_MOST_CELLS]):
        x, cap = place if case.hours == 1 else hour, schedule.price_cap[plant, hour]
        tip = (
            f"{case.plants[plant].unit}, hour {hour + 1}: cap {cap:,.2f}, price {number(price[hour], ',.2f')}"
        )
        plot.line(
            [(x - 0.3, cap), (x + 0.3, cap)], RED if invalid[plant, hour] else GREEN, tip, stroke_width=3
        )
    for hour in np.flatnonzero(np.isnan(price)).tolist():
        plot.box(hour, 0.5 if case.hours > 1 else math.inf, y.low, y.high, RED, "no gas price", opacity=0.12)
    return plot


def convergence_charts(result: Result) -> list[str]:
    history = result.history
    records = [*history[:-1][:: math.ceil(len(history) / _MOST_RECORDS) or 1], *history[-1:]]
    series: Mapping[str, list[float]] = {
        name: [math.nan if getattr(r, name) is None else getattr(r, name) for r in records]
        for name in ("best", "bound", "gap")
    }
    if not any(map(math.isfinite, series["best"] + series["bound"])):
        return []
    seconds = [record.seconds for record in records]
    gaps = [max(100 * gap, 1e-3) for gap in series["gap"]]
    # The first schedules can cost many times the last, and would flatten the rest of the picture.
    ceiling = math.inf if result.objective is None else result.objective + 0.5 * abs(result.objective)
    y = scale((min(value, ceiling) for value in series["best"] + series["bound"]), zero=False)
    costs = Plot("Best schedule and bound", scale(seconds), y, "seconds", "objective, $")
    gap = Plot("Proven gap", scale(seconds), scale(gaps, may_log=True), "seconds", "%, from 0.001")
    best = [value if value <= y.high else math.nan for value in series["best"]]
    for plot, values, colour in ((costs, best, ORANGE), (costs, series["bound"], BLUE), (gap, gaps, GREEN)):
        plot.line(staircase(seconds, values), colour)
        plot.dot(seconds[-1], values[-1], colour)
    return [costs.svg(), gap.svg()]


def staircase(xs: list[float], ys: list[float]) -> list[tuple[float, float]]:
    """Each value holds until the next."""
    return [(x, y) for start, end, y in zip(xs, [*xs[1:], xs[-1]], ys, strict=True) for x in (start, end)]
