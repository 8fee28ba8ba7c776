"""`winter8`, and the generated family that is shaped like it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import evaluate
from ucgna.files.formats.gas_network import packing_factor
from ucgna.models import InputError, check, generate_case, load_case, validate
from ucgna.models.checker import tables
from ucgna.models.checker.commitment import price_caps


def idle(case):
    """Only the units that must run are on, and those that can hold reserve at no output."""
    on = [[unit.must_run or unit.min_mw == 0] * case.hours for unit in case.units]
    return evaluate(case, on, np.zeros((len(case.plants), case.hours))).schedule


def lowest_caps(case):
    return price_caps(case, np.ones((len(case.plants), case.hours), dtype=int))


@pytest.mark.parametrize("variant", ["", "-offers", "-five-days", "-stored", "-week"])
def test_the_lng_terminal_can_feed_a_hub_at_its_least_pressure(variant):
    case = load_case(f"winter8{variant}")
    (regulator,) = [arc for arc in case.arcs if arc.from_junction == "lngterm"]
    least = {junction.id: junction.pressure_min_bar for junction in case.junctions}
    assert regulator.ratio_min * least["lngterm"] <= least[regulator.to_junction] <= least["hub"]


def test_winter8_is_as_documented():
    case = load_case("winter8")
    assert (len(case.buses), len(case.units), len(case.plants), case.hours) == (8, 35, 18, 24)
    assert sum(plant.backup_usd_per_mwh is not None for plant in case.plants) == 8
    assert lowest_caps(case) == pytest.approx(12.4, abs=0.16)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    buses=st.integers(3, 40),
    units=st.integers(4, 60),
    junctions=st.integers(6, 120),
    hours=st.integers(1, 3),
    congestion=st.floats(0, 1),
)
def test_any_size_is_met_and_has_a_valid_schedule(seed, congestion, **sizes):
    case = generate_case(seed, congestion=congestion, family="winter", **sizes)
    validate(case)
    assert sizes == {"hours": case.hours} | {k: len(getattr(case, k)) for k in sizes if k != "hours"}
    case = replace(case, gas_model="relaxed")  # that of the oracle's follower
    schedule = idle(case)
    assert check(case, schedule) == []
    assert schedule.gas_shed_mmbtu_per_h.max() < 0.1


def test_seeds_differ_in_kind():
    cases = [generate_case(seed, family="winter") for seed in range(20)]
    assert cases[0] == generate_case(0, family="winter")
    for has in (
        lambda case: case.reserve_mw,
        lambda case: any(supply.min_mmbtu_per_h for supply in case.supplies),
        lambda case: any(plant.backup_usd_per_mwh for plant in case.plants),
        lambda case: len(case.units) > 35,
    ):
        assert 4 <= sum(bool(has(case)) for case in cases) <= 18
    spreads = [caps.max() / caps.min() for caps in map(lowest_caps, cases)]
    assert min(spreads) < 1.05 and max(spreads) > 2.5
    for case in cases:
        assert 5 <= tables.gas_demand(case).sum(axis=0).argmax() <= 8
        assert max(sum(j.zone == zone.id for j in case.junctions) for zone in case.zones) > 1


@pytest.mark.parametrize("seed", range(4))
def test_most_caps_hold_at_night_and_some_break_under_a_heavy_burn_at_the_peak(seed):
    case = generate_case(seed, family="winter")
    most = {unit.id: unit.max_mw for unit in case.units}
    zones = {junction.id: junction.zone for junction in case.junctions}
    zone = [[z.id for z in case.zones].index(zones[plant.junction]) for plant in case.plants]

    def burning(junction):
        burn = sum(p.heat_rate_mmbtu_per_mwh * most[p.unit] for p in case.plants if p.junction == junction.id)
        return replace(junction, demand_mmbtu_per_h=[d + 0.6 * burn for d in junction.demand_mmbtu_per_h])

    heavy = replace(case, junctions=tuple(map(burning, case.junctions)))
    assert (idle(case).zonal_gas_price[zone, 2] < lowest_caps(case)[:, 2]).mean() > 0.75
    assert (idle(heavy).zonal_gas_price[zone, 7] > lowest_caps(case)[:, 7]).sum() >= 3


def test_an_unknown_family_is_refused():
    with pytest.raises(InputError, match="give pockets, winter or mesh"):
        generate_case(0, family="summer")


@pytest.mark.parametrize(
    ("name", "hours", "oil_hours"), [("winter8-stored", 24, 8), ("winter8-week", 168, 48)]
)
def test_the_cases_with_stored_energy_are_as_documented(name, hours, oil_hours):
    case = load_case(name)
    validate(case)
    assert (case.hours, len(case.storages)) == (hours, 2)
    # 110 km of 44 inches hold 107,908 m³. At 350 m/s that is 88,088 kg for each bar, at 52 MJ/kg.
    size = 88_088 * 52 / 1055.056 * packing_factor(57.5)
    assert case.pipes[0].line_pack_mmbtu_per_bar == pytest.approx(size, rel=1e-4)
    stocks = {stock.id: stock for stock in case.stocks}
    lasts = [stocks[u.stock].initial_mmbtu / u.stock_mmbtu_per_mwh / u.max_mw for u in case.units if u.stock]
    assert lasts == pytest.approx([oil_hours] * 8, rel=1e-3)
    assert np.count_nonzero(stocks["lng-tank"].delivery_mmbtu) == 1
