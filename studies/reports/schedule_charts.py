"""Figures of the power side of a schedule. Each takes all the schedules shown, so that they share axes."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...models import Case, Schedule
from ...models.schedule import Floats, Ints
from ...results.figures import broken_caps, plant_units
from ...results.table_figures import on_backup
from ..explanations.merit_order import NO_POWER
from .markup import short_labels, title_of
from .plots import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    bars,
    figure,
    hour_axis,
    hour_names,
    named_axis,
    numbers,
    plain,
    value_axis,
)

Named = Mapping[str, Schedule]

STATES = {
    "Other unit": BLUE,
    "Gas plant": ORANGE,
    "On backup fuel": PURPLE,
    "Invalid bid, or gas not delivered": RED,
}
_FUELS = {"gas": ORANGE, "backup fuel": PURPLE, "renewables": GREEN, "load shed": RED, "storage": "#f2d14b"}
# More rows, cells or letters than these cannot be read.
_MOST_UNITS, _FEWEST_UNITS, _MOST_CELLS, _MOST_LETTERS = 40, 5, 7000, 20
_ROW_PIXELS, _FRAME_PIXELS = 18, 90  # a line of text for each unit, and room for the axis and the legend
# The share of an hour's width left between bars. A single bar would otherwise fill the chart.
_BAR_GAP, _SINGLE_BAR_GAP = 0.08, 0.6
# Of a unit at its least output: pale, but still seen to be on.
_LEAST_OPACITY = 0.3


def plant_states(case: Case, schedule: Schedule) -> Ints:
    """By plant and hour: 0 off, 1 on gas, 2 on backup fuel, 3 on an invalid bid, 4 on undelivered gas."""
    undelivered = (schedule.marginal_bid > 0) & np.isnan(schedule.gas_price).any(axis=0)
    state = schedule.on[plant_units(case)] + on_backup(case, schedule) + 2 * broken_caps(case, schedule)
    return np.where(undelivered, 4, state)


def dispatch_charts(case: Case, named: Named) -> Iterator[tuple[str, Figure]]:
    """Output stacked by fuel, with shed load on top. A storage that charges is below zero."""
    stacks = {label: _by_fuel(case, one) for label, one in named.items()}
    both = np.array([list(stack.values()) for stack in stacks.values()])
    y = value_axis("MW", [both.clip(min=0).sum(axis=1), both.clip(max=0).sum(axis=1)], form=",.0f")
    used = np.abs(both).max(axis=(0, 2)) > NO_POWER
    fuels = [fuel for fuel, is_used in zip(next(iter(stacks.values())), used, strict=True) if is_used]
    spare = [*(c for c in COLOURS if c not in _FUELS.values()), GREY]
    others = [fuel for fuel in fuels if fuel not in _FUELS]
    fills = _FUELS | {fuel: spare[index % len(spare)] for index, fuel in enumerate(others)}
    hours, x = hour_axis(case)
    for label, stack in stacks.items():
        traces = [bars(fuel, hours, stack[fuel], fills[fuel]) for fuel in fuels]
        yield (
            label,
            figure(traces, x, y, barmode="relative", bargap=_BAR_GAP if case.hours > 1 else _SINGLE_BAR_GAP),
        )


def _by_fuel(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """Renewables first, then fuels from the cheapest first bid up. The keys depend on the case alone."""
    plants = plant_units(case)
    backup = np.zeros(schedule.on.shape, dtype=bool)
    backup[plants] = on_backup(case, schedule)
    stack = {"renewables": schedule.renewable_mw.sum(axis=0)}
    for row in np.argsort([np.mean(unit.bids[0].usd_per_mwh) for unit in case.units], kind="stable"):
        fuel = "gas" if row in plants else case.units[row].fuel or "other"
        stack[fuel] = stack.get(fuel, 0.0) + schedule.output_mw[row] * ~backup[row]
    stored = [("storage", schedule.discharge_mw - schedule.charge_mw)] * bool(case.storages)
    for name, mw in (("backup fuel", schedule.output_mw * backup), *stored, ("load shed", schedule.shed_mw)):
        stack[name] = stack.get(name, 0.0) + mw.sum(axis=0)
    return stack


def units_to_show(case: Case, named: Named) -> list[int]:
    """Gas plants and units that run. Of too many: invalid plants, units that differ, plants, large units."""
    on, plants = np.array([one.on for one in named.values()]), np.array(plant_units(case), int)
    is_plant = np.isin(np.arange(len(case.units)), plants)
    invalid = np.zeros(len(case.units), dtype=bool)
    invalid[plants] = np.any([(plant_states(case, one) > 2).any(axis=1) for one in named.values()], axis=0)
    runs, differs, changes = ((flags).any(axis=(0, 2)) for flags in (on, on != on[0], on != on[:, :, :1]))
    sizes = [unit.max_mw for unit in case.units]
    order = np.lexsort(np.array([sizes, changes, is_plant, runs, differs, invalid]))[::-1]
    most = min(_MOST_UNITS, max(_MOST_CELLS // case.hours, _FEWEST_UNITS))
    return sorted(order[(runs | is_plant)[order]][:most].tolist(), key=lambda row: (not is_plant[row], row))


def commitment_charts(case: Case, named: Named, rows: list[int]) -> Iterator[tuple[str, Figure]]:
    """A cell for each unit and hour: its hue is one of the `STATES`, and its depth the share of capacity."""
    units, plants, (hours, x) = [case.units[row] for row in rows], plant_units(case), hour_axis(case)
    labels = (f"{u.id} ({u.fuel})" if u.fuel and u.id.isdigit() else u.id for u in units)
    y = named_axis("", short_labels(labels, _MOST_LETTERS), showgrid=False)
    y["range"] = [len(rows) - 0.5, -0.5]
    # State n takes the values from 2n to 2n + 1, so that no two states blend.
    top, when = 2 * len(STATES) - 1, hour_names(case)
    scale = [
        [(2 * index + end) / top, _faded(fill, opacity)]
        for index, fill in enumerate(STATES.values())
        for end, opacity in ((0, _LEAST_OPACITY), (1, 1.0))
    ]
    for label, one in named.items():
        state = np.zeros(one.on.shape, dtype=int)
        state[plants] = plant_states(case, one)
        share = one.output_mw[rows] / np.array([[unit.max_mw or 1.0] for unit in units])
        notes = ("", "", ", on backup fuel", ", invalid bid", ", gas not delivered")
        tips = [
            [
                f"{plain(title_of(unit))}<br>{name}: " + (f"{mw:,.1f} MW{notes[kind]}" if on else "off")
                for name, on, mw, kind in zip(when, one.on[row], one.output_mw[row], state[row], strict=True)
            ]
            for unit, row in zip(units, rows, strict=True)
        ]
        z = np.where(one.on[rows], 2 * state[rows].clip(max=len(STATES) - 1) + share.clip(0, 1), np.nan)
        trace = {"type": "heatmap", "x": hours, "y": list(range(len(rows))), "z": numbers(z)}
        trace |= {"zmin": 0, "zmax": top, "colorscale": scale, "showscale": False, "xgap": 1, "ygap": 2}
        trace |= {"text": tips, "hoverinfo": "text"}
        height = _FRAME_PIXELS + _ROW_PIXELS * len(rows)
        chart = figure([trace], x, y, height=height, hovermode="closest", showlegend=False)
        yield label, chart | {"fixedHeight": True}


def _faded(fill: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(fill[1:])
    return f"rgba({red},{green},{blue},{opacity})"
