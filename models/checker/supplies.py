"""A supply fills its steps from the cheapest. One with a stock draws on it, and may refill it for nothing."""

from collections.abc import Iterator

import numpy as np

from ..schedule import Floats, Schedule
from . import tables
from .contract import Checker, Injection, Model
from .outages import is_out
from .stocks import stock_users
from .violation import Violation


class SupplyChecker(Checker):
    def add_to(self, model: Model) -> None:
        count, size, steps = len(self.parts), self.sizes.mmbtu_per_h, tables.supply_steps(self.case)
        cost, least = (1 - model.alpha) * steps.price, tables.supply_minimums(self.case)
        fill = model.columns(len(steps.owner), size, 0.0, steps.top - steps.bottom, cost)
        given = model.columns(count, size, least, name="supply_mmbtu_per_h")
        filled = model.rows(count, size, 0.0, 0.0)
        model.add(filled[steps.owner], fill)
        model.add(filled, given, -1.0)
        injection = model.columns(count, size, 0.0, self._most_injection(), name="injection_mmbtu_per_h")
        balance = model.balance["junctions"][self.at("junction", "junctions")]
        model.add(balance, given)
        model.add(balance, injection, -1.0)
        users, stocks = stock_users(self.case, self.parts)
        for user, stock in zip(users, stocks, strict=True):
            model.add(model.balance["stocks"][stock], given[user], -1.0)
            model.add(model.balance["stocks"][stock], injection[user])
            if self.parts[user].max_injection_mmbtu_per_h:
                model.oppose(
                    injection[user], np.vstack([given[users[stocks == stock]], model.named["spilt"][stock]])
                )

    def optional_figures(self) -> tuple[str, ...]:
        return () if self.column("max_injection_mmbtu_per_h").any() else ("injection_mmbtu_per_h",)

    def injections(self, schedule: Schedule) -> Iterator[Injection]:
        net = schedule.supply_mmbtu_per_h - self._injected(schedule)
        users, stocks = stock_users(self.case, self.parts)
        yield "junctions", self.at("junction", "junctions"), net
        yield "stocks", stocks, -net[users]

    def costs(self, schedule: Schedule) -> dict[str, float]:
        return {"gas_supply": tables.supply_steps(self.case).cost(schedule.supply_mmbtu_per_h)}

    def violations(self, schedule: Schedule) -> Iterator[Violation]:
        steps, flows = tables.supply_steps(self.case), self.gauge("mmBtu/h", self.sizes.mmbtu_per_h)
        least = tables.supply_minimums(self.case)
        most = tables.total_at(steps.owner, steps.top - steps.bottom, len(self.parts))
        yield from flows.within("supply_range", schedule.supply_mmbtu_per_h, least, most)
        yield from flows.within("injection_range", self._injected(schedule), 0.0, self._most_injection())

    def _injected(self, schedule: Schedule) -> Floats:
        stated = schedule.injection_mmbtu_per_h
        return stated if stated.size else np.zeros(schedule.supply_mmbtu_per_h.shape)

    def _most_injection(self) -> Floats:
        return np.where(
            is_out(self.case, "supply", self.parts), 0.0, self.column("max_injection_mmbtu_per_h")
        )
