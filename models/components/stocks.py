"""Stocks: the fuel or water that units and supplies draw on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from ...solvers.program import Floats, Ints
from ..assembly.blocks import ABSENT, AxisBuilder, Ref, terms
from ..assembly.model import Answer, Assembly, Table
from ..assembly.tables import column, positions
from ..faults import shown
from ..record import Hourly, Profile, by_hour, spec
from .kind import (
    ROUNDING,
    Component,
    Conflict,
    Finding,
    Sound,
)

if TYPE_CHECKING:
    from ..case import Case


@dataclass(frozen=True)
class Stock(Component):
    """A tank, cavern, reservoir or daily quantity, which either units or supplies draw on.

    Each hour its level changes by the delivery, plus what supplies inject, less what is drawn. Limits hold
    at the end of each hour, so a delivery serves from its own hour on. A delivery that does not fit is lost.
    Gas is injected only if it fits, and never in an hour in which gas is drawn.
    """

    id: str
    initial_mmbtu: float = spec("what it holds before hour 1", least=0)
    max_mmbtu: Hourly | None = spec(
        "the most that it holds at the end of an hour; the rest is lost",
        None,
        least=0,
        aliases=("capacity_mmbtu", "size_mmbtu"),
    )
    final_mmbtu: float = spec("the least that is left at the end", 0.0, least=0)
    delivery_mmbtu: Profile = spec(
        "what arrives, and can be used from that hour on", (), least=0, sheet="delivery_mmbtu"
    )

    figures: ClassVar[Mapping[str, str]] = {
        "level_mmbtu": "stock_mmbtu",
        "value_usd_per_mmbtu": "stock_value",
    }

    def faults(self) -> Iterator[Finding]:
        if self.max_mmbtu is not None:
            limits = by_hour(self.max_mmbtu, 1)
            for name, most in (("initial_mmbtu", max(limits)), ("final_mmbtu", limits[-1])):
                if (level := getattr(self, name)) > most + ROUNDING:
                    yield name, f"{level:g} is above max_mmbtu, {most:g}", "lower the one or raise the other"

    def levels(self, gains: Iterable[float]) -> list[float]:
        """Its level at the end of each hour, if it gains this in each beside its deliveries."""
        gains, level, levels = list(gains), self.initial_mmbtu, []
        limits = by_hour(np.inf if self.max_mmbtu is None else self.max_mmbtu, len(gains))
        for gain, delivery, most in zip(
            gains, by_hour(self.delivery_mmbtu or 0.0, len(gains)), limits, strict=False
        ):
            level = min(level + delivery + gain, most)
            levels.append(level)
        return levels

    def _fullest(self, supplies: Iterable[Any], hours: int) -> float:
        injection = sum(max(s.max_injection_mmbtu_per_h, 0.0) for s in supplies if s.stock == self.id)
        return self.levels([injection] * hours)[-1]

    @classmethod
    def conflicts(cls, case: Case, sound: Sound) -> Iterator[Conflict]:
        units, supplies = (
            {str(user.stock): user.id for user in users if user.stock is not None}
            for users in (case.units, case.supplies)
        )
        for stock in sound["stocks"]:
            if stock.id not in units and stock.id not in supplies:
                remedy = "name it in the field stock of a unit or a supply, or remove it"
                yield "stocks", stock, ("", "nothing draws on it", remedy)
            elif stock.id in units and stock.id in supplies:
                problem = f"serves both unit {shown(units[stock.id])} and supply {shown(supplies[stock.id])}"
                remedy = "split it in two, or make the unit a gas plant at that supply's junction"
                yield "stocks", stock, ("", problem, remedy)
            elif stock.final_mmbtu > 0 and not any(stock.faults()):
                most = stock._fullest(sound["supplies"], case.hours)
                if stock.final_mmbtu > most * (1 + ROUNDING):
                    problem = (
                        f"{stock.final_mmbtu:g} cannot be reached: with nothing drawn it ends at {most:g}"
                    )
                    remedy = f"give at most {most:.10g}, or add a delivery"
                    yield "stocks", stock, ("final_mmbtu", problem, remedy)

    def refitted(self, before: Case, after: Case) -> Self:
        """An end level that fewer hours cannot reach falls by what the rest of them would have brought."""
        most = self._fullest(after.supplies, after.hours)
        if self.final_mmbtu <= most:
            return self
        whole = next(stock for stock in before.stocks if stock.id == self.id)
        later = max(whole._fullest(before.supplies, before.hours) - most, 0.0)
        return replace(self, final_mmbtu=min(max(self.final_mmbtu - later, 0.0), most))

    @classmethod
    def assemble(cls, table: Table, model: Assembly) -> None:
        """level[t] <= level[t-1] + delivery[t] + injection[t] - draws[t], on the side of those who draw."""
        case, units, routes, scale = model.case, model.units, model.routes, model.scale
        stock = positions(table.ids, (unit.stock for unit in case.units))
        # On the power side a stock is counted in `scale.mw` mmBtu, since a case may have no gas to scale by.
        rows = _add_levels("unit_stock", table, stock, model.x_p, model.power_rows, scale.mw)
        rate, own = column((unit.stock_mmbtu_per_mwh for unit in case.units), 0.0), units.plant_unit
        on_backup = rate[own] * units.has_backup
        rate[own] -= on_backup
        terms(rows, (-rate * units.minimum, model.leader.on), (-rate, model.x_p["above_minimum"]))
        terms(rows[own], (-on_backup * units.minimum[own], model.leader.on_backup))
        terms(rows[own], (-on_backup, model.x_p["backup_output"]))

        stock = positions(table.ids, (supply.stock for supply in case.supplies))
        most = routes.most_injection * (routes.supply_minimum == 0) / scale.mmbtu
        rows = _add_levels("supply_stock", table, stock, model.x_g, model.gas_rows, scale.mmbtu, most)
        injection = model.x_g.add(
            "injection", [supply.id for supply in case.supplies], 0, most, where=most > 0
        )
        terms(rows[routes.step_supply], (-1, model.x_g["supply_step"]))
        terms(rows, (1, injection))
        terms(model.gas_balance[routes.supply_junction], (-1, injection))
        _add_one_way(table, model, stock, most)

    @classmethod
    def extract(cls, table: Table, answer: Answer) -> dict[str, Any]:
        """The levels follow from the draws: the model's own may be lower, where a stock is worth nothing."""
        if not table.items:
            return {}
        case, units, figures = table.case, answer.matrices.units, answer.figures
        drawn = figures["output_mw"] * column((unit.stock_mmbtu_per_mwh for unit in case.units), 0.0)
        drawn[units.plant_unit] *= ~(units.has_backup & (figures["marginal_bid"] > 0))
        given = figures["supply_mmbtu_per_h"] - figures.get("injection_mmbtu_per_h", 0.0)
        gains = np.zeros((len(table.items), case.hours))
        for users, taken in ((case.units, drawn), (case.supplies, given)):
            gains -= _by_stock(table, positions(table.ids, (user.stock for user in users)), taken)
        levels = [stock.levels(gain) for stock, gain in zip(table.items, gains.tolist(), strict=False)]
        value = answer.power_price("unit_stock") + answer.gas_price("supply_stock")
        m = answer.matrices
        least = 0.0 if "prices_not_negative" in m.traits else -np.inf  # room for a surplus is worth money
        return {"stock_mmbtu": np.maximum(levels, 0.0), "stock_value": np.maximum(value, least)}


def _by_stock(table: Table, stock: Ints, by_user: Floats | float) -> Floats:
    """Sums by stock and hour. `stock` gives each user's, or -1."""
    total = np.zeros((len(table.items) + 1, table.case.hours))
    np.add.at(total, stock, by_user)
    return total[:-1]


def _add_levels(
    name: str,
    table: Table,
    stock: Ints,
    x: AxisBuilder,
    rows: AxisBuilder,
    mmbtu: float,
    injection: Floats | float = 0.0,
) -> Ref:
    """The levels and rows of the stocks that `stock` lists by user. Returns each user's rows.

    Those of a stock that takes `injection` are equations, or it could be rid of gas for nothing.
    """
    hour, used = np.arange(table.case.hours), np.isin(np.arange(len(table.items)), stock)[:, None]
    least = table.column("final_mmbtu") * (hour == hour[-1])
    level = x.add(
        name, table.ids, least / mmbtu, np.maximum(table.hourly("max_mmbtu"), least) / mmbtu, where=used
    )
    arrives = table.hourly("delivery_mmbtu") + table.column("initial_mmbtu") * (hour == 0)
    is_refilled = _by_stock(table, stock, injection).any(axis=1, keepdims=True)
    balance = rows.add(
        name, table.ids, -arrives / mmbtu, np.where(is_refilled, -arrives / mmbtu, np.inf), where=used
    )
    terms(balance, (1, level.earlier(1)), (-1, level))
    return _of_users(balance, stock)


def _of_users(rows: Ref, stock: Ints) -> Ref:
    return Ref(rows.axis, np.vstack([rows.index, np.full(rows.axis.hours, ABSENT)])[stock])


def _add_one_way(table: Table, model: Assembly, stock: Ints, injection: Floats) -> None:
    """A stock that is refilled spills only when full, and takes no gas while it spills or gives any.

    One supply alone loses nothing by doing both, and its net flow is reported. So it needs no such rule.
    """
    x, rows, routes, ids, mmbtu = model.x_g, model.gas_rows, model.routes, table.ids, model.scale.mmbtu
    most_in, top = _by_stock(table, stock, injection), table.hourly("max_mmbtu") / mmbtu
    most_out = _by_stock(table, stock[routes.step_supply], routes.step_size / mmbtu)
    before = np.column_stack([table.column("initial_mmbtu") / mmbtu, np.nan_to_num(top[:, :-1], posinf=0)])
    over = np.where(np.isfinite(top), table.hourly("delivery_mmbtu") / mmbtu + np.maximum(before - top, 0), 0)
    spills = (over > 0) & most_in.any(axis=1, keepdims=True)
    is_shared = (_by_stock(table, stock, 1.0) > 1) & (most_in > 0)

    terms(rows["supply_stock"], (-1, x.add("stock_spill", ids, 0, over, where=spills)))
    room = x.add("stock_room", ids, 0, top, where=spills)
    terms(rows.add("stock_room", ids, top, top, where=spills), (1, room), (1, x["supply_stock"]))
    for name, most, where, users, parts in (
        ("stock_in", most_in, spills | is_shared, stock, x["injection"]),
        ("stock_out", most_out, is_shared, stock[routes.step_supply], x["supply_step"]),
    ):
        total = rows.add(name, ids, 0, 0, where=where)
        terms(total, (-1, x.add(name, ids, 0, most, where=where)))
        terms(_of_users(total, users), (1, parts))
    model.opposed += [("stock_in", "stock_out"), ("stock_spill", "stock_in"), ("stock_spill", "stock_room")]
