"""The section of a report on stored energy: stocks, line pack and storages. It yields markup."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...models import Case, Schedule
from ...models.components import KINDS
from ...models.schedule import Floats
from ...results.figures import ids, runs_dry
from ..explanations.gas_story import CENT
from ..wording import hours_text, number
from . import page
from .markup import short_labels
from .plots import COLOURS, Figure, colour, figure, hour_axis, line, value_axis
from .schedule_charts import Named

_MOST_LETTERS = 24
Chart = tuple[str, Figure]


def stored_sections(case: Case, named: Named) -> Iterator[str]:
    if case.stocks:
        yield from _stock_section(case, named)
    if any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes):
        yield page.heading("Line pack")
        yield page.paragraph(
            "Line pack is the gas that the pipes hold. They give it up as their pressure falls, and must win "
            "it back by the end. Where gas is plentiful, many paths cost the same, and one is shown.",
            "soft",
        )
        total = _charts(case, named, "gas in the pipes", "mmBtu", ["all pipes"], _all_pipes, zero=False)
        yield page.plots(total)
    if case.storages:
        names = ids(case, "storages")
        yield page.heading("Batteries and pumped hydro")
        yield page.paragraph("Output below zero is charging. A level is that at the end of the hour.", "soft")
        output = _charts(case, named, "output", "MW", names, lambda s: s.discharge_mw - s.charge_mw, "hvh")
        yield page.plots([*output, *_charts(case, named, "level", "MWh", names, lambda s: s.storage_mwh)])
    yield from _registered_sections(case, named)


def _all_pipes(schedule: Schedule) -> Floats:
    return schedule.line_pack_mmbtu.sum(axis=0, keepdims=True)


def _stock_section(case: Case, named: Named) -> Iterator[str]:
    yield page.heading("Stocks of fuel")
    yield page.paragraph(
        "A level is that at the end of the hour. A stock's value is what one more mmBtu in it would save, "
        "beyond the fuel's own price. It is zero while there is more than enough.",
        "soft",
    )
    for label, one in named.items():
        dry = runs_dry(case, one)
        rows = [
            [
                stock.id,
                hours_text([dry[stock.id] - 1], case) if stock.id in dry else "–",
                *map(number, (stock.initial_mmbtu, sum(stock.delivery_mmbtu), level[-1])),
                number(value.max(), ",.2f"),
            ]
            for stock, level, value in zip(case.stocks, one.stock_mmbtu, one.stock_value, strict=True)
        ]
        head = ["Stock", "Runs dry in", "At the start", "Delivered", "At the end", "Highest value, $/mmBtu"]
        yield page.heading(f"{label}, in mmBtu", 3) + page.table(head, rows, 2)
    worth = np.fmax.reduce([np.nan_to_num(one.stock_value).max(axis=1) for one in named.values()])
    for noun, users in (("supplies", case.supplies), ("units", case.units)):
        used = {user.stock for user in users}
        own = [row for row in np.argsort(-worth, kind="stable").tolist() if case.stocks[row].id in used]
        rows = sorted(own[: len(COLOURS)])
        names = [case.stocks[row].id for row in rows]
        if len(own) > len(rows):
            yield page.paragraph(f"Of the {noun}' stocks, the {len(rows)} most valuable are drawn.", "soft")
        level, value = _rows_of("stock_mmbtu", rows), _rows_of("stock_value", rows)
        charts = (
            [*_charts(case, named, f"level of the {noun}' stocks", "mmBtu", names, level)] if rows else []
        )
        if worth[rows].max(initial=0.0) >= CENT:
            charts += _charts(case, named, f"value of the {noun}' stocks", "$/mmBtu", names, value, "hvh")
        yield page.plots(charts)


def _registered_sections(case: Case, named: Named) -> Iterator[str]:
    """The figures of the kinds of component that a plug-in has added."""
    custom = next(iter(named.values())).custom
    for kind in KINDS.values():
        if fields := {name: field for name, field in kind.figures.items() if field in custom}:
            if names := ids(case, kind.table)[: len(COLOURS)]:
                yield page.heading(kind.table.replace("_", " ").capitalize())
            for name, field in fields.items() if names else ():
                pick, what = _rows_of(field, list(range(len(names)))), name.replace("_", " ")
                yield page.plots(_charts(case, named, what, what, names, pick, "hvh"))


def _rows_of(field: str, rows: list[int]) -> Callable[[Schedule], Floats]:
    return lambda schedule: schedule.figure(field)[rows]


def _charts(
    case: Case,
    named: Named,
    what: str,
    unit: str,
    names: Sequence[str],
    pick: Callable[[Schedule], Floats],
    shape: str = "linear",
    zero: bool = True,
) -> Iterator[Chart]:
    """A chart for each schedule, with a line for each of the `names`. Its axis starts at `zero` or not."""
    values, (hours, x) = {label: pick(one) for label, one in named.items()}, hour_axis(case)
    y, keys = value_axis(unit, list(values.values()), zero=zero), short_labels(names, _MOST_LETTERS)
    for label, rows in values.items():
        traces = (line(key, hours, rows[row], colour(row), shape) for row, key in enumerate(keys))
        yield f"{label}: {what}", figure(traces, x, y)
