import json
from dataclasses import asdict

import pytest
from losses import losses
from ucgna.instances.rts24_files import FILES
from ucgna.models import InputError, load_case, validate


@pytest.fixture(scope="module")
def case(data):
    if not (data / "rts24").is_dir():
        pytest.skip("the rts24 files are absent from UCGNA_DATA")
    return load_case("rts24")


def test_it_is_valid_and_physical(case):
    validate(case)
    tables = case.buses, case.lines, case.units, case.plants, case.junctions, case.pipes, case.zones
    assert (case.hours, *map(len, tables)) == (24, 24, 34, 12, 9, 39, 37, 7)
    assert all(12 < plant.heat_rate_mmbtu_per_mwh < 16 for plant in case.plants)
    assert load_case("rts24", 3) == case.with_hours(3)


def test_it_equals_a_separate_conversion_of_the_same_files(case, data):
    if not (data / "rts24/converted-day.json").is_file():
        pytest.skip("rts24/converted-day.json is absent from UCGNA_DATA")
    expected = asdict(load_case(data / "rts24/converted-day.json"))
    assert list(losses(json.loads(json.dumps(expected)), asdict(case))) == []


def test_without_its_files_it_says_where_to_get_each(tmp_path, monkeypatch):
    monkeypatch.setenv("UCGNA_DATA", str(tmp_path))
    with pytest.raises(InputError) as caught:
        load_case("rts24")
    assert [fault.source for fault in caught.value.faults] == [
        str(tmp_path / "rts24" / f.name) for f in FILES
    ]
    assert all(file.url in str(caught.value) for file in FILES)


def test_the_day_with_line_pack_adds_only_what_its_source_has(case, data):
    packed = load_case("rts24-line-pack")
    validate(packed)
    assert sum(pipe.line_pack_mmbtu_per_bar for pipe in packed.pipes) == pytest.approx(19_499, abs=1)
    assert {station.fuel_share for station in packed.compressors} == {0.005}
    assert {junction.shed_usd_per_mmbtu for junction in packed.junctions} == {202.9}
    assert (packed.units, packed.plants, packed.supplies) == (case.units, case.plants, case.supplies)
