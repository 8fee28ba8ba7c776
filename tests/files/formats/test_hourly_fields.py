"""Hourly and optional fields, in each form of a case."""

from dataclasses import replace

import jsonschema
import pytest
from ucgna.files.formats.cases.schema import case_schema
from ucgna.models import Bid, SupplyStep, load_case, save_case
from ucgna.models.formats import case_from_dict, case_to_dict

PLAIN = load_case("demo", 2)
STEPS = SupplyStep((900, 0), 3), SupplyStep((1000, 0), (4, 1 / 3 + 9)), SupplyStep(5000, 20)
NEW = [
    (None, {"start": "2014-01-07T06:00:00-05:00"}),
    ("units", {"available_mw": (300, 0)}),
    ("units", {"bids": (Bid(200, 20), Bid(900, (30, 40.5)))}),
    ("supplies", {"steps": STEPS}),
    ("pipes", {"max_mmbtu_per_h": (10, 0)}),
    ("compressors", {"max_mmbtu_per_h": (20, 0)}),
    ("valves", {"max_mmbtu_per_h": (30, 0)}),
    (None, {"gas_model": "relaxed", "end_line_pack_mmbtu": 0}),
    ("pipes", {"direction": "both"}),
    ("compressors", {"reversible": True, "inlet_min_bar": 30, "outlet_max_bar": 70}),
    ("plants", {"backup_usd_per_mwh": 0}),
]


def changed(case, *changes):
    for table, fields in changes:
        if table:
            first, *rest = getattr(case, table)
            fields = {table: (replace(first, **fields), *rest)}
        case = replace(case, **fields)
    return case


@pytest.mark.parametrize("change", NEW, ids=lambda change: f"{change[0]}-{next(iter(change[1]))}")
def test_each_new_field_is_written_in_the_newest_version(change):
    data = case_to_dict(changed(PLAIN, change))
    assert data["format_version"] == 4
    assert case_from_dict(data) == changed(PLAIN, change)


@pytest.mark.parametrize("form", ["case.json", "case.xlsx", "tables"])
def test_round_trips_keep_them_all(tmp_path, form):
    case = changed(PLAIN, *NEW)
    for each in (case, case.with_hours(1)):
        save_case(each, tmp_path / form, overwrite=True)
        assert load_case(tmp_path / form) == each


def test_the_schema_takes_them():
    jsonschema.Draft202012Validator(case_schema()).validate(case_to_dict(changed(PLAIN, *NEW)))


def test_steps_of_varying_size_survive_sorting_and_need_their_numbers(tmp_path, refused):
    case = changed(PLAIN, *NEW)
    save_case(case, tmp_path)
    file = tmp_path / "supply_steps.csv"
    header, *rows = file.read_text("utf-8-sig").splitlines()
    file.write_text("\n".join([header, *rows[::-1]]))
    assert load_case(tmp_path) == case
    file.write_text("\n".join([header.replace("step", "notes"), *rows]))
    assert "number the steps from 1" in refused(load_case, tmp_path)


def test_fewer_or_more_hours_reach_every_profile():
    case = changed(PLAIN, *NEW).with_hours(1).with_hours(3)
    assert case.units[0].available_mw == (300,) * 3
    assert case.units[0].bids == (Bid(200, 20), Bid(900, (30,) * 3))
    assert case.supplies[0].steps[1] == SupplyStep((1000,) * 3, (4,) * 3)
    assert (case.valves[0].max_mmbtu_per_h, case.start) == ((30,) * 3, NEW[0][1]["start"])
