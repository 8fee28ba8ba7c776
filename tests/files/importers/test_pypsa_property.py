"""Of random networks that use every attribute that is read, what is not refused has PyPSA's optimum."""

import re

import numpy as np
import pytest
from ucgna import solve
from ucgna.models import InputError, import_case

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
HOURS = 4


def random_network(seed):
    rng = np.random.default_rng(seed)

    def some(share=0.4, **choices):
        return {name: each[rng.integers(len(each))] for name, each in choices.items() if rng.random() < share}

    def hourly(low, high):
        return rng.uniform(low, high, HOURS)

    n, buses = pypsa.Network(name="random"), list("abc")
    n.set_snapshots(range(HOURS))
    n.add("Bus", buses, v_nom=380, carrier=rng.choice(["AC", "AC", "DC", "electricity"]))
    for start, end in ("ab", "bc", "ca"):
        limits = some(s_max_pu=[0.7], v_ang_max=[0.5], carrier=["overhead"])
        n.add(
            "Line",
            start,
            bus0=start,
            bus1=end,
            x=rng.uniform(10, 30),
            r=rng.uniform(1, 6),
            s_nom=90,
            **limits,
        )
        n.add("Load", start, bus=start, p_set=hourly(60, 260))
        n.add("Generator", f"market {start}", bus=start, p_nom=1e6, marginal_cost=hourly(90, 200))
        n.add("Generator", f"dump {start}", bus=start, p_nom=300, sign=-1, marginal_cost=-1)
    taps = some(tap_ratio=[1.05], phase_shift=[1.0], v_ang_max=[2.0])
    n.add("Transformer", "t", bus0="a", bus1="b", x=0.1, r=0.01, s_nom=60, **taps)
    n.add("Link", "k", bus0="a", bus1="c", p_nom=30, **some(efficiency=[0.9], p_min_pu=[-1, 0.2], p_set=[10]))
    for number in range(12):
        sign, ramps = rng.choice([1, 1, 1, -1, 0.5]), [0.3, 0.5, 0.6, 1.0]
        n.add(
            "Generator",
            f"g{number}",
            bus=rng.choice(buses),
            p_nom=rng.uniform(40, 90),
            sign=sign,
            marginal_cost=sign * (hourly(5, 150) if rng.random() < 0.6 else rng.choice([0, 40, 120])),
            **some(0.6, committable=[True], p_min_pu=[0.2, 0.4, 0.5, -0.3]),
            **some(
                ramp_limit_up=ramps,
                ramp_limit_down=ramps,
                ramp_limit_start_up=ramps,
                ramp_limit_shut_down=ramps,
            ),
            **some(start_up_cost=[300], stand_by_cost=[200], min_up_time=[2, 3], min_down_time=[2, 3]),
            **some(
                up_time_before=[0, 2], down_time_before=[1], p_init=[30, 40], p_max_pu=[1.2, hourly(0.5, 1)]
            ),
            **some(0.07, e_sum_max=[200], p_nom_mod=[10], shut_down_cost=[500]),
        )
    last = np.r_[[np.nan] * (HOURS - 1), 10]
    for number in range(3):
        kinds = some(p_min_pu=[0, 0, -0.5], p_max_pu=[0.8], efficiency_store=[0.9], efficiency_dispatch=[0.8])
        levels = some(inflow=[hourly(5, 15)], marginal_cost=[4])
        ends = some(0.2, state_of_charge_set=[last], cyclic_state_of_charge=[True])
        n.add(
            "StorageUnit",
            f"s{number}",
            bus=rng.choice(buses),
            p_nom=20,
            max_hours=2,
            state_of_charge_initial=10,
            **kinds,
            **levels,
            **ends,
        )
    n.add("Store", "e", bus="b", e_nom=40, **some(0.6, e_min_pu=[0.2], e_max_pu=[0.5], e_initial=[15, 35]))
    return n


def without_the_refused(network):
    try:
        return import_case(network).case
    except InputError as error:
        found = (
            re.findall(r"of (generator|storage unit|link|transformer) (.*)", f.place)[0] for f in error.faults
        )
        for noun, name in sorted({(noun, name) for noun, names in found for name in names.split(", ")}):
            network.remove(noun.title().replace(" ", ""), name)
    return import_case(network).case


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_pypsas(seed):
    network = random_network(seed)
    case = without_the_refused(network)
    network.optimize(
        solver_options={"threads": 1, "mip_rel_gap": 1e-8, "log_to_console": False}, io_api="direct"
    )
    assert len(case.units) > 7
    assert solve(case, gap=1e-7, threads=1).schedule.costs.power == pytest.approx(network.objective, rel=1e-6)
