"""Hours are read as their labels and headers say, and tables that disagree are refused."""

import pytest
from ucgna.models import load_case

FIVE = "time,north\n2025-01-21 05:00,5\n2025-01-21 06:00,6"
ENDING = ["Hour Ending (EST)", "HE", "Interval End", "period_ending", "HOURENDING", "IntervalEnding", "End"]
ENDING += ["Hour Ending (1-24)", "Time (hour ending, Central Prevailing)", "Stunde bis", "end_time_utc"]
ENDING += ["H.E.", "INTERVALENDTIME_GMT", "HRENDING", "datetimeending"]


@pytest.fixture
def tables(folder):
    return lambda load, gas=None, case=None: folder(
        "analyst-first-try", case=case, load_mw=load, gas_demand_mmbtu_per_h=gas
    )


@pytest.mark.parametrize(
    "text",
    [
        *(f'"{header}",north\n2025-01-21 06:00,5\n2025-01-21 07:00,6' for header in ENDING),
        "Interval Start,Interval End,north\n2025-01-21 05:00,2025-01-21 06:00,5\n"
        "2025-01-21 06:00,2025-01-21 07:00,6",
        "Delivery Date,HE,north\n2025-01-21,6,5\n2025-01-21,7,6",
        "date,hour,north\n2025-01-21,HE06,5\n2025-01-21,HE07,6",
        "date,hour_beginning,north\n2025-01-21,5,5\n2025-01-21,6,6",
        "date,Hour Ending (EST),north\n2025-01-21,06:00,5\n2025-01-21,07:00,6",
        "bus,Interval End,load_mw\nnorth,2025-01-21 06:00,5\nnorth,2025-01-21 07:00,6",
        "Interval End,2025-01-21 06:00,2025-01-21 07:00\nnorth,5,6",
        "Load by hour ending\ntime,north\n2025-01-21 06:00,5\n2025-01-21 07:00,6",
    ],
)
def test_a_header_says_whether_hours_begin_or_end(tables, text):
    case = load_case(tables(text))
    assert (case.start, case.buses[0].load_mw) == ("2025-01-21T05:00", (5, 6))


@pytest.mark.parametrize(
    "gas",
    [
        "time,gate\n{0:02}:00,1\n{1:02}:00,2",
        "hour,time,gate\n1,{0}:00 AM,1\n2,{1}:00 AM,2",
        "time,gate\n{0} AM,1\n{1}am,2",
        "Hour ending,gate\n{1}:00,1\n{2}:00,2",
        "hour_beginning,gate\n{1},2\n{0},1",
        "HE,gate\n{1},1\n{2},2",
        "junction,HE{1},HE{2}\ngate,1,2",
        "junction,{0}:00,{1}:00\ngate,1,2",
    ],
)
def test_times_of_day_must_agree_with_the_rest(tables, refused, gas):
    assert load_case(tables(FIVE, gas.format(5, 6, 7))).junctions[1].demand_mmbtu_per_h == (1, 2)
    late = gas.format(7, 8, 9)
    for rest in ((FIVE, late), ("hour,north\n1,5\n2,6", late, "start\n2025-01-21 05:00")):
        assert "starts at 07:00, and the rest of the case at 05:00" in refused(load_case, tables(*rest))
    assert "the rest of the case at" in refused(load_case, tables("time,north\n05:00,5\n06:00,6", late))


def test_an_hour_ending_table_with_the_others_timestamps_is_refused(tables, refused):
    gas = FIVE.replace("time,north", "Hour Ending (EST),gate")
    assert "starts at 2025-01-21T04:00" in refused(load_case, tables(FIVE, gas))


def test_tables_in_two_time_zones_are_refused(tables, refused):
    gas = FIVE.replace("time,north", "Time (UTC),gate")
    assert "in UTC, and the rest of the case in EST" in refused(
        load_case, tables(FIVE.replace("time", "Time EST"), gas)
    )


@pytest.mark.parametrize("time", ["hour,{}\n1,5\n2,6", "time,{}\n2025-01-21 00:00,5\n2025-01-21 01:00,6"])
@pytest.mark.parametrize("name", ["HE", "End", "Market"])
def test_a_bus_may_be_named_like_a_column_of_hours(folder, name, time):
    tables = folder("analyst-first-try", case=None, gas_demand_mmbtu_per_h=None, load_mw=time.format(name))
    with open(tables / "buses.csv", "a") as buses:
        buses.write(f"\n{name},3000\n")
    assert load_case(tables).buses[-1].load_mw == (5, 6)
