"""Stocks, storages, line pack and outages as people type them into tables."""

import math

import pytest
from ucgna.models import Outage, Stock, Storage, load_case, save_case

TABLES = {
    "case": "hours,start\n30,2025-01-21 05:00",
    "buses": "id,load_mw\nnorth,0\ncity,300",
    "lines": "id,from_bus,to_bus,reactance_pu\ntie,north,city,0.1",
    "units": "id,bus,max_mw,usd_per_mwh\ncc,city,200,42\nhydro,north,50,0",
    "plants": "unit,junction,heat_rate_mmbtu_per_mwh,backup_usd_per_mwh\ncc,gate,7,150",
    "junctions": "id,pressure_min_bar,pressure_max_bar,demand_mmbtu_per_h\nfield,50,70,\ngate,35,70,1000",
    "pipes": "id,from_junction,to_junction,length_km,diameter_mm\nmain,field,gate,120,500",
    "supplies": "id,junction,max_mmbtu_per_h,usd_per_mmbtu\nwell,field,9000,3",
}
MWH = 3.412142


def more(table, header, *cells):
    """The table with further columns."""
    rows = TABLES[table].splitlines()
    return {table: "\n".join(map(",".join, zip(rows, (header, *cells), strict=True)))}


TANK = more("units", "stock", "tank", "")


@pytest.fixture
def read(tmp_path):
    def load(**tables):
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return load_case(tmp_path)

    return load


@pytest.mark.parametrize(
    ("stock", "initial", "most"),
    [
        ("id,Initial (bbl),Capacity (barrels)\ntank,1000,2000", 5800, 11_600),
        ("id,initial_barrels,max_mmbtu,mmbtu_per_barrel\ntank,1000,9000,6.3", 6300, 9000),
        ("id,initial_hours,max_hours\ntank,10,48", 14_000, 67_200),
        ("id,initial_mwh\ntank,100", 700, None),
    ],
)
def test_a_tank_in_any_measure(read, stock, initial, most, caplog):
    case = read(**TANK, stocks=stock)
    assert case.stocks == (Stock("tank", pytest.approx(initial), most and pytest.approx(most)),)
    assert case.units[0].stock_mmbtu_per_mwh == 7
    assert "unit cc draws on its stock at its heat rate" in caplog.text


def test_a_stock_in_its_owners_row(read):
    units = more("units", "stock_hours,stock_mwh,stock_mmbtu_per_mwh", "3,,8", ",400,")
    case = read(**units, **more("supplies", "stock_hours", "2"))
    assert {s.id: s.initial_mmbtu for s in case.stocks} == pytest.approx(
        {"cc": 4800, "hydro": 400 * MWH, "well": 18_000}
    )
    assert case.stocks[1].initial_mmbtu / case.units[1].stock_mmbtu_per_mwh == pytest.approx(400)
    assert [user.stock for user in (*case.units, *case.supplies)] == ["cc", "hydro", "well"]


@pytest.mark.parametrize(("begins", "second_day"), [("", 25), ("05:00", 25), ("10:00", 6), ("4", 24)])
def test_a_daily_quantity_arrives_with_each_gas_day_and_lapses_with_it(read, begins, second_day):
    (stock,) = read(**more("case", "gas_day_start", begins), **more("supplies", "daily_mmbtu", "500")).stocks
    days = list(range(second_day, 31, 24))
    assert [hour for hour, mmbtu in enumerate(stock.delivery_mmbtu, 1) if mmbtu == 500] == days
    levels = stock.levels([-10] * 30)
    assert [levels[0], levels[second_day - 2], levels[second_day - 1]] == [490, 0, 490]


def test_a_cargo_arrives_once(read):
    stocks = "id,initial_mmbtu,delivery_mmbtu,delivery_hour\nlng,0,900,2025-01-22 06:00"
    (stock,) = read(**more("supplies", "stock", "lng"), stocks=stocks).stocks
    assert stock.delivery_mmbtu == (0,) * 25 + (900,) + (0,) * 4


def test_a_battery_by_its_rating(read):
    case = read(batteries="id,bus,Power (MW),hours,round_trip_efficiency\nb,city,50,4,0.81")
    assert case.storages == (Storage("b", "city", 50, 50, 200, 0, None, 0.9, 0.9),)


def test_line_pack_follows_from_the_size(read):
    kg_per_bar = math.pi * 0.25**2 * 120e3 * 1e5 / 350**2
    steady, packed = read(**more("case", "line_pack", "no")).pipes[0], read().pipes[0]
    assert steady.line_pack_mmbtu_per_bar == 0
    # Z falls with pressure, so that a bar packs about an eighth more gas than at a constant Z.
    assert packed.line_pack_mmbtu_per_bar == pytest.approx(1.125 * kg_per_bar * 52 / 1055.056, rel=3e-3)
    assert packed.resistance_bar2_h2_per_mmbtu2 == steady.resistance_bar2_h2_per_mmbtu2
    both = read(**more("pipes", "resistance_bar2_h2_per_mmbtu2", "1e-5"))
    assert both.pipes[0].resistance_bar2_h2_per_mmbtu2 == 1e-5
    assert both.pipes[0].line_pack_mmbtu_per_bar == packed.line_pack_mmbtu_per_bar


def test_one_hour_has_line_pack_only_on_request(read):
    for table, is_packed in (("hours\n1", False), ("hours,line_pack\n1,yes", True)):
        assert bool(read(case=table).pipes[0].line_pack_mmbtu_per_bar) == is_packed


@pytest.mark.parametrize(
    "text",
    [
        "kind,component,first_hour,last_hour\npipe,main,3,5",
        "kind,component,first_hour,last_hour\nPipes,main,2025-01-21 07:00,2025-01-21T09:00",
        "Type,ID,Start,End\npipe,main,2025-01-21 07:00,2025-01-21 10:00",
        "kind,component,from,until\npipe,main,21.01.2025 07:30,1/21/2025 9:15 AM",
    ],
)
def test_outages_by_hours_or_times(read, text):
    assert read(outages=text).outages == (Outage("pipe", "main", 3, 5),)


def test_times_of_day_and_open_ends(read):
    text = "kind,component,start,end\nunit,cc,18:00,01:00\nline,tie,HE13,\nsupply,well,,12:00"
    assert read(outages=text).outages == (
        Outage("unit", "cc", 14, 20),
        Outage("line", "tie", 8),
        Outage("supply", "well", 1, 7),
    )


def outage(row):
    return {"outages": f"kind,component,first_hour,last_hour\n\nunit,cc,1,2\n{row}"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (outage("pipe,mian,1,2"), "outages.csv, row 4, component: 'mian' is unknown"),
        (outage("pump,main,1,2"), "outages.csv, row 4, kind: 'pump' is unknown"),
        (outage("pipe,,1,2"), "outages.csv, row 4, component: is empty"),
        (outage("pipe,main,0,2"), "outages.csv, row 4, first_hour: 0 is not an hour of the case"),
        (outage("pipe,main,31,32"), "outages.csv, row 4, first_hour: 31 is not an hour of the case"),
        (outage("pipe,main,5,2"), "outages.csv, row 4, first_hour: 5 is above last_hour"),
        (outage("pipe,main,soon,2"), "outages.csv, row 4, first_hour: is 'soon'"),
        (outage("pipe,main,06:00,"), "row 4, first_hour: '06:00' could be hour 2 or 26"),
        (
            outage("pipe,main,2025-01-21 03:00,2025-01-21 04:00"),
            "row 4, last_hour: '2025-01-21 04:00' is outside",
        ),
        (outage("pipe,main,1,2025-01-22"), "row 4, last_hour: '2025-01-22' could be the start or the end"),
        (outage("pipe,main,2025-01-21T12:00Z,"), "has a time zone"),
        (outage("pipe,main,12:00,") | {"case": "hours\n30"}, "the case does not say when it starts"),
        ({"stocks": "id,initial_mmbtu\ntank,5"}, "stocks.csv, stock 'tank': nothing draws on it"),
        (more("supplies", "stock", "lng"), "supplies.csv, supply 'well', stock: 'lng' is unknown"),
        (
            TANK | {"stocks": "id,initial_hours,max_hours\ntank,5,4"},
            "stocks.csv, stock 'tank', initial_mmbtu: 7000 is above",
        ),
        (TANK | {"stocks": "id,initial_hours,final_hours\ntank,1,2"}, "final_mmbtu: 2800 cannot be reached"),
        (
            TANK | {"stocks": "id,initial_mmbtu,initial_barrels\ntank,1,2"},
            "row 2, stock 'tank', initial_barrels: is given beside",
        ),
        (TANK | {"stocks": "id,max_barrels\ntank,1"}, "row 2, stock 'tank', initial_mmbtu: is empty"),
        (more("units", "stock_barrels", "-5", ""), "units.csv, row 2, unit 'cc', stock_barrels: is -5"),
        (more("units", "stock_barrels", "", "5"), "unit 'hydro', stock_mmbtu_per_mwh"),
        (
            {"storages": "id,bus,max_mw,max_mwh,initial_mwh\nb,city,5,10,11"},
            "storage 'b', initial_mwh: 11 is above",
        ),
        ({"storages": "id,bus,max_mw,max_mwh,round_trip_efficiency\nb,city,5,10,85"}, "not a percentage"),
        (
            more("case", "line_pack", "yes")
            | {"pipes": "id,from,to,resistance_bar2_h2_per_mmbtu2\nmain,field,gate,1e-5"},
            "case.csv, row 2, line_pack: is yes, but no pipe has a size",
        ),
    ],
)
def test_a_fault_names_its_file_and_place_once(read, refused, tables, message):
    (line,) = refused(read, **tables).splitlines()
    assert message in line


@pytest.mark.parametrize("form", ["case.json", "case.xlsx", "tables"])
def test_all_of_it_survives_a_round_trip(read, tmp_path_factory, form):
    case = read(
        **more("case", "line_pack", "yes"),
        **more("units", "stock_barrels,stock_mwh", "900,", ",400"),
        **more("supplies", "daily_mmbtu,max_injection_mmbtu_per_h", "50000,10"),
        **more("junctions", "initial_pressure_bar", "60", "50"),
        storages="id,bus,max_mw,hours,final_mwh\nb,city,50,4,20",
        outages="kind,component,first_hour,last_hour,shut\npipe,main,3,5,yes\nunit,cc,7,,",
    )
    save_case(case, path := tmp_path_factory.mktemp("saved") / form)
    assert load_case(path) == case
