"""Line pack, compressor fuel, stocks and storages, on cases worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest
from engine import one_bus, one_well, unit
from pytest import approx
from single_unit import solved
from tiny import VARIANTS, tiny_case
from ucgna.models import (
    Bus,
    DcLine,
    Junction,
    Pipe,
    Renewable,
    Station,
    Stock,
    Storage,
    Supply,
    SupplyStep,
    Zone,
    build_matrices,
)
from ucgna.models.traits import WHY_ABSENT


def close(values):
    return approx(np.array(values, dtype=float), abs=1e-3)


def pipeline(demand, line_pack=10.0, initial=None, supply=100.0, resistance=0.0, limit=None):
    """The inlet is held at 50 bar and the outlet has 30 to 50, so the pack can swing by 10 * line_pack."""
    return one_bus(
        [10] * len(demand),
        unit("coal", 20),
        junctions=(
            Junction("in", 50, 50, initial_pressure_bar=initial and 50),
            Junction("out", 30, 50, demand, zone="z", initial_pressure_bar=initial),
        ),
        pipes=(Pipe("p", "in", "out", resistance, limit, line_pack),),
        supplies=(Supply("well", "in", (SupplyStep(supply, 2.0),)),),
        zones=(Zone("z"),),
    )


def test_a_pipe_packs_at_night_for_the_peak():
    schedule = solved(pipeline((0, 200), line_pack=4.0))
    assert schedule.pressure_bar[1] == close([50, 30])
    assert schedule.line_pack_mmbtu == close([[200, 160]])
    assert schedule.pipe_inflow_mmbtu_per_h == close([[40, 100]])
    assert schedule.pipe_outflow_mmbtu_per_h == close([[0, 140]])
    assert schedule.pipe_mmbtu_per_h == close([[20, 120]])
    assert schedule.gas_shed_mmbtu_per_h[1] == close([0, 60])
    assert schedule.gas_price[1] == close([2, 130])


@pytest.mark.parametrize(("initial", "shed"), [(None, 0), (50, 0), (40, 50), (30, 100)])
def test_a_pipe_starts_from_its_initial_pressures_and_ends_no_emptier(initial, shed):
    schedule = solved(pipeline((200, 0), initial=initial))
    assert schedule.gas_shed_mmbtu_per_h.sum() == close(shed)
    assert schedule.supply_mmbtu_per_h.sum() == close(200 - shed)


def test_line_pack_adds_nothing_to_what_friction_lets_through_all_day():
    for line_pack in (0.0, 10.0):  # 50² - 30² = 0.16 * 100²
        schedule = solved(pipeline((150, 150), line_pack, supply=1000.0, resistance=0.16))
        assert schedule.gas_shed_mmbtu_per_h.sum() == close(100)


def test_a_shut_pipe_keeps_its_gas():
    schedule = solved(pipeline((0, 50, 200), limit=(500, 0, 500)))
    assert schedule.line_pack_mmbtu == close([[500, 500, 400]])
    assert schedule.gas_shed_mmbtu_per_h[1] == close([0, 50, 0])


def test_line_pack_serves_an_hour_with_no_supply():
    schedule = solved(pipeline((0, 80), supply=(100, 0)))
    assert schedule.gas_shed_mmbtu_per_h.sum() == close(0)
    assert schedule.gas_price[1] == close([2, 2])


@pytest.mark.parametrize("initial", [None, 40])
def test_a_pipe_that_no_gas_reaches_in_any_hour_has_none_to_give(initial):
    schedule = solved(pipeline((20, 80), initial=initial, supply=0.0))
    assert schedule.gas_shed_mmbtu_per_h[1] == close([20, 80])
    assert schedule.gas_price[1] == close([130, 130])


def test_a_lateral_that_is_idle_all_day_has_its_feeder_s_price():
    case = pipeline((50, 50))
    case = replace(
        case,
        junctions=(*case.junctions, Junction("end", 20, 50, zone="z")),
        pipes=(*case.pipes, Pipe("lateral", "out", "end", 0.01, line_pack_mmbtu_per_bar=3.0)),
    )
    assert solved(case).zonal_gas_price == close([[2, 2]])


def test_a_compressor_burns_its_share_at_the_inlet():
    case = replace(pipeline((50,)), pipes=(), compressors=(Station("c", "in", "out", 0.5, 1, None, 0.04),))
    schedule = solved(case)
    assert schedule.supply_mmbtu_per_h == close([[52]])
    assert schedule.compressor_fuel_mmbtu_per_h == close([[2]])
    assert schedule.gas_price[:, 0] == close([2, 2.08])


def with_tank(demand, stock, injection=0.0):
    """The well gives 100 an hour at $2, and the tank's gas costs $1 more to send out."""
    case = pipeline(demand, line_pack=0.0)
    lng = Supply("lng", "out", (SupplyStep(500, 3.0),), stock="tank", max_injection_mmbtu_per_h=injection)
    return replace(case, supplies=(*case.supplies, lng), stocks=(stock,))


def test_a_cargo_serves_from_its_own_hour_on_and_the_end_level_is_kept():
    schedule = solved(with_tank((150, 200), Stock("tank", 20, 500, 10, (0, 200))))
    assert schedule.supply_mmbtu_per_h[1] == close([20, 100])
    assert schedule.stock_mmbtu == close([[0, 100]])
    assert schedule.stock_value == close([[127, 0]])


def test_a_store_is_refilled_from_the_network():
    schedule = solved(with_tank((0, 200), Stock("tank", 0, 60), injection=80.0))
    assert schedule.injection_mmbtu_per_h[1] == close([60, 0])
    assert schedule.gas_shed_mmbtu_per_h[1] == close([0, 40])


def test_a_daily_quantity_lapses():
    schedule = solved(with_tank((100, 200), Stock("tank", 0, (0, 0), delivery_mmbtu=(70, 70))))
    assert schedule.gas_shed_mmbtu_per_h[1] == close([0, 30])


def test_units_share_a_reservoir_and_its_value_is_the_fuel_that_it_saves():
    water = {"stock": "lake", "stock_mmbtu_per_mwh": 2.0, "top": 40, "must_run": True}
    units = unit("east", 1, min_mw=10, **water), unit("west", 1, **water), unit("coal", 21)
    schedule = solved(one_bus([90, 90], *units, stocks=(Stock("lake", 300, final_mmbtu=60),)))
    assert schedule.output_mw[:2].sum() == close(120)
    assert schedule.stock_mmbtu[0, -1] == close(60)
    assert schedule.stock_value == close([[10, 10]])


def test_a_dual_fuel_plant_draws_oil_only_on_backup():
    plant = unit("gas", 30, min_mw=10, stock="oil", stock_mmbtu_per_mwh=10.0)
    case = one_well([40, 80], plant, unit("dear", 200), stocks=(Stock("oil", 700),))
    schedule = solved(replace(case, plants=(replace(case.plants[0], backup_usd_per_mwh=50.0),)))
    assert schedule.marginal_bid.tolist() == [[1, 0]]  # gas for 80 MW would cost $9, over the cap of $3
    assert schedule.output_mw == close([[40, 70], [0, 10]])
    assert schedule.stock_mmbtu == close([[700, 0]])


def test_a_battery_loses_both_ways_and_ends_as_it_began():
    battery = Storage("b", "a", 50, 50, 100, 20, charge_efficiency=0.8, discharge_efficiency=0.5)
    schedule = solved(one_bus([50, 140], unit("cheap", 10), unit("dear", 90), storages=(battery,)))
    assert schedule.charge_mw == close([[50, 0]])
    assert schedule.discharge_mw == close([[0, 20]])
    assert schedule.storage_mwh == close([[60, 20]])


@pytest.mark.parametrize("efficiency", [1.0, 0.9])
def test_free_power_is_not_sent_both_ways_at_once(efficiency):
    case = one_bus(
        [50, 50],
        unit("coal", 20),
        renewables=(Renewable("wind", "b", (500, 500)),),
        storages=(Storage("s", "a", 50, 50, 60, 30, charge_efficiency=efficiency),),
        dc_lines=(DcLine("d", "a", "b", -200, 200, loss_share=1 - efficiency),),
    )
    schedule = solved(replace(case, buses=(*case.buses, Bus("b"))))
    assert np.minimum(schedule.charge_mw, schedule.discharge_mw) == close([[0, 0]])
    assert -efficiency * schedule.dc_flow_mw == close(50 + schedule.charge_mw - schedule.discharge_mw)


LINKED_GAS = {"gas_hours_separate", "gas_hours_alike", "plain_gas_network"}


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("line_pack", {*LINKED_GAS, "prices_not_negative"}),
        ("compressor_fuel", {"lossless_arcs"}),
        ("gas_stock", LINKED_GAS),
        ("oil_stock", {"plain_dispatch"}),
        ("storage", {"plain_dispatch"}),
    ],
)
def test_each_takes_away_the_traits_that_it_breaks(name, lost):
    assert set(WHY_ABSENT) - build_matrices(VARIANTS[name](tiny_case(0, hours=2), 0)).traits == lost


def test_the_matrices_grow_linearly_with_the_hours():
    case = tiny_case(1)
    for vary in VARIANTS.values():
        case = vary(case, 1)

    def entries(hours):
        m = build_matrices(case.with_hours(hours))
        return sum(matrix.nnz for matrix in (m.L, m.A, m.B, m.D_p, m.D_g, m.E, m.M))

    assert entries(480) - entries(240) == 10 * (entries(48) - entries(24))
