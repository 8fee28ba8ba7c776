"""Is it a stock or the line pack that runs out? It is, if more of it changes the answer."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from ...models import Case, Schedule
from ...results.figures import ids, runs_dry
from ..wording import dollars, hours_text, named
from .counterfactual import Trial
from .gas_story import CENT, NO_GAS
from .question import Question

Store = Literal["stock", "line_pack"]

_MORE_LINE_PACK = 2  # with far more, almost any plant could run


def without_stocks(case: Case, names: Collection[str]) -> Case:
    """Those who draw on these stocks may take any amount."""
    return replace(
        case,
        units=tuple(
            replace(u, stock=None, stock_mmbtu_per_mwh=None) if u.stock in names else u for u in case.units
        ),
        supplies=tuple(
            replace(s, stock=None, max_injection_mmbtu_per_h=0.0) if s.stock in names else s
            for s in case.supplies
        ),
        stocks=tuple(stock for stock in case.stocks if stock.id not in names),
    )


def spent_gas(question: Question, trial: Trial, hour: int) -> tuple[Store, str] | None:
    """The store of the gas network with more of which a blocked `trial` would be valid."""
    case, what_if, after = question.case, question.what_if, trial.schedule
    names = [name for name in ids(case, "stocks") if any(s.stock == name for s in case.supplies)]
    if after is not None:
        names = [name for name in names if after.stock_value[ids(case, "stocks").index(name)].max() > CENT]
    for some in [[name] for name in names] + [names] * (len(names) > 1):
        if what_if.under(without_stocks(case, some)).trial(trial.plan).valid:
            when = _when_dry(case, after, some[0]) * (len(some) == 1)
            return "stock", f"It would use up {named('stock', some)}{when}: with more in store it could run."
    if not any(pipe.line_pack_mmbtu_per_bar for pipe in case.pipes):
        return None
    pipes = (
        replace(p, line_pack_mmbtu_per_bar=_MORE_LINE_PACK * p.line_pack_mmbtu_per_bar) for p in case.pipes
    )
    if not what_if.under(replace(case, pipes=tuple(pipes))).trial(trial.plan).valid:
        return None
    remedy = "if the pipes held twice as much, it could run"
    return "line_pack", f"The line pack would be spent{_drawdown(after, hour)}: {remedy}."


def spent_backup(question: Question) -> str | None:
    """If only its stock keeps a dual-fuel plant from replacing the dearer power on backup fuel."""
    case, asked, name = question.case, question.asked, question.unit.stock
    backup = case.plants[asked.plant].backup_usd_per_mwh
    if name is None or backup is None or backup >= asked.rival_price:
        return None
    loose = question.what_if.under(without_stocks(case, [name]))
    savings = []
    for what_if in (question.what_if, loose):
        without, with_it = (what_if.plan(asked, bid, swap=True) for bid in (None, 0))
        savings.append(0.0 if without is None or with_it is None else without.cost - with_it.cost)
    if not savings[0] <= question.noise < savings[1]:
        return None
    when = _when_dry(case, question.before, name)
    state = f"is used up{when}" if when else "has too little to spare"
    return f"On backup fuel it would save {dollars(savings[1])}, but stock {name} {state}."


def _when_dry(case: Case, schedule: Schedule | None, name: str) -> str:
    hour = None if schedule is None else runs_dry(case, schedule).get(name)
    return "" if hour is None else f" by the end of {hours_text([hour - 1], case)}"


def _drawdown(schedule: Schedule | None, hour: int) -> str:
    """How far the pipes' contents fall in the run of hours around `hour`."""
    if schedule is None:
        return ""
    given = (schedule.pipe_outflow_mmbtu_per_h - schedule.pipe_inflow_mmbtu_per_h).sum(axis=0)
    rests = np.array([-1, *np.flatnonzero(given <= NO_GAS), len(given)])
    if hour in rests:
        return ""
    run = range(rests[rests < hour].max() + 1, rests[rests > hour].min())
    return f", after giving {given[run].sum():,.0f} mmBtu in {hours_text(run)}"
