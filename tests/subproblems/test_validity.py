"""The test of validity on cases whose verdict is known by construction, at every scale and alpha."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine import evaluated, one_bus, one_well, subproblems_of, unit
from ucgna.models import GasPlant, Junction, Pipe, Supply, SupplyStep, Zone
from ucgna.solvers import polish

CAP, BURN = 4.0, 1000.0
ALPHAS = (0.5, 0.9, 0.99, 0.999, 0.9999)


def at_a_limit(rng, limit, below, above, excess):
    """A fixed burn that passes a limit by `excess` mmBtu/h. Gas costs `below` up to it, and then `above`."""
    town, customers = rng.uniform(50, 400), BURN * rng.choice([0.0, 1.0, 40.0, 1000.0])
    room = town + BURN - excess
    steps = (SupplyStep(room + 3 * customers, below), SupplyStep(2 * room + 4 * customers, above))
    feeder = {
        "step": Pipe("p", "well", "city", rng.choice([0.0, 1e-4])),
        "flow": Pipe("p", "well", "city", rng.choice([0.0, 1e-4]), room),
        "pressure": Pipe("p", "well", "city", (70**2 - 30**2) / room**2),
    }[limit]
    supplies = [Supply("field", "well", steps)]
    if limit != "step":
        field = (replace(steps[1], usd_per_mmbtu=below),)
        supplies = [Supply("field", "well", field), Supply("store", "city", (SupplyStep(room, above),))]
    return one_bus(
        [rng.choice([150.0, 1000.0])],
        unit("gas", 10 * CAP, min_mw=100.0),
        unit("oil", 100.0, 300.0),
        lost_load=rng.choice([1e3, 1e5, 1e7]),
        junctions=(
            Junction("well", 30, 70),
            Junction("city", 30, 70, (town,), zone="z"),
            *(Junction(name, 30, 70, (customers,)) for name in "xyw"),
        ),
        pipes=(feeder, *(Pipe(name, "well", name, 0.0) for name in "xyw")),
        supplies=tuple(supplies),
        zones=(Zone("z"),),
        plants=(GasPlant("gas", "city", 10.0),),
    )


@pytest.mark.parametrize("limit", ["step", "flow", "pressure"])
@pytest.mark.parametrize("alpha", ALPHAS)
def test_a_burn_at_or_beside_a_limit_with_prices_at_or_beside_the_cap(alpha, limit):
    rng = np.random.default_rng([ALPHAS.index(alpha), len(limit)])
    prices = [(3.0, 9.0), (CAP, 9.0), (CAP + 5e-5, 9.0), (CAP + 2e-4, 9.0), (3.9, CAP), (3.0, CAP + 2e-4)]
    for (below, above), excess in product(prices, [0.0, rng.choice([0.01, 0.9]), -rng.choice([0.01, 0.9])]):
        found = evaluated(subproblems_of(at_a_limit(rng, limit, below, above, excess), alpha), [1, 1], [1])
        price = above if excess > 0 else below
        assert found.status == ("valid" if price <= CAP + 1e-4 else "invalid"), (below, above, excess)
        assert found.broken.any() == (found.status == "invalid")


def with_feeders(prices, caps, hours):
    """The zone is an idle junction and the plant's own, at 2 $/mmBtu. Every feeder is at the top of a step.

    So feeder k's price may be anything from `prices[k]` up. Two idle junctions on the way form a loop.
    """
    names = [f"f{k}" for k in range(len(prices))]
    links = [*zip(names, ["idle", "near", "far"], strict=False), ("near", "far"), ("far", "near")]
    return one_bus(
        [150.0] * hours,
        unit("gas", tuple(10 * caps), min_mw=100.0),
        unit("oil", 100.0),
        junctions=(
            *(Junction(name, 30, 70, zone="z") for name in ("own", "idle")),
            *(Junction(name, 30, 70) for name in ("near", "far")),
            *(Junction(name, 30, 70, (100.0,) * hours) for name in names),
        ),
        pipes=tuple(Pipe(f"{a}>{b}", a, b, 0.0) for a, b in [*links, ("far", "idle")]),
        supplies=(
            Supply("own", "own", (SupplyStep(5000.0, 2.0),)),
            *(
                Supply(name, name, (SupplyStep(100.0, tuple(price)), SupplyStep(900.0, 50.0)))
                for name, price in zip(names, prices, strict=True)
            ),
        ),
        zones=(Zone("z"),),
        plants=(GasPlant("gas", "own", 10.0),),
    )


@pytest.mark.parametrize("seed", range(10))
def test_an_idle_junction_takes_whichever_feeder_can_be_cheapest(seed):
    rng, hours = np.random.default_rng(seed), (1, 3, 24)[seed % 3]
    prices = rng.uniform(3, 9, (rng.integers(2, 4), hours))
    least = (2 + prices.min(axis=0)) / 2
    for status, caps in (("valid", least), ("invalid", least - 1e-3 * (np.arange(hours) == hours - 1))):
        subproblems = subproblems_of(with_feeders(prices, caps, hours), ALPHAS[seed % 5])
        assert evaluated(subproblems, np.ones((2, hours)), np.ones(hours)).status == status


def test_a_verdict_that_cannot_be_reached_is_not_guessed(monkeypatch):
    case = at_a_limit(np.random.default_rng(0), "pressure", CAP, 9.0, 0.0)
    monkeypatch.setattr(polish.HighsModel, "run", lambda *_: "kSolveError")
    assert evaluated(subproblems_of(case), [1, 1], [1]).status == "failed"


@pytest.mark.parametrize("hours", [1, 4])
@pytest.mark.parametrize(("forced", "output"), [(200.0, 27.49172), (456.0, 60.0), (470.0, None)])
def test_forced_gas_is_burnt_on_the_heat_curve(forced, output, hours):
    """7 p + 0.01 p² must reach the forced gas, though oil is cheaper. The load allows 60 MW."""
    case = one_well([60.0] * hours, unit("gas", 40.0, min_mw=10.0), unit("oil", 20.0))
    case = replace(
        case,
        supplies=(replace(case.supplies[0], min_mmbtu_per_h=forced),),
        plants=(GasPlant("gas", "j", 7.0, 0.01),),
    )
    subproblems = subproblems_of(case)
    found, m = evaluated(subproblems, np.ones((2, hours)), np.ones(hours)), subproblems.matrices
    assert found.status == ("valid" if output else "infeasible")
    if output:
        assert found.x[m.x_p["plant_output"]] * m.scale.mw == pytest.approx(output, abs=1e-3)
        assert not found.is_convex
    if output and output < 60:  # one more mmBtu of demand lets oil take the place of the plant's output
        assert found.gas_price == pytest.approx(-99 * 20 / (7 + 0.02 * output), rel=1e-4)
