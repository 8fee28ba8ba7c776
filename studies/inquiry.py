"""The search for the reason that one plant is passed over in one hour. Every claim rests on a solve."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Literal

import numpy as np

from ..benders.result_figures import plant_zones
from ..models.schedule import PRICE_TOLERANCE
from .counterfactual import Plan, Trial, WhatIf
from .gas_story import broken_hours, gas_story
from .merit_order import NO_POWER, PassedOver, bid_prices
from .rule_lifting import LIFTS, MINIMUM_TIMES, Rule, blame
from .wording import MOST_NAMES, dollars, hours_text, joined, named

Reason = (
    Rule
    | Literal["gas_price", "gas_delivery", "gas_cost", "outage", "startup_cost", "no_load_cost"]
    | Literal["power_cost", "not_optimal", "unknown"]
)
Cause = tuple[Reason, str]

# A saving counts if it passes the solvers' error, as a share of the objective, and rounds to a dollar.
_NOISE, _LEAST_SAVING = 1e-6, 0.5


class Inquiry:
    def __init__(self, what_if: WhatIf, asked: PassedOver) -> None:
        self.what_if, self.asked, self.case, self.before = what_if, asked, what_if.case, what_if.schedule
        self.unit = self.case.units[asked.unit]
        self._objective = self.before.costs.weighted(what_if.alpha)
        self._noise = max(_NOISE * abs(self._objective), _LEAST_SAVING)
        self._held = int(self.before.marginal_bid[asked.plant, asked.hour])
        self._runs = self.before.output_mw[asked.unit, asked.hour] > NO_POWER

    def situation(self) -> str:
        asked, name, when = self.asked, self.unit.id, hours_text([self.asked.hour])
        price, dear = f"{asked.price:,.2f} $/MWh", f"{asked.rival_price:,.2f} $/MWh"
        if asked.rival == asked.unit:
            return f"{name} burns backup fuel at {dear} in {when}, though it bids {price} on gas."
        if asked.rival is None:
            instead = f"{self.before.shed_mw[:, asked.hour].sum():,.1f} MW of load is shed"
        else:
            instead = f"{self.case.units[asked.rival].id} runs at {dear}"
        if self._runs:
            return (
                f"{name} is held to bid {self._held} in {when} while {instead}, though its next is {price}."
            )
        state = "produces nothing" if self.before.on[asked.unit, asked.hour] else "is off"
        return f"{name} {state} in {when} while {instead}, though it bids {price}."

    def cause(self) -> Cause:
        if outage := self._outage():
            return outage
        valid, blocked = [], []
        for trial in self._trials():
            if trial.valid and self._added(trial) < -self._noise:
                return "not_optimal", (
                    f"{self._doing(trial)} is valid, and lowers the objective by "
                    f"{dollars(-self._added(trial))}: the schedule is not optimal."
                )
            (valid if trial.valid else blocked).append(trial)
        best = min(valid, key=self._added, default=None)
        if best is None:
            return self._blocked(blocked[0]) if blocked else self._impossible()
        if not blocked:
            return self._unprofitable(best)
        reason, why = self._blocked(blocked[0])
        if self.asked.hour in self._broken(blocked[0]):
            return reason, f"{self._dearer(best)}. {why}"
        reason, own = self._unprofitable(best)
        return reason, f"{own} {why}"

    def _outage(self) -> Cause | None:
        unit = self.unit
        available = unit.available_mw[self.asked.hour] if unit.available_mw else np.inf
        floor = unit.bids[self._held - 1].up_to_mw if self._held and self._runs else 0.0
        if available >= unit.min_mw and available > floor:
            return None
        bar = "where that bid begins" if floor else "its minimum"
        short = f", against {max(floor, unit.min_mw):,.0f} MW, {bar}" * (available > 0)
        return "outage", f"An outage leaves it {available:,.0f} MW{short}."

    def _trials(self) -> Iterator[Trial]:
        """The plant alone; then in place of dearer units; then so all through its stretch of hours."""
        what_if, asked = self.what_if, self.asked
        is_blocked, to_beat = False, np.inf
        if first := what_if.plan(asked, asked.bid):
            yield (trial := what_if.trial(first))
            is_blocked, to_beat = not trial.valid, min(first.cost, what_if.blind_cost) - self._noise
            if is_blocked:
                yield from self._ways_round(trial)
        for wide in [False] * bool(asked.rivals[:, asked.hour].any()) + [True] * (not is_blocked):
            plan = what_if.plan(asked, asked.bid, swap=True, wide=wide)
            if plan is not None and plan.cost < to_beat:
                yield what_if.trial(plan)
                to_beat = plan.cost - self._noise

    def _ways_round(self, trial: Trial) -> Iterator[Trial]:
        """Other hours for a run that minimum times prolong, a bid with a higher cap, and backup fuel."""
        what_if, asked, barred = self.what_if, self.asked, []
        while (broken := set(self._broken(trial)) & set(trial.plan.hours)) and asked.hour not in broken:
            barred += broken
            if (plan := what_if.plan(asked, asked.bid, barred=barred)) is None:
                break
            yield (trial := what_if.trial(plan))
        bids = []
        if not trial.valid and trial.schedule is not None:
            price = trial.schedule.zonal_gas_price[plant_zones(self.case)[asked.plant], asked.hour]
            all_bids = what_if.matrices.bids
            covers = all_bids.caps[all_bids.plant == asked.plant, asked.hour] >= price - PRICE_TOLERANCE
            covers &= bid_prices(self.unit, self.case.hours)[:, asked.hour] < asked.rival_price
            bids = (
                []
                if covers[asked.bid - 1]
                else [int(n) for n in np.flatnonzero(covers) + 1 if n > asked.bid][:1]
            )
        backup = self.case.plants[asked.plant].backup_usd_per_mwh
        if backup is not None and backup < asked.rival_price:
            bids.append(0)
        for bid in bids:
            plan = what_if.plan(asked, bid, swap=True)
            if plan is not None and plan.cost < what_if.blind_cost - self._noise:
                yield what_if.trial(plan)

    def _blocked(self, trial: Trial) -> Cause:
        """The gas network stands in the way: in this hour, or in one that the plant would have to run too."""
        asked, broken = self.asked, self._broken(trial)
        hour = asked.hour if asked.hour in broken else broken[0]
        if trial.schedule is None:
            missing = self.what_if.missing_gas(trial.plan)[:, hour]
            places = [self.case.junctions[row].id for row in np.flatnonzero(missing > missing.mean() / 2)]
            reason: Reason = "gas_delivery"
            effect = f"need {missing.sum():,.0f} mmBtu/h more than can reach {named('junction', places)}"
        else:
            reason, effect = "gas_price", gas_story(self.case, self.before, trial.schedule, hour, asked.plant)
        when = f", in {hours_text([hour])}," * (trial.plan.hours != (hour,))
        why = f"{self._doing(trial)} would{when} {effect}."
        if (
            hour != asked.hour
            and self._is_prolonged
            and (found := blame(self.what_if, asked, LIFTS, self._alone))
        ):
            return found[0], f"It cannot run in that hour alone, because of {found[1]}. {why}"
        return reason, why

    def _impossible(self) -> Cause:
        def runs(what_if: WhatIf) -> tuple[str, Plan] | None:
            plan = what_if.plan(self.asked, self.asked.bid, swap=True)
            return plan and ("", plan)

        if found := blame(self.what_if, self.asked, LIFTS, runs):
            return found[0], f"It cannot {self._run_more}, because of {found[1]}."
        return "unknown", f"It cannot {self._run_more} unless other units change too."

    def _unprofitable(self, trial: Trial) -> Cause:
        assert trial.schedule is not None
        old, new, alpha = self.before.costs, trial.schedule.costs, self.what_if.alpha
        if (saved := max(old.power - new.power, self.what_if.blind_cost - trial.plan.cost)) > self._noise:
            return "gas_cost", (
                f"{self._doing(trial)} could save {dollars(saved)} of power cost, but "
                f"at alpha {alpha:g} the cost of its gas outweighs that."
            )
        found = blame(self.what_if, self.asked, MINIMUM_TIMES, self._pays) if self._is_prolonged else None
        fixed: tuple[tuple[Reason, str, float], ...] = (
            ("startup_cost", "start-up cost", new.startup - old.startup),
            ("no_load_cost", "no-load cost", new.no_load - old.no_load),
        )
        for count in () if found else (1, 2):
            paid = [item for item in fixed[:count] if item[2] > 0]
            if paid and (saved := old.power - new.power + sum(usd for *_, usd in paid)) > self._noise:
                costs = joined(f"{dollars(usd)} of {name}" for _, name, usd in paid)
                return paid[-1][0], f"{self._doing(trial)} would add {costs}, and save only {dollars(saved)}."
        if found := found or blame(self.what_if, self.asked, LIFTS, self._pays):
            return found[0], f"{self._dearer(trial)}. Without {found[1]}, {found[2]}."
        return (
            "power_cost",
            f"{self._dearer(trial)}, and lifting the unit rules and line limits does not help.",
        )

    def _pays(self, what_if: WhatIf) -> tuple[str, Plan] | None:
        """Under looser rules: the dearer power is no longer needed, or the plant lowers the power cost."""
        asked = self.asked
        without, with_it = (what_if.plan(asked, bid, swap=True) for bid in (None, asked.bid))
        if without is None:
            return None
        if with_it is not None and with_it.cost < without.cost - self._noise:
            return f"it would save {dollars(without.cost - with_it.cost)} of power cost", with_it
        if not self._rival_runs(without) and self._rival_is_needed:
            if asked.rival is None:
                return "no load would be shed in that hour", without
            return f"{self.case.units[asked.rival].id} would not run at that price", without
        return None

    def _alone(self, what_if: WhatIf) -> tuple[str, Plan] | None:
        plan = what_if.plan(self.asked, self.asked.bid, swap=True)
        return ("", plan) if plan is not None and len(plan.hours) == 1 else None

    @cached_property
    def _is_prolonged(self) -> bool:
        return self._alone(self.what_if) is None

    @cached_property
    def _rival_is_needed(self) -> bool:
        """The control: with no rule lifted, a dispatch that is blind to gas keeps the dearer power too."""
        plan = self.what_if.plan(self.asked, None, swap=True)
        return plan is not None and self._rival_runs(plan)

    def _rival_runs(self, plan: Plan) -> bool:
        rival, hour = self.asked.rival, self.asked.hour
        if rival is None:
            return bool(plan.shed_mw[hour] > NO_POWER)
        unit = self.case.units[rival]
        cheap = bid_prices(unit, self.case.hours)[:, hour] <= self.asked.price
        floor = max((bid.up_to_mw for bid, ok in zip(unit.bids, cheap, strict=True) if ok), default=0.0)
        at_price = self.asked.rival_price in bid_prices(unit, self.case.hours)[:, hour]
        return bool(plan.output_mw[rival, hour] > floor * at_price + NO_POWER)

    def _broken(self, trial: Trial) -> list[int]:
        if trial.valid:
            return []
        if trial.schedule is not None:
            return broken_hours(self.case, self.before, trial.schedule) or [self.asked.hour]
        missing = self.what_if.missing_gas(trial.plan).sum(axis=0)
        return np.flatnonzero(missing >= missing.mean() / 2).tolist()

    def _added(self, trial: Trial) -> float:
        assert trial.schedule is not None
        return trial.schedule.costs.weighted(self.what_if.alpha) - self._objective

    def _dearer(self, trial: Trial) -> str:
        added = self._added(trial)
        effect = f"raise the objective by {dollars(added)}" if added > self._noise else "save nothing"
        return f"{self._doing(trial)} would {effect}"

    @property
    def _run_more(self) -> str:
        return "run" if not self._runs else "take that bid" if self._held else "run on gas"

    def _doing(self, trial: Trial) -> str:
        """Such as "Running it in hours 3 to 5 in place of oil"."""
        plan, asked = trial.plan, self.asked
        bid = plan.marginal_bid[asked.plant, asked.hour]
        how = " on gas" if asked.rival == asked.unit else " on backup fuel" * (not bid)
        how += f" on bid {bid}" * bool(bid and (bid != asked.bid or (self._held and self._runs)))
        when = f" in {hours_text(plan.hours)}" * (len(plan.hours) > 1)
        stopped = [self.case.units[row].id for row in np.flatnonzero((plan.on < self.before.on).any(axis=1))]
        return f"Running it{how}{when}" + f" in place of {joined(stopped, MOST_NAMES)}" * bool(stopped)
