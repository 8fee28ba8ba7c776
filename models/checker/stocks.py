"""`level = min(max, level before + delivery + injection - draw)`, at an hour's end: the rest is spilt."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..case import Case
from ..schedule import Floats, Ints, Schedule
from . import tables
from .contract import Checker, Model
from .violation import Violation


def stock_users(case: Case, parts: Sequence[Any]) -> tuple[Ints, Ints]:
    """The positions of those units or supplies that draw on a stock, and of their stocks."""
    users = np.array([index for index, part in enumerate(parts) if part.stock is not None], dtype=np.int64)
    return users, tables.positions((parts[index] for index in users), "stock", case.stocks)


class StockChecker(Checker):
    keeps_gas_dear = True

    def add_to(self, model: Model) -> None:
        count, size = len(self.parts), self.sizes.mmbtu_per_h
        self._level = level = model.columns(count, size, *self._range())
        self._spilt = model.columns(count, size)
        given = self._deliveries() + self.column("initial_mmbtu") * (np.arange(model.hours) == 0)
        model.balance["stocks"] = rows = model.rows(count, size, -given, -given)
        model.add(rows, level, -1.0)
        model.add(rows, self._spilt, -1.0)
        model.add(rows[:, 1:], level[:, :-1])
        serves_units = np.isin(np.arange(count), stock_users(self.case, self.case.units)[1])[:, None]
        model.price("stock_value", rows, size, np.where(serves_units, model.alpha, 1 - model.alpha))

    def figures(self, x: Floats) -> dict[str, Floats]:
        """The follower may spill what it does not need. A schedule keeps all that fits."""
        level, most, saved = x[self._level], self._range()[1], np.zeros(len(self.parts))
        for hour in range(self.case.hours):
            saved = np.minimum(saved + x[self._spilt[:, hour]], most[:, hour] - level[:, hour])
            level[:, hour] += saved
        return {"stock_mmbtu": level}

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        gauge = self.gauge("mmBtu", self.sizes.mmbtu_per_h)
        return gauge.within("stock_range", schedule.stock_mmbtu, *self._range())

    def balance_violations(self, schedule: Schedule, entering: Floats) -> Iterator[Violation]:
        level, earlier = (
            schedule.stock_mmbtu,
            tables.before(schedule.stock_mmbtu, self.column("initial_mmbtu")),
        )
        expected = np.minimum(earlier + self._deliveries() + entering, self._range()[1])
        return self.gauge("mmBtu", self.sizes.mmbtu_per_h).equal("stock_balance", level, expected)

    def _deliveries(self) -> Floats:
        return tables.profiles((stock.delivery_mmbtu for stock in self.parts), self.case.hours)

    def _range(self) -> tuple[Floats, Floats]:
        hours = self.case.hours
        least = self.column("final_mmbtu") * (np.arange(hours) == hours - 1)
        return least, tables.hourly(self.parts, "max_mmbtu", hours)
