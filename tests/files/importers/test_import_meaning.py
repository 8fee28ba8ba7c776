"""Directions, links, open limits and cost curves mean here what they mean to the tools that wrote them."""

import random
from itertools import pairwise

import numpy as np
import pytest
from ucgna.benders import solve
from ucgna.files.formats.curves import ROUNDING, BadCurve, bids_from_points
from ucgna.models import Bid, Station, check, import_case, load_case

ARCS = {
    "pipe": "1 1 2 0.5 5e4 0.01 0 0 1",
    "resistor": "1 1 2 500 0.5 1",
    "short_pipe": "1 1 2 1",
    "valve": "1 1 2 1",
    "regulator": "1 1 2 0.5 0.8 -100 100 1",
    "compressor": "1 1 2 1.1 1.4",
}
FORWARD, BACKWARD = [("1", "2")], [("2", "1")]


def arcs_of(write, kind, **columns):
    text = f"""mgc.units = 'si';
    mgc.junction = [1 3e6 7e6; 2 3e6 7e6];
    mgc.receipt = [1 1 0 9 9; 2 2 0 9 9];
    mgc.{kind} = [{ARCS[kind]}];
    %column_names% {" ".join(columns)}
    mgc.{kind}_data = [{" ".join(map(str, columns.values()))}];"""
    imported = import_case(gas=write("g.m", text))
    arcs = *imported.case.pipes, *imported.case.compressors, *imported.case.valves
    assert (f"let no gas pass: {kind} 1" in str(imported)) == (not arcs)
    return arcs


@pytest.mark.parametrize("kind", ARCS)
@pytest.mark.parametrize(
    ("columns", "ends"),
    [
        ({"is_bidirectional": 1, "flow_direction": -1}, BACKWARD),
        ({"is_bidirectional": 0, "flow_direction": 1}, FORWARD),
        ({"is_bidirectional": 0, "flow_direction": -1}, []),
        ({"directionality": 1, "flow_direction": -1}, []),
        ({"flow_min": 0, "flow_direction": -1}, []),
        ({"flow_max": 0, "flow_direction": 1}, []),
        ({"flow_max": 0, "is_bidirectional": 0}, []),
        ({"flow_max": 0}, BACKWARD),
    ],
)
def test_a_stated_direction_only_narrows_what_an_arc_allows(write, kind, columns, ends):
    assert [(arc.from_junction, arc.to_junction) for arc in arcs_of(write, kind, **columns)] == ends


def test_a_closed_pipe_carries_nothing_and_a_reversed_regulator_lowers_no_pressure(samples, sample, refused):
    case = import_case(gas=samples / "noflow.m").case
    assert case.pipes == () and case.valves == (Station("2", "2", "1", 1, 1, case.valves[0].max_mmbtu_per_h),)
    message = refused(import_case, gas=sample("noflow.m", ("1 -1\n", "0 -1\n")))
    assert "no supply reaches it" in message and "pipe 1, regulator 2 let no gas pass" in message


def test_a_two_way_regulator_lowers_no_pressure_backward(sample):
    _, valve = import_case(gas=sample("noflow.m", ("1 -1\n", "1 0\n"))).case.valves
    assert (valve.from_junction, valve.ratio_min, valve.ratio_max) == ("2", 1, 1)


@pytest.mark.parametrize(
    ("link_edits", "gas_edits"),
    [
        ([('"status": 1', '"status": 0')], [("30\t0\t1\t1", "30\t10\t1\t1")]),
        ([], [("30\t0\t1\t1", "30\t10\t1\t0")]),
        ([], [("4\t3e6\t7e6\t5e6\t0\t1", "4\t3e6\t7e6\t5e6\t0\t0")]),
    ],
    ids=["link", "delivery", "junction"],
)
def test_a_generator_whose_gas_is_out_of_service_is_off(sample, samples, write, link_edits, gas_edits):
    files = samples / "grid.m", sample("pipes.m", *gas_edits), sample("link.json", *link_edits)
    imported = import_case(*files, write("u.csv", "id,min_mw\n2,10\n"))
    assert [unit.id for unit in imported.case.units] == ["1"] and "generator 2, which gets no gas" in str(
        imported
    )
    assert [j.id for j in imported.case.junctions if j.demand_mmbtu_per_h] == ["3"]
    elsewhere = import_case(*files, write("u.csv", "id,junction,heat_rate_mmbtu_per_mwh\n2,3,8\n")).case
    assert [(plant.unit, plant.junction) for plant in elsewhere.plants] == [("2", "3")]


def power_cost(case):
    result = solve(case, threads=1, gap=1e-7)
    assert result.status == "optimal" and check(case, result.schedule) == []
    return result.schedule.costs.power


NO_DC_LIMIT = "0 300 0", "-Inf Inf 0"
PUMP = ("Inf 0;", "Inf 0;\n2 0 0 0 0 1 100 1 0 -9000;"), ("10 0;", "10 0;\n2 0 0 2 20 0;")


@pytest.mark.parametrize(
    ("edits", "stress", "usd"),
    [
        ([], 1, 1030.61),
        ([("Inf 0;", "1e10 -Inf;")], 1, 1030.61),
        ([NO_DC_LIMIT], 60, 10 * 6001 / 0.98),
        ([NO_DC_LIMIT, ("1 0.02;", "1 0.6;")], 1, 10 * 101 / 0.4),
        ([NO_DC_LIMIT, *PUMP], 1, 10 * 9101 / 0.98 - 20 * 9000),
        ([("Inf 0;", "Inf 150;"), ("2 3 100", "2 3 195")], 1, 2000),
    ],
)
def test_an_infinite_limit_never_binds(sample, edits, stress, usd):
    imported = import_case(sample("inf_dcloss.m", *edits))
    assert "infinite limits" in str(imported)
    assert power_cost(imported.case.stressed(power=stress)) == pytest.approx(usd, abs=0.01)


def test_two_open_limits_trade_as_far_as_the_network_allows(sample):
    edits = ("Inf 0;", "Inf 0;\n2 0 0 0 0 1 100 1 0 -Inf;"), PUMP[1], ("0 300 0", "0 50000 0")
    imported = import_case(sample("inf_dcloss.m", *edits))
    assert imported.warnings == ()
    assert power_cost(imported.case) == pytest.approx(10 * 50_000 - 20 * (49_000 - 101))
    endless = import_case(sample("inf_dcloss.m", *edits[:2], NO_DC_LIMIT), leave_out=True)
    assert "no least value" in endless.left_out[0]


def test_a_curved_cost_keeps_fine_chords_below_the_load(sample):
    case = import_case(sample("inf_dcloss.m", ("2 10 0;", "3 0.1 10 0;"), ("0 300 0", "0 Inf 0"))).case
    assert [bid.up_to_mw for bid in case.units[0].bids[:6]] == [25, 50, 75, 100, 200, 400]


def test_a_limit_in_the_table_closes_an_open_one(sample, write):
    grid = sample("inf_dcloss.m", ("Inf 0;", "Inf -Inf;"))
    imported = import_case(grid, units=write("u.csv", "id,min_mw,max_mw\n1,0,250\n"))
    (unit,) = imported.case.units
    assert (unit.bids, unit.no_load_usd_per_h) == ((Bid(250, 10),), 0) and "infinite" not in str(imported)
    priced = import_case(grid, units=write("u.csv", "id,usd_per_mwh\n1,20\n"))
    assert power_cost(priced.case) == pytest.approx(2061.22, abs=0.01)


def test_an_open_dc_line_carries_the_demand_of_a_fleet(sample, samples, write):
    grid = sample("inf_dcloss.m", NO_DC_LIMIT, ("2 3 100", "2 3 1"))
    places = write("u.csv", "id,bus\nsteam,1\npeaker,1\nwind,1\n")
    assert import_case(grid, units=[samples / "fleet.json", places]).case.dc_lines[0].max_mw > 64 * 210


def test_a_plant_with_no_limit_keeps_the_cap_of_its_usual_output(sample, samples):
    grid = sample("grid.m", ("160\t0", "Inf\t0"), ("0.05\t40", "0\t40"), ("180", "0"))
    link = sample("link.json", ("[0.0,", "[293.07107,"))  # 8 + 0.002 p mmBtu/MWh at the margin
    case = import_case(grid, samples / "pipes.m", link).case
    assert power_cost(case) == pytest.approx(100 + 200 * 20 + 100 * 40)


def test_a_receipt_with_no_limit_stays_open_at_any_scale(sample):
    gas = sample("pipes.m", ("0\t60\t20", "0\tInf\t20"))
    result = solve(import_case(gas=gas, supply_scale=1e-6).case, threads=1)
    assert result.status == "optimal" and result.schedule.gas_shed_mmbtu_per_h.sum() < 1e-3


def test_a_new_minimum_below_zero_keeps_the_cost_of_each_output(sample, write):
    grid = sample("grid.m", ("160\t0", "160\t-160"))
    for least, usd in ((0, 0), (-80, 0.05 * 80**2 - 40 * 80)):
        unit = import_case(grid, units=write("u.csv", f"id,min_mw\n2,{least}\n")).case.units[1]
        assert unit.no_load_usd_per_h == pytest.approx(usd) and unit.bids[0].up_to_mw == least + 80


def test_a_table_gives_availability_and_backup_fuel(samples, write):
    rows = "id,available_mw,junction,heat_rate_mmbtu_per_mwh,backup_usd_per_mwh\nsteam,180,4,9,120\n"
    case = import_case(gas=samples / "pipes.m", units=[samples / "fleet.json", write("u.csv", rows)]).case
    assert (case.units[0].available_mw, case.plants[0].backup_usd_per_mwh) == ((180, 180), 120)


def test_repeated_points_are_read(samples, sample):
    assert power_cost(import_case(samples / "pwl_repeat.m").case) == pytest.approx(1500)
    point, start = '{"mw": 120.0, "cost": 2300.0},', '{"lag": 3, "cost": 300.0},'
    twice = sample("fleet.json", (point, point + point.replace("120.0", "120.0000001")), (start, start * 2))
    assert load_case(twice) == load_case(samples / "fleet.json")


def test_a_curve_of_one_point_is_said_to_be_a_mean_cost(sample):
    imported = import_case(sample("pwl_repeat.m", ("0 0 50 500", "200 3500 200 3500")))
    assert imported.case.units[0].bids == (Bid(200, 17.5),) and "at every output: generator 1\n" in str(
        imported
    )


@pytest.mark.parametrize(("mw_digits", "usd_digits"), [(9, 2), (9, 0), (2, 2), (1, 1), (3, 4)])
def test_a_straight_line_is_read_however_it_was_rounded(mw_digits, usd_digits):
    rng = random.Random(0)
    for _ in range(50):
        size, price = rng.uniform(60, 500), rng.uniform(10, 90)
        outputs = [size * share for share in (0.3, 0.31, 0.6, 0.62, 1)]
        points = [(round(mw, mw_digits), round(17 + price * mw, usd_digits)) for mw in outputs]
        bids, no_load = bids_from_points(points, points[0][0], points[-1][0])
        tops, prices = [0, *(bid.up_to_mw for bid in bids)], [bid.usd_per_mwh for bid in bids]
        costs = no_load + np.cumsum(np.diff(tops) * prices)
        assert all(low <= high for low, high in pairwise(prices))
        rounding = 10**-usd_digits + price * 10**-mw_digits + len(bids) * ROUNDING * costs[-1]
        assert costs == pytest.approx([usd for _, usd in points[1:]], abs=rounding)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0), (50, 1013), (100, 2011)], "slope falls"),
        ([(0, 0), (0.5, 21), (1.5, 55)], "slope falls"),
        ([(0, 0), (50, 500), (50, 900), (100, 2000)], "two costs at 50 MW"),
        ([(0, 0), (100, 2000), (50, 500)], "do not rise"),
    ],
)
def test_more_than_rounding_is_refused(points, cause):
    with pytest.raises(BadCurve, match=cause):
        bids_from_points(points, 0, max(points)[0])


def test_a_dip_outside_the_output_limits_does_not_matter():
    bids, no_load = bids_from_points([(0, 0), (40, 1200), (100, 2400), (150, 2500)], 40, 100)
    assert (bids, no_load) == ((Bid(100, 20),), 400)
