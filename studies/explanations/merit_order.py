"""Who runs at what price, and which gas plants a schedule passes over for something dearer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...models import Case, Schedule, Unit
from ...models.components import by_hour
from ...models.schedule import Floats, Ints
from ...results.figures import plant_units, rows_of
from ...results.table_figures import on_backup
from ...solvers.program import Flags

# Less power than this, in MW, is what an interior point leaves behind.
NO_POWER = 1e-3
# Output this close to the top of a bid, as a share of the unit's capacity, still lies in that bid.
_AT_THE_TOP = 1e-6
# Only this many of the dearest units may make way. With all of them free, a swap is the whole problem again.
_MOST_RIVALS = 3


def bid_prices(unit: Unit, hours: int) -> Floats:
    """By bid and hour, in $/MWh."""
    return np.array([by_hour(bid.usd_per_mwh, hours) for bid in unit.bids], dtype=float)


def bid_of(unit: Unit, output: Floats) -> Ints:
    """The bid (from 1) that each output lies in: at the top of a bid, that bid."""
    tops = [bid.up_to_mw + _AT_THE_TOP * unit.max_mw for bid in unit.bids[:-1]]
    return 1 + np.searchsorted(tops, output)


def lowest_bid(unit: Unit) -> int:
    """The first bid (from 1) that reaches the unit's minimum output."""
    return 1 + sum(bid.up_to_mw < unit.min_mw for bid in unit.bids[:-1])


@dataclass(frozen=True, eq=False)
class PassedOver:
    """A gas plant whose `bid` (from 1), at `price`, goes unused in `hour` (from 0) though dearer power runs.

    `rival` is the row of the dearest unit that runs, at `rival_price`, or None where load is shed.
    `rivals` marks, by unit and hour, the dearest units all through the `stretch` of hours in which this
    plant is passed over. `stake` is what the bid would earn at its bus's price, in dollars.
    """

    plant: int
    unit: int
    hour: int
    bid: int
    price: float
    rival: int | None
    rival_price: float
    stretch: range
    rivals: Flags
    stake: float


def passed_over(case: Case, schedule: Schedule) -> list[PassedOver]:
    """Each gas plant and hour that is off, on backup fuel or below its last bid, against the merit order."""
    running, shed = _running_prices(case, schedule), schedule.shed_mw.sum(axis=0)
    lost_load = np.array([[bus.lost_load_usd_per_mwh or 0.0] for bus in case.buses])
    shed_price = np.where(schedule.shed_mw > 0, lost_load, 0.0).max(axis=0)
    hours, found, backup = np.arange(case.hours), [], on_backup(case, schedule)
    rank = np.argsort(np.argsort(-running, axis=0, kind="stable"), axis=0)
    worth = schedule.power_price[rows_of(case, "buses", [unit.bus for unit in case.units])]
    for plant, row in enumerate(plant_units(case)):
        unit, held, output = case.units[row], schedule.marginal_bid[plant], schedule.output_mw[row]
        idle = output <= NO_POWER
        wanted = np.where((held == 0) | idle, np.maximum(held, lowest_bid(unit)), held + 1)
        burns_backup = backup[plant] & ~idle
        wanted = np.where(burns_backup, bid_of(unit, output), wanted)
        price = np.vstack([bid_prices(unit, case.hours), np.full(case.hours, np.inf)])[wanted - 1, hours]
        dearer = running > price
        is_passed = np.where(burns_backup, dearer[row], dearer.any(axis=0) | (shed > NO_POWER))
        is_passed &= np.isfinite(price)
        dearer[row] = False
        dearer &= rank < _MOST_RIVALS
        for hour in np.flatnonzero(is_passed).tolist():
            rival: int | None = row if burns_backup[hour] else int(running[:, hour].argmax())
            rival_price, room = running[rival, hour], schedule.output_mw[rival, hour]
            if shed[hour] > NO_POWER and not burns_backup[hour]:
                rival, rival_price, room = None, shed_price[hour], shed[hour]
            bid, offer = int(wanted[hour]), float(price[hour])
            size = unit.bids[bid - 1].up_to_mw - output[hour] * (not burns_backup[hour])
            stake = float((min(rival_price, worth[row, hour]) - offer) * min(size, room))
            stretch = _stretch(is_passed, hour)
            found.append(
                PassedOver(plant, row, hour, bid, offer, rival, float(rival_price), stretch, dearer, stake)
            )
    return found


def _running_prices(case: Case, schedule: Schedule) -> Floats:
    """By unit and hour: the price of its last MWh, or minus infinity where it produces nothing."""
    hours = np.arange(case.hours)
    prices = np.array(
        [
            bid_prices(unit, case.hours)[bid_of(unit, output) - 1, hours]
            for unit, output in zip(case.units, schedule.output_mw, strict=True)
        ]
    )
    for plant, row, backup in zip(case.plants, plant_units(case), on_backup(case, schedule), strict=True):
        if plant.backup_usd_per_mwh is not None:
            prices[row, backup] = plant.backup_usd_per_mwh
    return np.where(schedule.output_mw > NO_POWER, prices, -np.inf)


def _stretch(marked: Flags, hour: int) -> range:
    """The unbroken run of marked hours around `hour`."""
    breaks = np.array([-1, *np.flatnonzero(~marked), len(marked)])
    return range(breaks[breaks < hour].max() + 1, breaks[breaks > hour].min())
