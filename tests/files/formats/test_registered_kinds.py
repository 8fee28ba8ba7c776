"""A newly registered kind of component has its files with no other edit."""

from dataclasses import dataclass, replace

import pytest
from ucgna.models import Bid, Bus, Case, Unit, load_case, save_case
from ucgna.models.components import Component, Hourly, Profile, register, spec, unregister
from ucgna.models.record import Frozen

PLAIN = Case("plain", 2, [Bus("a", [5, 6])], [Unit("u", "a", [Bid(10, 20)])], start="2025-01-21T00:00")


@dataclass(frozen=True)
class Mode(Frozen):
    mw: float
    usd_per_mwh: Hourly = 0.0


@dataclass(frozen=True)
class HeatPump(Component):
    id: str
    bus: str = spec(refers="buses")
    max_mw: Hourly = spec(least=0, aliases=("rating_mw",))
    heat_demand_of_the_district_mw: Profile = (1.0, 1.0)
    modes: tuple[Mode, ...] = ()
    COP: float | None = 3.0
    is_reversible: bool = False


PUMPS = (
    HeatPump("one", "a", (1, 2), (3, 4), (Mode(2, (5, 6)), Mode(1)), None, True),
    HeatPump("two", "a", 7),
)


@pytest.fixture(autouse=True)
def registered():
    register("heat_pumps", HeatPump)
    yield
    unregister("heat_pumps")


@pytest.mark.parametrize("form", ["case.json", "case.xlsx", "tables"])
def test_it_is_saved_and_loaded(tmp_path, form):
    case = replace(PLAIN, heat_pumps=PUMPS)
    save_case(case, tmp_path / form)
    assert load_case(tmp_path / form) == case
    save_case(PLAIN, tmp_path / form, overwrite=True)
    assert load_case(tmp_path / form) == PLAIN


def test_its_table_is_read_as_any_other(tmp_path, write, refused):
    save_case(PLAIN, tmp_path, overwrite=True)
    write("heat_pumps.csv", "Heat pump;Bus;Rating (MW)\ntwo;a;7")
    assert load_case(tmp_path).heat_pumps == PUMPS[1:]
    write("heat_pumps.csv", "id,bus,max_mw\ntwo,b,7")
    assert "heat_pumps.csv, heat pump 'two', bus: 'b' is unknown" in refused(load_case, tmp_path)
