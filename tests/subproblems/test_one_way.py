"""A storage, a cavern or a lossy line goes one way in each hour, and nothing vanishes into a full store."""

from dataclasses import replace

import numpy as np
import pytest
from engine import subproblems_of
from scipy.optimize import LinearConstraint, milp
from ucgna import solve
from ucgna.cuts import Candidate
from ucgna.cuts.one_way import OneWayCuts
from ucgna.models import (
    Bid,
    Bus,
    Case,
    DcLine,
    GasPlant,
    Junction,
    Pipe,
    Stock,
    Storage,
    Supply,
    SupplyStep,
    Unit,
    Zone,
)

COAL = Unit("coal", "b", (Bid(200, 20),), min_mw=100, initially_on=True)
OIL = Unit("oil", "b", (Bid(150, 120),))
BATTERY = Storage("battery", "b", 50, 50, 5, 5, charge_efficiency=0.9, discharge_efficiency=0.9)
CAVERN = Supply("cavern", "town", (SupplyStep(500, 0.1),), stock="cav", max_injection_mmbtu_per_h=500)
both_models = pytest.mark.parametrize("model", ["real", "relaxed"])


def bus(name, *load):
    return Bus(name, load, lost_load_usd_per_mwh=1000)


def optimum(case):
    result = solve(case, gap=1e-6, threads=1, time_limit=60)
    assert result.status == "optimal" and not result.warnings
    return result.schedule


def town(model, stock, supplies=(CAVERN,), demand=(600, 600), price=3, least=1000):
    """A contract forces `least` into a town, where a plant could burn the surplus."""
    return Case(
        "town",
        len(demand),
        buses=(bus("b", *[80] * len(demand)),),
        units=(Unit("coal", "b", (Bid(100, 20),)), Unit("cc", "b", (Bid(100, 40),), min_mw=30)),
        junctions=(Junction("well", 30, 70), Junction("town", 30, 70, demand, zone="z")),
        pipes=(Pipe("main", "well", "town", 1e-4),),
        supplies=(Supply("field", "well", (SupplyStep(1000, price),), least), *supplies),
        stocks=(stock,),
        plants=(GasPlant("cc", "town", 8),),
        zones=(Zone("z"),),
        gas_model=model,
    )


def test_a_battery_cannot_burn_a_minimum_output():
    case = Case("battery", 3, buses=(bus("b", 95, 95, 95),), units=(COAL, OIL), storages=(BATTERY,))
    assert optimum(case).costs.power == pytest.approx(24_271.11, abs=0.01)


def test_a_cable_cannot_burn_a_minimum_output():
    cable = DcLine("hvdc", "b", "c", -300, 300, loss_share=0.03)
    case = Case("cable", 1, buses=(bus("b", 45), bus("c", 48.5)), units=(COAL, OIL), dc_lines=(cable,))
    assert optimum(case).costs.power == pytest.approx(11_400)


def test_power_that_only_a_battery_could_burn_is_the_cause_of_infeasibility():
    units = (replace(COAL, must_run=True),)
    result = solve(Case("battery", 1, buses=(bus("b", 95),), units=units, storages=(BATTERY,)))
    assert [cause.text for cause in result.causes] == ["bus b cannot get rid of 5.000 MW in hour 1"]


def test_the_cut_forbids_one_of_the_two_directions():
    subproblems = subproblems_of(Case("b", 1, buses=(bus("b", 95),), units=(COAL,), storages=(BATTERY,)))
    m, x = subproblems.matrices, np.zeros(len(subproblems.dispatch_master().cost))
    charge, discharge = (len(m.z) + m.x_p[name][0, 0] for name in ("charge", "discharge"))
    separate, answer = OneWayCuts().start(subproblems), subproblems.evaluate(x[: len(m.z)])
    x[charge] = 0.1
    assert not list(separate(Candidate(x, answer)))
    x[discharge] = 0.2
    (cut,) = separate(Candidate(x, answer))
    assert cut.violation(x) == pytest.approx(0.1)


@both_models
@pytest.mark.parametrize("delivery", [0, 300])
def test_no_gas_vanishes_into_a_full_cavern(model, delivery):
    schedule = optimum(town(model, Stock("cav", 2000, 2000, 2000, (delivery,) * 2)))
    assert schedule.costs.power == pytest.approx(5200, abs=0.05)
    assert schedule.injection_mmbtu_per_h == pytest.approx(0, abs=1e-2)


@both_models
def test_a_delivery_that_fits_is_not_spilt_to_make_room(model):
    """Of 800 in surplus, only the 100 that fit beside the delivery go in. Coal alone would cost 3,200."""
    schedule = optimum(town(model, Stock("cav", 1600, 2000, 0, (300, 0))))
    assert schedule.costs.power == pytest.approx(3200 + 700 / 8 * 20, abs=0.05)
    assert schedule.stock_mmbtu[0, -1] == pytest.approx(2000, abs=1e-2)


@both_models
@pytest.mark.parametrize("shared", [False, True])
def test_a_cavern_is_filled_or_drawn_but_not_both(model, shared):
    free = replace(CAVERN, steps=(SupplyStep(500, 0),))
    supplies = (free, replace(free, id="other", junction="well")) if shared else (free,)
    schedule = optimum(town(model, Stock("cav", 1000, 2000, 1000), supplies, (400, 400, 900), (2, 2, 6), 0))
    drawn, injected = schedule.supply_mmbtu_per_h[1:].sum(axis=0), schedule.injection_mmbtu_per_h.sum(axis=0)
    assert np.minimum(drawn, injected) == pytest.approx(0, abs=1e-3)
    assert drawn[2] == pytest.approx(900 if shared else 500, abs=1e-2)


def least_cost(load, price, wind, batteries):
    """One bus by SciPy: a source at `price` up to `wind`, and one at 50 $/MWh."""
    hours, one = len(load), np.eye(len(load))
    cost, upper, whole, balance, blocks = [price, [50] * hours], [wind, [1e3] * hours], [0, 0], [one, one], []
    for n, b in enumerate(batteries):
        cost += [[0] * hours] * 3
        upper += [[b.max_charge_mw] * hours, [b.max_discharge_mw] * hours, [1] * hours]
        whole, balance, total = [*whole, 0, 0, 1], [*balance, -one, one, 0 * one], np.tril(np.ones_like(one))
        least = np.append(np.zeros(hours - 1), b.initial_mwh) - b.initial_mwh
        for parts, low, high in (
            (
                [total * b.charge_efficiency, -total / b.discharge_efficiency, 0 * one],
                least,
                b.max_mwh - b.initial_mwh,
            ),
            ([one, 0 * one, -b.max_charge_mw * one], -np.inf, 0),
            ([0 * one, one, b.max_discharge_mw * one], -np.inf, b.max_discharge_mw),
        ):
            margins = ((0, 0), ((2 + 3 * n) * hours, 3 * hours * (len(batteries) - 1 - n)))
            blocks.append(LinearConstraint(np.pad(np.hstack(parts), margins), low, high))
    rows = [LinearConstraint(np.hstack(balance), load, load), *blocks]
    options = {"mip_rel_gap": 1e-8}
    return milp(
        np.ravel(cost),
        constraints=rows,
        integrality=np.repeat(whole, hours),
        bounds=(0, np.ravel(upper)),
        options=options,
    ).fun


def windy(seed, hours=6, count=2):
    rng = np.random.default_rng(seed)
    load, price = rng.uniform(40, 100, hours), rng.choice([-30.0, -10.0, 0.0, 20.0], hours)
    wind = rng.uniform(50, 200, hours)
    batteries = tuple(
        Storage(f"s{n}", "b", *rng.uniform(10, 40, 2), rng.uniform(20, 50), 10, None, *rng.uniform(0.7, 1, 2))
        for n in range(count)
    )
    units = (
        Unit("wind", "b", (Bid(200, tuple(price)),), available_mw=tuple(wind), must_run=True),
        Unit("dear", "b", (Bid(1000, 50),), must_run=True),
    )
    case = Case("windy", hours, buses=(bus("b", *load),), units=units, storages=batteries)
    return case, least_cost(load, price, wind, batteries)


@pytest.mark.parametrize("seed", range(4))
def test_batteries_at_negative_prices_match_a_plain_mixed_integer_program(seed):
    case, cost = windy(seed)
    schedule = optimum(case)
    assert schedule.costs.power == pytest.approx(cost, abs=0.02)
    gained = schedule.charge_mw * [[b.charge_efficiency] for b in case.storages]
    gained -= schedule.discharge_mw / [[b.discharge_efficiency] for b in case.storages]
    assert schedule.storage_mwh == pytest.approx(10 + gained.cumsum(axis=1), abs=1e-4)


def test_a_lake_runs_dry_in_the_hour_that_it_cannot_serve():
    hydro = Unit("hydro", "b", (Bid(80, 0),), 20, must_run=True, stock="lake", stock_mmbtu_per_mwh=1)
    case = Case("dry", 3, buses=(bus("b", 100, 100, 100),), units=(OIL, hydro), stocks=(Stock("lake", 45),))
    assert [cause.text for cause in solve(case).causes] == ["stock lake lacks 15.000 mmBtu by hour 3"]


def test_a_unit_that_starts_off_keeps_its_start_up_limit_in_hour_1():
    slow = Unit("slow", "b", (Bid(100, 10),), startup_limit_mw=40)
    schedule = optimum(Case("start", 2, buses=(bus("b", 90, 90),), units=(slow, OIL)))
    assert schedule.output_mw[0] == pytest.approx([40, 90])
