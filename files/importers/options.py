"""What an import assumes where its files are silent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from ...models import limits
from ...models.errors import Fault
from ...models.faults import raise_any, shown
from ..formats.text import FilePath

GAS_USD_PER_MMBTU = 3.0  # a usual price of pipeline gas
LOST_LOAD_USD_PER_MWH = 10_000.0  # far above usual bids, so that load is shed last
BIDS = 4  # chords of a curved cost: each is a binary for a gas plant, so they are few
_HEATING_VALUES = (1, 200)  # MJ/kg: holds every fuel gas, so a value outside is in another unit
_FACTORS = (1e-9, 1e9)  # positive, and far from overflow in the numbers that they multiply


@dataclass(frozen=True)
class Options:
    """`None` asks for the default, which the import then reports. A price of infinity forbids shedding."""

    bids: int | None = None
    energy_price: float | None = None
    lost_load: float | None = None
    must_run: bool = False
    gas_price: float | None = None
    supply_prices: Mapping[str, float] | None = None
    supply_scale: float | None = None
    gas_shed_price: float | None = None
    heating_value: float | None = None
    bid_share: float | None = None
    add_fuel_cost: bool = False
    zones: Mapping[str, str] | None = None
    directions: FilePath | None = None
    line_pack: bool | None = None
    nomination: FilePath | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        faults = []

        def require(name: str, value: object, low: float, high: float, remedy: str) -> None:
            if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
                faults.append(Fault("", f"--{name.replace('_', '-')}", f"is {shown(value)}", remedy))

        bids = self.bids if self.bids is None or isinstance(self.bids, Integral) else str(self.bids)
        require("bids", bids, 1, limits.BIDS, f"give a whole number from 1 to {limits.BIDS:,}")
        require("energy_price", self.energy_price, -limits.MAGNITUDE, limits.MAGNITUDE, "give $/MWh")
        require(
            "heating_value", self.heating_value, *_HEATING_VALUES, "give MJ/kg; natural gas holds about 50"
        )
        require("gas_price", self.gas_price, 0, limits.MAGNITUDE, "give 0 or more, in $/mmBtu")
        for price in (self.supply_prices or {}).values():
            require("supply_price", price, 0, limits.MAGNITUDE, "give 0 or more, in $/mmBtu")
        for name in ("lost_load", "gas_shed_price"):
            require(name, getattr(self, name), 0, math.inf, "give 0 or more, or inf to forbid shedding")
        for name in ("bid_share", "supply_scale"):
            require(name, getattr(self, name), *_FACTORS, "give more than 0")
        raise_any(faults)


def shed_price(given: float | None, default: float | None) -> float | None:
    return default if given is None else None if math.isinf(given) else float(given)
