"""Seeded property tests: what is written is read back, and damage gives an InputError or a valid case."""

import json
import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ucgna.files.formats.matlab.mfile import parse_mfile
from ucgna.models import Bid, Bus, Case, InputError, Unit, import_case, load_case, save_case, validate
from ucgna.models.formats import case_to_dict

seeded = settings(
    max_examples=int(os.environ.get("UCGNA_EXAMPLES", "60")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
numbers = st.floats(-1e12, 1e12)
names = st.text(st.sampled_from("ab7.0 '\"=-,;%]\n\té\u0301\xa0林"), min_size=1, max_size=6).filter(str.strip)
scraps = st.sampled_from(
    [
        *"[]{}'\";,%=()-\n",
        "",
        "...",
        "0",
        "-1",
        "0.5",
        "7",
        "1e400",
        "1e200",
        "1e-320",
        "NaN",
        "Inf",
        "'x'",
        "null",
        "[]",
    ]
)
damage = st.lists(st.tuples(st.integers(0, 10**6), scraps), min_size=1, max_size=3)


def damaged(text, changes):
    tokens = re.findall(r"[\w.]+|\s+|.", text)
    places = [place for place, token in enumerate(tokens) if not token.isspace()]
    for place, scrap in changes:
        tokens[places[place * 7919 % len(places)]] = scrap
    return "".join(tokens)


def assert_valid_or_explained(read):
    try:
        case = read()
    except InputError as error:
        assert error.faults
        assert all(fault.problem and fault.remedy for fault in error.faults)
    else:
        validate(case)


@seeded
@given(
    st.lists(st.tuples(numbers, names.filter(lambda name: "\n" not in name), numbers), max_size=4),
    st.sampled_from([" ", "\t", ", ", " ... more\n"]),
    st.sampled_from([";", "\n", "; % it's ] here\n"]),
)
def test_a_matlab_table_is_read_as_written(rows, gap, end):
    lines = (gap.join((repr(a), "'" + name.replace("'", "''") + "'", repr(b))) for a, name, b in rows)
    text = "mpc.t = {" + "".join(line + end for line in lines) + "};"
    assert parse_mfile(text, "f.m").table("t").rows == [list(row) for row in rows]


@pytest.mark.parametrize("form", ["case.json", "tables", "case.xlsx"])
@settings(seeded, max_examples=seeded.max_examples // 3)
@given(ids=st.lists(names, min_size=1, max_size=3, unique=True), load=numbers, price=numbers)
def test_any_names_and_numbers_survive_a_round_trip(tmp_path, form, ids, load, price):
    buses = tuple(Bus(id_, (load, price), price, name=id_) for id_ in ids)
    case = Case(ids[0], 2, buses, (Unit(ids[-1], ids[0], (Bid(abs(load), price),)),))
    save_case(case, tmp_path / form, overwrite=True)
    assert load_case(tmp_path / form) == case


@pytest.mark.parametrize("name", ["grid.m", "pipes.m", "link.json", "units.csv", "fleet.json"])
@seeded
@given(changes=damage)
def test_a_damaged_source_file_never_crashes_an_import(samples, write, name, changes):
    files = {each: samples / each for each in ("grid.m", "pipes.m", "link.json", "units.csv")}
    files[name] = write(name, damaged((samples / name).read_text("utf-8"), changes))
    arguments = (None, None, None, files[name]) if name == "fleet.json" else files.values()
    assert_valid_or_explained(lambda: import_case(*arguments).case)


@seeded
@given(changes=damage, table=st.integers(0, 100))
def test_a_damaged_case_never_crashes_a_load(joined, tmp_path, write, changes, table):
    file = write("case.json", damaged(json.dumps(case_to_dict(joined)), changes))
    assert_valid_or_explained(lambda: load_case(file))
    save_case(joined, tmp_path / "tables", overwrite=True)
    files = sorted((tmp_path / "tables").iterdir())
    file = files[table % len(files)]
    file.write_text(damaged(file.read_text("utf-8-sig"), changes), "utf-8")
    assert_valid_or_explained(lambda: load_case(tmp_path / "tables"))


@seeded
@given(
    place=st.integers(0, 10**6),
    value=st.sampled_from([None, True, "", "x", -1, 0.5, 1e300, [], [1], [[]], {}, [{}]]),
)
def test_any_json_value_anywhere_never_crashes_a_load(joined, write, place, value):
    def slots(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    data = case_to_dict(joined.stressed(2))
    found = list(slots(data))
    node, key = found[place * 7919 % len(found)]
    node[key] = value
    assert_valid_or_explained(lambda: load_case(write("case.json", json.dumps(data))))
