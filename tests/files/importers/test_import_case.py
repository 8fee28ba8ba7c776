import argparse
import math

import pytest
from ucgna.cli.importing import register
from ucgna.models import Bid, StartupCost, import_case, load_case


@pytest.fixture
def triple(samples):
    return samples / "grid.m", samples / "pipes.m", samples / "link.json"


def ends(arcs):
    return [(arc.from_junction, arc.to_junction) for arc in arcs]


def run(*words):
    parser = argparse.ArgumentParser()
    register(parser.add_subparsers())
    arguments = parser.parse_args([str(word) for word in words])
    return arguments.run(arguments)


def test_each_default_is_listed_and_each_can_be_set(triple):
    options = (
        "--gas-price",
        "--supply-scale",
        "--bid-share",
        "--lost-load",
        "--gas-shed-price",
    )
    assert all(option in str(import_case(*triple)) for option in options)
    imported = import_case(
        *triple,
        supply_prices={"1": 4.5},
        supply_scale=2,
        bid_share=0.7,
        lost_load=math.inf,
        gas_shed_price=99,
        zones={"2": "Hills"},
        must_run=True,
    )
    assert not any(option in str(imported) for option in options[:-1])
    case = imported.case
    (step,) = case.supplies[0].steps
    assert (step.usd_per_mmbtu, step.up_to_mmbtu_per_h) == pytest.approx((4.5, 120 * 50e6 / 293_071.07))
    assert (case.plants[0].bid_share, case.buses[2].lost_load_usd_per_mwh) == (0.7, None)
    assert (case.junctions[1].zone, case.junctions[1].shed_usd_per_mmbtu) == ("Hills", 99)
    assert all(unit.must_run for unit in case.units)


@pytest.mark.parametrize(
    "options",
    [
        {"bids": 0},
        {"bid_share": math.nan},
        {"gas_price": -1},
        {"zones": {"9": "A"}},
        {"supply_prices": {"9": 1}},
        {"directions": "flo"},
    ],
)
def test_an_unusable_option_is_refused_by_name(triple, refused, options):
    assert "--" + next(iter(options)).replace("_", "-").removesuffix("s") in refused(
        import_case, *triple, **options
    )


def test_a_plant_in_no_zone_gets_one_of_its_own(triple, sample):
    imported = import_case(triple[0], sample("pipes.m", ("5\n5\n", "5\n-1\n")), triple[2])
    assert imported.case.junctions[3].zone == "junction-4"
    assert "a zone of its own: 4" in str(imported)


def test_a_dispatchable_delivery_is_demand_unless_it_feeds_a_plant(triple, sample):
    gas = sample("pipes.m", ("2\t4\t0\t30\t0", "2\t4\t0\t30\t10"))
    assert import_case(triple[0], gas, triple[2]).case.junctions[3].demand_mmbtu_per_h == ()
    alone = import_case(triple[0], gas)
    assert alone.case.junctions[3].demand_mmbtu_per_h[0] > 0
    assert "feeds no plant" in str(alone)
    assert "no unit burns gas" in alone.warnings[0]


def test_a_plant_that_could_never_run_is_a_warning_and_fuel_can_be_added(triple):
    assert "can never run: unit 2" in import_case(*triple, gas_price=10).warnings[0]
    imported = import_case(*triple, gas_price=10, add_fuel_cost=True)
    assert imported.warnings == ()
    assert imported.case.units[1].bids[0].usd_per_mwh == pytest.approx(42 + 80)


def test_pipes_are_two_way_unless_a_direction_is_given(triple, write, sample):
    stated = sample("pipes.m", ("];\nend", "];\n%column_names% flow_direction\nmgc.pipe_data = [0; -1];"))
    table = write("ways.csv", "from_junction,to_junction\n3,4\n")
    for gas, how, wanted in (
        (triple[1], None, [("2", "both"), ("4", "both")]),
        (triple[1], "flow", [("2", "forward"), ("3", "forward")]),
        (triple[1], "listed", [("2", "forward"), ("4", "forward")]),
        (triple[1], table, [("2", "both"), ("3", "forward")]),
        (stated, None, [("2", "both"), ("3", "forward")]),
    ):
        pipes = import_case(triple[0], gas, triple[2], directions=how).case.pipes
        assert [(pipe.from_junction, pipe.direction) for pipe in pipes] == wanted


@pytest.mark.parametrize(("directionality", "ratio_max"), [(0, 1.4), (2, 1.0)])
def test_backward_a_compressor_works_as_its_directionality_says(sample, directionality, ratio_max):
    edit = "-50\t100", f"-50\t100 0 0 0 0 1 0 {directionality}"
    stations = import_case(gas=sample("pipes.m", edit)).case.arcs[2:]
    assert (ends(stations), [s.ratio_max for s in stations]) == ([("1", "2"), ("2", "1")], [1.4, ratio_max])
    assert stations[1].max_mmbtu_per_h == pytest.approx(50 * 50e6 / 293_071.07)


@pytest.mark.parametrize(("line_pack", "is_packed"), [(None, True), (False, False)])
def test_several_hours_have_line_pack_unless_it_is_declined(samples, line_pack, is_packed):
    case = import_case(samples / "pypsa", samples / "pipes.m", line_pack=line_pack).case
    assert [pipe.line_pack_mmbtu_per_bar > 0 for pipe in case.pipes] == [is_packed] * 2


def test_a_table_changes_units_and_adds_others(joined):
    first, second, third = joined.units
    assert (first.name, first.min_mw, first.bids, first.must_run) == (
        "Côte Nord",
        60.5,
        (Bid(200, 20),),
        True,
    )
    assert first.startup_costs == (StartupCost(1, 1250.75),)
    assert second.bids == (Bid(150, 42.5),)
    assert (third.id, third.bus, third.bids, third.initially_on) == (
        "peaker",
        "7",
        (Bid(1200, 95.125),),
        False,
    )
    assert [(p.unit, p.junction, p.heat_rate_mmbtu_per_mwh) for p in joined.plants] == [
        ("2", "4", 7.25),
        ("peaker", "3", 10.5),
    ]


def test_a_new_maximum_cuts_the_curve_short(triple, write):
    case = import_case(triple[0], units=write("u.csv", "id,max_mw\n2,60\n")).case
    assert case.units[1].bids == (Bid(40, 42), Bid(60, 46))


def test_a_heat_rate_in_btu_per_kwh_is_a_warning(triple, sample):
    imported = import_case(*triple, units=sample("units.csv", ("7.25", "7250")))
    assert "if it is in Btu/kWh, divide it by 1,000" in imported.warnings[0]


def test_a_foreign_column_is_named_and_a_near_miss_is_refused(triple, write, refused):
    assert "not read: Owner" in import_case(triple[0], units=write("u.csv", "id,Owner\n1,Acme\n")).warnings[0]
    message = refused(import_case, triple[0], units=write("u.csv", "id,Heat rate (Btu/kWh)\n1,7000\n"))
    assert "rename it to 'heat_rate_mmbtu_per_mwh'" in message


def test_faults_in_a_table_name_their_rows(triple, write, refused):
    table = write("u.csv", "id,max_mw,junction\n1,100\n1,90\nG9,50\n2,,4\n")
    message = refused(import_case, *triple[:2], units=table)
    for part in (
        "row 3, id: '1' is also in row 2",
        "row 4: 'G9' is a new unit",
        "row 5: '2' is a new gas plant",
    ):
        assert part in message


def test_the_command_writes_a_case_and_prints_its_assumptions(triple, tmp_path, capsys):
    out = tmp_path / "case.json"
    files = "--power", triple[0], "--gas", triple[1], "--link", triple[2]
    assert (
        run("import", *files, "--supply-price", "1=4", "--zone", "2=Hills", "--bids", "2", "--out", out) == 0
    )
    assert load_case(out) == import_case(*triple, supply_prices={"1": 4}, zones={"2": "Hills"}, bids=2).case
    assert "1 gas plant, 2 zones.\nAssumed:\n" in capsys.readouterr().out


def test_the_command_replaces_nothing_unasked_and_never_an_input(triple, sample, write, refused):
    out = write("case.json", "mine")
    assert "already exists" in refused(run, "import", "--power", triple[0], "--out", out)
    assert "line 4" in refused(
        run, "import", "--power", sample("grid.m", ("100;", "x;")), "--out", out, "--force"
    )
    assert "is also an input" in refused(run, "import", "--units", out, "--out", out, "--force")
    assert out.read_text() == "mine"
    assert run("import", "--power", triple[0], "--out", out, "--force") == 0
    assert load_case(out).name == "grid"


def test_convert_exports_a_built_in_case(tmp_path):
    assert run("convert", "demo", tmp_path / "tables", "--hours", "1") == 0
    assert load_case(tmp_path / "tables") == load_case("demo", hours=1)


def test_every_public_network_imports(data):
    files = sorted(data.glob("*/*.m"))
    assert files
    for file in files:
        if "mgc." in file.read_text():
            assert import_case(gas=file).case.pipes
        else:
            assert import_case(file).case.lines


def test_an_input_is_known_under_any_name_and_inside_a_folder(triple, write, tmp_path, refused):
    units = write("units.csv", "id,min_mw\n1,50\n")
    (tmp_path / "alias.json").hardlink_to(units)
    for out in (tmp_path, tmp_path / "alias.json"):
        words = "import", "--power", triple[0], "--units", units, "--out", out, "--force"
        assert "is also an input" in refused(run, *words)
    assert units.read_text() == "id,min_mw\n1,50\n"


def test_convert_replaces_its_input_only_by_force(tmp_path, refused):
    path = tmp_path / "case.json"
    assert run("convert", "demo", path) == 0
    assert "input of this run" in refused(run, "convert", path, path, "--hours", "1")
    assert load_case(path).hours == 6
    assert run("convert", path, path, "--hours", "1", "--force") == 0 and load_case(path).hours == 1
