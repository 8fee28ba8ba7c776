"""Supplies of gas, in steps of rising price."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

from ..record import Frozen, Hourly, spec
from .kind import ROUNDING, Component, Finding, at_junction, each_hour, staircase


@dataclass(frozen=True)
class SupplyStep(Frozen):
    """An offer of all gas from the top of the step below to `up_to_mmbtu_per_h`."""

    up_to_mmbtu_per_h: Hourly = spec(
        "its top. A step whose top varies may be empty in some hours",
        least=0,
        sheet="supply_max_mmbtu_per_h",
    )
    usd_per_mmbtu: Hourly = spec(
        "its price",
        least=0,
        sheet="supply_usd_per_mmbtu",
        aliases=("cost_usd_per_mmbtu", "price_usd_per_mmbtu"),
    )


@dataclass(frozen=True)
class Supply(Component):
    """A source of gas, whose steps never fall in price.

    With a `stock`, all that it gives comes out of that stock, and it may put gas from its junction back in.
    It never does both in one hour, so a supply with a minimum never injects.
    """

    id: str
    junction: str = at_junction()
    steps: tuple[SupplyStep, ...] = spec("tops rise and prices never fall, as in bids", sheet="supply_steps")
    min_mmbtu_per_h: float = spec("the least that must be taken", 0.0, least=0)
    stock: str | None = spec(
        "the stock that its gas comes from, still at the price of its steps", None, refers="stocks"
    )
    max_injection_mmbtu_per_h: float = spec(
        "the most gas that it may take from its junction to refill that stock", 0.0, least=0
    )

    figures: ClassVar[Mapping[str, str]] = {
        "flow_mmbtu_per_h": "supply_mmbtu_per_h",
        "injection_mmbtu_per_h": "injection_mmbtu_per_h",
    }

    def faults(self) -> Iterator[Finding]:
        if self.stock is None and self.max_injection_mmbtu_per_h > 0:
            yield (
                "max_injection_mmbtu_per_h",
                "is given without a stock",
                "name the stock to refill, or give 0",
            )
        if not self.steps:
            yield "steps", "there are none", "give at least one, with its size and price"
            return
        yield from staircase("steps", self.steps, "up_to_mmbtu_per_h", "usd_per_mmbtu")
        for when, most in each_hour(self.steps[-1].up_to_mmbtu_per_h):
            if self.min_mmbtu_per_h > most + ROUNDING:
                problem = f"{self.min_mmbtu_per_h:g} is above the maximum, {most:g}{when}"
                yield "min_mmbtu_per_h", problem, "lower it, or extend the last step"
                break
