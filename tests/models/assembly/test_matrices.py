"""The matrices' blocks, and each rule of the power side on a case worked out on paper."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from engine import evaluated, one_bus, one_well, subproblems_of, unit
from oracle import enumerate_schedules
from single_unit import BACKUP, random_unit_case, solved
from ucgna.benders import solve
from ucgna.models import (
    Bid,
    Bus,
    Case,
    DcLine,
    Line,
    Renewable,
    StartupCost,
    build_matrices,
    load_case,
)
from ucgna.models.checker.commitment import commitment_costs
from ucgna.models.commitment import decode, encode, obeys_unit_rules


def test_blocks_name_every_row_and_column_once():
    m = build_matrices(load_case("demo"))
    for name, rows, columns in (
        ("L", m.leader_rows, m.z),
        ("A", m.power_rows, m.x_p),
        ("B", m.power_rows, m.z),
        ("D_p", m.gas_rows, m.x_p),
        ("D_g", m.gas_rows, m.x_g),
        ("E", m.validity_rows, m.gas_rows),
        ("M", m.validity_rows, m.z),
    ):
        assert getattr(m, name).shape == (len(rows), len(columns)), name
        for axis in (rows, columns):
            index = np.concatenate([axis[block].ravel() for block in axis.blocks])
            assert sorted(index[index >= 0]) == list(range(len(axis)))
    assert m.z.label(m.z["on"][2, 4]) == ("on", m.case.units[2].id, 5)


@pytest.mark.parametrize(("price", "holds"), [(2.99, True), (3.01, False)])
def test_the_validity_rows_hold_up_to_the_cap_and_only_while_on(price, holds):
    m = build_matrices(one_well([40], unit("gas", 30), BACKUP))
    y = np.zeros(len(m.gas_rows))
    y[m.gas_rows["gas_balance"]] = price / m.scale.gas_price
    on, off = (encode(m, np.array([[k], [1]]), np.array([[k]])) for k in (1, 0))
    assert (m.E @ y + m.M @ on >= m.validity_rows.lower).all() == holds
    assert (m.E @ y + m.M @ off >= m.validity_rows.lower).all()


RUNNING = {"initially_on": True, "initial_mw": 20}
STARTS = (StartupCost(1, 100), StartupCost(2, 900))


@pytest.mark.parametrize(
    ("load", "rules", "output", "fixed_cost"),
    [
        ([150], {}, [100], 0),
        ([20, 60], {"min_mw": 30}, [0, 60], 0),
        ([10, 60], {"no_load_usd_per_h": 500}, [0, 60], 500),
        ([60, 10, 60, 60], {"min_mw": 30, "min_up_hours": 2}, [0, 0, 60, 60], 0),
        ([70, 10, 60, 60], {"min_mw": 30, "min_down_hours": 2}, [70, 0, 0, 60], 0),
        ([60, 60, 60], {"min_down_hours": 3, "initial_hours": 1}, [0, 0, 60], 0),
        (
            [1, 1, 1],
            {"no_load_usd_per_h": 99, "min_up_hours": 3, "initially_on": True, "initial_hours": 1},
            [1, 1, 0],
            198,
        ),
        ([1], {"no_load_usd_per_h": 99, "must_run": True}, [1], 99),
        ([90, 90], {"ramp_up_mw_per_h": 25, "startup_limit_mw": 5, **RUNNING}, [45, 70], 0),
        ([90, 30], {"ramp_down_mw_per_h": 25, "must_run": True}, [55, 30], 0),
        ([90], {"min_mw": 25, "ramp_up_mw_per_h": 60, **RUNNING}, [80], 0),
        ([99], {"min_mw": 50, "ramp_up_mw_per_h": 60, **RUNNING}, [80], 0),
        ([90], {"min_mw": 50, "ramp_up_mw_per_h": 20, **RUNNING}, [0], 0),
        ([10], {"min_mw": 25, "ramp_up_mw_per_h": 60, **RUNNING}, [0], 0),
        ([50, 0, 50], {"min_mw": 10, "min_up_hours": 0, "min_down_hours": 0}, [50, 0, 50], 0),
        ([0, 90, 90], {"min_mw": 10, "startup_limit_mw": 40}, [0, 40, 90], 0),
        ([90], {"startup_limit_mw": 40}, [40], 0),
        ([90], {"startup_limit_mw": 40, "initial_mw": 0}, [40], 0),
        ([90, 90, 0], {"min_mw": 10, "shutdown_limit_mw": 40}, [90, 40, 0], 0),
        ([60, 0, 60], {"min_mw": 10, "startup_costs": STARTS}, [60, 0, 60], 1000),
        ([60, 0, 0, 60], {"min_mw": 10, "startup_costs": STARTS, "initial_hours": 1}, [60, 0, 0, 60], 1000),
    ],
)
def test_a_unit_rule(load, rules, output, fixed_cost):
    """A unit at $10 gives all that its rule lets it, and one at $50 the rest."""
    schedule = solved(one_bus(load, unit("cheap", 10, **rules), BACKUP))
    assert schedule.output_mw[0] == pytest.approx(output, abs=1e-6)
    assert schedule.costs.power == pytest.approx(50 * sum(load) - 40 * sum(output) + fixed_cost)


def test_bids_fill_in_order_and_the_last_sets_the_price():
    stepped = replace(unit("steps", 0, min_mw=50), bids=(Bid(40, 10), Bid(70, 20), Bid(100, 60)))
    schedule = solved(one_bus([60, 90], stepped, replace(BACKUP, must_run=True)))
    assert schedule.costs.energy == pytest.approx(800 + 1000 + 20 * 50)
    assert schedule.power_price[0] == pytest.approx([20, 50])


def test_reserve_commits_a_unit_that_produces_nothing():
    schedule = solved(
        one_bus([70, 90], unit("a", 10), unit("b", 50, no_load_usd_per_h=7), reserve_mw=(20, 20))
    )
    assert schedule.on[1].tolist() == [0, 1] and schedule.costs.power == pytest.approx(1607)


def test_renewables_go_first_and_lost_load_last():
    wind = (Renewable("wind", "a", (50, 50)),)
    schedule = solved(one_bus([30, 180], unit("a", 10), renewables=wind, lost_load=700))
    assert schedule.shed_mw[0] == pytest.approx([0, 30]) and schedule.power_price[0, 1] == pytest.approx(700)
    assert schedule.costs.power == pytest.approx(1000 + 30 * 700)


def two_buses(a=None, b=None, **links):
    buses = (Bus("a", **a or {}), Bus("b", (90,), **b or {}))
    return Case("two buses", 1, buses, (unit("cheap", 10, top=200), replace(BACKUP, bus="b")), **links)


DEGREE = 180 / math.pi  # a susceptance of 1 MW for each degree


@pytest.mark.parametrize(
    ("lines", "flows"),
    [
        ([Line("1", "a", "b", DEGREE, 40)], [40]),
        ([Line("1", "b", "a", DEGREE, 40)], [-40]),
        ([Line("1", "a", "b", 2 * DEGREE, 40), Line("2", "a", "b", DEGREE)], [40, 20]),
        ([Line("1", "a", "b", DEGREE, 40, phase_shift_deg=6), Line("2", "a", "b", DEGREE)], [40, 46]),
        ([Line("1", "a", "b", 2 * DEGREE, angle_max_deg=15)], [30]),
        ([Line("1", "b", "a", 2 * DEGREE, angle_min_deg=-15, phase_shift_deg=5)], [-40]),
        ([Line("1", "a", "b", 3 * DEGREE), Line("2", "a", "b", -DEGREE, 10)], [30, -10]),
    ],
)
def test_a_line_rule(lines, flows):
    assert solved(two_buses(lines=tuple(lines))).flow_mw[:, 0] == pytest.approx(flows)


def test_a_bus_s_angle_limit_and_shunt():
    schedule = solved(
        two_buses(b={"angle_min_deg": -25, "shunt_mw": 4}, lines=(Line("1", "a", "b", DEGREE),))
    )
    assert schedule.output_mw[:, 0] == pytest.approx([25, 69])


def test_a_dc_line_loses_its_share_and_its_constant():
    schedule = solved(two_buses(dc_lines=(DcLine("1", "a", "b", 0, 50, loss_mw=2, loss_share=0.1),)))
    assert schedule.output_mw[:, 0] == pytest.approx([50, 47])


def test_a_quadratic_heat_rate_sets_the_burn_and_the_cap():
    case = one_well([40], unit("gas", 30), BACKUP)
    plant = replace(case.plants[0], curvature_mmbtu_per_mw2h=0.01, no_load_mmbtu_per_h=5, bid_share=0.9)
    schedule = solved(replace(case, plants=(plant,)))
    assert schedule.burn_mmbtu_per_h[0, 0] == pytest.approx(5 + 400 + 16)
    assert schedule.price_cap[0, 0] == pytest.approx(0.9 * 30 / 12)


@pytest.mark.parametrize("seed", range(45))
def test_the_tight_rows_allow_each_lawful_commitment_at_its_true_cost_and_no_other(seed):
    case = random_unit_case(seed)
    subproblems = subproblems_of(case)
    m, is_plant = subproblems.matrices, bool(case.plants)
    lawful = {
        tuple((o.marginal_bid if is_plant else o.on)[0]): o.objective for o in enumerate_schedules(case)
    }
    for levels in product(range(2 + is_plant), repeat=case.hours):
        found = evaluated(subproblems, [np.minimum(levels, 1), [1] * case.hours], levels if is_plant else ())
        assert found.objective * m.scale.usd == pytest.approx(lawful.get(levels, math.inf), rel=1e-6), levels
    result = solve(case, gap=1e-7, threads=1)
    assert result.objective == (pytest.approx(min(lawful.values()), rel=1e-6) if lawful else None)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_encode_pays_the_true_start_up_cost_and_decodes_again(seed):
    case = random_unit_case(seed, hours=7)
    m, none, lawful = build_matrices(case), np.empty((0, 7), dtype=np.int64), 0
    for plan in product(range(2), repeat=7):
        on = np.array([plan, [1] * 7])
        z = encode(m, on, none)
        assert (decode(m, z)[0] == on).all()
        if obeys_unit_rules(m, z):
            lawful += 1
            paid = (m.c_z * z)[m.z["on"].size :].sum() * m.scale.usd
            assert paid == pytest.approx(commitment_costs(case, on)[1])
    assert lawful > 3
