from dataclasses import replace

import pytest
from ucgna.models import InputError, load_case, save_case


def test_an_unknown_name_lists_the_built_in_cases():
    with pytest.raises(InputError, match=r"no such file or built-in case.*demo, .*northeast"):
        load_case("north-east")


def test_hours_cut_a_case_short_or_repeat_a_single_one(tmp_path):
    hour = load_case("demo", hours=1)
    assert [bus.load_mw for bus in hour.buses] == [bus.load_mw[:1] for bus in load_case("demo").buses]
    save_case(hour, tmp_path / "hour.json")
    assert [b.load_mw for b in load_case(tmp_path / "hour.json", 3).buses] == [
        b.load_mw * 3 for b in hour.buses
    ]


@pytest.mark.parametrize("hours", [0, -1, 1.5, 10**12])
def test_unusable_hours_are_refused(hours):
    with pytest.raises(InputError, match="hours"):
        load_case("demo", hours)


def test_a_heat_rate_in_the_wrong_unit_is_logged(tmp_path, caplog):
    case = load_case("demo")
    save_case(
        replace(case, plants=(replace(case.plants[0], heat_rate_mmbtu_per_mwh=7500),)), tmp_path / "c.json"
    )
    load_case(tmp_path / "c.json")
    assert "Btu/kWh" in caplog.text
