import pytest
from ucgna.models import Bid, DcLine, StartupCost, import_case

COSTS = "\t2\t500\t0\t3\t0\t20\t100;\n\t2\t0\t0\t3\t0.05\t40\t0;\n"
BRANCH = "1\t2\t0\t0.1\t0\t0\t0\t0\t0\t0\t1\t-360\t360"
GENERATOR = "2\t0\t0\t0\t0\t1\t100\t1\t160\t0"
TOWN = "7\t1\t250\t0\t0"


def cost(unit, mw):
    total, low = unit.no_load_usd_per_h, min(0, unit.min_mw)
    for bid in unit.bids:
        total += bid.usd_per_mwh * max(0, min(mw, bid.up_to_mw) - low)
        low = bid.up_to_mw
    return total


def test_power_alone_is_a_case(sample):
    case = import_case(sample("grid.m")).case
    assert [(b.id, b.name, b.load_mw, b.is_reference) for b in case.buses] == [
        ("1", "Montréal", (), True),
        ("2", "Harbour", (50,), False),
        ("7", "Old Town", (250,), False),
    ]
    assert [(line.susceptance_mw_per_rad, line.limit_mw) for line in case.lines] == [
        (1000, None),
        (500, 180),
        (400, 150),
    ]
    unit = case.units[0]
    assert (unit.id, unit.bids, unit.min_mw, unit.no_load_usd_per_h) == ("1", (Bid(200, 20),), 40, 100)
    assert unit.startup_costs == (StartupCost(1, 500),)


def test_a_quadratic_becomes_chords_and_the_import_says_how_many(sample):
    imported = import_case(sample("grid.m"), bids=2)
    assert imported.case.units[1].bids == (Bid(80, 44), Bid(160, 52))
    assert "1 curved cost became 2 bids" in str(imported)


def test_piecewise_costs_padding_and_reactive_rows(sample):
    rows = "1 0 0 3 50 1000 100 2000 150 3500;\n2 0 9 2 30 5 77 77 77 77;\n" + "2 0 0 1 1 0 0 0 0 0;\n" * 2
    imported = import_case(sample("grid.m", (COSTS, rows)))
    piecewise, linear = imported.case.units
    assert [cost(piecewise, mw) for mw in (40, 100, 150, 200)] == [800, 2000, 3500, 5000]
    assert (linear.bids, linear.no_load_usd_per_h) == ((Bid(160, 30),), 5)
    assert "reactive power" in str(imported)
    assert "shut-down cost of generator 2" in str(imported)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("2 0 0 3 -0.05 40 0", "slope falls"), ("2 0 0 9 1 1 1", "NCOST is 9"), ("3 0 0 3 1 1 1", "MODEL")],
)
def test_a_cost_that_cannot_be_bid_is_refused_with_its_line(sample, refused, row, cause):
    message = refused(import_case, sample("grid.m", ("2\t0\t0\t3\t0.05\t40\t0", row)))
    assert "grid.m, line 28" in message
    assert cause in message


def test_without_costs_the_import_says_what_is_missing(sample, refused, write):
    file = sample("grid.m", (COSTS, ""))
    assert "line 15: there is no mpc.gencost, so generator 1, 2 has no cost" in refused(import_case, file)
    assert import_case(file, energy_price=25).case.units[1].bids == (Bid(160, 25),)
    table = write("prices.csv", "id,usd_per_mwh\n1,10\n2,30\n")
    assert [unit.bids[0].usd_per_mwh for unit in import_case(file, units=table).case.units] == [10, 30]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [("0 0", (None, None)), ("-360 30", (None, 30)), ("0 30", (0, 30)), ("-20 400", (-20, None))],
)
def test_angle_limits(sample, limits, expected):
    line = import_case(sample("grid.m", (BRANCH, f"1 2 0 0.1 0 0 0 0 0 0 1 {limits}"))).case.lines[0]
    assert (line.angle_min_deg, line.angle_max_deg) == expected


def test_taps_shifts_negative_reactance_and_huge_ratings(sample):
    line = import_case(sample("grid.m", (BRANCH, "1 2 0 -0.1 0 9e8 0 0 1.25 -3 1 0 0"))).case.lines[0]
    assert (line.susceptance_mw_per_rad, line.phase_shift_deg, line.limit_mw) == (-800, -3, None)


def test_rows_out_of_service_keep_the_numbers_of_the_others(sample):
    edits = (BRANCH, "1 2 0 0.1 0 0 0 0 0 0 0 0 0"), ("100\t1\t200", "100\t0\t200")
    imported = import_case(sample("grid.m", *edits))
    assert [line.id for line in imported.case.lines] == ["2", "3"]
    assert [unit.id for unit in imported.case.units] == ["2"]
    assert "1 generator out of service or isolated: row 1" in imported.left_out


def test_an_isolated_bus_takes_its_branches_and_generators_with_it(sample):
    imported = import_case(sample("grid.m", ("2\t2\t50", "2\t4\t50")))
    case = imported.case
    assert ([b.id for b in case.buses], len(case.lines), len(case.units)) == (["1", "7"], 1, 1)
    assert "1 isolated bus: 2" in imported.left_out


def test_islands_are_kept(sample):
    case = import_case(sample("grid.m", ("0\t0\t0\t0\t1\t-360", "0\t0\t0\t0\t0\t-360"))).case
    assert (len(case.buses), case.lines) == (3, ())


def test_negative_load_shunts_and_negative_output(sample):
    edits = (TOWN, "7 1 -30 0 2.5"), (GENERATOR, "2 0 0 0 0 1 100 1 0 -80")
    case = import_case(sample("grid.m", *edits)).case
    assert (case.buses[2].load_mw, case.buses[2].shunt_mw) == ((-30,), 2.5)
    for mw in (-80, -40, 0):
        assert cost(case.units[1], mw) == pytest.approx(0.05 * mw**2 + 40 * mw)


def test_dc_lines(sample):
    more = "mpc.dcline = [1 7 1 0 0 0 0 1 1 -10 90 0 0 0 0 1.5 0.02];\nmpc.dclinecost = [2 0 0 2 1 0];"
    imported = import_case(sample("grid.m", more=more))
    assert imported.case.dc_lines == (DcLine("1", "1", "7", -10, 90, 1.5, 0.02),)
    assert "mpc.dclinecost (1 row)" in imported.left_out


def test_kilowatts_and_ohms_are_rescaled(sample):
    more = """define_constants;
    mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;
    mpc.branch(:, BR_X) = mpc.branch(:, BR_X) / 2;"""
    case = import_case(sample("grid.m", more=more)).case
    assert (case.buses[2].load_mw, case.lines[0].susceptance_mw_per_rad) == ((0.25,), 2000)


def test_all_faults_come_at_once_with_their_lines(sample, refused):
    edits = (
        (TOWN, "7 1 NaN 0 0"),
        (BRANCH, "1 2 0 0 0 0 0 0 0 0 1 0 0"),
        (GENERATOR, "9 0 0 0 0 1 100 1 160 0"),
    )
    message = refused(import_case, sample("grid.m", *edits, ("200\t40", "20\t40")))
    for part in (
        "line 10: PD",
        "line 15: generator 1 has PMIN 40",
        "line 16: generator 2",
        "line 21: branch 1",
    ):
        assert part in message


def test_files_given_the_wrong_way_round(samples, refused):
    message = refused(import_case, power=samples / "pipes.m", gas=samples / "grid.m")
    assert "is a matgas network. Remedy: import it: ucgna import --gas" in message
    assert "is a MATPOWER case. Remedy: import it: ucgna import --power" in message
