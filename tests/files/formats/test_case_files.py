import csv
import json
import os
import zipfile
from dataclasses import replace
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from ucgna.files.formats.cases.columns import readable_columns
from ucgna.files.formats.cases.layout import layout
from ucgna.files.formats.cases.schema import case_schema
from ucgna.models import Bid, Bus, Case, Unit, limits, load_case, save_case
from ucgna.models.formats import case_from_dict, case_to_dict

DOCS = Path(__file__).parents[3] / "docs"
FORMS = ("case.json", "case.xlsx", "tables")
ODD_NAMES = (
    "=1+1",
    "+1",
    "-2",
    "@SUM(A1)",
    "'=x",
    "'s-Gravenhage",
    " x ",
    "007",
    "7.0",
    "#N/A",
    "none",
    'a,"b"\nc',
    "Total",
)


def named(names):
    buses = tuple(Bus(name, (1.0,), name=name) for name in names)
    return Case(names[0], 1, buses, (Unit(names[0], names[0], (Bid(1 / 3, 0.1 + 0.2),)),))


@pytest.mark.parametrize("form", FORMS)
def test_round_trips_lose_nothing(joined, samples, tmp_path, form):
    firm = replace(joined, junctions=tuple(replace(j, shed_usd_per_mmbtu=None) for j in joined.junctions))
    cases = firm.stressed(1.1, 0.7).with_bid_share(0.4), load_case(samples / "fleet.json"), named(ODD_NAMES)
    for case in cases:
        save_case(case, tmp_path / form, overwrite=True)
        assert load_case(tmp_path / form) == case


def test_names_stay_text(tmp_path):
    for form in FORMS[1:]:
        save_case(named(ODD_NAMES), tmp_path / form)
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "case.xlsx")["buses"]["A"]} == {"s"}
    with open(tmp_path / "tables" / "buses.csv", encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)


def test_equal_cases_give_equal_data():
    one, other = (Case("c", 1, (Bus("1", (load,), load),), ()) for load in (5, 5.0))
    assert json.dumps(case_to_dict(one)) == json.dumps(case_to_dict(other))


def test_the_published_schema_is_that_of_the_code(joined):
    schema = json.loads((DOCS / "case.schema.json").read_text())
    assert schema == case_schema()
    data = case_to_dict(joined.stressed(2))
    jsonschema.validate(data, schema)
    del data["units"][0]["bus"]
    assert not jsonschema.Draft202012Validator(schema).is_valid(data)


def test_the_reference_names_every_table_and_field_and_its_example_loads():
    text = (DOCS / "case-format.md").read_text(encoding="utf-8")
    both, tables = text + (DOCS / "tables.md").read_text(encoding="utf-8"), layout().names
    names = {*tables, *(column for name in tables for column in readable_columns(name))}
    assert [name for name in names if f"`{name}`" not in both] == []
    assert case_from_dict(json.loads(text.split("```json")[1].split("```")[0])).plants


def test_faults_of_type_and_of_value_come_together(joined, write, refused):
    data = case_to_dict(joined)
    data["units"][0] |= {"min_MW": 3, "bids": [{"up_to_mw": "high", "usd_per_mwh": 1}]}
    data["lines"][0]["to_bus"] = "nowhere"
    data["buses"][1]["load_mw"] = [float("nan"), 1]
    lines = refused(load_case, write("c.json", json.dumps(data))).splitlines()
    assert [line.partition("c.json, ")[2].partition(". Remedy")[0] for line in lines] == [
        "unit '1', 'min_MW': is not a known key",
        "unit '1', bids no. 1, up_to_mw: is 'high'",
        "bus '2', load_mw: is nan in hour 1",
        "line '1', to_bus: 'nowhere' is unknown",
    ]
    assert "rename it to 'min_mw'" in lines[0]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("c.json", '{"format_version": 5}', "this release reads 1 to 4"),
        ("c.json", '{"name": "x"}', "has no format_version"),
        ("c.json", '{\n"name": }', "line 2, column 9"),
        ("c.json", "[" * 100_000, "nests deeper than the limit"),
        (
            "c.json",
            '{"format_version": 1, "name": "", "hours": 1e9, "buses": [], "units": []}',
            "past the limit",
        ),
        ("c.json", b"\x89PNG\0\0\xff", "is not a text file"),
        ("c.json", "", "is empty"),
        ("c.xlsx", "id,bus", "is not an xlsx workbook"),
        ("c.m", "mpc.bus = []", "ucgna import --power"),
        ("units.csv", "id", "name the folder"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_not_a_case_is_refused(write, refused, name, content, message):
    assert message in refused(load_case, write(name, content))


def test_large_files_are_refused_unread(tmp_path, write, refused, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    assert "larger than the limit of 1 MB" in refused(load_case, write("c.json", " " * (10**6 + 1)))
    with zipfile.ZipFile(tmp_path / "c.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2 * 10**6)
    assert "unpacks to more than" in refused(load_case, tmp_path / "c.xlsx")


@pytest.mark.parametrize("form", FORMS)
def test_saving_replaces_nothing_unasked_and_writes_no_invalid_case(joined, tmp_path, refused, form):
    save_case(joined, tmp_path / form)
    assert "already" in refused(save_case, joined.stressed(2), tmp_path / form)
    assert "for 3 hours" in refused(save_case, replace(joined, hours=3), tmp_path / form, overwrite=True)
    assert load_case(tmp_path / form) == joined
    assert [path.name for path in tmp_path.iterdir()] == [form]


def test_a_full_disk_leaves_the_old_tables(joined, tmp_path, refused, monkeypatch):
    save_case(joined, tmp_path / "tables")
    room = iter(range(10))

    def fill_up(descriptor):
        if next(room, None) is None:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    assert "No space left" in refused(save_case, joined.stressed(2), tmp_path / "tables", overwrite=True)
    assert load_case(tmp_path / "tables") == joined
    assert len(list((tmp_path / "tables").iterdir())) == len(layout().names)


def test_a_table_that_cannot_be_replaced_leaves_the_old_ones(joined, tmp_path, refused):
    save_case(joined, tmp_path)
    before = (tmp_path / "load_mw.csv").read_bytes()
    (tmp_path / "pipes.csv").unlink()
    (tmp_path / "pipes.csv").mkdir()
    assert "cannot be written" in refused(save_case, joined.stressed(2), tmp_path, overwrite=True)
    assert (tmp_path / "load_mw.csv").read_bytes() == before


def test_outputs_that_cannot_be_written_are_refused(joined, tmp_path, refused):
    assert "cannot be saved as .csv" in refused(save_case, joined, tmp_path / "c.csv")
    assert "folder is missing" in refused(save_case, joined, tmp_path / "no" / "c.json")
