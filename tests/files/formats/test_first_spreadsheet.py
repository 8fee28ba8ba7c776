"""Tables as an analyst first writes them."""

import datetime
import math
import re
from pathlib import Path

import pytest
from ucgna.benders import solve
from ucgna.cli.main import main
from ucgna.models import Bid, GasPlant, StartupCost, SupplyStep, load_case

FIRST = "analyst-first-try"
SUPPLIES = "id,junction,max_mmbtu_per_h,usd_per_mmbtu\nwell,field,9000,3\n"
PIPE = "id,from_junction,to_junction,length_km,diameter_mm"


@pytest.fixture(scope="module")
def first(samples):
    return load_case(samples / "cases" / FIRST)


@pytest.fixture
def loads(folder):
    """The first try over as many hours as this table of loads has."""
    return lambda text, **more: folder(
        FIRST, **{"case": None, "gas_demand_mmbtu_per_h": None, "load_mw": text} | more
    )


def test_the_first_try_loads_as_csv_and_as_xlsx(first, folder, workbook):
    assert load_case(workbook(folder(FIRST))) == first
    assert first.buses[1].load_mw[:3] == (420, 450, 540) and first.buses[1].lost_load_usd_per_mwh == 3000
    assert (first.units[0].bids, first.units[0].startup_costs) == ((Bid(450, 28),), (StartupCost(1, 9000),))
    assert first.supplies[1].steps == (SupplyStep(1500, 14),)
    assert [line.susceptance_mw_per_rad for line in first.lines] == [1000, 1250, 500]
    assert [zone.id for zone in first.zones] == ["west", "east"]
    # p1² - p2² = f L / D * (c * m / A)², here at 1 mmBtu/h, which is 1,055.056 MJ/h.
    pascals2 = 0.01 * 120_000 / 0.3 * (350 * 1055.056 / 52 / 3600 / (math.pi * 0.15**2)) ** 2
    assert first.pipes[0].resistance_bar2_h2_per_mmbtu2 == pytest.approx(pascals2 / 1e10, rel=1e-6)


def test_the_command_solves_it_and_says_what_it_assumed(samples, capsys):
    assert main(["solve", str(samples / "cases" / FIRST), "--hours", "2", "--time-limit", "30"]) == 0
    said = capsys.readouterr().err
    assert all(text in said for text in ("100 MVA", "friction factor is 0.01", "52 MJ/kg", "350 m/s"))


def test_the_example_of_the_docs_solves(tmp_path):
    text = (Path(__file__).parents[3] / "docs" / "tables.md").read_text("utf-8")
    for name, rows in re.findall(r"# (\w+)\n([^#]+)", text.split("```csv")[1].split("```")[0]):
        (tmp_path / f"{name}.csv").write_text(rows)
    case = load_case(tmp_path)
    assert (case.hours, case.start, case.pipes[0].direction) == (2, "2014-01-07T06:00", "both")
    assert solve(case, time_limit=30).schedule.costs.power_shed == pytest.approx(0, abs=1e-3)


def test_what_is_given_is_not_assumed(first, folder, caplog):
    case = load_case(
        folder(
            FIRST,
            case="Name,Cold snap\nBase MVA,50\nHeating value (MJ/kg),26\nSound speed (m/s),175\nLine pack,no",
            pipes="id,From,To,Length (miles),Diameter (in),Friction\n"
            f"main,field,gate,{120 / 1.609344},{300 / 25.4},0.02",
        )
    )
    assert (case.name, case.lines[0].susceptance_mw_per_rad, caplog.text) == ("Cold snap", 500, "")
    resistance = first.pipes[0].resistance_bar2_h2_per_mmbtu2
    assert case.pipes[0].resistance_bar2_h2_per_mmbtu2 == pytest.approx(2 * resistance)


@pytest.mark.parametrize("header", ["Unit", "Name", "Unit ID", "Generator"])
def test_the_column_of_ids_may_have_another_name(first, folder, samples, header):
    units = (samples / "cases" / FIRST / "units.csv").read_text().replace("id,bus", f"{header},Bus ID")
    assert load_case(folder(FIRST, units=units)) == first


def test_no_load_and_a_misspelt_zone_get_a_warning(folder, caplog):
    junctions = "id,pressure_min_bar,pressure_max_bar,zone\nfield,50,70,East\ngate,35,70,east"
    load_case(folder(FIRST, load_mw="hour,north,city", junctions=junctions))
    assert "no bus has any load" in caplog.text and "capitals differ: East, east" in caplog.text


def test_a_unit_may_be_a_gas_plant_in_its_own_row(folder, caplog):
    units = ",ID,Bus,Capacity (MW),Cost ($/MWh),Start-up cost ($),Junction,Heat rate (mmBtu/MWh)\n"
    units += "0,cc,city,350,42,9,gate,7"
    junctions = "id,pressure_min_bar,pressure_max_bar\nfield,50,70\ngate,35,70"
    case = load_case(folder(FIRST, units=units, plants=None, junctions=junctions))
    assert (case.plants, case.units[0].bids) == ((GasPlant("cc", "gate", 7),), (Bid(350, 42),))
    assert case.junctions[1].zone == "gate" and "its own junction's price" in caplog.text


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("hour,north,city\n2,6,8\n1,5,7", None),
        ("Hour;North (MW);City load MW;Notes\n0;5,0;7;cold\n1;6;8;", None),
        ("Winter\nhour,Nørdby,city\nH1,5,7\nH2,6,8", None),
        (",north,city\n0,5,7\n1,6,8", None),
        ("time,north,city\n23:00,5,7\n0:00,6,8", None),
        ("hour,north,city\n1.0e+00,5,7\n2.0e+00,6,8", None),
        ("time,north,city\n41646,5,7\n41646.04167,6,8", "2014-01-07T00:00"),
        ("bus,1,2\nnorth,5,6\ncity,7,8", None),
        ("node,Hour 2,Hour 1\nnorth,6,5\ncity,8,7", None),
        ("bus,hour,load_mw\ncity,1,7\nnorth,2,6\nnorth,1,5\ncity,2,8", None),
        ("timestamp,north,city\n2014-01-07T07:00,6,8\n2014-01-07T06:00,5,7", "2014-01-07T06:00"),
        (",north,city\n2014-01-07 06:00:00,5,7\n2014-01-07 07:00:00,6,8", "2014-01-07T06:00"),
        (",hour,time,north,city\n0,1,2014-01-07 06:00,5,7\n1,2,2014-01-07 07:00,6,8", "2014-01-07T06:00"),
        ("Zeit;north;city\n07.01.2014 06:00;5;7\n07.01.2014 07:00;6;8", "2014-01-07T06:00"),
        ("time,north,city\n1/7/2014 11:00 PM,5,7\n1/8/2014 12:00 AM,6,8", "2014-01-07T23:00"),
        ("time,north,city\n7/1/2014 23:00,5,7\n8/1/2014 0:00,6,8", "2014-01-07T23:00"),
        ("time,north,city\n1/7/2014 6:00,5,7\n1/7/2014 7:00,6,8", None),
        ("date,hour,north,city\n2014-01-07,24,5,7\n2014-01-08,1,6,8", "2014-01-07T23:00"),
        ("Date,Time,north,city\n07-Jan-2014,06:00,5,7\n07-Jan-2014,07:00,6,8", "2014-01-07T06:00"),
        ("Hour ending,north,city\n2014-01-07 23:00,5,7\n2014-01-07 24:00,6,8", "2014-01-07T22:00"),
        ("time,north,city\n2014-03-09T01:00-05:00,5,7\n2014-03-09T03:00-04:00,6,8", "2014-03-09T01:00-05:00"),
        ("bus,2014-01-07 06:00,2014-01-07 07:00\nnorth,5,6\ncity,7,8", "2014-01-07T06:00"),
    ],
)
def test_profiles_in_every_shape(loads, text, start):
    case = load_case(loads(text))
    assert ([bus.load_mw for bus in case.buses], case.start) == ([(5, 6), (7, 8), ()], start)


def test_a_workbooks_own_timestamps_set_the_start(loads, workbook):
    six = datetime.datetime(2014, 1, 7, 6)
    rows = [["Time", "north"], [six, 5], [six + datetime.timedelta(minutes=59, seconds=59.99), 6]]
    case = load_case(workbook(loads(None), load_mw=rows, case=[["start"], [six]]))
    assert (case.start, case.buses[0].load_mw) == ("2014-01-07T06:00", (5, 6))


def test_an_ambiguous_date_is_not_guessed(loads, caplog):
    text = "time,north\n1/7/2014 6:00,5\n1/7/2014 7:00,6"
    assert load_case(loads(text)).start is None
    assert "could be 2014-01-07T06:00 or 2014-07-01T06:00" in caplog.text
    assert load_case(loads(text, case="start\n2014-07-01 06:00")).start == "2014-07-01 06:00"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,north\n1,5\n3,6", "row 3, hour: hour 2 is missing"),
        ("hour,north\n1,5\n1,6", "hour 1 is repeated"),
        ("hour,north\n1,5\n2,", "row 3, bus 'north': is empty"),
        ("hour,north,Total\n1,5,5", "'Total' is unknown"),
        ("hour,north (kW)\n1,5", "'north (kW)' is unknown"),
        ("hour,north,north\n1,5,6", "appears twice"),
        ("hour,north,North\n1,5,6", "has a second profile"),
        ("hour\n1\n2", "has no column of values"),
        ("bus,hour,load_kw\nnorth,1,5", "the column 'load_kw' is unknown"),
        ("bus,hour_1,peak\nnorth,5,5", "'peak' is not an hour"),
        ("north,city\n5,7\n6,8", "has no header"),
        (",1,2\n1,5,6\n2,7,8", "could be hours or ids"),
        ("time,north\n2014-01-07 06:00,5\n2014-01-07 06:15,6", "06:15 is not one hour after"),
        ("time,north\n2014-01-07 06:00,5\n2014-01-07 07:00Z,6", "of several forms"),
        ("time,north\n2014-01-07 06:00,5\nnoon,6", "row 3, time: 'noon' is not an hour"),
    ],
)
def test_a_profile_that_cannot_be_placed_is_refused(loads, refused, text, message):
    assert message in refused(load_case, loads(text))


def test_tables_must_agree_on_their_hours(loads, refused):
    tables = loads("time,north\n2014-01-07 06:00,5", gas_demand_mmbtu_per_h="time,gate\n2014-01-07 07:00,5")
    assert "starts at 2014-01-07T07:00, and the rest of the case at 2014-01-07T06:00" in refused(
        load_case, tables
    )


def test_a_profile_replaces_one_number_and_says_so(loads, caplog):
    prices = "hour,well\n1,3\n2,30"
    case = load_case(loads("hour,north\n1,5\n2,6", supply_usd_per_mmbtu=prices, reserve="hour,MW\n1,2\n2,3"))
    assert (case.supplies[0].steps, case.reserve_mw) == ((SupplyStep(9000, (3, 30)),), (2, 3))
    assert "the one number that supply_usd_per_mmbtu replaces, for supply well" in caplog.text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"bids": "unit,up_to_mw,usd_per_mwh\ncoal,400,28"},
            "unit 'coal', max_mw: 450 differs from its last row in bids",
        ),
        ({"supplies": SUPPLIES + "lng,gate,1500,"}, "row 3, supply 'lng', usd_per_mmbtu: is empty"),
        ({"lines": "id,from,to,x_pu\nL,north,city,0"}, "line 'L', reactance_pu: is 0"),
        ({"lines": "id,from,to\nL,north,city"}, "is empty. Remedy: give it, or reactance_pu"),
        (
            {"lines": "id,from,to,x_pu,susceptance_mw_per_rad\nL,north,city,1,1"},
            "is given beside reactance_pu",
        ),
        ({"pipes": f"{PIPE}\nmain,field,gate,120,"}, "pipe 'main', diameter_mm: is empty"),
        ({"pipes": f"{PIPE}\nmain,field,gate,120,0"}, "pipe 'main', diameter_mm: is 0"),
        ({"pipes": f"{PIPE},direction\nmain,field,gate,120,300,east"}, "direction: is 'east'"),
        ({"case": "gas_stress\n-1"}, "gas_stress: is -1"),
        ({"case": "start\nMonday"}, "start: is 'Monday'"),
    ],
)
def test_one_slip_in_a_short_form_is_one_fault(folder, refused, tables, message):
    (line,) = refused(load_case, folder(FIRST, **tables)).splitlines()
    assert message in line


def test_a_two_way_pipe_keeps_the_ends_that_were_written(folder, refused):
    backward = f"{PIPE},direction\nmain,gate,field,120,300,{{0}}\nloop,field,gate,120,300,{{0}}"
    for word, direction in (("Unknown", "both"), ("two-way", "both"), ("?", "both"), ("keep", "forward")):
        pipes = load_case(folder(FIRST, pipes=backward.format(word))).pipes
        assert [(p.from_junction, p.direction) for p in pipes] == [("gate", direction), ("field", direction)]
    message = refused(load_case, folder(FIRST, pipes=backward.format("north")))
    assert "pipes.csv, pipe 'main', direction: is 'north'. Remedy: give forward or both" in message
    stranded = "id,pressure_min_bar,pressure_max_bar,zone\nfield,50,70,w\ngate,35,70,e\nisland,1,70,e"
    tables = folder(FIRST, junctions=stranded, pipes=backward.format("unknown"))
    assert "junction 'island': counts toward its zone's price, but no supply" in refused(load_case, tables)
