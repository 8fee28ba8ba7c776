"""Stocks as people count them: in barrels, in MWh, in hours at full output, or by the gas day."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from ....models.errors import Fault
from ....models.faults import Notes, listed, shown
from ....models.structure import label
from ..gas_network import MMBTU_PER_MWH
from ..spreadsheets.cells import Record, Unreadable
from ..spreadsheets.horizon import Horizon
from ..spreadsheets.times import HOUR, hour_number, time_of_day
from .columns import AMOUNTS, MEASURES, OWN_STOCK
from .short_forms import positive

MMBTU_PER_BARREL = 5.8
"""Of distillate fuel oil, rounded."""

_RATE = "stock_mmbtu_per_mwh"
_DAY = 24


def stocks_among(rows: Mapping[str, list[Record]], faults: list[Fault]) -> list[Record]:
    """The stocks that units' and supplies' own rows describe. Each has the id of its owner."""
    stocks = []
    for table, columns in OWN_STOCK.items():
        for owner in rows[table]:
            given = {column: owner.values.pop(column) for column in columns if column in owner.values}
            if given and "stock" in owner.values:
                remedy = "empty the one or the other: a named stock has its amounts in the table stocks"
                faults.append(owner.fault(next(iter(given)), "is given beside stock", remedy))
            elif negative := [column for column, value in given.items() if value < 0]:
                faults.append(owner.fault(negative[0], f"is {given[negative[0]]:g}", "give 0 or more"))
            elif given:
                id_ = owner.values["stock"] = owner.values["id"]
                values = {"id": id_} | {columns[column]: value for column, value in given.items()}
                stocks.append(replace(owner, values=values, owner=label("stocks", id_)))
    return stocks


@dataclass
class StockReader:
    """Turns each row of `stocks` into the fields of a `Stock`. Profiles and steps must be attached first."""

    rows: Mapping[str, list[Record]]
    top: Record
    horizon: Horizon
    faults: list[Fault]
    notes: Notes

    def settle(self) -> None:
        self.assumed: dict[str, dict[str, None]] = {}
        self.plants = {plant.values["unit"]: plant.values for plant in self.rows["plants"]}
        self.users: dict[tuple[str, Any], list[dict[str, Any]]] = {}
        for table in OWN_STOCK:
            for user in self.rows[table]:
                self.users.setdefault((table, user.values.get("stock")), []).append(user.values)
        for stock in self.rows["stocks"]:
            self._in_mmbtu(stock)
            if "daily_mmbtu" in stock.values:
                self._by_gas_day(stock)
            self._deliver_once(stock)
            if "initial_mmbtu" not in stock.values:
                remedy = "give it, or initial_barrels, initial_mwh, initial_hours or daily_mmbtu"
                self.faults.append(stock.fault("initial_mmbtu", "is empty", remedy))
                stock.values["initial_mmbtu"] = math.nan
        self.notes.assumed += [text.format(listed(ids)) for text, ids in self.assumed.items()]

    def _assume(self, text: str, id_: str) -> None:
        self.assumed.setdefault(text, {})[id_] = None

    def _in_mmbtu(self, stock: Record) -> None:
        values = stock.values
        for amount in AMOUNTS:
            given = [measure for measure in MEASURES if f"{amount}_{measure}" in values]
            for measure in (measure for measure in given if measure != "mmbtu"):
                column = f"{amount}_{measure}"
                if measure != given[0]:
                    problem = f"is given beside {amount}_{given[0]}"
                    self.faults.append(stock.fault(column, problem, "empty the one or the other"))
                elif values[column] < 0:
                    self.faults.append(stock.fault(column, f"is {values[column]:g}", "give 0 or more"))
                values[f"{amount}_mmbtu"] = values.pop(column) * self._mmbtu_in(stock, measure, column)
        values.pop("mmbtu_per_barrel", None)

    def _mmbtu_in(self, stock: Record, measure: str, column: str) -> float:
        """What one barrel, one MWh of output, or one hour of all its users' full output takes from it."""
        id_ = stock.values["id"]
        units, supplies = (self.users.get((table, id_), []) for table in ("units", "supplies"))
        for unit in units:
            self._give_rate(unit, measure)
        if measure == "barrels":
            owner = stock if "mmbtu_per_barrel" in stock.values else self.top
            if "mmbtu_per_barrel" not in owner.values:
                self._assume(
                    f"a barrel holds {MMBTU_PER_BARREL:g} mmBtu in stock {{}} (mmbtu_per_barrel)", id_
                )
            return positive(owner, "mmbtu_per_barrel", self.faults, MMBTU_PER_BARREL)
        if measure == "hours":
            draws = [_top(unit["bids"], "up_to_mw") * unit[_RATE] for unit in units]
            return sum(draws) + sum(_top(supply["steps"], "up_to_mmbtu_per_h") for supply in supplies)
        rates = {unit[_RATE] for unit in units} or {MMBTU_PER_MWH}
        if len(rates) > 1:
            problem = f"cannot be converted, since the units that share the stock differ in {_RATE}"
            self.faults.append(stock.fault(column, problem, "give the amount in mmBtu"))
        return min(rates)

    def _give_rate(self, unit: dict[str, Any], measure: str) -> None:
        """Output and hours mean the same at any rate. Barrels need a real one."""
        if unit.get(_RATE) is not None:
            return
        if plant := self.plants.get(unit["id"]):
            mw = _top(unit["bids"], "up_to_mw")
            idle = plant.get("no_load_mmbtu_per_h", 0.0) / mw if mw > 0 else 0.0
            unit[_RATE] = (
                plant["heat_rate_mmbtu_per_mwh"] + plant.get("curvature_mmbtu_per_mw2h", 0.0) * mw + idle
            )
            self._assume(
                f"unit {{}} draws on its stock at its heat rate at full output ({_RATE})", unit["id"]
            )
        elif measure != "barrels":
            unit[_RATE] = MMBTU_PER_MWH
            text = f"unit {{}} draws {MMBTU_PER_MWH:.3f} mmBtu for each MWh, the energy in it ({_RATE})"
            self._assume(text, unit["id"])

    def _by_gas_day(self, stock: Record) -> None:
        """The quantity arrives in each gas day's first hour, and what is left of it lapses in the last."""
        values, hours = stock.values, range(self.horizon.hours)
        quantity, lag = values.pop("daily_mmbtu"), self._hours_into_gas_day(stock)
        if quantity < 0:
            self.faults.append(stock.fault("daily_mmbtu", f"is {quantity:g}", "give 0 or more"))
        for column in ("max_mmbtu", "delivery_mmbtu", "delivery_hour", "final_mmbtu"):
            if values.get(column):
                self.faults.append(
                    stock.fault(column, "is given beside a daily quantity", "empty one of them")
                )
        if lag and "initial_mmbtu" not in values:
            text = "the gas day under way at hour 1 has its whole quantity left in stock {} (initial_mmbtu)"
            self._assume(text, values["id"])
        values.setdefault("initial_mmbtu", quantity)
        values["delivery_mmbtu"] = [quantity if hour and (hour + lag) % _DAY == 0 else 0.0 for hour in hours]
        most = max(quantity, values["initial_mmbtu"])
        ends_day = [(hour + 1 + lag) % _DAY == 0 and hour != hours[-1] for hour in hours]
        values["max_mmbtu"] = [0.0 if ends else most for ends in ends_day] if any(ends_day) else most

    def _hours_into_gas_day(self, stock: Record) -> int:
        if (cell := self.top.values.get("gas_day_start")) is None:
            self._assume(
                "a gas day begins with hour 1 for stock {} (gas_day_start in the table case)",
                stock.values["id"],
            )
            return 0
        clock = time_of_day(cell) if (number := hour_number(cell)) is None else number * HOUR
        if self.horizon.start is None:
            self._assume(
                "hour 1 begins at midnight for the gas day of stock {} (start in the table case)",
                stock.values["id"],
            )
        first = datetime.fromisoformat(self.horizon.start or "2000-01-01")
        lag = timedelta(hours=first.hour, minutes=first.minute) - (clock or timedelta())
        if clock is None or clock > _DAY * HOUR or lag % HOUR:
            remedy = "give the time of day at which one of the case's hours begins, such as 10:00"
            self.faults.append(self.top.fault("gas_day_start", f"is {shown(str(cell))}", remedy))
        return lag // HOUR % _DAY

    def _deliver_once(self, stock: Record) -> None:
        if (cell := stock.values.pop("delivery_hour", None)) is None or cell != cell:
            if (
                isinstance(amount := stock.values.get("delivery_mmbtu"), float)
                and amount
                and self.horizon.hours > 1
            ):
                self._assume(
                    "the delivery to stock {} arrives in every hour (delivery_hour)", stock.values["id"]
                )
            return
        try:
            if not isinstance(amount := stock.values.get("delivery_mmbtu"), float):
                raise Unreadable(
                    "has no one amount beside it", "give delivery_mmbtu in this row, and no profile"
                )
            when = self.horizon.hour(cell)
            stock.values["delivery_mmbtu"] = [
                amount * (hour + 1 == when) for hour in range(self.horizon.hours)
            ]
        except Unreadable as error:
            self.faults.append(stock.fault("delivery_hour", *error.args))


def _top(steps: Iterable[Mapping[str, Any]], size: str) -> float:
    sizes = (step[size] if isinstance(step[size], list) else [step[size]] for step in steps)
    return max(map(max, sizes), default=math.nan)
