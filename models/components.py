"""The parts of a case. Every field is in the users' units, which its name states.

A profile is a tuple with one value for each hour. An empty profile is zero in every hour.
An hourly value is one number for all hours, or a profile.
`None` in place of a limit means that there is no limit.
A list, a NumPy array or a pandas Series serves for any tuple, and is stored as one.
"""

from __future__ import annotations

from dataclasses import dataclass

from .defaults import GAS_SHED_USD_PER_MMBTU
from .record import Frozen

Profile = tuple[float, ...]
Hourly = float | Profile


def by_hour(value: Hourly, hours: int) -> Profile:
    """An hourly value as a profile."""
    return value if isinstance(value, tuple) else (value,) * hours


@dataclass(frozen=True)
class Bus(Frozen):
    """A node of the power network.

    Positive load can be shed at `lost_load_usd_per_mwh`; with `None` it must be served.
    `shunt_mw` is a constant load that no stress scales and that cannot be shed.
    Angles are zero at one bus of each island: its first reference bus, or else its first bus.
    """

    id: str
    load_mw: Profile = ()
    shunt_mw: float = 0.0
    lost_load_usd_per_mwh: float | None = None
    is_reference: bool = False
    angle_min_deg: float | None = None
    angle_max_deg: float | None = None
    name: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Line(Frozen):
    """An AC branch: `flow = susceptance * (angle_from - angle_to - phase_shift)`, in radians.

    The angle limits bound `angle_from - angle_to`.
    """

    id: str
    from_bus: str
    to_bus: str
    susceptance_mw_per_rad: float
    limit_mw: float | None = None
    phase_shift_deg: float = 0.0
    angle_min_deg: float | None = None
    angle_max_deg: float | None = None


@dataclass(frozen=True)
class DcLine(Frozen):
    """A controllable link: `flow` leaves one bus, and `(1 - loss_share) * flow - loss_mw` arrives."""

    id: str
    from_bus: str
    to_bus: str
    min_mw: float
    max_mw: float
    loss_mw: float = 0.0
    loss_share: float = 0.0


@dataclass(frozen=True)
class Bid(Frozen):
    """An offer of all output from the top of the bid below to `up_to_mw`."""

    up_to_mw: float
    usd_per_mwh: Hourly


@dataclass(frozen=True)
class StartupCost(Frozen):
    """The cost of a start after at least `hours_off` hours off. The first also covers shorter stops."""

    hours_off: int
    usd: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._make_whole("hours_off")


@dataclass(frozen=True)
class Unit(Frozen):
    """A generator that is committed hour by hour.

    A unit that is on produces between `min_mw` and the top of its last bid. The first bid starts at
    `min(0, min_mw)`, and output costs the integral of the bid prices from there. Prices never fall.

    Ramp limits hold between two hours on. `startup_limit_mw` bounds output in the first hour on
    (default: the maximum), and `shutdown_limit_mw` in the last (default: `min_mw` plus the ramp-down
    limit). Reserve counts as output in the maximum, the ramp-up, start-up and shut-down limits.

    The unit has been in its initial state for `initial_hours`; `None` means longer than any rule looks
    back. Without `initial_mw`, no ramp, start-up or shut-down limit ties hour 1 to the hour before.

    `available_mw` is the most output in each hour; an empty one sets no limit. In an hour when it is below
    `min_mw` the unit is off, whatever its minimum up time and ramps.
    """

    id: str
    bus: str
    bids: tuple[Bid, ...]
    min_mw: float = 0.0
    no_load_usd_per_h: float = 0.0
    startup_costs: tuple[StartupCost, ...] = ()
    min_up_hours: int = 1
    min_down_hours: int = 1
    ramp_up_mw_per_h: float | None = None
    ramp_down_mw_per_h: float | None = None
    startup_limit_mw: float | None = None
    shutdown_limit_mw: float | None = None
    initially_on: bool = False
    initial_hours: int | None = None
    initial_mw: float | None = None
    must_run: bool = False
    fuel: str = ""
    name: str = ""
    available_mw: Profile = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._make_whole("min_up_hours", "min_down_hours", "initial_hours")

    @property
    def max_mw(self) -> float:
        """The most output: the top of the last bid."""
        return self.bids[-1].up_to_mw


@dataclass(frozen=True)
class Renewable(Frozen):
    """A free source that needs no commitment, between two profiles."""

    id: str
    bus: str
    max_mw: Profile
    min_mw: Profile = ()


@dataclass(frozen=True)
class Junction(Frozen):
    """A node of the gas network. Its demand can be shed at `shed_usd_per_mmbtu`; with `None` it cannot."""

    id: str
    pressure_min_bar: float
    pressure_max_bar: float
    demand_mmbtu_per_h: Profile = ()
    shed_usd_per_mmbtu: float | None = GAS_SHED_USD_PER_MMBTU
    zone: str | None = None
    name: str = ""
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Pipe(Frozen):
    """Gas flows one way, with `pressure_from² - pressure_to² >= resistance * flow²` (bar, mmBtu/h)."""

    id: str
    from_junction: str
    to_junction: str
    resistance_bar2_h2_per_mmbtu2: float
    max_mmbtu_per_h: Hourly | None = None


@dataclass(frozen=True)
class Station(Frozen):
    """A compressor or control valve. Gas flows one way; the ratios bound outlet over inlet pressure."""

    id: str
    from_junction: str
    to_junction: str
    ratio_min: float
    ratio_max: float
    max_mmbtu_per_h: Hourly | None = None


@dataclass(frozen=True)
class SupplyStep(Frozen):
    """An offer of all gas from the top of the step below to `up_to_mmbtu_per_h`."""

    up_to_mmbtu_per_h: Hourly
    usd_per_mmbtu: Hourly


@dataclass(frozen=True)
class Supply(Frozen):
    """A source of gas, whose steps never fall in price."""

    id: str
    junction: str
    steps: tuple[SupplyStep, ...]
    min_mmbtu_per_h: float = 0.0


@dataclass(frozen=True)
class Zone(Frozen):
    """A pricing zone. Its price is the mean of the prices at the junctions that name it."""

    id: str
    name: str = ""


@dataclass(frozen=True)
class GasPlant(Frozen):
    """A unit that burns `no_load + heat_rate * p + curvature * p²` mmBtu/h when on at p MW.

    It pays the price of its junction's zone. That price may not pass the cap of its marginal bid:
    `bid_share * bid price / marginal heat rate at the top of that bid`.

    With `backup_usd_per_mwh` it can run on stored fuel instead, hour by hour, at that price for all its
    output. It then burns no gas and has no cap.
    """

    unit: str
    junction: str
    heat_rate_mmbtu_per_mwh: float
    curvature_mmbtu_per_mw2h: float = 0.0
    no_load_mmbtu_per_h: float = 0.0
    bid_share: float = 1.0
    backup_usd_per_mwh: float | None = None
