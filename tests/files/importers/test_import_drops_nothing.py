"""Whatever a file holds is read, listed as left out, or refused by name. Comments change nothing."""

import logging
import random

import openpyxl
import pytest
from ucgna.benders import solve
from ucgna.models import import_case, load_case

COMMENTS = [
    "% id to_junction fr_junction length (m) diameter (m)",
    "% id p_max p_min status",
    "%% generator type and name",
    "# it's 50% done; ] } ...",
    "% %column_names% id length",
    "%column_names% id length\n% mgc.old = [\n% 1 2\n% ];",
    "%{\nmgc.pipe = [];\n%column_names% id\n%}",
    "#{\nmpc.baseMVA = 1; 'a\n#}",
]
NAMES = "mpc.gen_name = {\n'One' 'ST';\n'Two' 'CC';\n};\n"


def left_out(**files):
    return "\n".join(import_case(**files, leave_out=True).left_out)


@pytest.mark.parametrize("name", ["nocomp.m", "unitcomment.m", "fjunction.m"])
def test_a_plain_comment_is_no_column_order(samples, name):
    imported = import_case(gas=samples / name)
    shed = solve(imported.case, threads=1).schedule.gas_shed_mmbtu_per_h.sum()
    assert shed == pytest.approx(19_130.39, abs=0.01) and imported.warnings == ()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("role", "name", "more"), [("gas", "pipes.m", ""), ("power", "grid.m", NAMES)])
def test_comments_anywhere_change_nothing(sample, write, role, name, more, seed):
    rng, path = random.Random(seed), sample(name, more=more)
    plain, lines = import_case(**{role: path}), []
    for line in path.read_text(encoding="utf-8").splitlines():
        is_header = line.startswith("%column_names%")
        lines += [
            line + rng.choice(["", " % id name; ]"]),
            rng.choice(COMMENTS[:5] if is_header else COMMENTS),
        ]
    commented = import_case(**{role: write(name, "\n".join(lines))})
    assert (commented.case, commented.left_out) == (plain.case, plain.left_out)


def test_a_comment_inside_a_continued_row_changes_nothing(sample, samples):
    continued = sample("grid.m", ("7\t1\t250", "7\t1 ...\n% the town\n250"))
    assert import_case(continued).case == import_case(samples / "grid.m").case


@pytest.mark.parametrize("code_page", ["gbk", "shift_jis", "cp1251"])
def test_a_comment_in_another_code_page_changes_nothing(samples, write, code_page):
    comments = "% Газопровод\n%{\nСеть\n%}\n".encode(code_page)
    path = write("grid.m", comments + (samples / "grid.m").read_bytes())
    assert import_case(path).case.units == import_case(samples / "grid.m").case.units


def test_a_comment_that_orders_the_columns_otherwise_draws_a_warning(sample):
    imported = import_case(gas=sample("pipes.m", ("diameter length", "length diameter")))
    assert imported.case == import_case(gas=sample("pipes.m")).case
    assert "start it with %column_names%" in imported.warnings[0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("% id junction_id injection_min", "%{\n%"), "line 28: this block comment is never closed"),
        (("% id p_min p_max", "%column_names% id p_min p_min"), "names p_min twice"),
        (("% id p_min p_max", "%column_names% id low high"), "mgc.junction has no p_min, p_max"),
        (("%column_names% price_zone", "% price_zone"), "under a %column_names% comment"),
    ],
)
def test_columns_that_cannot_be_told_are_refused(sample, refused, edit, message):
    assert message in refused(import_case, gas=sample("pipes.m", edit))


def test_elevation_is_left_out_only_on_request(samples, refused):
    assert "height along pipe 1: is not modelled" in refused(import_case, gas=samples / "elevation.m")
    assert "the difference in height along pipe 1" in left_out(gas=samples / "elevation.m")


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ("%column_names% roughness flow_min\nmgc.pipe_data = [1 2; 1 -5];", "in mgc.pipe_data: roughness"),
        ("%column_names% roughness flow_min\nmgc.pipe_data = [1 2; 1 -5];", "minimum flow of pipe 1"),
        ("%column_names% status\nmgc.pipe_data = [1; 1];", "gives them again: status"),
        ("%column_names% lat\nmgc.junction_data = [1; 2; 3; 4];", "at junction: 1, 2, 3, 4"),
        ("mgc.regulator = [1 3 4 0.5 0.9 0 1e9 1 7];", "in mgc.regulator: column 9"),
        ("mgc.loss_resistor = [1 3 4 1e5 1 1];", "in mgc.loss_resistor: p_loss"),
        ("mgc.receipt = [1 1 0 60 20 1 1 2.5];", "in mgc.receipt: injection_min, offer_price"),
        ("mgc.receipt = [1 1 0 60 20 1 1];", "mgc.receipt of line 29, which a later one replaces"),
        ("mgc.price_zone = [5; 6];", "that no junction names: id 6"),
        ("mgc.time_step = 3600; mgc.owner = 'Acme';", "mgc.time_step, mgc.owner"),
        ("if 0\nmgc.valve = [1 3 4 1];\nend", "mgc.valve of line 52, whose `if` does not hold"),
        ("return\nmgc.valve = [1 3 4 1];", "all after the `return` on line 51"),
    ],
)
def test_all_else_in_a_gas_file_is_named(sample, more, named):
    assert named in left_out(gas=sample("pipes.m", ("];\nend", "];\n" + more)))


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ("", "in mpc.bus: BUS_AREA, VM, BASE_KV, ZONE, VMAX, VMIN"),
        ("mpc.branch(1, 7) = 90;", "in mpc.branch: RATE_B"),
        ("mpc.reserve_price = 4;", "mpc.reserve_price"),
        (NAMES, "in mpc.gen_name: column 2"),
        ("%column_names% name comment\n" + NAMES, "in mpc.gen_name: comment"),
        ("mpc.bus_geo = [1 2 3; 1 2 3; 1 2 3];", "in mpc.bus_geo: column 3"),
    ],
)
def test_all_else_in_a_power_file_is_named(sample, more, named):
    assert named in left_out(power=sample("grid.m", more=more))


def test_column_names_order_the_coordinates(sample):
    more = "%column_names% longitude latitude\nmpc.bus_geo = [-71 42; -72 43; -73 44];"
    bus = import_case(sample("grid.m", more=more)).case.buses[0]
    assert (bus.latitude, bus.longitude) == (42, -71)


def test_all_else_in_a_link_file_is_named(sample, samples):
    edits = ('"status": 1', '"status": 1, "efficiency": 0.5'), ('"dep": {', '"pm": {}, "dep": {"other": 1,')
    said = left_out(power=samples / "grid.m", gas=samples / "pipes.m", link=sample("link.json", *edits))
    assert "in the link file: it.pm, it.dep.other, it.dep.delivery_gen.*.efficiency" in said


def test_all_else_in_a_pglib_file_is_named(sample, caplog):
    path = sample(
        "fleet.json",
        ('"reserves"', '"reserve"'),
        ('"must_run": 1', '"must_run": 1, "name": "steam", "fixed_cost": 9'),
        ('"lag": 1,', '"lag": 1, "fuel": 3,'),
    )
    keys = "reserve, thermal_generators.*.fixed_cost, thermal_generators.*.startup.*.fuel"
    assert left_out(units=path).endswith(keys)
    with caplog.at_level(logging.WARNING):
        load_case(path)
    assert keys in caplog.text


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_all_else_in_a_table_of_units_is_named(samples, tmp_path, refused):
    rows = [["id", "name", "notes"], ["wind", "Hilltop", "new"]]
    path = workbook(tmp_path / "u.xlsx", Units=rows, Outages=[["id", "hour"], ["steam", 2]])
    said = left_out(units=[samples / "fleet.json", path])
    assert all(part in said for part in ("u.xlsx: Outages", ": notes", "name and fuel of renewable wind"))
    twice = workbook(tmp_path / "v.xlsx", North=rows, South=rows)
    assert "any of North, South" in refused(import_case, samples / "grid.m", units=twice)


def test_directions_that_fit_no_arc_are_named(samples, write):
    ways = write("ways.json", '{"connection": {"2": {"yn": 1}, "9": {"yn": 0}}}')
    assert "connection 9, which is no arc" in left_out(gas=samples / "pipes.m", directions=ways)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([("sound_speed = 350", "sound_speed = 1148")], "is 1148 m/s"),
        ([("sound_speed = 350", "gas_molar_mass = 0.029")], "mgc.gas_specific_gravity gives"),
        ([("sound_speed = 350", "gas_molar_mass = 18.5")], "in kg/mol"),
        ([("mgc.sound_speed = 350;", ""), ("288.706", "519.67")], "give kelvin"),
        ([("0.5 50000", "500 50000")], "pipe 1 is over 10 m wide"),
        ([("3000000.0", "30"), ("6000000.0", "60")], "no pressure reaches 1 bar"),
    ],
)
def test_a_slip_of_unit_is_refused(sample, refused, edits, message):
    assert message in refused(import_case, gas=sample("nocomp.m", *edits))
