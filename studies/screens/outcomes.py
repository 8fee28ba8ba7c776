"""What a contingency costs, and the table that ranks many."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

LEAST_SHED = 0.005
"""In MWh or mmBtu. Less rounds to 0.00, and is the solver's noise."""

VERDICTS = {
    "no_dispatch": "cannot be dispatched",
    "load_shed": "sheds load",
    "gas_shed": "sheds gas",
    "units_lost": "takes a plant's gas, or trips a unit",
    "invalid_bids": "puts a plant at a loss",
    "secure": "is secure",
    "failed": "could not be solved",
    "pending": "has not been run",
}
"""The worst that happens under a contingency. The gravest comes first."""


@dataclass(frozen=True)
class Outcome:
    """Totals over all hours, in plain dollars. If nothing can be dispatched, there is only the `cause`.

    The lists hold units: plants whose gas cannot be delivered, plants whose cap is broken, and units whose
    least output has nowhere to go. `is_emergency` says that the commitment was not dispatched as it stood.
    `base_cost` is the cost with nothing out and the same measures.
    """

    load_shed_mwh: float = 0.0
    gas_shed_mmbtu: float = 0.0
    losing_gas: list[str] = field(default_factory=list)
    losing_money: list[str] = field(default_factory=list)
    tripped: list[str] = field(default_factory=list)
    loss_usd: float = 0.0
    power_cost: float = 0.0
    gas_cost: float = 0.0
    is_emergency: bool = False
    cause: str = ""
    base_cost: float | None = None

    @property
    def cost(self) -> float:
        return self.power_cost + self.gas_cost

    @property
    def severity(self) -> tuple[float, ...]:
        """Sorts the worst first."""
        plants = len({*self.losing_gas, *self.losing_money})
        figures = (bool(self.cause), round(self.load_shed_mwh, 2), round(self.gas_shed_mmbtu, 2), plants)
        return tuple(-figure for figure in (*figures, round(self.cost, 2)))

    def sheds_less_than(self, other: Outcome) -> bool:
        return self.severity[:3] > other.severity[:3]

    def verdict(self, base: Outcome) -> str:
        signs = (
            self.cause,
            self.load_shed_mwh > LEAST_SHED,
            self.gas_shed_mmbtu > LEAST_SHED,
            self.losing_gas or self.tripped,
            {*self.losing_money} - {*base.losing_money},
            True,
        )
        return next(verdict for verdict, sign in zip(VERDICTS, signs, strict=False) if sign)

    def row(self, base: Outcome) -> dict[str, Any]:
        if self.cause:
            return {"verdict": self.verdict(base), "note": self.cause}
        return {
            "verdict": self.verdict(base),
            "load_shed_mwh": self.load_shed_mwh,
            "gas_shed_mmbtu": self.gas_shed_mmbtu,
            "plants_losing_gas": len(self.losing_gas),
            "plants_losing_money": len(self.losing_money),
            "loss_usd": self.loss_usd,
            "cost_usd": self.cost,
            "extra_cost_usd": self.cost - (base.cost if self.base_cost is None else self.base_cost),
            "emergency": self.is_emergency,
            **{name: ", ".join(getattr(self, name)) for name in ("losing_gas", "losing_money", "tripped")},
        }


FIGURES = (
    *("load_shed_mwh", "gas_shed_mmbtu", "plants_losing_gas", "plants_losing_money"),
    *("loss_usd", "cost_usd", "extra_cost_usd"),
)
TEXTS = ("losing_gas", "losing_money", "tripped", "note")
