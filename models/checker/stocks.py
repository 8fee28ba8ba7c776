"""`level = min(max, level before + delivery + injection - draw)`, at an hour's end: the rest is spilt.

A cavern, which is a stock that can be injected into, spills only when it is full and takes no injection.
"""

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


def by_stock(case: Case, by_supply: Floats) -> Floats:
    """The sum over each stock's supplies of a figure, which may be empty."""
    users, stocks = stock_users(case, case.supplies)
    values = by_supply[users] if by_supply.size else np.zeros((len(users), case.hours))
    return tables.total_at(stocks, values, len(case.stocks))


class StockChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, size = len(self.parts), self.sizes.mmbtu_per_h
        level = model.columns(count, size, *self._range(), name="stock_mmbtu")
        spilt = model.columns(count, size, name="spilt")
        given = self._deliveries() + self.column("initial_mmbtu") * (np.arange(model.hours) == 0)
        model.balance["stocks"] = rows = model.rows(count, size, -given, -given)
        model.add(rows, level, -1.0)
        model.add(rows, spilt, -1.0)
        model.add(rows[:, 1:], level[:, :-1])
        serves_units = np.isin(np.arange(count), stock_users(self.case, self.case.units)[1])[:, None]
        model.price("stock_value", rows, size, np.where(serves_units, model.alpha, 1 - model.alpha))
        self._spill_only_when_full(model, level, spilt)

    def _spill_only_when_full(self, model: Model, level: Ints, spilt: Ints) -> None:
        users, stocks = stock_users(self.case, self.case.supplies)
        caverns = np.unique(
            stocks[tables.column(self.case.supplies, "max_injection_mmbtu_per_h")[users, 0] > 0]
        )
        most, size = self._range()[1][caverns], self.sizes.mmbtu_per_h
        has_top = np.isfinite(most)
        room, top = model.columns(len(caverns), size, ~has_top * size), np.where(has_top, most, -np.inf)
        full = model.rows(len(caverns), size, top, most)
        model.add(full, level[caverns])
        model.add(full, room)
        model.oppose(spilt[caverns], room)

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        gauge = self.gauge("mmBtu", self.sizes.mmbtu_per_h)
        return gauge.within("stock_range", schedule.stock_mmbtu, *self._range())

    def balance_violations(self, schedule: Schedule, entering: Floats) -> Iterator[Violation]:
        level = schedule.stock_mmbtu
        earlier = tables.before(schedule.stock_mmbtu, self.column("initial_mmbtu"))
        brought, gauge = earlier + self._deliveries() + entering, self.gauge("mmBtu", self.sizes.mmbtu_per_h)
        most = self._range()[1]
        yield from gauge.equal("stock_balance", level, np.minimum(brought, most))
        injected = by_stock(self.case, schedule.injection_mmbtu_per_h)
        yield from gauge.within("stock_overflow", np.minimum(brought, most + injected), high=most)
        withdrawn = by_stock(self.case, schedule.supply_mmbtu_per_h)
        yield from gauge.within("inject_and_withdraw", np.minimum(injected, withdrawn), high=0.0)

    def _deliveries(self) -> Floats:
        return tables.profiles((stock.delivery_mmbtu for stock in self.parts), self.case.hours)

    def _range(self) -> tuple[Floats, Floats]:
        hours = self.case.hours
        least = self.column("final_mmbtu") * (np.arange(hours) == hours - 1)
        return least, tables.hourly(self.parts, "max_mmbtu", hours)
