"""One passed-over plant and hour: how things stand, and the words for a trial of it."""

from __future__ import annotations

import numpy as np

from ...results.figures import plant_zones, rows_of
from ..wording import MOST_NAMES, dollars, hours_text, joined, unit_name
from .counterfactual import Trial, WhatIf
from .gas_story import CENT
from .merit_order import NO_POWER, PassedOver

# A saving counts if it passes the solvers' error, as a share of the objective, and rounds to a dollar.
_NOISE, _LEAST_SAVING = 1e-6, 0.5


class Question:
    """`noise` is the least saving that counts, in dollars. `held` is the plant's present marginal bid."""

    def __init__(self, what_if: WhatIf, asked: PassedOver) -> None:
        self.what_if, self.asked, self.case, self.before = what_if, asked, what_if.case, what_if.schedule
        self.unit = self.case.units[asked.unit]
        self._objective = self.before.costs.weighted(what_if.alpha)
        self.noise = max(_NOISE * abs(self._objective), _LEAST_SAVING)
        self.held = int(self.before.marginal_bid[asked.plant, asked.hour])
        self.runs = self.before.output_mw[asked.unit, asked.hour] > NO_POWER

    def situation(self) -> str:
        asked, name = self.asked, unit_name(self.unit.id, "Plant")
        when = hours_text([asked.hour], self.case)
        price, dear = f"{asked.price:,.2f} $/MWh", f"{asked.rival_price:,.2f} $/MWh"
        if asked.rival == asked.unit:
            return f"{name} burns backup fuel at {dear} in {when}, though it bids {price} on gas."
        if asked.rival is None:
            instead = f"{self.before.shed_mw[:, asked.hour].sum():,.1f} MW of load is shed"
        else:
            instead = f"{unit_name(self.case.units[asked.rival].id)} runs at {dear}"
        if self.runs:
            return f"{name} is held to bid {self.held} in {when} while {instead}, though its next is {price}."
        state = "produces nothing" if self.before.on[asked.unit, asked.hour] else "is off"
        return f"{name} {state} in {when} while {instead}, though it bids {price}."

    def outage(self) -> str | None:
        unit = self.unit
        if self.case.is_out("units")[self.asked.unit, self.asked.hour]:
            return "It is out of service."
        available = unit.available_mw[self.asked.hour] if unit.available_mw else np.inf
        floor = unit.bids[self.held - 1].up_to_mw if self.held and self.runs else 0.0
        if available >= unit.min_mw and available > floor:
            return None
        bar = "where that bid begins" if floor else "its minimum"
        short = f", against {max(floor, unit.min_mw):,.0f} MW, {bar}" * (available > 0)
        return f"An outage leaves it {available:,.0f} MW{short}."

    def priced_out(self) -> str | None:
        """If gas already costs more than any of its bids covers, and no store or backup fuel has a say."""
        case, asked, m, bids = self.case, self.asked, self.what_if.matrices, self.what_if.matrices.bids
        zone, backup = plant_zones(case)[asked.plant], case.plants[asked.plant].backup_usd_per_mwh
        own, price = bids.plant == asked.plant, self.before.zonal_gas_price[zone, asked.hour]
        cap, is_reached = bids.caps[own, asked.hour].max(), m.z.upper[bids.selected[own, asked.hour]].all()
        stocks = rows_of(case, "stocks", [supply.stock for supply in case.supplies if supply.stock])
        if price <= cap + CENT or not is_reached or (self.before.stock_value[stocks] > CENT).any():
            return None
        if backup is not None and backup < asked.rival_price:
            return None
        return (
            f"Gas in zone {case.zones[zone].id} already costs {price:,.2f} $/mmBtu, which is past its cap "
            f"({cap:,.2f})."
        )

    def added(self, trial: Trial) -> float:
        assert trial.schedule is not None
        return trial.schedule.costs.weighted(self.what_if.alpha) - self._objective

    def dearer(self, trial: Trial) -> str:
        added = self.added(trial)
        effect = f"raise the objective by {dollars(added)}" if added > self.noise else "save nothing"
        return f"{self.doing(trial)} would {effect}"

    @property
    def run_more(self) -> str:
        return "run" if not self.runs else "take that bid" if self.held else "run on gas"

    def doing(self, trial: Trial) -> str:
        """Such as "Running it in hours 3 to 5 in place of oil"."""
        plan, asked = trial.plan, self.asked
        bid = plan.marginal_bid[asked.plant, asked.hour]
        how = " on gas" if asked.rival == asked.unit else " on backup fuel" * (not bid)
        how += f" on bid {bid}" * bool(bid and (bid != asked.bid or (self.held and self.runs)))
        when = f" in {hours_text(plan.hours)}" * (len(plan.hours) > 1)
        stopped = [
            unit_name(self.case.units[row].id)
            for row in np.flatnonzero((plan.on < self.before.on).any(axis=1))
        ]
        return f"Running it{how}{when}" + f" in place of {joined(stopped, MOST_NAMES)}" * bool(stopped)
